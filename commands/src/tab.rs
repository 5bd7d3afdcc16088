//! Keeping what is taken in real time equal to what a cycle has cost so far.
//!
//! Whatever changes that cost calls [`follow`] in its own unit of work. Where the cycle cannot be rated there and then,
//! the tab is marked as outdated, and a worker follows up.

use domain::bill::{Bill, BillKey, Command, Cost};
use domain::billing::enrolment::Enrolment;
use domain::customer::Customer;
use domain::line::Line;
use domain::product::Product;
use domain::rating::RunningCycle;
use domain::subscription::Subscriptions;
use domain::usage::{ReservationChange, Reserved};
use domain::{Code, CustomerId, Money, Reason, Refusal, Subject};

use crate::engine::recall::{self, Recall};
use crate::money::collection::settle;
use crate::money::till::{Booking, Till};
use crate::rating::gather::not_ratable;
use crate::rating::running::Running;
use crate::{App, Caller, Decision, Result, Unit};

/// Whether the subject holds a REAL_TIME product, or did recently.
pub(crate) fn is_kept_for(unit: &mut Unit, subject: Subject) -> Decision<bool> {
    let is_real_time = |unit: &mut Unit, id: &Code| Ok(unit.load::<Product>(id)?.listing.is_real_time());
    let found = match subject {
        Subject::Line(id) => {
            let line = unit.load::<Line>(&id)?;
            unit.all(line.tenures.iter().map(|tenure| &tenure.package), is_real_time)?
        }
        Subject::Customer(_) => {
            let plans = unit.load::<Subscriptions>(&subject)?;
            unit.all(plans.product_ids(), is_real_time)?
        }
    };
    Ok(found.contains(&true))
}

/// For after a step that may change what the subject's running cycle costs. Returns by how much its fees rose.
pub(crate) fn follow(unit: &mut Unit, recall: &Recall, subject: Subject, customer: CustomerId) -> Decision<Money> {
    if !is_kept_for(unit, subject)? {
        return Ok(Money::ZERO);
    }
    let key = BillKey(subject, unit.context_of(customer)?.month());
    let (before, tabs) = (unit.load::<Bill>(&key), open_tabs(unit, key));
    follow_all(unit, recall, tabs?.map(|key| (key, customer)))?;
    Ok(unit.load::<Bill>(&key)?.tab.cost.fees - before?.tab.cost.fees)
}

/// The running cycle's tab, after that of the cycle before while this waits for its bill.
fn open_tabs(unit: &mut Unit, running: BillKey) -> Decision<impl Iterator<Item = BillKey> + use<>> {
    let BillKey(subject, month) = running;
    let (enrolment, ended) = (unit.load::<Enrolment>(&subject.number())?, BillKey(subject, month.previous()));
    let waits = enrolment.is_due_for(ended.1) && unit.load::<Bill>(&ended)?.issue.is_none();
    Ok(waits.then_some(ended).into_iter().chain([running]))
}

/// Like [`follow`], for a step that a customer may take itself only if it pays for that in whole.
pub(crate) fn follow_order(
    unit: &mut Unit,
    recall: &Recall,
    subject: Subject,
    customer: CustomerId,
) -> Decision<Money> {
    let more = follow(unit, recall, subject, customer)?;
    if unit.caller.scope.is_some() && is_kept_for(unit, subject)? {
        let key = BillKey(subject, unit.context_of(customer)?.month());
        let tab = &unit.load::<Bill>(&key)?.tab;
        if tab.is_outdated {
            return Err(Reason::NotRatable.because("what it would cost now is not known").into());
        }
        if more.is_positive() && tab.owed().is_positive() {
            return Err(Reason::InsufficientBalance.because(format!("{} is lacking", tab.owed())).into());
        }
    }
    Ok(more)
}

/// For after a change that concerns all of a customer's subjects. Its lines may be many, and are left to workers.
pub(crate) fn follow_customer(unit: &mut Unit, recall: &Recall, id: CustomerId) -> Decision<()> {
    let (customer, month) = (unit.load::<Customer>(&id)?, unit.context_of(id)?.month());
    unit.all(customer.lines.iter().copied().map(Subject::Line), |unit, line| {
        if !is_kept_for(unit, line)? {
            return Ok(());
        }
        open_tabs(unit, BillKey(line, month))?.try_for_each(|key| outdate(unit, key, id))
    })?;
    follow(unit, recall, Subject::Customer(id), id).map(drop)
}

