//! What can be asked of a bill, and what can happen to it.

use super::{Accrual, Charge, CreditNote, Draft, Invoice, Movement, Relief, Status, Transfer, Versions};
use crate::billing::charge::Rating;
use crate::billing::run::RunTerms;
use crate::billing::tax::{Taxes, Taxing};
use crate::engine::entity::events;
use crate::{BillId, CreditId, CreditNoteId, CustomerId, Instant, Money, Month, Remark, Slot};

#[allow(clippy::large_enum_variant, reason = "commands are short-lived")]
pub enum Command {
    Prepay(CustomerId, Transfer),
    Issue(Draft),
    Pay(Transfer),
    Return(Transfer),
    FallOverdue,
    /// What was paid must have gone back.
    Void(Option<Remark>),
    Correct {
        customer: CustomerId,
        amount: Money,
        billed_in: Month,
        rating: Rating,
        versions: Versions,
    },
    WithdrawCorrection {
        bill: BillId,
        amount: Money,
    },
    /// Counts an amount as paid by another bill, which counts the opposite.
    SetOff {
        other: Slot,
        amount: Money,
    },
    /// Undoes all set-offs with another bill.
    UndoSetOff {
        other: Slot,
    },
    /// The correction that follows takes prices that the month had lacked.
    NoteLatePrices(CustomerId),
    /// Changes nothing if it has terms already.
    FixTerms(CustomerId, RunTerms),
    /// Another bill gives back so much for unused days of the prepayment that this one charged.
    CreditUnusedDays {
        amount: Money,
        taxes: Taxes,
        billed_in: Slot,
    },
    /// `Correct`, by the adjustment that another bill carries.
    Adjust {
        customer: CustomerId,
        line: Charge,
        billed_in: Month,
        rating: Rating,
        versions: Versions,
    },
    /// `WithdrawCorrection`, with the tax that the void bill said was in it.
    WithdrawAdjustment {
        bill: BillId,
        amount: Money,
        taxes: Option<Taxes>,
    },
    /// `FallOverdue`, under a policy that ends the customer's plan after so many days.
    FallOverdueWithin(Option<u32>),
    EndGrace,
    /// What it forgives is recorded apart, on each bill that it names.
    Credit(CreditNote),
    VoidCredit(CreditNote),
    /// Below 0 for a credit note that is voided.
    Forgive(CreditNoteId, Money),
    WriteOff,
    /// Opens up to so much of what is written off again.
    WriteBack(Money),
    /// Below 0, the credit gets so much back.
    PayByCredit(CreditId, Money),
    Accrue(Accrual),
    OutdateTab(CustomerId),
}

events! {
    /// An upgrade fee was taken. The bill of the subject and month that the stream is named after counts it as paid.
    Prepaid { customer_id: CustomerId, transfer: Transfer },
    /// The cycle was rated for what is charged in real time, and money was taken, given back, frozen or set free.
    Accrued(Accrual),
    /// That cost has changed, and is still to be rated.
    TabOutdated { customer_id: CustomerId },
    /// A bill was issued.
    Issued(Invoice),
    /// An account paid some or all of it.
    Paid(Movement),
    /// A credit paid so much of it, or below 0 got so much back.
    PaidByCredit { bill_id: BillId, credit_id: CreditId, amount: Money, paid_after: Money, status_after: Status },
    /// Money went back to an account: it was beyond the total, or the bill is being voided.
    Returned(Movement),
    /// A credit on the subject's `other` bill cancelled so much of this one, or below 0 the other way round.
    /// No account moved. Where a void undoes that and the bill is open again, it falls overdue at `overdueAt`.
    SetOff {
        bill_id: BillId,
        other: Slot,
        amount: Money,
        paid_after: Money,
        status_after: Status,
        overdue_at: Option<Instant>,
    },
    /// Its due date passed, and it is not paid in full.
    FellOverdue {
        bill_id: BillId,
        paid: Money,
        /// When its customer's plan ends, if it is still overdue then.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        ends_plan_at: Option<Instant>,
    },
    /// That time came.
    GraceEnded { bill_id: BillId },
    /// A credit note lowers what is open on it. What it then has too much follows as a return or a set-off.
    CreditNoteIssued { note: CreditNote, after: Relief },
    /// A credit note no longer counts.
    CreditNoteVoided { credit_note_id: CreditNoteId, amount: Money, after: Relief },
    /// A credit note gave back so much of its charges, or below 0 was voided. This moves no money.
    Forgiven { credit_note_id: CreditNoteId, amount: Money },
    /// So much of it is a bad debt.
    WrittenOff { amount: Money, after: Relief },
    /// So much of what was written off is open again: to be paid or credited next, or because the write-off was wrong.
    WrittenBack { amount: Money, after: Relief },
    /// It no longer counts, and nothing is paid of it.
    Voided { bill_id: BillId, paid: Money, reason: Option<Remark>, at: Instant },
    /// The month was rated again and came to `lines`. The difference, `amount`, is on the bill of `billedIn`.
    /// Its usage had been billed up to `previousUsageVersion`.
    Corrected {
        customer_id: CustomerId,
        amount: Money,
        billed_in: Month,
        lines: Vec<Charge>,
        versions: Versions,
        previous_usage_version: i32,
        /// The tax within `amount`. Format 1 did not keep it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        taxes: Option<Taxes>,
        #[serde(default, skip_serializing_if = "Taxing::is_empty")]
        taxing: Taxing,
    },
    /// The month takes the AI prices and exchange rates that it had lacked, as they are known at this position.
    PricedLate { customer_id: CustomerId, position: i64 },
    /// A bill that is no part of a monthly run is rated under these terms, now and in every correction.
    TermsFixed { customer_id: CustomerId, terms: RunTerms },
    /// The bill `billedIn` gives back so much for unused days of the prepayment that this one charged.
    UnusedDaysCredited { amount: Money, taxes: Taxes, billed_in: Slot },
    /// The bill that carried a correction for the month was voided.
    CorrectionWithdrawn {
        bill_id: BillId,
        amount: Money,
        /// The tax within `amount`. Format 1 did not keep it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        taxes: Option<Taxes>,
    },
}
