//! Finding a line or a subject that the caller may act on.

use std::sync::Arc;

use domain::customer::Customer;
use domain::line::Line;
use domain::{CustomerId, LineId, Reason, Subject};

use crate::{Decision, Unit};

pub fn owned_line(unit: &mut Unit, id: LineId) -> Decision<Arc<Line>> {
    let line = unit.find::<Line>(&id)?.filter(|line| line.was_opened());
    Ok(unit.caller.owned(line, |line| Some(line.customer()), Reason::LineNotFound)?)
}

/// The subject's customer, and its line if it is one.
pub(crate) fn owned_subject(unit: &mut Unit, subject: Subject) -> Decision<(CustomerId, Option<Arc<Line>>)> {
    match subject {
        Subject::Customer(id) => Ok((unit.owned::<Customer>(&id, Reason::CustomerNotFound)?.id, None)),
        Subject::Line(id) => owned_line(unit, id).map(|line| (line.customer(), Some(line))),
    }
}
