//! One charge of a card, from the intent to what refunds and disputes leave of it.
//!
//! The processor's payment is first made unconfirmed, and confirmed only once its id is in the log. A payment succeeds
//! at most once, so no retry can charge twice, whether or not the processor still knows the idempotency key.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{
    AccountId, BillId, CardChargeId, Code, Context, Currency, CustomerId, Entity, Instant, Job, Money, Refusal, Timer,
    TransactionId, codes,
};

/// The processor's webhook usually comes first.
const ASK_AGAIN_AFTER: TimeDelta = TimeDelta::hours(1);

codes! {
    #[derive(Default)]
    #[schema(as = CardChargePurpose)]
    pub enum Purpose { #[default] Recharge, Bill, TopUp }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = CardChargeOrder)]
pub struct Order {
    pub card_charge_id: CardChargeId,
    pub customer_id: CustomerId,
    /// The account that the money goes into.
    pub account_id: AccountId,
    pub amount: Money,
    pub currency: Currency,
    pub purpose: Purpose,
    pub bill_id: Option<BillId>,
    pub processor_customer_id: Code,
    pub payment_method_id: Code,
    /// Random, so that no other deployment, nor this one after a restore, has the same idempotency keys.
    pub reference: String,
    pub channel: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum Status {
    #[default]
    Unused,
    /// With the time at which the processor is next asked.
    Pending(Instant),
    Succeeded,
    /// With the processor's code.
    Declined(Code),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CardCharge {
    pub order: Order,
    pub status: Status,
    /// The processor's id of the payment.
    pub payment: Option<Code>,
    /// The recharges by which its money came in: the first, and one for each time that some was won back.
    pub recharges: Vec<TransactionId>,
    pub refunded: Money,
    /// What each dispute has taken.
    pub disputed: BTreeMap<Code, Money>,
}

impl CardCharge {
    /// The key of the charge that has a payment of the processor's.
    pub fn payment_key(payment: &str) -> String {
        format!("card-payment:{payment}")
    }

    /// The key of a customer's latest charge.
    pub fn customer_key(customer: CustomerId) -> String {
        format!("card-charge-of:{customer}")
    }

    pub fn is_pending(&self) -> bool {
        matches!(self.status, Status::Pending(_))
    }

    /// What refunds and disputes have left of it.
    pub fn kept(&self) -> Money {
        (self.order.amount - self.refunded - self.disputed.values().copied().sum()).max(self.order.currency.zero())
    }
}

pub enum Command {
    /// The order's id is replaced.
    Request(Order),
    /// Only the first counts.
    Open(Code),
    Wait,
    Succeed(TransactionId),
    Decline(Code),
    /// All that is refunded now.
    NoteRefunded(Money),
    /// What one dispute has taken now.
    NoteDisputed(Code, Money),
    Reinstate(TransactionId),
}

events! {
    /// A card is to be charged. The processor has not been called yet.
    Requested { order: Order, at: Instant },
    /// The processor has this payment for it, which may now be confirmed.
    Opened { payment_id: Code },
    /// The payment is on its way, and the processor is asked again at this time.
    Delayed { until: Instant },
    /// The card has paid, and the money came in by this transaction.
    Succeeded { transaction_id: TransactionId },
    /// The card has not paid. `code` is the processor's, such as `card_declined` or `authentication_required`.
    Declined { code: Code },
    /// So much of it is refunded, in all.
    Refunded { total: Money },
    /// A dispute holds so much of it; 0 once that is won.
    Disputed { dispute_id: Code, amount: Money },
    /// Money that a dispute or a refund had taken came back, by this transaction.
    Reinstated { transaction_id: TransactionId },
}

aggregate!(CardCharge, "card_charge");

impl Entity for CardCharge {
    type Id = CardChargeId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let now = context.now;
        Ok(Vec::from_iter(match command {
            Command::Request(order) => {
                Some(Event::Requested { order: Order { card_charge_id: context.position.into(), ..order }, at: now })
            }
            Command::Open(payment_id) => {
                (self.is_pending() && self.payment.is_none()).then_some(Event::Opened { payment_id })
            }
            Command::Wait => matches!(self.status, Status::Pending(due) if due <= now)
                .then(|| Event::Delayed { until: now + ASK_AGAIN_AFTER }),
            Command::Succeed(transaction_id) => Some(Event::Succeeded { transaction_id }),
            Command::Decline(code) => self.is_pending().then_some(Event::Declined { code }),
            Command::NoteRefunded(total) => (total != self.refunded).then_some(Event::Refunded { total }),
            Command::NoteDisputed(dispute_id, amount) => {
                let known = self.disputed.get(&dispute_id).copied().unwrap_or_default();
                (amount != known).then_some(Event::Disputed { dispute_id, amount })
            }
            Command::Reinstate(transaction_id) => Some(Event::Reinstated { transaction_id }),
        }))
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Requested { order, at } => *self = Self { order, status: Status::Pending(at), ..Self::default() },
            Event::Opened { payment_id } => self.payment = Some(payment_id),
            Event::Delayed { until } => self.status = Status::Pending(until),
            Event::Succeeded { transaction_id } | Event::Reinstated { transaction_id } => {
                self.status = Status::Succeeded;
                self.recharges.push(transaction_id);
            }
            Event::Declined { code } => self.status = Status::Declined(code),
            Event::Refunded { total } => self.refunded = total,
            Event::Disputed { dispute_id, amount } => {
                self.disputed.insert(dispute_id, amount);
            }
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.order.customer_id)
    }

    fn key(event: &Event) -> Option<String> {
        match event {
            Event::Requested { order, .. } => Some(Self::customer_key(order.customer_id)),
            Event::Opened { payment_id } => Some(Self::payment_key(payment_id)),
            _ => None,
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        match self.status {
            Status::Pending(due) if self.order.purpose == Purpose::Recharge => vec![Job::FinishCardRecharge.at(due)],
            Status::Pending(due) => vec![Job::FinishCardCharge.at(due)],
            _ => Vec::new(),
        }
    }
}
