//! Discounts, device instalments and contracts.

use domain::agreement::{Agreements, Command, Event};
use domain::customer::Customer;
use domain::line::Status;
use domain::{CustomerId, Reason, Subject, ensure};

use crate::{App, Caller, Done, Result, Unit, line};

/// Gives the command the subject's customer, and returns its event, if it changed anything.
pub async fn agree(
    app: &App,
    caller: &Caller,
    subject: Subject,
    command: impl Fn(CustomerId) -> Command + Send + 'static,
) -> Result<Done<Option<Event>>> {
    let decide = move |unit: &mut Unit| {
        let customer = match subject {
            Subject::Customer(id) => unit.owned::<Customer>(&id, Reason::CustomerNotFound)?.id,
            Subject::Line(id) => {
                let line = line::owned(unit, id)?;
                ensure(line.status != Status::Terminated, Reason::LineTerminated)?;
                line.customer()
            }
        };
        Ok(unit.execute::<Agreements>(&subject, command(customer))?.pop())
    };
    app.writer.run(caller, decide).await
}
