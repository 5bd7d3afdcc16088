//! Changing a customer's currency, time zone and cycle day, for as long as nothing rests on them.
//!
//! What it has ever done is read from the log, outside the lock. What it may have done since shows in the states.

use std::collections::BTreeSet;

use domain::account::{self, Account};
use domain::agreement::Agreements;
use domain::bill::{Bill, BillKey};
use domain::billing::enrolment::{self, Enrolment};
use domain::cap::Cap;
use domain::credit::Credits;
use domain::customer::{Command, Customer, CustomerLocale};
use domain::line::Line;
use domain::product::Product;
use domain::subscription::{Status, Subscriptions};
use domain::usage::{Usage, UsageId};
use domain::{AccountId, Calendar, Currency, CustomerId, CycleDay, Reason, Subject};

use crate::cycles::Cycles;
use crate::engine::recall::Recall;
use crate::{App, Decision, Result, Unit};

/// A customer with more accounts than this keeps its currency.
const MAX_ACCOUNTS: i64 = 100;

/// Events that are a first fee or usage, or lead to one.
const FIXING_THE_CYCLE: [&str; 7] = [
    "session.opened",
    "usage.recorded",
    "line.activated",
    "line.terminated",
    "agreement.installment_agreed",
    "bill.issued",
    "customer.premises_set",
];

/// The beginnings of the types of those that are a first order or amount.
const FIXING_THE_CURRENCY: [&str; 6] = ["line.", "subscription.", "agreement.", "payment.", "credit.", "usage_limit."];

/// What is left out stays as it is.
#[derive(Debug, Clone, Copy, Default)]
pub struct LocaleChange {
    pub currency: Option<Currency>,
    pub time_zone: Option<Calendar>,
    pub cycle_day: Option<CycleDay>,
}

impl LocaleChange {
    pub(crate) fn applied_to(self, old: CustomerLocale) -> CustomerLocale {
        CustomerLocale {
            currency: self.currency.filter(|new| new.code != old.currency.code).unwrap_or(old.currency),
            time_zone: self.time_zone.unwrap_or(old.time_zone),
            cycle_day: self.cycle_day.unwrap_or(old.cycle_day),
        }
    }
}

struct History {
    event_types: BTreeSet<String>,
    accounts: Vec<AccountId>,
}

impl History {
    async fn read(app: App, id: CustomerId) -> Result<Self> {
        let rows =
            app.log.database().query("select distinct type from events where customer_id = $1", &[&id.0]).await?;
        let event_types =
            rows.iter().map(|row| row.try_get(0)).collect::<Result<_, _>>().map_err(store::Error::from)?;
        let clause = "where customer_id = $1 and type = 'account.opened' order by position limit $2";
        let opened = app.log.select(clause, &[&id.0, &(MAX_ACCOUNTS + 1)]).await?;
        Ok(Self { event_types, accounts: opened.iter().map(|event| AccountId(event.position)).collect() })
    }

    fn fixes_the_cycle(&self) -> bool {
        FIXING_THE_CYCLE.iter().any(|fixing| self.event_types.contains(*fixing))
    }

    fn fixes_the_currency(&self) -> bool {
        let is_fixing = |seen: &String| FIXING_THE_CURRENCY.iter().any(|prefix| seen.starts_with(prefix));
        self.fixes_the_cycle() || self.event_types.iter().any(is_fixing) || self.accounts.len() as i64 > MAX_ACCOUNTS
    }
}

