//! Each bill's events, checked against the sums of their own amounts and against the cap on what it gives back.

use std::collections::HashMap;
use std::fmt;

use anyhow::{Result, bail, ensure};
use domain::bill::{Bill, CreditNote, Event, Invoice};
use domain::{Entity, Money};

use super::replay::Record;

/// Release 1 let a void give back all that a bill had charged, though another bill had given back some of it before.
pub struct OldFault {
    position: i64,
    stream: String,
    customer: i64,
    excess: Money,
    is_put_right: bool,
}

impl fmt::Display for OldFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { position, stream, excess, .. } = self;
        let now = if self.is_put_right { "that has been put right" } else { "reissue the void bill to put that right" };
        write!(f, "at position {position}, a void after a credit gave back {excess} too much of {stream}; {now}")
    }
}

/// By stream.
#[derive(Default)]
pub struct OldFaults(HashMap<String, Vec<OldFault>>);

impl OldFaults {
    /// After each of a bill's events.
    pub fn follow(&mut self, bill: &Bill, record: &Record) {
        if let Some(faults) = self.0.get_mut(&record.stream).filter(|_| bill.billed() >= Money::ZERO) {
            faults.iter_mut().for_each(|fault| fault.is_put_right = true);
        }
    }

    /// All that each customer was given by them.
    pub fn by_customer(&self) -> HashMap<i64, Money> {
        let mut sums = HashMap::new();
        for fault in self.0.values().flatten() {
            let sum = sums.entry(fault.customer).or_insert(Money::ZERO);
            *sum = *sum + fault.excess;
        }
        sums
    }

    pub fn in_order(self) -> Vec<OldFault> {
        let mut faults = Vec::from_iter(self.0.into_values().flatten());
        faults.sort_by_key(|fault| fault.position);
        faults
    }
}

fn agree(what: &str, stored: Money, sum: Money) -> Result<()> {
    ensure!(stored == sum, "{what} is stored as {stored}, but the amounts add up to {sum}");
    Ok(())
}

fn check_invoice(bill: &Bill, invoice: &Invoice, position: i64) -> Result<()> {
    ensure!(bill.live().is_none(), "it is billed a second time");
    ensure!(invoice.bill_id.0 == position, "the bill's id is not its position");
    agree("the total", invoice.total, invoice.lines.iter().map(|line| line.amount).sum())?;
    agree("what is prepaid", invoice.prepaid, bill.paid())
}

fn check_credit_note(note: &CreditNote) -> Result<()> {
    ensure!(note.amount.is_positive(), "no credit note can have had the amount {}", note.amount);
    let lines: Money = note.lines.iter().map(|line| line.amount).sum();
    agree("the credit note's amount", note.amount, lines + note.taxes.amount())
}

/// What is credited and written off after an event, by its amount and not by the sums that it states.
fn check_relief(bill: &Bill, event: &Event) -> Result<()> {
    let (Some(stored), Some(issue)) = (event.relief(), bill.live()) else { return Ok(()) };
    let (mut credited, mut written_off) = (issue.credited, issue.written_off);
    match event {
        Event::CreditNoteIssued { note, .. } => credited = credited + note.amount,
        Event::CreditNoteVoided { amount, .. } => credited = credited - *amount,
        Event::WrittenOff { amount, .. } => written_off = written_off + *amount,
        Event::WrittenBack { amount, .. } => written_off = written_off - *amount,
        _ => {}
    }
    agree("what is credited", stored.credited, credited)?;
    agree("what is written off", stored.written_off, written_off)?;
    ensure!(credited.min(written_off) >= Money::ZERO, "more is taken back than was credited or written off");
    let total = issue.total;
    ensure!(credited <= total.max(Money::ZERO), "{credited} is credited, which is beyond its total of {total}");
    if let Event::WrittenOff { amount, .. } = event {
        let open = bill.outstanding();
        ensure!(*amount <= open, "{amount} is written off, but only {open} is open");
    }
    Ok(())
}

/// Applies an event that agrees with all before it. `old_faults` is given where release 1 may have written it.
pub fn apply(bill: &mut Bill, event: Event, record: &Record, old_faults: Option<&mut OldFaults>) -> Result<()> {
    let standing = event.standing();
    if let Some((id, ..)) = standing {
        ensure!(bill.live().is_some_and(|issue| issue.id == id), "bill {id} is void, or is not this one");
    }
    check_relief(bill, &event)?;
    match &event {
        Event::Issued(invoice) => check_invoice(bill, invoice, record.position)?,
        Event::CreditNoteIssued { note, .. } => check_credit_note(note)?,
        Event::Voided { .. } => ensure!(!bill.has_payments(), "it is voided, and keeps what was paid"),
        Event::Accrued(accrual) => ensure!(bill.issue.is_none() || accrual.taken.is_empty(), "its tab is closed"),
        _ => {}
    }
    let is_void = matches!(event, Event::Voided { .. } | Event::CorrectionWithdrawn { taxes: None, .. });
    let floor = bill.billed().min(Money::ZERO);
    bill.evolve(event);

    ensure!(bill.credit_payments.iter().all(|it| it.amount.is_positive()), "a credit gets back more than it paid");
    ensure!(bill.tab.taken >= Money::ZERO, "its tab gives back more than it took");
    if let Some((_, paid, _)) = standing {
        agree("what is paid", paid, bill.paid())?;
    }
    let excess = floor - bill.billed();
    if excess.is_positive() {
        let Some(OldFaults(faults)) = old_faults.filter(|_| is_void) else {
            bail!("less than nothing is billed: {excess} more is given back than was charged");
        };
        let (position, stream, customer) = (record.position, record.stream.clone(), bill.customer.0);
        let fault = OldFault { position, stream: stream.clone(), customer, excess, is_put_right: false };
        faults.entry(stream).or_default().push(fault);
    }
    Ok(())
}
