//! Keeping a customer's receivables equal to how its bills stand, and what follows when one is settled.

use domain::bill::{Bill, BillRef, Command};
use domain::billing::policy::Policy;
use domain::billing::receivables::{Mark, Receivables};
use domain::line::{self, Line};
use domain::{CustomerId, Money, Reason, Subject};

use crate::unbilled::mark;
use crate::{Decision, Unit};

/// The open bills that one unit of work looks at.
pub(super) const MAX_BILLS: usize = 48;

/// For after anything that changes what is open on a bill, or written off.
pub(crate) fn note_standing(unit: &mut Unit, key: BillRef) -> Decision<()> {
    let bill = unit.load::<Bill>(&key)?;
    let is_written_off = bill.written_off().is_positive();
    mark(unit, bill.customer, key, Mark::WrittenOff(key.1.immediate, is_written_off))?;
    if bill.outstanding().is_positive() {
        return mark(unit, bill.customer, key, Mark::Open);
    }
    mark(unit, bill.customer, key, Mark::Settled)?;
    match key.0 {
        Subject::Line(id) if unit.load::<Policy>(Policy::ID)?.terms.auto_resume => {
            let receivables = unit.load::<Receivables>(&bill.customer)?;
            let has_bad_debt = receivables.written_off.iter().any(|(_, subject)| *subject == key.0);
            if !has_bad_debt && unit.attempt(|unit| check_arrears(unit, bill.customer, Some(key.0)))?.is_ok() {
                unit.execute::<Line>(&id, line::Command::ResumePaid)?;
            }
            Ok(())
        }
        _ => Ok(()),
    }
}

/// Opens as much of what is written off as it takes for `amount` to be open, and returns what is open then.
pub(crate) fn make_open(unit: &mut Unit, key: BillRef, amount: Money) -> Decision<Money> {
    let bill = unit.load::<Bill>(&key)?;
    if bill.written_off().is_positive() {
        unit.execute::<Bill>(&key, Command::WriteBack(amount - bill.outstanding()))?;
    }
    Ok(unit.load::<Bill>(&key)?.outstanding())
}

/// Refuses while a bill is past due: any of the customer's and its lines', or with `only`, that subject's.
pub(crate) fn check_arrears(unit: &mut Unit, customer: CustomerId, only: Option<Subject>) -> Decision<()> {
    let receivables = unit.load::<Receivables>(&customer)?;
    let concerned = receivables.open_bills().into_iter().filter(|bill| only.is_none_or(|subject| subject == bill.0));
    for key in concerned.take(MAX_BILLS) {
        let (bill, month) = (unit.load::<Bill>(&key)?, key.1.month);
        if bill.is_overdue(unit.now()) {
            return Err(Reason::BillsOverdue.because(format!("{} is owed for {month}", bill.outstanding())).into());
        }
    }
    Ok(())
}
