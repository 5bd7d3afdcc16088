//! Whether a subject may use anything at all, and what it has left.

use std::collections::BTreeSet;

use domain::allowance::product_at;
use domain::bill::{Bill, BillKey, BillRef, Tab};
use domain::billing::receivables::Receivables;
use domain::cap::Cap;
use domain::line::Status;
use domain::meter::FIRST_METERS;
use domain::product::Product;
use domain::rating::{Allowance, RunningCycle, rate_prepayment};
use domain::subscription::{self, Prepaid, Subscriptions};
use domain::usage::Reserved;
use domain::{Code, CurrencyCode, CustomerId, Money, Month, Reason, Refusal, Subject};

use super::available;
use crate::cycles::Cycles;
use crate::engine::recall::{self, Recall};
use crate::money::collection::check_arrears;
use crate::ownership::owned_subject;
use crate::rating::gather::{add_aggregations, not_ratable, prepayments};
use crate::rating::running::Running;
use crate::usage::{Addressee, resolve};
use crate::{App, Caller, Decision, Halt, Result, Unit};

fn not_entitled<T>(cause: impl Into<String>) -> Decision<T> {
    Err(Reason::NotEntitled.because(cause).into())
}

/// Refuses a subject that may use nothing now. A package's fee is left to [`check_package_fee`].
pub(super) fn check(unit: &mut Unit, recall: &Recall, running: &Running) -> Decision<()> {
    let (facts, subject, customer) = (&running.facts, running.key.0, running.facts.customer);
    if let Some(line) = facts.line.as_ref().filter(|line| line.status != Status::Active) {
        return not_entitled(format!("the line is {}", line.status));
    }
    let product =
        product_at(facts.line.as_deref(), &facts.subscriptions, unit.now()).and_then(|id| facts.products.get(id));
    let Some(product) = product else { return not_entitled("it has no plan") };

    if !unit.load::<Receivables>(&customer)?.open_bills().is_empty() {
        for debtor in BTreeSet::from([subject, Subject::Customer(customer)]) {
            if let Err(overdue) = unit.attempt(|unit| check_arrears(unit, customer, Some(debtor)))? {
                return not_entitled(format!("a bill is overdue: {}", overdue.detail.unwrap_or_default()));
            }
        }
    }
    if product.listing.is_real_time() && facts.line.is_none() {
        if let Some(open) = unpaid_fee(unit, customer)? {
            return not_entitled(format!("{open} is open on the bill for its fee"));
        }
        check_coming_fee(unit, recall, running)?;
    }
    Ok(())
}

/// The prepayments of REAL_TIME plans that have a fee.
fn real_time_fees(unit: &mut Unit, customer: CustomerId) -> Decision<Vec<Prepaid>> {
    let plans = unit.load::<Subscriptions>(&Subject::Customer(customer))?;
    let calendar = unit.context_of(customer)?.calendar;
    let found = unit.all(&plans.prepaid, |unit, it| {
        let product = unit.load::<Product>(&it.prepayment.choice.product_id)?;
        let fee = it.prepayment.choice.unit_fee(product.terms_in(it.prepayment.period, calendar));
        Ok((product.listing.is_real_time() && fee.is_positive()).then(|| it.clone()))
    })?;
    Ok(found.into_iter().flatten().collect())
}

/// What is open on a bill that charges a REAL_TIME plan's fee. One that was cut short counts too, since its unused days
/// have paid for the next.
pub(crate) fn unpaid_fee(unit: &mut Unit, customer: CustomerId) -> Decision<Option<Money>> {
    let receivables = unit.load::<Receivables>(&customer)?;
    if receivables.open_bills().is_empty() {
        return Ok(None);
    }
    let bills =
        real_time_fees(unit, customer)?.into_iter().map(|it| BillRef(Subject::Customer(customer), it.prepayment.bill));
    let open = unit
        .all(bills.filter(|key| receivables.is_open(*key)), |unit, key| Ok(unit.load::<Bill>(&key)?.outstanding()))?;
    Ok(open.into_iter().find(|open| open.is_positive()))
}

