//! A bill as it was issued, and as it stands.

use chrono::{Datelike, Days, NaiveDate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::tax_book::taxes_in;
use super::{Bill, BillKey, BillRef, Event, Number};
use crate::billing::charge::{Charge, DayRange, fit};
use crate::billing::tax::{Taxes, Taxing};
use crate::{
    BillId, Calendar, Context, Currency, CurrencyCode, CustomerId, CycleDay, Instant, Money, Month, Slot, Subject,
    codes,
};

const DUE_DAY: u32 = 25;

codes! {
    pub enum BillKind { Cycle, Immediate }
}

codes! {
    #[schema(as = BillStatus)]
    pub enum Status { Unpaid, Paid, Overdue, Void, WrittenOff }
}

/// The versions of the streams that were rated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = RatedVersions)]
pub struct Versions {
    /// The line's stream, or for a customer's own bill the customer's.
    pub subject: i32,
    pub subscription: i32,
    pub agreement: i32,
    pub member: i32,
    pub usage: i32,
}

/// It never changes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Invoice {
    pub bill_id: BillId,
    pub subject: Subject,
    pub customer_id: CustomerId,
    pub month: Month,
    pub currency: CurrencyCode,
    pub lines: Vec<Charge>,
    pub total: Money,
    /// What was taken during the cycle: upgrade fees, and what is charged in real time.
    pub prepaid: Money,
    pub issued_at: Instant,
    pub due_date: NaiveDate,
    /// The end of the due date.
    pub overdue_at: Instant,
    pub versions: Versions,
    /// For a bill that is issued at once, the log position of the step that it is for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub immediate: Option<i64>,
    /// The day on which the customer's cycles start, unless that is the 1st.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycle_day: Option<CycleDay>,
    /// A bill of format 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub number: Option<Number>,
    /// The position of the policy that names its seller.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<i64>,
    /// Of its own charges, without what it carries for other bills. Format 1 did not keep them.
    #[serde(default, skip_serializing_if = "Taxes::is_empty")]
    pub taxes: Taxes,
    #[serde(default, skip_serializing_if = "Taxing::is_empty")]
    pub taxing: Taxing,
}

impl Invoice {
    pub fn kind(&self) -> BillKind {
        if self.immediate.is_some() { BillKind::Immediate } else { BillKind::Cycle }
    }

    pub fn own_taxes(&self) -> Taxes {
        if self.number.is_some() || !self.taxes.is_empty() { self.taxes.clone() } else { taxes_in(&self.lines) }
    }

    /// By rate, with what it carries for other bills, but for the adjustments of format 1.
    pub fn all_taxes(&self) -> Taxes {
        self.lines.iter().filter_map(|line| line.taxes.as_ref()).fold(self.own_taxes(), |sum, more| sum.plus(more))
    }

    pub fn slot(&self) -> Slot {
        Slot { month: self.month, immediate: self.immediate }
    }

    pub fn reference(&self) -> BillRef {
        BillRef(self.subject, self.slot())
    }

    /// The days that one of its lines is for, or one that a month was rated at.
    pub fn period_of(&self, line: &Charge, month: Month) -> DayRange {
        let calendar = Calendar::default().with_cycle_day(self.cycle_day.unwrap_or_default());
        let month = line.corrects.unwrap_or(month);
        line.period.unwrap_or(DayRange { first: calendar.first_day(month), last: calendar.last_day(month) })
    }
}

#[derive(Debug, Clone)]
pub struct Draft {
    pub key: BillKey,
    pub customer: CustomerId,
    pub lines: Vec<Charge>,
    pub versions: Versions,
    pub immediate: Option<i64>,
    pub payment_term_days: Option<u32>,
    pub taxes: Taxes,
    pub taxing: Taxing,
    /// A preview has none.
    pub number: Option<Number>,
    pub policy: Option<i64>,
}

impl Draft {
    pub fn reference(&self) -> BillRef {
        BillRef(self.key.0, Slot { month: self.key.1, immediate: self.immediate })
    }
}

