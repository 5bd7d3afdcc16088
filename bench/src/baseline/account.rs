//! The baseline's one aggregate.

use cqrs_es::event_sink::EventSink;
use cqrs_es::{Aggregate, DomainEvent};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Account {
    is_open: bool,
    balance: Decimal,
}

pub enum Command {
    Open,
    Move { change: Decimal, reason: Option<String> },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Opened,
    Moved { change: Decimal, balance_after: Decimal, reason: Option<String> },
}

#[derive(Debug, thiserror::Error)]
#[error("the account is missing, or its balance is not enough")]
pub struct Refused;

impl DomainEvent for Event {
    fn event_type(&self) -> String {
        if *self == Self::Opened { "opened" } else { "moved" }.to_owned()
    }

    fn event_version(&self) -> String {
        "1".to_owned()
    }
}

impl Aggregate for Account {
    const TYPE: &'static str = "account";
    type Command = Command;
    type Event = Event;
    type Error = Refused;
    type Services = ();

    async fn handle(&mut self, command: Command, (): &(), sink: &EventSink<Self>) -> Result<(), Refused> {
        let event = match command {
            Command::Open => Event::Opened,
            Command::Move { change, .. } if !self.is_open || self.balance + change < Decimal::ZERO => {
                return Err(Refused);
            }
            Command::Move { change, reason } => Event::Moved { change, balance_after: self.balance + change, reason },
        };
        sink.write(event, self).await;
        Ok(())
    }

    /// The snapshot store applies new events a second time, so this sets the balance and does not add to it.
    fn apply(&mut self, event: Event) {
        match event {
            Event::Opened => self.is_open = true,
            Event::Moved { balance_after, .. } => self.balance = balance_after,
        }
    }
}
