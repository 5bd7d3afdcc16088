//! One subject's bill for one month: issued, paid, voided and issued again, and corrected on later bills.

mod invoice;
mod payment;

use std::fmt;
use std::str::FromStr;

use chrono::{Days, NaiveDate};
use serde::{Deserialize, Serialize};

pub use self::invoice::{Invoice, Statement, Status, Versions};
use self::payment::add;
pub use self::payment::{Movement, Transfer};
pub use super::charge::{Charge, Kind, RateRef, Stretch};
use super::charge::{Rating, fit};
use crate::engine::entity::{aggregate, events};
use crate::{
    AccountId, BillId, Context, Currency, CustomerId, Entity, Instant, Invalid, Job, Money, Month, Reason, Refusal,
    Remark, Subject, Timer, ensure,
};

const DUE_DAY: u32 = 25;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct BillKey(pub Subject, pub Month);

impl fmt::Display for BillKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0, self.1)
    }
}

impl FromStr for BillKey {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (subject, month) = text.rsplit_once(':').ok_or(Invalid::new("must be a subject and a month"))?;
        Ok(Self(subject.parse()?, month.parse()?))
    }
}

/// The month's latest bill, without its lines.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Issue {
    pub id: BillId,
    pub total: Money,
    pub status: Status,
    pub overdue_at: Instant,
    /// What it carries for earlier months.
    pub adjustments: Vec<(Month, Money)>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bill {
    pub customer: CustomerId,
    pub issue: Option<Issue>,
    /// What each account has paid, less what it got back, in the order in which they first did.
    pub payments: Vec<(AccountId, Money)>,
    /// What the credit on another month's bill has cancelled of this one. Below 0, what this one's has of another.
    pub set_offs: Vec<(Month, Money)>,
    /// What later bills carry for this month.
    pub adjusted: Money,
    /// The version of the month's usage that was last billed.
    pub usage_version: i32,
    /// The log positions at which corrections took prices that the month had lacked.
    pub priced_late_at: Vec<i64>,
}

impl Bill {
    pub fn live(&self) -> Option<&Issue> {
        self.issue.as_ref().filter(|issue| issue.status != Status::Void)
    }

    pub fn is_void(&self) -> bool {
        self.issue.is_some() && self.live().is_none()
    }

    pub fn paid(&self) -> Money {
        self.paid_by_accounts() + self.set_offs.iter().map(|(_, amount)| *amount).sum()
    }

    pub fn paid_by_accounts(&self) -> Money {
        self.payments.iter().map(|(_, amount)| *amount).sum()
    }

    /// Below 0 where money is to go back.
    pub fn outstanding(&self) -> Money {
        self.live().map_or(Money::ZERO, |issue| issue.total - self.paid())
    }

    pub fn is_overdue(&self, now: Instant) -> bool {
        self.outstanding().is_positive() && self.live().is_some_and(|issue| issue.overdue_at <= now)
    }

    /// What the month's own bill charges for it.
    pub fn own_charge(&self) -> Money {
        let own = |issue: &Issue| issue.total - issue.adjustments.iter().map(|(_, amount)| *amount).sum();
        self.live().map_or(Money::ZERO, own)
    }

    /// All that was billed for this month, on any bill.
    pub fn billed(&self) -> Money {
        self.own_charge() + self.adjusted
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
        let (rated, billed) = (rating.total, currency.zero() + self.billed());
        let (description, formula) = (format!("Correction for {month}"), format!("{rated} rated − {billed} billed"));
        let charge = Charge::new(Kind::Adjustment, description, rated - billed, formula);
        (rated < billed || (rated > billed && !self.is_void())).then_some(Charge { corrects: Some(month), ..charge })
    }

    /// The line that keeps a bill that is issued late from charging what later bills have charged for its month.
    pub fn offset(&self, month: Month) -> Option<Charge> {
        let formula = format!("0 − {} on later bills", self.adjusted);
        let charge = Charge::new(Kind::Adjustment, format!("Already billed for {month}"), -self.adjusted, formula);
        (self.adjusted != Money::ZERO).then_some(Charge { corrects: Some(month), ..charge })
    }

    /// The bill that these lines make if it is issued on `context.now`. It is due on the next 25th.
    pub fn invoice(&self, draft: Draft, context: &Context) -> Invoice {
        let Draft { key: BillKey(subject, month), customer: customer_id, lines, versions } = draft;
        let (zero, lines) = (context.currency.zero(), fit(lines));
        let (due_date, overdue_at) = due(month, context);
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
        }
    }

    fn issued(&self) -> Result<&Issue, Refusal> {
        self.live().ok_or(Reason::BillVoid.into())
    }
}

/// The next 25th after a month, from today on, and the end of that day.
fn due(month: Month, context: &Context) -> (NaiveDate, Instant) {
    let first = context.month().max(month.next());
    let is_in_time = context.calendar.day(context.now) <= first.day(DUE_DAY);
    let due_date = if is_in_time { first } else { first.next() }.day(DUE_DAY);
    (due_date, context.calendar.start_of_day(due_date + Days::new(1)))
}

#[derive(Debug, Clone)]
pub struct Draft {
    pub key: BillKey,
    pub customer: CustomerId,
    pub lines: Vec<Charge>,
    pub versions: Versions,
}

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
    /// Counts an amount as paid by the bill of another month, which counts the opposite.
    SetOff {
        other: Month,
        amount: Money,
    },
    /// Undoes all set-offs with another month's bill.
    UndoSetOff {
        other: Month,
    },
    /// The correction that follows takes prices that the month had lacked.
    NoteLatePrices(CustomerId),
}

