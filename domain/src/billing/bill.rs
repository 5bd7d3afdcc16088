//! One subject's bill for a cycle, or for a step that is billed at once: issued, paid, voided and issued again, and corrected on later bills.

mod credit_note;
mod event;
mod invoice;
mod key;
mod number;
mod payment;
mod relief;
mod tab;
mod tax_book;

use serde::{Deserialize, Serialize};

pub use self::credit_note::{CreditNote, CreditedLine, Forgiven};
pub use self::event::{Command, Event};
use self::invoice::due;
pub use self::invoice::{BillKind, Draft, Invoice, Statement, Status, Versions};
pub use self::key::{BillKey, BillName, BillRef};
pub use self::number::{CREDIT_NOTE_PREFIX, LAST_BILL, LAST_CREDIT_NOTE, Number};
use self::payment::add;
pub use self::payment::{CreditPayment, Movement, Part, Payer, Transfer};
pub use self::relief::Relief;
pub use self::tab::{Accrual, Cost, Tab};
pub use self::tax_book::TaxBook;
pub use super::charge::{Charge, DayRange, Kind, RateRef, Stretch};
use super::charge::{Rating, fit};
use super::run::RunTerms;
use super::tax::Taxing;
use crate::engine::entity::aggregate;
use crate::{
    AccountId, BillId, Context, Currency, CustomerId, Entity, Instant, Job, Money, Month, Reason, Refusal, Slot, Timer,
    ensure, exact,
};

/// The month's latest bill, without its lines.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Issue {
    pub id: BillId,
    pub total: Money,
    pub status: Status,
    pub overdue_at: Instant,
    /// What it carries for earlier months.
    pub adjustments: Vec<(Month, Money)>,
    /// And for bills that were issued at once.
    pub immediate_adjustments: Vec<(Slot, Money)>,
    pub credited: Money,
    pub written_off: Money,
    /// When its customer's plan ends, if it is still overdue then.
    pub ends_plan_at: Option<Instant>,
    /// Some of it was written off and is open again, so the days until its plan ends count from when it falls overdue.
    pub was_written_back: bool,
    /// It is for money that was taken back, so only money pays it.
    pub is_reversal: bool,
}

impl Issue {
    fn of(invoice: &Invoice) -> Self {
        let (mut adjustments, mut immediate_adjustments) = (Vec::new(), Vec::new());
        for line in &invoice.lines {
            match line.corrected_bill().filter(|other| *other != invoice.slot()) {
                Some(Slot { month, immediate: None }) => add(&mut adjustments, month, line.amount),
                Some(other) => add(&mut immediate_adjustments, other, line.amount),
                None => {}
            }
        }
        let &Invoice { bill_id: id, total, prepaid, overdue_at, .. } = invoice;
        Self {
            id,
            total,
            status: Status::of(total, prepaid, false),
            overdue_at,
            adjustments,
            immediate_adjustments,
            credited: Money::ZERO,
            written_off: Money::ZERO,
            ends_plan_at: None,
            was_written_back: false,
            is_reversal: invoice.lines.iter().any(|line| line.kind == Kind::Reversal),
        }
    }

