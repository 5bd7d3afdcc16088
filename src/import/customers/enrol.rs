//! Making what a row describes, or finding it made.
//!
//! Nothing here rests on a key that expires: a customer is known by its ID number or external id, a line by its number's holders,
//! and an opening balance is only ever written together with its account.

use chrono::NaiveDate;
use commands::customer::{LocaleChange, TermsChange};
use commands::{Decision, Unit, account, customer, line, moving_in, provisioning};
use domain::account::{Account, Command, Event, Memo};
use domain::customer::{Customer, CustomerLocale};
use domain::line::{Application, Line, Status, suspension};
use domain::product::Product;
use domain::subscription::Subscriptions;
use domain::{AccountId, Code, CustomerId, CycleDay, Entity, LineId, Money, Reason, Refusal, Subject, ensure};

use super::{Enrolment, Opening, Person};
use crate::import::columns::key;

/// Marks the entry in logs for ever.
const OPENING_BALANCE: &str = "Opening balance";

/// Something's id, and whether this row made it.
type Ensured<Id> = (Id, bool);

/// False if all of it was there already.
pub fn enrol(unit: &mut Unit, row: &Enrolment) -> Decision<bool> {
    let (customer, got_id) = match known_customer(unit, &row.person)? {
        Some(id) => {
            check_locale(unit, id, row)?;
            ((id, false), ensure_external_id(unit, id, &row.person)?)
        }
        None => ((new_customer(unit, row)?, true), false),
    };
    let line = row.line.as_ref().map(|(wanted, status)| ensure_line(unit, customer.0, wanted, *status, row.paid_until));
    let line = line.transpose()?;
    let opened_account = match &row.account {
        Some(opening) => ensure_account(unit, customer, line.filter(|_| opening.is_for_line), opening)?,
        None => false,
    };
    let ordered = row.plan.as_ref().map(|plan| ensure_plan(unit, customer.0, plan, row.paid_until)).transpose()?;
    Ok(customer.1 || got_id || line.is_some_and(|(_, is_new)| is_new) || opened_account || ordered == Some(true))
}

fn known_customer(unit: &mut Unit, Person { data, external_id, .. }: &Person) -> Decision<Option<CustomerId>> {
    let (holder, taken) = match (data.clone().into_profile(), external_id) {
        (Some(profile), _) => (unit.id_number_holder(&profile)?, Reason::IdNumberTaken),
        (None, Some(id)) => (customer::customer_with_external_id(unit, id)?, Reason::ExternalIdTaken),
        (None, None) => return Ok(None),
    };
    let Some(id) = holder else { return Ok(None) };
    if key(&unit.personal_data(id)?.ok_or(Reason::CustomerErased)?.name) != key(&data.name) {
        return Err(taken.because(format!("customer {id} has it, under another name")).into());
    }
    Ok(Some(id))
}

fn new_customer(unit: &mut Unit, row: &Enrolment) -> Decision<CustomerId> {
    let Person { data, external_id, customer_type } = &row.person;
    let cycle_day = row.cycle_day.or(renewal_day(unit, row)?);
    let locale = LocaleChange { currency: row.currency, time_zone: row.time_zone, cycle_day };
    let terms = TermsChange { external_id: Some(external_id.clone()), locale, ..TermsChange::default() };
    let Some(profile) = data.clone().into_profile() else {
        return customer::create_in(unit, *customer_type, data, &terms);
    };
    let id = customer::register_in(unit, &profile)?;
    unit.keep_personal_data(id, data)?;
    terms.apply_to_new(unit, id).map(|()| id)
}

/// A plan in advance goes on renewing on the day on which it has so far.
fn renewal_day(unit: &mut Unit, row: &Enrolment) -> Decision<Option<CycleDay>> {
    let Some(((product, _), last_day)) = row.plan.as_ref().zip(row.paid_until) else { return Ok(None) };
    let is_in_advance = unit.load::<Product>(product)?.listing.advance_months.is_some();
    Ok(last_day.succ_opt().filter(|_| is_in_advance).map(CycleDay::of))
}

/// A customer that is there already must have what the row names.
fn check_locale(unit: &mut Unit, id: CustomerId, row: &Enrolment) -> Decision<()> {
    let own = CustomerLocale::of(&unit.context_of(id)?);
    if let Some(currency) = row.currency.filter(|currency| currency.code != own.currency.code) {
        let problem = format!("customer {id} has {}, and the row is in {}", own.currency.code, currency.code);
        return Err(Reason::CurrencyMismatch.because(problem).into());
    }
    if row.time_zone.is_some_and(|zone| zone != own.time_zone) || row.cycle_day.is_some_and(|day| day != own.cycle_day)
    {
        let problem = format!("customer {id} has day {} in {}", u32::from(own.cycle_day), own.time_zone);
        return Err(Reason::CycleFixed.because(problem).into());
    }
    Ok(())
}

/// A known customer without one gets the row's.
fn ensure_external_id(unit: &mut Unit, id: CustomerId, person: &Person) -> Decision<bool> {
    match (&unit.load::<Customer>(&id)?.external_id, &person.external_id) {
        (None, Some(new)) => customer::set_external_id(unit, id, Some(new)).map(|()| true),
        (Some(own), Some(new)) if own != new => {
            Err(Refusal::invalid("external_id", format!("customer {id} has another")).into())
        }
        _ => Ok(false),
    }
}

