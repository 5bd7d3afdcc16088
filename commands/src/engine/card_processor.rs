//! The outside system that keeps and charges cards. Ids are its own, and no card number passes through here.

use async_trait::async_trait;
use domain::card_charge::Order;
use domain::{Code, Currency, CustomerId, Invalid, Money};

use crate::outside::Answer;

#[derive(Debug, Clone, PartialEq)]
pub enum PaymentState {
    /// It has not been confirmed, so the card has not been asked.
    Unconfirmed,
    Processing,
    Succeeded,
    /// With the processor's code. It could be confirmed again, until it is cancelled.
    Failed(Code),
    Cancelled,
}

/// What a webhook is about. It is only a reason to ask how that stands now, so order and repeats cannot matter.
#[derive(Debug, Clone, PartialEq)]
pub struct Notice {
    pub payment: Code,
    pub dispute: Option<Code>,
}

#[async_trait]
pub trait Processor: Send + Sync {
    /// The least that can be charged and is not under an amount.
    fn chargeable(&self, amount: Money, currency: Currency) -> Money;

    /// Refuses an amount that cannot be charged as it is.
    fn check_amount(&self, amount: Money, currency: Currency) -> Result<(), Invalid> {
        match self.chargeable(amount, currency) {
            least if least == amount => Ok(()),
            least => Err(Invalid::new(format!("cannot be charged to a card; the next amount that can is {least}"))),
        }
    }

    async fn create_customer(&self, customer: CustomerId, reference: &str) -> Answer<Code>;

    /// Returns the id of a setup that a client's form completes, and that form's secret.
    async fn start_setup(&self, customer: &Code, reference: &str) -> Answer<(Code, String)>;

    /// The customer that a card is attached to; `None` if there is no such card, or it is nobody's.
    async fn holder_of(&self, payment_method: &Code) -> Answer<Option<Code>>;

    /// Makes a payment without confirming it. The inner error is the processor's code for an order that it will never take.
    async fn open(&self, order: &Order) -> Answer<Result<Code, Code>>;

    async fn state(&self, payment: &Code) -> Answer<PaymentState>;

    /// Has the card charged, without its holder being there.
    async fn confirm(&self, order: &Order, payment: &Code) -> Answer<PaymentState>;

    /// Ends a payment for good, unless it has succeeded or is on its way.
    async fn cancel(&self, order: &Order, payment: &Code) -> Answer<PaymentState>;

    /// The sum of its refunds that have not failed.
    async fn refunded(&self, order: &Order, payment: &Code) -> Answer<Money>;

    /// What a dispute holds of the payment now.
    async fn disputed(&self, order: &Order, dispute: &Code) -> Answer<Money>;

    /// Checks a webhook's signature. `None` for one that is about no payment.
    fn read_notice(&self, signature: &str, body: &[u8]) -> Result<Option<Notice>, Invalid>;
}
