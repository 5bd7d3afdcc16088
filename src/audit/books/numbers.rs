//! Bills count 1, 2, 3… in the order of the log, and so do credit notes.

use anyhow::{Result, ensure};
use domain::bill::{Event, Invoice, Number};

#[derive(Default)]
pub struct Numbers {
    bills: i64,
    credit_notes: i64,
    first: Option<i64>,
}

fn count(last: &mut i64, number: &Number, what: &str) -> Result<()> {
    *last += 1;
    let due = Number { prefix: number.prefix.clone(), counter: *last };
    ensure!(*number == due, "the {what} has the number {number}, where {due} is next");
    Ok(())
}

impl Numbers {
    /// The position of the first document that has a number.
    pub fn first(&self) -> Option<i64> {
        self.first
    }

    pub fn enter(&mut self, event: &Event, position: i64) -> Result<()> {
        match event {
            Event::Issued(Invoice { number: Some(number), .. }) => count(&mut self.bills, number, "bill")?,
            Event::CreditNoteIssued { note, .. } => count(&mut self.credit_notes, &note.number, "credit note")?,
            Event::Issued(_) => {
                ensure!(self.first.is_none(), "the bill has no number, and is too late to be one of release 1");
                return Ok(());
            }
            _ => return Ok(()),
        }
        self.first.get_or_insert(position);
        Ok(())
    }
}
