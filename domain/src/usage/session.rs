//! A call or a model's answer, whose size is not known at its start: what it was granted, and what it has used.
//!
//! All its figures are totals since the start, and none ever falls. So a repeated or overtaken message changes nothing.

use chrono::TimeDelta;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Dimensions, ModelCall, Record, RecordId, Reservation};
use crate::engine::entity::{aggregate, events};
use crate::rate::{Fingerprint, Increments};
use crate::{
    Code, Context, CustomerId, Entity, Instant, Job, Money, Month, Quantity, Refusal, SessionId, Subject, Timer,
};

pub const DEFAULT_TTL_SECONDS: u32 = 300;
pub const MAX_TTL_SECONDS: u32 = 86_400;

/// How much is asked for, granted or used.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Measure {
    pub quantity: Quantity,
    /// On the `ai_tokens` meter, what the quantity is made of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub call: Option<ModelCall>,
}

impl Measure {
    /// Of two that are as large, the later.
    pub fn or_more<'a>(&'a self, later: &'a Self) -> &'a Self {
        if later.quantity >= self.quantity && !later.quantity.is_zero() { later } else { self }
    }
}

/// What a session is fixed to at its start.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = SessionStart)]
pub struct Start {
    pub session_id: SessionId,
    pub source: RecordId,
    pub id: RecordId,
    pub subject: Subject,
    pub customer_id: CustomerId,
    pub meter: Code,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dimensions: Option<Dimensions>,
    pub at: Instant,
    pub month: Month,
    /// The start of the spell that it lies in.
    pub spell: Instant,
    /// Stands for its rate's conditions: `0` for none.
    pub pool: Fingerprint,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub increments: Option<Increments>,
    pub ttl_seconds: u32,
}

impl Start {
    /// What the session reserves while it holds so much.
    pub fn reservation(&self, held: &Measure) -> Option<Reservation> {
        let quantity = self.increments.map_or(held.quantity, |increments| increments.round(held.quantity));
        let (spell, meter, pool, call) = (self.spell, self.meter.clone(), self.pool, held.call.clone());
        (!quantity.is_zero()).then_some(Reservation { spell, meter, pool, quantity, sessions: 1, call })
    }

    /// The record that it ends as.
    pub fn record(&self, id: RecordId, used: Measure) -> Record {
        let Self { source, subject, meter, dimensions, at: time, .. } = self.clone();
        Record {
            source,
            id,
            subject,
            meter,
            time,
            quantity: used.quantity,
            call: used.call,
            dimensions,
            value_hash: None,
        }
    }