    /// What it carries for each other bill.
    pub fn carried(&self) -> impl Iterator<Item = (Slot, Money)> {
        let of_cycles = self.adjustments.iter().map(|&(month, amount)| (month.into(), amount));
        of_cycles.chain(self.immediate_adjustments.iter().copied())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bill {
    pub customer: CustomerId,
    pub issue: Option<Issue>,
    /// What each account has paid, less what it got back, in the order in which they first did.
    pub payments: Vec<(AccountId, Money)>,
    /// What the credit on another bill has cancelled of this one. Below 0, what this one's has of another.
    pub set_offs: Vec<(Slot, Money)>,
    /// What later bills carry for this month.
    pub adjusted: Money,
    /// The version of the month's usage that was last billed.
    pub usage_version: i32,
    /// The log positions at which corrections took prices that the month had lacked.
    pub priced_late_at: Vec<i64>,
    /// What it is rated under, where no monthly run has fixed that.
    pub terms: Option<RunTerms>,
    /// The named tax rates that it keeps, once it has been billed or corrected.
    pub taxing: Option<Taxing>,
    pub tax_book: TaxBook,
    /// What credit notes have given back of its charges. No rating charges that again.
    pub forgiven: Money,
    /// The last to pay is last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub credit_payments: Vec<CreditPayment>,
    #[serde(default, skip_serializing_if = "Tab::is_empty")]
    pub tab: Tab,
}

impl Bill {
    pub fn live(&self) -> Option<&Issue> {
        self.issue.as_ref().filter(|issue| issue.status != Status::Void)
    }

    pub fn is_void(&self) -> bool {
        self.issue.is_some() && self.live().is_none()
    }

    pub fn paid(&self) -> Money {
        self.paid_by_accounts() + self.paid_by_credits() + self.set_offs.iter().map(|(_, amount)| *amount).sum()
    }

    pub fn paid_by_accounts(&self) -> Money {
        self.payments.iter().map(|(_, amount)| *amount).sum()
    }

    /// Below 0 where money is to go back.
    pub fn outstanding(&self) -> Money {
        self.live().map_or(Money::ZERO, |issue| issue.total - self.paid() - issue.credited - issue.written_off)
    }

    pub fn is_overdue(&self, now: Instant) -> bool {
        self.outstanding().is_positive() && self.live().is_some_and(|issue| issue.overdue_at <= now)
    }

    /// What the month's own bill charges for it.
    pub fn own_charge(&self) -> Money {
        let own = |issue: &Issue| issue.total - issue.carried().map(|(_, amount)| amount).sum();
        self.live().map_or(Money::ZERO, own)
    }

    /// All that was billed for this month, on any bill, and not given back.
    pub fn billed(&self) -> Money {
        self.own_charge() + self.adjusted - self.forgiven
    }

    /// The one cap on all that gives back for a month: never more than is billed for it.
    pub fn check_give_back(&self, month: Month, amount: Money) -> Result<(), Refusal> {
        if amount.is_positive() && amount > self.billed() {
            let given = amount - self.billed();
            return Err(Reason::BillCredited
                .because(format!("another bill has given back {given} of it for {month}; void that one first")));
        }
        Ok(())
    }

    /// The line that brings what was billed for this month to what it is rated at now. A month whose bill is
    /// void is charged nothing more, but never keeps more than it costs.
    pub fn adjustment(&self, month: Month, rating: &Rating, currency: Currency) -> Option<Charge> {
        let (rated, billed) = (rating.total, currency.zero() + self.own_charge() + self.adjusted);
        let amount = rated.max(self.forgiven) - billed;
        if amount == Money::ZERO || (amount.is_positive() && self.is_void()) {
            return None;
        }
        let (mut formula, mut taxes) =
            (format!("{rated} rated − {billed} billed"), rating.taxes.less(&self.tax_book.billed()));
        if rated < self.forgiven {
            formula = format!("{} credited − {billed} billed, since {rated} rated is less", self.forgiven);
            let share = if rated == billed { exact(0) } else { exact(amount) / exact(rated - billed) };
            taxes = taxes.times(&share.max(exact(0)), currency).unwrap_or_default();
        }
        let charge = Charge::new(Kind::Adjustment, format!("Correction for {month}"), amount, formula);
        Some(Charge { corrects: Some(month), taxes: Some(taxes), ..charge })
    }

    /// The line that keeps a bill that is issued late from charging what later bills have charged for its month.
    pub fn offset(&self, month: Month) -> Option<Charge> {
        let formula = format!("0 − {} on later bills", self.adjusted);
        let charge = Charge::new(Kind::Adjustment, format!("Already billed for {month}"), -self.adjusted, formula);
        let taxes = Some(self.tax_book.adjusted().negated());
        (self.adjusted != Money::ZERO).then_some(Charge { corrects: Some(month), taxes, ..charge })
    }

    fn issued(&self) -> Result<&Issue, Refusal> {
        self.live().ok_or(Reason::BillVoid.into())
    }
}

/// When a bill that was settled, and is open again, falls overdue.
fn new_term(context: &Context) -> Instant {
    due(context.calendar.day(context.now), None, context.calendar).1
}

aggregate!(Bill, "bill");

impl Entity for Bill {
    type Id = dyn BillName;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let event = match command {
            Command::Prepay(customer_id, transfer) => Event::Prepaid { customer_id, transfer },
            Command::Issue(draft) => {
                ensure(self.live().is_none(), Reason::BillExists)?;
                Event::Issued(self.invoice(draft, context))
            }
            Command::Accrue(accrual) if !self.tab.is_changed_by(&accrual) => return Ok(Vec::new()),
            Command::Accrue(accrual) => {
                ensure(self.issue.is_none() || accrual.taken.is_empty(), Reason::BillExists)?;
                if !accrual.reservation.is_none() {
                    self.tab.reserved.with(&accrual.reservation)?;
                }
                Event::Accrued(accrual)
            }
            Command::OutdateTab(_) if self.tab.is_outdated => return Ok(Vec::new()),
            Command::OutdateTab(customer_id) => Event::TabOutdated { customer_id },
            Command::PayByCredit(credit, amount) => self.pay_by_credit(credit, amount)?,
            Command::Pay(transfer) => Event::Paid(self.movement(transfer, transfer.amount)?),
            Command::Return(transfer) => Event::Returned(self.movement(transfer, -transfer.amount)?),
            Command::FallOverdue => return self.decide(Command::FallOverdueWithin(None), context),
            Command::FallOverdueWithin(days) => match self.live() {
                Some(issue) if issue.status == Status::Unpaid && self.is_overdue(context.now) => {
                    let calendar = context.calendar;
                    let first_day = match issue.was_written_back {
                        true => calendar.day(context.now) + chrono::Days::new(1),
                        false => calendar.day(issue.overdue_at),
                    };
                    let after = |days: u32| calendar.start_of_day(first_day + chrono::Days::new(days.into()));
                    let paid = context.currency.zero() + self.paid();
                    Event::FellOverdue { bill_id: issue.id, paid, ends_plan_at: days.map(after) }
                }
                _ => return Ok(Vec::new()),
            },
            Command::EndGrace => Event::GraceEnded { bill_id: self.issued()?.id },
            Command::Credit(note) => self.credit(note, context)?,
            Command::VoidCredit(note) => self.void_credit(&note, new_term(context), context)?,
            Command::Forgive(_, amount) if amount > self.billed() => return Err(Reason::CreditExceeded.into()),
            Command::Forgive(credit_note_id, amount) => Event::Forgiven { credit_note_id, amount },
            Command::WriteOff => self.write_off(context)?,
            Command::WriteBack(most) => return self.write_back(most, context).map(Vec::from_iter),
            Command::Void(reason) => {
                ensure(!self.has_payments() && self.set_offs.is_empty(), Reason::InternalServerError)?;
                ensure(self.credited() + self.written_off() == Money::ZERO, Reason::BillCredited)?;
                Event::Voided { bill_id: self.issued()?.id, paid: context.currency.zero(), reason, at: context.now }
            }
            Command::Correct { customer, amount, billed_in, rating, versions } => {
                let taxes = Some(rating.taxes.less(&self.tax_book.billed()));
                let line = Charge { taxes, ..Charge::new(Kind::Adjustment, "", amount, String::new()) };
                return self.decide(Command::Adjust { customer, line, billed_in, rating, versions }, context);
            }
            Command::Adjust {
                customer: customer_id,
                line: Charge { amount, taxes, .. },
                billed_in,
                rating,
                versions,
            } => {
                let (lines, taxing, previous_usage_version) = (fit(rating.lines), rating.taxing, self.usage_version);
                Event::Corrected {
                    customer_id,
                    amount,
                    billed_in,
                    lines,
                    versions,
                    previous_usage_version,
                    taxes,
                    taxing,
                }
            }
            Command::WithdrawCorrection { bill, amount } => {
                return self.decide(Command::WithdrawAdjustment { bill, amount, taxes: None }, context);
            }
            Command::WithdrawAdjustment { bill: bill_id, amount, taxes } => {
                Event::CorrectionWithdrawn { bill_id, amount, taxes: taxes.or(Some(self.tax_book.untold(amount))) }
            }
            Command::SetOff { other, amount } => self.set_off(other, amount, None)?,
            Command::UndoSetOff { other } => {
                let amount = self.set_offs.iter().filter(|(slot, _)| *slot == other).map(|(_, amount)| -*amount).sum();
                self.set_off(other, amount, Some(new_term(context)))?
            }
            Command::NoteLatePrices(customer_id) => Event::PricedLate { customer_id, position: context.position },
            Command::FixTerms(..) if self.terms.is_some() => return Ok(Vec::new()),
            Command::FixTerms(customer_id, terms) => Event::TermsFixed { customer_id, terms },
            Command::CreditUnusedDays { amount, taxes, billed_in } => {
                self.check_give_back(billed_in.month, amount)?;
                Event::UnusedDaysCredited { amount, taxes, billed_in }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        if let (Some(issue), Some((_, _, status))) = (&mut self.issue, event.standing()) {
            issue.status = status;
        }
        if let (Some(issue), Some(relief)) = (&mut self.issue, event.relief()) {
            issue.credited = relief.credited;
            issue.written_off = relief.written_off;
            issue.overdue_at = relief.overdue_at;
        }
        self.tax_book.evolve(&event);
        match event {
            Event::Prepaid { customer_id, transfer } => {
                self.customer = customer_id;
                add(&mut self.payments, transfer.account_id, transfer.amount);
            }
            Event::Accrued(accrual) => {
                self.customer = accrual.customer_id;
                accrual.taken.iter().for_each(|part| self.count(*part));
                self.tab.evolve(accrual);
            }
            Event::TabOutdated { customer_id } => {
                self.customer = customer_id;
                self.tab.is_outdated = true;
            }
            Event::PaidByCredit { credit_id, amount, .. } => {
                self.count(Part { payer: Payer::Credit(credit_id), amount })
            }
            Event::Issued(invoice) => {
                self.issue = Some(Issue::of(&invoice));
                self.customer = invoice.customer_id;
                self.usage_version = invoice.versions.usage;
                self.taxing = Some(invoice.taxing);
                self.priced_late_at.clear();
            }
            Event::Paid(Movement { transfer, .. }) => add(&mut self.payments, transfer.account_id, transfer.amount),
            Event::Returned(Movement { transfer, .. }) => {
                add(&mut self.payments, transfer.account_id, -transfer.amount)
            }
            Event::SetOff { other, amount, overdue_at, .. } => {
                add(&mut self.set_offs, other, amount);
                if let (Some(issue), Some(overdue_at)) = (&mut self.issue, overdue_at) {
                    issue.overdue_at = overdue_at;
                }
            }
            Event::FellOverdue { ends_plan_at, .. } => {
                self.issue.iter_mut().for_each(|it| it.ends_plan_at = ends_plan_at)
            }
            Event::GraceEnded { .. } => self.issue.iter_mut().for_each(|issue| issue.ends_plan_at = None),
            Event::Forgiven { amount, .. } => self.forgiven = self.forgiven + amount,
            Event::CreditNoteIssued { .. }
            | Event::CreditNoteVoided { .. }
            | Event::WrittenOff { .. }
            | Event::Voided { .. } => {}
            Event::WrittenBack { .. } => self.issue.iter_mut().for_each(|issue| issue.was_written_back = true),
            Event::Corrected { customer_id, amount, versions, taxing, .. } => {
                let kept = self.taxing.get_or_insert_with(|| taxing.clone());
                kept.rates.extend(taxing.rates);
                self.customer = customer_id;
                self.adjusted = self.adjusted + amount;
                self.usage_version = versions.usage;
            }
            Event::PricedLate { customer_id, position } => {
                self.customer = customer_id;
                self.priced_late_at.push(position);
            }
            Event::TermsFixed { customer_id, terms } => {
                self.customer = customer_id;
                self.terms = Some(terms);
            }
            Event::UnusedDaysCredited { amount, .. } => self.adjusted = self.adjusted - amount,
            Event::CorrectionWithdrawn { amount, .. } => {
                self.adjusted = self.adjusted - amount;
                // Which records the remaining bills cover is no longer one version, so the next correction cites all.
                self.usage_version = 0;
            }
        }
    }

    fn not_before(id: &Self::Id) -> Option<i64> {
        let BillRef(subject, slot) = id.reference();
        Some(slot.immediate.unwrap_or(subject.number()))
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        match command {
            Command::Issue(draft) => Some(draft.customer),
            Command::FallOverdue
            | Command::FallOverdueWithin(_)
            | Command::Void(_)
            | Command::UndoSetOff { .. }
            | Command::Credit(_)
            | Command::VoidCredit(_)
            | Command::WriteOff
            | Command::WriteBack(_) => Some(self.customer),
            _ => None,
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn key(event: &Event) -> Option<String> {
        match event {
            Event::Issued(Invoice { number: Some(_), .. }) => Some(LAST_BILL.to_owned()),
            Event::CreditNoteIssued { .. } => Some(LAST_CREDIT_NOTE.to_owned()),
            Event::CreditNoteVoided { credit_note_id, .. } => Some(CreditNote::void_key(*credit_note_id)),
            _ => None,
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        let of_issue = self.live().and_then(|issue| match issue.status {
            Status::Unpaid => Some(Job::MarkOverdue.at(issue.overdue_at)),
            Status::Overdue => issue.ends_plan_at.map(|end| Job::EndUnpaidPlan.at(end)),
            _ => None,
        });
        of_issue.into_iter().chain(self.tab.is_outdated.then(|| Job::RateTab.at(Instant::default()))).collect()
    }
}
