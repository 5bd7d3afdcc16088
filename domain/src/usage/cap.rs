//! The most that a subject's usage may cost in a cycle, as far as charges and sessions decide that.

use serde::{Deserialize, Serialize};

use crate::engine::entity::{aggregate, events};
use crate::{Context, CustomerId, Entity, Money, Refusal, Subject};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Cap {
    pub customer: CustomerId,
    /// Before tax.
    pub amount: Option<Money>,
}

pub struct Command {
    pub subject: Subject,
    pub customer: CustomerId,
    pub amount: Option<Money>,
}

events! {
    /// A subject's usage may cost so much a cycle, before tax. Without an amount, it has no cap.
    Set { subject: Subject, customer_id: CustomerId, amount: Option<Money> },
}

aggregate!(Cap, "usage_limit");

impl Entity for Cap {
    type Id = Subject;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let Command { subject, customer: customer_id, amount } = command;
        let amount = amount.map(|it| context.currency.amount(it)).transpose().map_err(|it| it.at("amount"))?;
        Ok(Vec::from_iter((amount != self.amount).then_some(Event::Set { subject, customer_id, amount })))
    }

    fn evolve(&mut self, Event::Set { customer_id, amount, .. }: Event) {
        *self = Self { customer: customer_id, amount };
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        Some(command.customer)
    }

    fn not_before(id: &Subject) -> Option<i64> {
        Some(id.number())
    }
}