events! {
    /// An upgrade fee was taken. The bill of the subject and month that the stream is named after counts it as paid.
    Prepaid { customer_id: CustomerId, transfer: Transfer },
    /// A bill was issued.
    Issued(Invoice),
    /// An account paid some or all of it.
    Paid(Movement),
    /// Money went back to an account: it was beyond the total, or the bill is being voided.
    Returned(Movement),
    /// A credit on the subject's bill of `otherMonth` cancelled so much of this one, or below 0 the other way round.
    /// No account moved. Where a void undoes that and the bill is open again, it falls overdue at `overdueAt`.
    SetOff {
        bill_id: BillId,
        other_month: Month,
        amount: Money,
        paid_after: Money,
        status_after: Status,
        overdue_at: Option<Instant>,
    },
    /// Its due date passed, and it is not paid in full.
    FellOverdue { bill_id: BillId, paid: Money },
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
    },
    /// The month takes the AI prices and exchange rates that it had lacked, as they are known at this position.
    PricedLate { customer_id: CustomerId, position: i64 },
    /// The bill that carried a correction for the month was voided.
    CorrectionWithdrawn { bill_id: BillId, amount: Money },
}

aggregate!(Bill, "bill");

impl Entity for Bill {
    type Id = BillKey;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let event = match command {
            Command::Prepay(customer_id, transfer) => Event::Prepaid { customer_id, transfer },
            Command::Issue(draft) => {
                ensure(self.live().is_none(), Reason::BillExists)?;
                Event::Issued(self.invoice(draft, context))
            }
            Command::Pay(transfer) => Event::Paid(self.movement(transfer, transfer.amount)?),
            Command::Return(transfer) => Event::Returned(self.movement(transfer, -transfer.amount)?),
            Command::FallOverdue => match self.live() {
                Some(issue) if issue.status == Status::Unpaid && self.is_overdue(context.now) => {
                    Event::FellOverdue { bill_id: issue.id, paid: context.currency.zero() + self.paid() }
                }
                _ => return Ok(Vec::new()),
            },
            Command::Void(reason) => {
                ensure(self.payments.is_empty() && self.set_offs.is_empty(), Reason::InternalServerError)?;
                Event::Voided { bill_id: self.issued()?.id, paid: context.currency.zero(), reason, at: context.now }
            }
            Command::Correct { customer: customer_id, amount, billed_in, rating, versions } => {
                let (lines, previous_usage_version) = (fit(rating.lines), self.usage_version);
                Event::Corrected { customer_id, amount, billed_in, lines, versions, previous_usage_version }
            }
            Command::WithdrawCorrection { bill, amount } => Event::CorrectionWithdrawn { bill_id: bill, amount },
            Command::SetOff { other, amount } => self.set_off(other, amount, None)?,
            Command::UndoSetOff { other } => {
                let amount =
                    self.set_offs.iter().filter(|(month, _)| *month == other).map(|(_, amount)| -*amount).sum();
                let (_, overdue_at) = due(context.month().previous(), context);
                self.set_off(other, amount, Some(overdue_at))?
            }
            Command::NoteLatePrices(customer_id) => Event::PricedLate { customer_id, position: context.position },
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        if let (Some(issue), Some((_, _, status))) = (&mut self.issue, event.standing()) {
            issue.status = status;
        }
        match event {
            Event::Prepaid { customer_id, transfer } => {
                self.customer = customer_id;
                add(&mut self.payments, transfer.account_id, transfer.amount);
            }
            Event::Issued(Invoice {
                bill_id, customer_id, month, lines, total, prepaid, overdue_at, versions, ..
            }) => {
                let earlier = |line: &Charge| Some((line.corrects.filter(|other| *other != month)?, line.amount));
                let (adjustments, status) =
                    (lines.iter().filter_map(earlier).collect(), Status::of(total, prepaid, false));
                self.issue = Some(Issue { id: bill_id, total, status, overdue_at, adjustments });
                self.customer = customer_id;
                self.usage_version = versions.usage;
                self.priced_late_at.clear();
            }
            Event::Paid(Movement { transfer, .. }) => add(&mut self.payments, transfer.account_id, transfer.amount),
            Event::Returned(Movement { transfer, .. }) => {
                add(&mut self.payments, transfer.account_id, -transfer.amount)
            }
            Event::SetOff { other_month, amount, overdue_at, .. } => {
                add(&mut self.set_offs, other_month, amount);
                if let (Some(issue), Some(overdue_at)) = (&mut self.issue, overdue_at) {
                    issue.overdue_at = overdue_at;
                }
            }
            Event::FellOverdue { .. } | Event::Voided { .. } => {}
            Event::Corrected { customer_id, amount, versions, .. } => {
                self.customer = customer_id;
                self.adjusted = self.adjusted + amount;
                self.usage_version = versions.usage;
            }
            Event::PricedLate { customer_id, position } => {
                self.customer = customer_id;
                self.priced_late_at.push(position);
            }
            Event::CorrectionWithdrawn { amount, .. } => {
                self.adjusted = self.adjusted - amount;
                // Which records the remaining bills cover is no longer one version, so the next correction cites all.
                self.usage_version = 0;
            }
        }
    }

    fn not_before(id: &BillKey) -> Option<i64> {
        Some(id.0.number())
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn jobs(&self) -> Vec<Timer> {
        let unpaid = self.live().filter(|issue| issue.status == Status::Unpaid);
        Vec::from_iter(unpaid.map(|issue| Job::MarkOverdue.at(issue.overdue_at)))
    }
}