pub(crate) fn follow_all(
    unit: &mut Unit,
    recall: &Recall,
    tabs: impl IntoIterator<Item = (BillKey, CustomerId)>,
) -> Decision<()> {
    let mut till = Till::default();
    let outcomes =
        unit.each(tabs, |unit, (key, customer)| match unit.attempt(|unit| rate(unit, recall, key, customer))? {
            Ok((running, booking)) => book(unit, &mut till, &running, booking),
            Err(_) => outdate(unit, key, customer),
        })?;
    outcomes.into_iter().collect::<Result<(), _>>()?;
    close(unit, till)
}

/// For before a cycle's usage changes. If it is billed, its cost may have moved since it was last rated, as by a
/// restatement. That is left to its correction, so that only what comes next is taken at once.
pub(crate) fn rebase(unit: &mut Unit, recall: &Recall, key: BillKey, customer: CustomerId) -> Decision<()> {
    if key.1 >= unit.context_of(customer)?.month() {
        return Ok(());
    }
    let (bill, mut till) = (unit.load::<Bill>(&key)?, Till::default());
    if let Ok((_, Booking { cost, is_closed: true, .. })) = unit.attempt(|unit| rate(unit, recall, key, customer))?
        && !bill.tab.is_outdated
    {
        till.book(unit, key, customer, Booking { cost, is_closed: true, ..Booking::as_it_is(&bill) })?;
    }
    close(unit, till)
}

/// Leaves a tab to a worker.
pub(crate) fn outdate(unit: &mut Unit, key: BillKey, customer: CustomerId) -> Decision<()> {
    unit.execute::<Bill>(&key, Command::OutdateTab(customer)).map(drop)
}

fn rate(unit: &mut Unit, recall: &Recall, key: BillKey, customer: CustomerId) -> Decision<(Running, Booking)> {
    let mut running = Running::gather(unit, recall, key, customer)?;
    running.count(unit, recall, None)?;
    let bill = unit.load::<Bill>(&key)?;
    let booking = booking(&running, &running.cycle()?, &bill, ReservationChange::default())?;
    Ok((running, booking))
}

/// What a tab comes to by a rating, once a session's reservation has changed.
pub(crate) fn booking(
    running: &Running,
    cycle: &RunningCycle,
    bill: &Bill,
    reservation: ReservationChange,
) -> Result<Booking, Refusal> {
    let cost =
        |reserved: &Reserved| Ok::<_, Refusal>(cycle.cost(reserved).map_err(not_ratable(running.key.1))?.real_time);
    let (usage, reserved) = (cost(&Reserved::default())?, bill.tab.reserved.with(&reservation)?);
    let to_freeze = if reserved.is_empty() { Money::ZERO } else { (cost(&reserved)? - usage).max(Money::ZERO) };
    let cost = Cost { fees: cycle.fees, usage, late: bill.tab.cost.late };
    Ok(Booking { cost, to_freeze, reservation, is_closed: running.is_closed })
}

/// What a billed cycle has come to cost more is taken for the next bill, which will carry its correction.
pub(crate) fn book(unit: &mut Unit, till: &mut Till, running: &Running, booking: Booking) -> Decision<()> {
    let (key @ BillKey(subject, _), customer) = (running.key, running.facts.customer);
    if !running.is_closed {
        return till.book(unit, key, customer, booking);
    }
    let (before, after) = (unit.load::<Bill>(&key)?.tab.cost, booking.cost);
    till.book(unit, key, customer, booking)?;
    let change = after.usage - before.usage;
    let next =
        unit.load::<Enrolment>(&subject.number())?.next.map(|(month, _)| BillKey(subject, month.max(key.1.next())));
    let Some(next) = next.filter(|_| change != Money::ZERO) else { return Ok(()) };
    let carrier = unit.load::<Bill>(&next)?;
    let cost = Cost { late: carrier.tab.cost.late + change, ..carrier.tab.cost };
    till.rebook(unit, next, customer, cost)
}

pub(crate) fn close(unit: &mut Unit, till: Till) -> Decision<()> {
    let customers = till.close(unit)?;
    unit.all(customers, |unit, customer| settle(unit, customer, &[])).map(drop)
}

/// Rates an outdated tab. One that cannot be rated stays as it is, and its bill will say why.
pub(crate) async fn catch_up(app: &App, key: BillKey) -> Result<()> {
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let (bill, mut till) = (unit.load::<Bill>(&key)?, Till::default());
        if !bill.tab.is_outdated {
            return Ok(());
        }
        let (running, booking) = match unit.attempt(|unit| rate(unit, recall, key, bill.customer))? {
            Ok(rated) => rated,
            Err(_) => {
                till.book(unit, key, bill.customer, Booking { is_closed: true, ..Booking::as_it_is(&bill) })?;
                return close(unit, till);
            }
        };
        book(unit, &mut till, &running, booking)?;
        close(unit, till)
    };
    recall::run(app, &Caller::system(), decide).await.map(drop)
}
