//! Cards, through a processor: linking one, charging it, and following refunds and disputes.

pub(crate) mod charge;
pub(crate) mod collect;
mod link;
mod notice;
mod recharge;

use std::sync::Arc;

use domain::{Reason, Refusal};

pub use self::link::{Setup, link, read, start_setup, unlink};
pub use self::notice::take_notice;
pub use self::recharge::recharge;
use crate::App;
pub use crate::engine::card_processor::{Notice, PaymentState, Processor};
use crate::outside::Fault;

fn processor(app: &App) -> Result<&Arc<dyn Processor>, Refusal> {
    app.card_processor.as_ref().ok_or(Reason::CardsNotSetUp.into())
}

fn unavailable(fault: Fault) -> Refusal {
    fault.refusal(Reason::CardProcessorUnavailable)
}

fn new_reference() -> String {
    hex::encode(rand::random::<[u8; 16]>())
}