impl Bill {
    /// The bill that these lines make if it is issued on `context.now`. A cycle's is not issued before that has ended.
    pub fn invoice(&self, draft: Draft, context: &Context) -> Invoice {
        let Draft { key: BillKey(subject, month), customer: customer_id, lines, versions, immediate, .. } = draft;
        let (zero, lines, calendar) = (context.currency.zero(), fit(lines), context.calendar);
        let earliest = calendar.first_day(if immediate.is_some() { month } else { month.next() });
        let (due_date, overdue_at) = due(calendar.day(context.now).max(earliest), draft.payment_term_days, calendar);
        Invoice {
            bill_id: context.position.into(),
            subject,
            customer_id,
            month,
            currency: context.currency.code,
            total: zero + lines.iter().map(|line| line.amount).sum(),
            lines,
            prepaid: zero + self.paid(),
            issued_at: context.now,
            due_date,
            overdue_at,
            versions,
            immediate,
            number: draft.number,
            policy: draft.policy,
            taxes: draft.taxes,
            taxing: draft.taxing,
            cycle_day: Some(calendar.cycle_day()).filter(|day| *day != CycleDay::default()),
        }
    }
}

/// The due date of a bill that is issued on a day, and the end of that date. Without a term, it is the next 25th.
pub(super) fn due(issued_on: NaiveDate, term_days: Option<u32>, calendar: Calendar) -> (NaiveDate, Instant) {
    let due_date = match term_days {
        Some(days) => issued_on + Days::new(days.into()),
        None => Month::of(issued_on).plus((issued_on.day() > DUE_DAY).into()).day(DUE_DAY),
    };
    (due_date, calendar.start_of_day(due_date + Days::new(1)))
}

impl Status {
    pub(super) fn of(total: Money, paid: Money, is_overdue: bool) -> Self {
        match (paid >= total, is_overdue) {
            (true, _) => Self::Paid,
            (false, true) => Self::Overdue,
            (false, false) => Self::Unpaid,
        }
    }

    /// A bill's status once it stands like this. `to_pay` is its total less its credit notes.
    pub(super) fn next(self, to_pay: Money, paid: Money, written_off: Money) -> Self {
        match Self::of(to_pay - written_off, paid, self == Self::Overdue) {
            Self::Paid if written_off.is_positive() => Self::WrittenOff,
            status => status,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Statement {
    #[serde(flatten)]
    pub invoice: Invoice,
    /// Below 0 where a bill gave money back.
    pub paid: Money,
    pub status: Status,
    /// By credit notes that are not void.
    #[serde(default)]
    pub credited: Money,
    #[serde(default, rename = "writtenOff")]
    pub written_off: Money,
}

impl Statement {
    pub fn open(&self) -> Money {
        let open = self.invoice.total - self.paid - self.credited - self.written_off;
        if self.status == Status::Void { Currency::of(self.invoice.currency, self.invoice.total).zero() } else { open }
    }

    /// Takes in an event whose [`Event::standing`] is this bill's.
    pub fn follow(&mut self, event: &Event) {
        if let Some((_, paid, status)) = event.standing() {
            self.paid = paid;
            self.status = status;
        }
        if let Some(relief) = event.relief() {
            self.credited = relief.credited;
            self.written_off = relief.written_off;
        }
    }
}

impl From<Invoice> for Statement {
    fn from(invoice: Invoice) -> Self {
        let (status, zero) = (Status::of(invoice.total, invoice.prepaid, false), Money::ZERO);
        Self { paid: invoice.prepaid, status, credited: zero, written_off: zero, invoice }
    }
}

impl Event {
    /// An issued bill, what is paid of it and its status, where the event changes those.
    pub fn standing(&self) -> Option<(BillId, Money, Status)> {
        match self {
            Self::Paid(movement) | Self::Returned(movement) => {
                Some((movement.bill_id, movement.paid_after, movement.status_after))
            }
            Self::SetOff { bill_id, paid_after, status_after, .. }
            | Self::PaidByCredit { bill_id, paid_after, status_after, .. } => {
                Some((*bill_id, *paid_after, *status_after))
            }
            Self::FellOverdue { bill_id, paid, .. } => Some((*bill_id, *paid, Status::Overdue)),
            Self::Voided { bill_id, paid, .. } => Some((*bill_id, *paid, Status::Void)),
            _ => self.relief().map(|relief| (relief.bill_id, relief.paid, relief.status)),
        }
    }
}