/// Whoever has had any plan gets none from a file: an old file would bring back one that has ended, or was changed.
fn ensure_plan(
    unit: &mut Unit,
    customer: CustomerId,
    (product, seats): &(Code, Option<u32>),
    paid_until: Option<NaiveDate>,
) -> Decision<bool> {
    let held = unit.load::<Subscriptions>(&Subject::Customer(customer))?;
    let mut products = held.product_ids().chain(&held.last_plan_product).peekable();
    if products.peek().is_none() {
        return moving_in::plan(unit, customer, product, *seats, paid_until).map(|()| true);
    }
    match products.any(|known| known == product) {
        true => Ok(false),
        false => {
            Err(Reason::AlreadySubscribed.because(format!("customer {customer} has or has had another plan")).into())
        }
    }
}

/// A line that was terminated since is still known, and is not opened again.
fn ensure_line(
    unit: &mut Unit,
    customer_id: CustomerId,
    wanted: &Application,
    status: Status,
    paid_until: Option<NaiveDate>,
) -> Decision<Ensured<LineId>> {
    let mut same = line::holders(unit, &wanted.phone)?;
    same.retain(|line| line.application.sim.iccid == wanted.sim.iccid);
    if let Some(known) = same.iter().find(|line| line.customer() == customer_id) {
        return Ok((known.id(), false));
    }
    // Erasure forgets the ID number, so only the line shows that an old file would bring the person back.
    for line in same {
        ensure(!unit.load::<Customer>(&line.customer())?.erased, Reason::CustomerErased)?;
    }

    let id = provisioning::open_in(unit, &Application { customer_id, ..wanted.clone() })?.application.user_id;
    if status != Status::PreActive {
        moving_in::line(unit, id, paid_until)?;
    }
    let reason = match status {
        Status::SuspendedReport => suspension::USER_REQUEST.to_owned(),
        Status::SuspendedArrears => suspension::ARREARS.to_owned(),
        _ => return Ok((id, true)),
    };
    unit.execute::<Line>(&id, domain::line::Command::Suspend { reason, remark: None, notify: false })?;
    Ok((id, true))
}

/// The account of `line` if there is one, else the customer's.
fn ensure_account(
    unit: &mut Unit,
    (customer, is_new_customer): Ensured<CustomerId>,
    line: Option<Ensured<LineId>>,
    opening: &Opening,
) -> Decision<bool> {
    let oldest = unit.load::<Customer>(&customer)?.default_account;
    let known = match line {
        None => oldest,
        Some((_, true)) => None,
        Some((id, false)) => match unit.load::<Line>(&id)?.bindings.iter().map(|binding| binding.account_id).min() {
            None if oldest.is_some() => {
                let problem = format!("line {id} exists, and is paid from its customer's account");
                return Err(Refusal::invalid("balance", problem).into());
            }
            bound => bound,
        },
    };
    if let Some(id) = known {
        return confirm(unit, id, opening).map(|()| false);
    }

    let credit_limit = opening.credit_limit.unwrap_or_default();
    let id = account::open_in(unit, customer, opening.account_type.unwrap_or_default(), credit_limit)?;
    let balance = opening.balance.unwrap_or_default();
    let memo = Memo { description: OPENING_BALANCE.parse().ok(), ..Memo::default() };
    if balance < Money::ZERO {
        account::transact(unit, id, Command::Deduct(-balance, memo))?;
    } else if balance.is_positive() && is_new_customer {
        // A new customer has no bills to collect, and looking for them would cost a round trip for each row.
        account::transact(unit, id, Command::Recharge(balance, memo))?;
    } else if balance.is_positive() {
        account::recharge_in(unit, id, balance, memo)?;
    }
    if let Some((line, _)) = line {
        line::bind_in(unit, (id, line), "PRIMARY", 1)?;
    }
    Ok(true)
}

/// Refuses a row that says something else of an account than it was opened with.
fn confirm(unit: &mut Unit, id: AccountId, opening: &Opening) -> Decision<()> {
    let account_type = unit.load::<Account>(&id)?.account_type;
    if opening.account_type.is_some_and(|wanted| wanted != account_type) {
        return Err(Refusal::invalid("account_type", format!("account {id} exists, and is {account_type}")).into());
    }
    let Some(wanted) = opening.balance else { return Ok(()) };
    let first = opening_balance(unit, id)?;
    if first != wanted {
        let problem = format!("account {id} exists, and was opened with {first}; recharge or deduct the difference");
        return Err(Refusal::invalid("balance", problem).into());
    }
    Ok(())
}

/// An account's id is the position of its opening. The entry follows in the same unit of work, after at most the
/// event that adds the account to its customer.
fn opening_balance(unit: &mut Unit, id: AccountId) -> Decision<Money> {
    let following = unit.all([1, 2], |unit, step| unit.event_at::<Account>(id.0 + step))?;
    let own = following.into_iter().flatten().find(|past| past.stream == Account::stream(&id));
    Ok(match own.map(|past| past.event) {
        Some(Event::Recharged(entry) | Event::Deducted(entry))
            if entry.description.as_deref() == Some(OPENING_BALANCE) =>
        {
            entry.balance_after
        }
        _ => unit.load::<Account>(&id)?.currency.zero(),
    })
}
