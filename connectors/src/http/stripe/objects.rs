//! The parts of Stripe's objects that we read.

use commands::cards::PaymentState;
use domain::card_charge::Order;
use domain::{Code, Money};
use serde::Deserialize;

use super::amounts::Units;

#[derive(Deserialize)]
pub struct Created {
    pub id: Code,
}

#[derive(Deserialize)]
pub struct SetupIntent {
    pub id: Code,
    pub client_secret: String,
}

#[derive(Deserialize)]
pub struct PaymentMethod {
    pub r#type: String,
    pub customer: Option<Code>,
}

/// Stripe's error object. Its message may name a card or a key, so only its code leaves this module.
#[derive(Default, Deserialize)]
pub struct Rejection {
    code: Option<Code>,
    decline_code: Option<Code>,
    message: Option<String>,
}

impl Rejection {
    pub fn read(body: &[u8]) -> Option<Self> {
        #[derive(Deserialize)]
        struct Envelope {
            error: Rejection,
        }
        serde_json::from_slice(body).ok().map(|Envelope { error }| error)
    }

    pub fn code(&self) -> Code {
        self.code_or("invalid_request")
    }

    fn code_or(&self, usual: &str) -> Code {
        let stated = self.decline_code.as_ref().or(self.code.as_ref());
        stated.cloned().or_else(|| usual.parse().ok()).unwrap_or_default()
    }

    pub fn is_of_unexpected(&self, parameter: &str) -> bool {
        self.message.as_deref().and_then(|message| message.strip_prefix("Unexpected ")) == Some(parameter)
    }
}

#[derive(Deserialize)]
pub struct Intent {
    status: IntentStatus,
    last_payment_error: Option<Rejection>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum IntentStatus {
    RequiresConfirmation,
    RequiresPaymentMethod,
    RequiresAction,
    Processing,
    RequiresCapture,
    Succeeded,
    Canceled,
}

impl Intent {
    pub fn state(self) -> PaymentState {
        let error = self.last_payment_error.unwrap_or_default();
        match self.status {
            IntentStatus::RequiresConfirmation => PaymentState::Unconfirmed,
            IntentStatus::RequiresPaymentMethod => PaymentState::Failed(error.code_or("card_declined")),
            IntentStatus::RequiresAction => PaymentState::Failed(error.code_or("authentication_required")),
            IntentStatus::Processing | IntentStatus::RequiresCapture => PaymentState::Processing,
            IntentStatus::Succeeded => PaymentState::Succeeded,
            IntentStatus::Canceled => PaymentState::Cancelled,
        }
    }
}

#[derive(Deserialize)]
pub struct Refunds {
    data: Vec<Refund>,
    has_more: bool,
}

#[derive(Deserialize)]
struct Refund {
    id: Code,
    amount: i64,
    status: String,
}

impl Refunds {
    /// One that is pending counts, so that the money cannot be spent meanwhile.
    pub fn taken(&self) -> i64 {
        let counting = self.data.iter().filter(|refund| !["failed", "canceled"].contains(&refund.status.as_str()));
        counting.fold(0, |sum, refund| sum.saturating_add(refund.amount))
    }

    pub fn next_after(&self) -> Option<Code> {
        self.data.last().filter(|_| self.has_more).map(|refund| refund.id.clone())
    }
}

#[derive(Deserialize)]
pub struct Dispute {
    amount: i64,
    currency: String,
    status: String,
}

impl Dispute {
    /// An inquiry, whose statuses start with `warning`, takes no money.
    pub fn taken_of(&self, order: &Order) -> Money {
        match self.status.as_str() {
            "needs_response" | "under_review" | "lost" if self.is_in_currency_of(order) => {
                Units::of(order.currency).of_stripe(self.amount).min(order.amount)
            }
            "needs_response" | "under_review" | "lost" => order.amount,
            _ => order.currency.zero(),
        }
    }

    fn is_in_currency_of(&self, order: &Order) -> bool {
        self.currency.eq_ignore_ascii_case(&order.currency.code.to_string())
    }
}
