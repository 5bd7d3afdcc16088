//! Each customer's credits: none pays or freezes more than it has left.

use anyhow::{Result, ensure};
use domain::credit::{Credits, Event};
use domain::{Entity, Money};

use super::replay::Record;

/// Applies an event that agrees with all before it.
pub fn apply(credits: &mut Credits, event: Event, record: &Record) -> Result<()> {
    let id = event.credit_id();
    let known = credits.open.iter().find(|credit| credit.terms.credit_id == id);
    let (remaining, frozen) = known.map(|credit| (credit.remaining, credit.frozen)).unwrap_or_default();
    match event {
        Event::Granted { .. } => ensure!(id.0 == record.position, "the credit's id is not its position"),
        Event::Used { amount, .. } => {
            ensure!(amount.is_positive() && amount <= remaining, "credit {id} pays {amount}, and has {remaining} left");
        }
        Event::Reserved { amount, .. } => {
            let after = frozen + amount;
            ensure!((Money::ZERO..=remaining).contains(&after), "credit {id} has {after} frozen, and {remaining} left");
        }
        Event::Returned { .. } | Event::Withdrawn { .. } => {}
    }
    credits.evolve(event);
    Ok(())
}
