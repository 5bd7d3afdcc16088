//! What usage is measured on.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{Code, Context, Entity, Reason, Refusal, codes, ensure};

pub const VOICE: &str = "voice";
pub const SMS: &str = "sms";
pub const DATA: &str = "data";
pub const AI_TOKENS: &str = "ai_tokens";
pub const USERS: &str = "users";
pub const STORAGE: &str = "storage";

/// The meters of every deployment, with their units.
pub const FIRST_METERS: [(&str, &str, Aggregation); 6] = [
    (VOICE, "min", Aggregation::Sum),
    (SMS, "message", Aggregation::Sum),
    (DATA, "MB", Aggregation::Sum),
    (AI_TOKENS, "token", Aggregation::Sum),
    (USERS, "user", Aggregation::Latest),
    (STORAGE, "byte", Aggregation::Latest),
];

codes! {
    /// How a month's records become one quantity.
    #[derive(Default)]
    pub enum Aggregation { #[default] Sum, Latest, Max, Count, Unique }
}

impl Aggregation {
    /// Whether a month's value is the sum of its parts. Otherwise it is a level, which is not prorated.
    pub fn adds_up(self) -> bool {
        matches!(self, Self::Sum | Self::Count)
    }

    /// Whether a record brings a quantity of its own. Otherwise each has the quantity 1.
    pub fn takes_quantity(self) -> bool {
        !matches!(self, Self::Count | Self::Unique)
    }

    pub(crate) fn is_sum(&self) -> bool {
        *self == Self::Sum
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Meter {
    /// For example `water`.
    pub name: Code,
    /// For example `m3`.
    pub unit: Code,
    pub aggregation: Aggregation,
}

pub enum Command {
    Declare(Meter),
}

events! {
    /// Usage can be recorded on a new meter. A meter never changes.
    Declared(Meter),
}

aggregate!(Meter, "meter");

impl Entity for Meter {
    type Id = str;

    fn decide(&self, Command::Declare(meter): Command, _: &Context) -> Result<Vec<Event>, Refusal> {
        ensure(self.name.is_empty(), Reason::MeterExists).map(|()| vec![Event::Declared(meter)])
    }

    fn evolve(&mut self, Event::Declared(meter): Event) {
        *self = meter;
    }
}