/// Naming what the customer has already is always allowed.
pub(crate) fn change_locale(unit: &mut Unit, recall: &Recall, id: CustomerId, change: LocaleChange) -> Decision<()> {
    let (customer, old) = (unit.load::<Customer>(&id)?, CustomerLocale::of(&unit.context_of(id)?));
    let new = change.applied_to(old);
    if new == old {
        return Ok(());
    }
    // A further account makes it another question, which is read again.
    let name = format!("the history of customer {id} up to account {:?}", customer.newest_account);
    let history = recall.get(name, move |app| History::read(app, id))?;
    if new.currency != old.currency {
        if history.fixes_the_currency() || has_ordered(unit, &customer)? || has_fee_or_usage(unit, &customer)? {
            return Err(Reason::CurrencyFixed.because("it has had money, an order or usage").into());
        }
        unit.all(&history.accounts, |unit, id| {
            unit.execute::<Account>(id, account::Command::SetCurrency(new.currency))
        })?;
    }
    if new.calendar() != old.calendar() {
        if history.fixes_the_cycle() || has_fee_or_usage(unit, &customer)? {
            return Err(Reason::CycleFixed.because("it has had a fee or usage").into());
        }
        if waits_for_the_cycle(unit, &customer)? {
            return Err(Reason::CycleFixed.because("an order or a change waits for the end of its cycle").into());
        }
    }
    unit.execute::<Customer>(&id, Command::SetLocale(new))?;
    let realign = |unit: &mut Unit, subject: Subject| {
        let is_apart = Cycles::of(unit, subject, id)?.is_apart;
        unit.execute::<Enrolment>(&subject.number(), enrolment::Command::Realign { is_apart })
    };
    unit.all(subjects(&customer), realign).map(drop)
}

fn subjects(customer: &Customer) -> impl Iterator<Item = Subject> {
    customer.lines.iter().copied().map(Subject::Line).chain([Subject::Customer(customer.id)])
}

fn has_ordered(unit: &mut Unit, customer: &Customer) -> Decision<bool> {
    let subject = Subject::Customer(customer.id);
    let (plans, agreements) = (unit.find::<Subscriptions>(&subject), unit.find::<Agreements>(&subject));
    let (credits, cap) = (unit.find::<Credits>(&customer.id), unit.find::<Cap>(&subject));
    let has_amounts = credits?.is_some() || cap?.is_some();
    Ok(!customer.lines.is_empty() || plans?.is_some() || agreements?.is_some() || has_amounts)
}

fn has_fee_or_usage(unit: &mut Unit, customer: &Customer) -> Decision<bool> {
    let month = unit.context_of(customer.id)?.month();
    let found = unit.all(subjects(customer), |unit, subject| {
        let months = month.previous().through(month.next());
        let used = unit.all(months, |unit, month| {
            let usage = unit.find::<Usage>(&UsageId(subject, month));
            Ok(!unit.load::<Bill>(&BillKey(subject, month))?.tab.reserved.is_empty() || usage?.is_some())
        });
        let has_fee = match subject {
            Subject::Line(id) => {
                unit.load::<Line>(&id)?.activated_at.is_some()
                    || !unit.load::<Agreements>(&subject)?.installments.is_empty()
            }
            Subject::Customer(_) => has_had_plan_fee(unit, customer.id)?,
        };
        Ok(has_fee || used?.contains(&true))
    })?;
    Ok(found.contains(&true) || !customer.premises.versions().is_empty())
}

/// A plan that was ended within its trial may still have cost a termination fee.
fn has_had_plan_fee(unit: &mut Unit, customer: CustomerId) -> Decision<bool> {
    let (plans, context) = (unit.load::<Subscriptions>(&Subject::Customer(customer))?, unit.context_of(customer)?);
    let ended = plans.all.iter().filter(|plan| plan.cancelled_at >= Some(plan.order.from));
    let was_bound = unit.all(ended, |unit, plan| {
        let product = unit.load::<Product>(&plan.order.product_id)?;
        Ok(product.terms_in(context.calendar.month(plan.order.from), context.calendar).term_months.is_some())
    })?;
    Ok(plans.has_had_fee(context.now) || was_bound.contains(&true))
}

/// Whether anything is set to start, change or end when the present cycle does.
fn waits_for_the_cycle(unit: &mut Unit, customer: &Customer) -> Decision<bool> {
    let found = unit.all(subjects(customer), |unit, subject| {
        let subscriptions = unit.load::<Subscriptions>(&subject)?;
        Ok(match subject {
            Subject::Line(id) => unit.load::<Line>(&id)?.scheduled.is_some() || subscriptions.live().next().is_some(),
            Subject::Customer(_) => subscriptions.live().any(|it| {
                let is_scheduled = it.plan.as_ref().is_some_and(|plan| plan.scheduled.is_some());
                it.status == Status::Pending || it.ends_at.is_some() || is_scheduled
            }),
        })
    })?;
    Ok(found.contains(&true))
}