/// A period begins an hour before its bill is issued. Until then its fee counts as paid if the money for it is there.
fn check_coming_fee(unit: &mut Unit, recall: &Recall, running: &Running) -> Decision<()> {
    let (subject, customer) = (running.key.0, running.facts.customer);
    let Some(last) = real_time_fees(unit, customer)?.pop().filter(|it| it.cut.is_none()) else { return Ok(()) };
    let slot = last.prepayment.bill;
    let waits = match slot.immediate {
        Some(_) => running.facts.subscriptions.unbilled.iter().any(|(waiting, _)| *waiting == slot),
        None => unit.load::<Bill>(&BillRef(subject, slot))?.issue.is_none(),
    };
    let cycles = Cycles::of(unit, subject, customer)?;
    if !waits || !cycles.is_on(unit, slot.month)? {
        return Ok(());
    }
    let (facts, _) = prepayments(unit, recall, &cycles, slot.month, unit.vat_rate())?;
    let fee = rate_prepayment(&facts, slot).map_err(not_ratable(slot.month))?;
    if fee > available(unit, subject, customer)? {
        return not_entitled(format!("its fee of {fee} is due"));
    }
    Ok(())
}

/// `free` is what the line's accounts and credits can give.
pub(super) fn check_package_fee(tab: &Tab, cycle: &RunningCycle, free: Money) -> Result<(), Refusal> {
    let unpaid = tab.unpaid_fees + cycle.fees - tab.cost.fees;
    if unpaid > free { Err(Reason::NotEntitled.because(format!("{unpaid} of its fees is unpaid"))) } else { Ok(()) }
}

#[derive(Debug, Clone)]
pub struct Entitlements {
    pub subject: Subject,
    pub month: Month,
    pub currency: CurrencyCode,
    /// Why it may use nothing, if so.
    pub refusal: Option<Refusal>,
    pub product: Option<Code>,
    pub features: BTreeSet<Code>,
    pub available: Money,
    /// What was charged in real time and could not be taken.
    pub owed: Money,
    /// What the cycle's usage has cost before tax, and the most that it may.
    pub spent: Money,
    pub cap: Option<Money>,
    pub meters: Vec<Allowance>,
}

/// As things stand, without the log's lock.
pub async fn of(app: &App, caller: &Caller, whose: Addressee) -> Result<Entitlements> {
    recall::read(app, caller, move |unit, recall| {
        // A customer is not told who else exists.
        let subject = match resolve(unit, &whose, unit.now()) {
            Err(Halt::Refused(refusal)) => unit.caller.owned(None, |_| None, refusal.reason)?,
            found => found?,
        };
        look(unit, recall, subject)
    })
    .await
}

fn look(unit: &mut Unit, recall: &Recall, subject: Subject) -> Decision<Entitlements> {
    let (customer, _) = owned_subject(unit, subject)?;
    let (now, context) = (unit.now(), unit.context_of(customer)?);
    let key = BillKey(subject, context.month());
    let (cap, available) = (unit.load::<Cap>(&subject), available(unit, subject, customer));
    let mut running = Running::gather(unit, recall, key, customer)?;
    running.count(unit, recall, None)?;
    let meters = meters_of(&running);
    add_aggregations(unit, &mut running.facts, &meters)?;

    let (facts, cycle, bill, available) = (&running.facts, running.cycle()?, unit.load::<Bill>(&key)?, available?);
    let verdict = unit.attempt(|unit| check(unit, recall, &running))?;
    let refusal = verdict.and_then(|()| check_package_fee(&bill.tab, &cycle, available)).err();
    let product = product_at(facts.line.as_deref(), &facts.subscriptions, now);
    let active = facts.subscriptions.live().filter(|it| it.status == subscription::Status::Active);
    let held = product.into_iter().chain(active.map(|it| &it.order.product_id)).filter_map(|id| facts.products.get(id));
    Ok(Entitlements {
        subject,
        month: key.1,
        currency: context.currency.code,
        product: product.cloned(),
        features: held.filter(|_| refusal.is_none()).flat_map(|it| it.listing.features.iter().cloned()).collect(),
        refusal,
        available,
        owed: context.currency.zero() + bill.tab.owed().max(Money::ZERO),
        spent: cycle.cost(&Reserved::default()).map_err(not_ratable(key.1))?.net,
        cap: cap?.amount,
        meters: cycle.allowances(now, &meters, &bill.tab.reserved).map_err(not_ratable(key.1))?,
    })
}

/// All that the cycle's products may say something about, and all that were used.
fn meters_of(running: &Running) -> BTreeSet<Code> {
    let facts = &running.facts;
    let rates = facts.products.values().flat_map(|product| &product.terms_in(facts.month, facts.calendar).rates);
    let named = rates.map(|rate| &rate.meter).chain(facts.usage.meters.keys()).cloned();
    named.chain(FIRST_METERS.iter().filter_map(|(name, ..)| name.parse().ok())).collect()
}
