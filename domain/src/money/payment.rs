//! A payment that becomes a recharge once, and only when it is confirmed.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{
    AccountId, Code, Context, CurrencyCode, CustomerId, Entity, Instant, Job, Money, Reason, Refusal, Timer,
    TransactionId, ensure,
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Order {
    pub payment_id: Code,
    pub account_id: AccountId,
    pub customer_id: CustomerId,
    pub amount: Money,
    /// Without it, the deployment's.
    pub currency: Option<CurrencyCode>,
    pub payment_method: Option<Code>,
    pub channel: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Status {
    #[default]
    Unused,
    Pending(Instant),
    Confirmed(TransactionId),
    Declined,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Payment {
    pub order: Order,
    pub status: Status,
}

pub enum Command {
    Request(Order),
    Confirm(TransactionId),
    Decline,
}

events! {
    /// A recharge waits for its payment to be confirmed.
    Requested { order: Order, at: Instant },
    /// The payment was made, and recharged by this transaction.
    Confirmed { transaction_id: TransactionId },
    /// The payment system said no.
    Declined {},
}

aggregate!(Payment, "payment");

impl Payment {
    /// The key of a customer's latest request that names its currency.
    pub fn request_key(customer: CustomerId) -> String {
        format!("payment-of:{customer}")
    }
}

impl Entity for Payment {
    type Id = Code;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let event = match (command, self.status) {
            (Command::Request(order), Status::Unused | Status::Declined) => Event::Requested { order, at: context.now },
            (Command::Request(order), Status::Pending(_)) => {
                // Asking again about a payment whose outcome is still unknown is how a client learns it.
                let same = (order.account_id, order.amount) == (self.order.account_id, self.order.amount);
                return ensure(same, Reason::PaymentAlreadyUsed).map(|()| Vec::new());
            }
            (Command::Confirm(transaction_id), Status::Pending(_)) => Event::Confirmed { transaction_id },
            (Command::Decline, Status::Pending(_)) => Event::Declined {},
            _ => return Err(Reason::PaymentAlreadyUsed.into()),
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Requested { order, at } => *self = Self { order, status: Status::Pending(at) },
            Event::Confirmed { transaction_id } => self.status = Status::Confirmed(transaction_id),
            Event::Declined {} => self.status = Status::Declined,
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.order.customer_id)
    }

    fn key(event: &Event) -> Option<String> {
        match event {
            Event::Requested { order, .. } if order.currency.is_some() => Some(Self::request_key(order.customer_id)),
            _ => None,
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        match self.status {
            Status::Pending(since) => vec![Job::ConfirmPayment.at(since)],
            _ => Vec::new(),
        }
    }
}