    /// The largest quantity under `wanted`, in whole increments or else whole units, that `fits`. Whatever is less than
    /// one that fits must fit too.
    pub fn most_under<E>(
        &self,
        wanted: Quantity,
        mut fits: impl FnMut(Quantity) -> Result<bool, E>,
    ) -> Result<Option<Quantity>, E> {
        let Increments { first, then } = self.increments.unwrap_or(Increments { first: 1.into(), then: 1.into() });
        let (start, step) = (Decimal::from(first), Decimal::from(then));
        let steps = Decimal::from(wanted.less(first)).checked_div(step).unwrap_or_default().ceil();
        // All before `low` fit, and none from `high` on.
        let (mut low, mut high, mut most) = (Decimal::ZERO, steps, None);
        while low < high {
            let middle = ((low + high) / Decimal::TWO).floor();
            match Quantity::new(start + step * middle) {
                Ok(quantity) if fits(quantity)? => (low, most) = (middle + Decimal::ONE, Some(quantity)),
                _ => high = middle,
            }
        }
        Ok(most)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Session {
    pub start: Option<Start>,
    pub granted: Measure,
    pub used: Measure,
    /// When it ends if nothing more is heard of it. `None` once it has ended.
    pub silent_at: Option<Instant>,
    /// What its record has cost.
    pub cost: Money,
    pub record_id: Option<RecordId>,
}

impl Session {
    /// Its `source` and `id` find it.
    pub fn key_of(source: &str, id: &str) -> String {
        ["session:", source, "\0", id].concat()
    }

    pub fn reservation(&self) -> Option<Reservation> {
        self.silent_at.and(self.start.as_ref())?.reservation(self.used.or_more(&self.granted))
    }

    fn hear(&mut self, at: Instant) {
        self.silent_at = self.start.as_ref().map(|start| at + TimeDelta::seconds(start.ttl_seconds.into()));
    }
}

#[allow(clippy::large_enum_variant, reason = "commands are short-lived")]
pub enum Command {
    Open { start: Start, granted: Measure },
    Update { used: Measure, granted: Measure },
    End { used: Measure, cost: Money, record_id: Option<RecordId>, was_silent: bool },
}

events! {
    /// A session began, and what it is granted is reserved.
    Opened { start: Start, granted: Measure },
    /// It has used so much since its start, and may use so much in all.
    Updated { used: Measure, granted: Measure, at: Instant },
    /// It ended, and its reservation is free. It counts as the record `recordId` of its source, unless it used nothing.
    /// This comes again if a later message says that it used more.
    Ended { used: Measure, cost: Money, record_id: Option<RecordId>, was_silent: bool },
}

aggregate!(Session, "session");

impl Entity for Session {
    type Id = SessionId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        Ok(vec![match command {
            Command::Open { start, granted } => {
                Event::Opened { start: Start { session_id: context.position.into(), ..start }, granted }
            }
            Command::Update { used, granted } => Event::Updated { used, granted, at: context.now },
            Command::End { used, cost, record_id, was_silent } => Event::Ended { used, cost, record_id, was_silent },
        }])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Opened { start, granted } => {
                let at = start.at;
                *self = Self { start: Some(start), granted, ..Self::default() };
                self.hear(at);
            }
            Event::Updated { used, granted, at } => {
                self.used = used;
                self.granted = granted;
                self.hear(at);
            }
            Event::Ended { used, cost, record_id, .. } => {
                self.used = used;
                self.cost = cost;
                self.record_id = record_id;
                self.silent_at = None;
            }
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        self.start.as_ref().map(|start| start.customer_id)
    }

    fn jobs(&self) -> Vec<Timer> {
        Vec::from_iter(self.silent_at.map(|due| Job::EndSession.at(due)))
    }

    fn key(event: &Event) -> Option<String> {
        if let Event::Opened { start, .. } = event { Some(Self::key_of(&start.source, &start.id)) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::quantity;

    #[test]
    fn a_grant_is_the_last_whole_increment_that_fits() {
        let most = |increments: Option<[&str; 2]>, wanted, covered| {
            let start = Start {
                session_id: 1.into(),
                source: RecordId::default(),
                id: RecordId::default(),
                subject: Subject::Customer(1.into()),
                customer_id: 1.into(),
                meter: Code::default(),
                dimensions: None,
                at: Instant::default(),
                month: Month::default(),
                spell: Instant::default(),
                pool: Fingerprint::PLAIN,
                increments: increments.map(|[first, then]| Increments { first: quantity(first), then: quantity(then) }),
                ttl_seconds: 1,
            };
            let found = start.most_under(quantity(wanted), |tried| Ok::<_, ()>(tried <= quantity(covered)));
            found.unwrap().map(|found| found.to_string()).unwrap_or_default()
        };
        assert_eq!(most(Some(["30", "6"]), "600", "47"), "42");
        assert_eq!(most(Some(["30", "6"]), "48", "100"), "42");
        assert_eq!(most(Some(["30", "6"]), "600", "29"), "");
        assert_eq!(most(Some(["30", "6"]), "30", "30"), "");
        assert_eq!(most(None, "2.5", "2.4"), "2");
        assert_eq!(most(Some(["1", "0.000000001"]), "1e18", "123456.789"), "123456.789");
    }
}
