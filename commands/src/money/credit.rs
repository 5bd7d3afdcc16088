//! Credits: granting and withdrawing them, and paying bills with them.

use domain::bill::{self, Bill, BillRef};
use domain::credit::{Command, Credits, Event, Standing, Terms};
use domain::customer::Customer;
use domain::{BillId, CreditId, CustomerId, Entity, Instant, Money, Name, Reason, Slot, ensure};

use super::collection::settle;
use crate::{App, Caller, Decision, Done, Result, Unit};

#[derive(Debug, Clone)]
pub struct Grant {
    pub name: Name,
    pub amount: Money,
    pub priority: u32,
    pub expires_at: Option<Instant>,
}

/// What the customer owes is paid from it at once.
pub async fn grant(app: &App, caller: &Caller, customer: CustomerId, grant: Grant) -> Result<Done<Standing>> {
    let decide = move |unit: &mut Unit| {
        ensure(!unit.owned::<Customer>(&customer, Reason::CustomerNotFound)?.erased, Reason::CustomerErased)?;
        let Grant { name, amount, priority, expires_at } = grant.clone();
        let mut events =
            unit.execute::<Credits>(&customer, Command::Grant { customer, name, amount, priority, expires_at })?;
        let granted = events.pop().and_then(Standing::of).ok_or(Reason::InternalServerError)?;
        settle(unit, customer, &[])?;
        let credits = unit.load::<Credits>(&customer)?;
        let left = credits.open.iter().filter(|it| it.terms == granted.terms).map(|it| it.remaining).sum();
        Ok(Standing { used: granted.amount - left, ..granted })
    };
    app.writer.run(caller, decide).await
}

/// Returns what could still be used of it. Withdrawing it again changes nothing.
pub async fn withdraw(app: &App, caller: &Caller, customer: CustomerId, id: CreditId) -> Result<Done<Money>> {
    let decide = move |unit: &mut Unit| {
        unit.owned::<Customer>(&customer, Reason::CustomerNotFound)?;
        let (credits, context) = (unit.load::<Credits>(&customer)?, unit.context_of(customer)?);
        let rest = credits.free(context.now, None).filter(|(credit, _)| *credit == id).map(|(_, free)| free).sum();
        if !find(unit, customer, id)?.1 {
            unit.execute::<Credits>(&customer, Command::Withdraw(id))?;
        }
        Ok(context.currency.zero() + rest)
    };
    app.writer.run(caller, decide).await
}

/// A credit that the state may have dropped, and whether it was withdrawn.
fn find(unit: &mut Unit, customer: CustomerId, id: CreditId) -> Decision<(Terms, bool)> {
    let withdrawal = unit.keyed::<Credits>(&Credits::withdrawal_key(id));
    let granted = unit.event_at::<Credits>(id.0)?.filter(|past| past.stream == Credits::stream(&customer));
    match granted.map(|past| past.event) {
        Some(Event::Granted { terms, .. }) => Ok((terms, withdrawal?.is_some())),
        _ => Err(Reason::CreditNotFound.into()),
    }
}

/// What each of a customer's credits can give to one of its bills or tabs, in the order of use.
pub(crate) fn free_for(unit: &mut Unit, customer: CustomerId, slot: Slot) -> Decision<Vec<(CreditId, Money)>> {
    let credits = unit.load::<Credits>(&customer)?;
    if credits.open.is_empty() {
        return Ok(Vec::new());
    }
    let cycle_end = unit.context_of(customer)?.calendar.start(slot.month.next());
    Ok(credits.free(unit.now(), slot.immediate.is_none().then_some(cycle_end)).collect())
}

/// Has credits pay what they can of what is open on a bill.
pub(super) fn pay(unit: &mut Unit, key: BillRef) -> Decision<()> {
    let bill = unit.load::<Bill>(&key)?;
    let Some(issue) = bill.live().filter(|issue| !issue.is_reversal) else { return Ok(()) };
    let mut open = bill.outstanding();
    for (id, free) in free_for(unit, bill.customer, key.1)? {
        let take = open.min(free);
        if take.is_positive() {
            unit.execute::<Credits>(
                &bill.customer,
                Command::Use { id, take, freeze: Money::ZERO, bill: Some(issue.id) },
            )?;
            unit.execute::<Bill>(&key, bill::Command::PayByCredit(id, take))?;
            open = open - take;
        }
    }
    Ok(())
}

/// Gives a credit back what it paid of a bill, or without one of a tab.
pub(super) fn restore(
    unit: &mut Unit,
    customer: CustomerId,
    id: CreditId,
    amount: Money,
    bill: Option<BillId>,
) -> Decision<()> {
    let (terms, is_withdrawn) = find(unit, customer, id)?;
    unit.execute::<Credits>(&customer, Command::Return { terms, is_withdrawn, amount, bill }).map(drop)
}
