//! One subject's cycles, and how far their billing has come.
//!
//! Those who have the deployment's currency and calendar are billed by the monthly run. Everyone else is billed apart,
//! by a timer of its own, so no run says whether one of its cycles is billed: the time and its enrolment do.

use std::sync::Arc;

use domain::billing::enrolment::Enrolment;
use domain::billing::run::BillRun;
use domain::billing::{BillingSetup, first_not_due};
use domain::customer::CustomerLocale;
use domain::{Calendar, Context, Currency, CustomerId, Month, Subject};

use crate::{Decision, Unit};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Cycles {
    pub subject: Subject,
    pub customer: CustomerId,
    pub is_apart: bool,
    context: Context,
}

/// The month's run, if it has begun.
pub(crate) fn begun_run(unit: &mut Unit, month: Month) -> Decision<Option<Arc<BillRun>>> {
    Ok(Some(unit.load::<BillRun>(&month)?).filter(|run| run.has_begun()))
}

/// The oldest month whose run has not begun.
pub(crate) fn next_run(unit: &mut Unit) -> Decision<Month> {
    let oldest = unit.load::<BillingSetup>(BillingSetup::ID)?.next;
    Ok(if begun_run(unit, oldest)?.is_some() { oldest.next() } else { oldest })
}

impl Cycles {
    pub fn of(unit: &mut Unit, subject: Subject, customer: CustomerId) -> Decision<Self> {
        let context = unit.context_of(customer)?;
        let is_apart = CustomerLocale::of(&context) != CustomerLocale::of(&unit.context());
        Ok(Self { subject, customer, is_apart, context })
    }

    pub fn calendar(&self) -> Calendar {
        self.context.calendar
    }

    pub fn currency(&self) -> Currency {
        self.context.currency
    }

    pub fn running(&self) -> Month {
        self.context.month()
    }

    /// The oldest cycle whose billing has not begun.
    pub fn next_to_bill(&self, unit: &mut Unit) -> Decision<Month> {
        if !self.is_apart {
            return next_run(unit);
        }
        let (waiting, not_due) = (unit.load::<Enrolment>(&self.subject.number())?.next, first_not_due(&self.context));
        Ok(waiting.map_or(not_due, |(month, _)| month.min(not_due)))
    }

    /// Whether own billing is on for a cycle. One that the deployment was founded in may be named after an earlier month.
    pub fn is_on(&self, unit: &mut Unit, month: Month) -> Decision<bool> {
        let setup = unit.load::<BillingSetup>(BillingSetup::ID)?;
        let first = setup.first_month();
        let reaches_first = month < first && self.calendar().start(month.next()) > unit.context().calendar.start(first);
        Ok(setup.is_on(if reaches_first { first } else { month }))
    }

    /// Whether a cycle has been billed, or is being, so that a change to it needs a correction.
    pub fn is_billed(&self, unit: &mut Unit, month: Month) -> Decision<bool> {
        match self.is_apart {
            _ if month >= self.running() => Ok(false),
            true => Ok(month < self.next_to_bill(unit)? && self.is_on(unit, month)?),
            false => Ok(begun_run(unit, month)?.is_some()),
        }
    }

    /// The cycles from `from` on that have been billed, or are being.
    pub fn billed_since(&self, unit: &mut Unit, from: Month) -> Decision<Vec<Month>> {
        let earliest = unit.load::<BillingSetup>(BillingSetup::ID)?.first_month().plus(-2);
        let mut months = Vec::new();
        for month in from.max(earliest).through(self.next_to_bill(unit)?.previous()) {
            months.extend(self.is_on(unit, month)?.then_some(month));
        }
        Ok(months)
    }
}
