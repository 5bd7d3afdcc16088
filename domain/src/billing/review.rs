//! A pass over all lines and customers, ended ones too, for a cause that may concern any of them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{Code, Context, Entity, Instant, Job, Month, Refusal, Timer, codes};

codes! {
    #[derive(Default)]
    #[schema(as = ReviewCause)]
    pub enum Cause {
        /// A log of format 1 was opened, whose subjects are not enrolled yet.
        #[default]
        Upgrade,
        Product,
        AiCost,
        Membership,
    }
}

/// Whom a review looks for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ReviewScope)]
pub struct Scope {
    pub cause: Cause,
    /// The product that was restated.
    pub product_id: Option<Code>,
    /// The first month that is concerned.
    pub from: Month,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub scope: Scope,
    /// The position of the event that made the last subject that it has seen.
    pub cursor: i64,
    /// `None` once it has finished.
    pub running_since: Option<Instant>,
}

pub enum Command {
    Start(Scope),
    Advance { cursor: i64 },
    Finish,
}

events! {
    /// All lines and customers so far are to be looked through, for months that must be billed or corrected.
    Started { scope: Scope, at: Instant },
    /// Those that were made up to this position have been.
    Advanced { cursor: i64 },
    /// All have been.
    Finished {},
}

aggregate!(Review, "review");

impl Entity for Review {
    type Id = i64;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        Ok(Vec::from_iter(match command {
            Command::Start(scope) => Some(Event::Started { scope, at: context.now }),
            Command::Advance { cursor } => (cursor > self.cursor).then_some(Event::Advanced { cursor }),
            Command::Finish => self.running_since.map(|_| Event::Finished {}),
        }))
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Started { scope, at } => *self = Self { scope, cursor: 0, running_since: Some(at) },
            Event::Advanced { cursor } => self.cursor = cursor,
            Event::Finished {} => self.running_since = None,
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        Vec::from_iter(self.running_since.map(|since| Job::Review.at(since)))
    }
}
