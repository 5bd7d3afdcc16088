//! The usage that open sessions were granted. Rating can count it as if it had happened, which is how it is kept from
//! being granted twice.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ModelCall;
use crate::rate::Fingerprint;
use crate::{Code, Instant, Quantity, Reason, Refusal, ensure};

/// Twice the rates that one product can have.
const MAX_KINDS: usize = 400;

/// One session's, or the sum of those that are priced alike.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Reservation {
    /// The start of the spell in which they began.
    pub spell: Instant,
    pub meter: Code,
    /// Stands for their rate's conditions: `0` for none.
    pub pool: Fingerprint,
    /// After increments.
    pub quantity: Quantity,
    pub sessions: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub call: Option<ModelCall>,
}

impl Reservation {
    fn model(&self) -> Option<&Code> {
        self.call.as_ref().map(|call| &call.model)
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.pool, self.spell, &self.meter, self.model()) == (other.pool, other.spell, &other.meter, other.model())
    }
}

/// A session's reservation before a message, and after it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ReservationChange {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before: Option<Reservation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<Reservation>,
}

impl ReservationChange {
    pub fn is_none(&self) -> bool {
        self.before == self.after
    }
}

/// All of one subject's in one cycle. Its size does not depend on the number of sessions.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Reserved(Vec<Reservation>);

impl Reserved {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Reservation> {
        self.0.iter()
    }

    pub fn models(&self) -> impl Iterator<Item = &Code> {
        self.0.iter().filter_map(Reservation::model)
    }

    pub fn with(&self, change: &ReservationChange) -> Result<Self, Refusal> {
        let mut all = self.clone();
        if let Some(before) = &change.before {
            all.remove(before);
        }
        change.after.iter().try_for_each(|after| all.add(after))?;
        Ok(all)
    }

    fn add(&mut self, more: &Reservation) -> Result<(), Refusal> {
        let Some(sum) = self.0.iter_mut().find(|sum| sum.is_like(more)) else {
            self.0.push(more.clone());
            return ensure(self.0.len() <= MAX_KINDS, Reason::TooManySessions);
        };
        sum.quantity = sum.quantity.plus(more.quantity).map_err(|_| Reason::TooManySessions)?;
        sum.sessions += more.sessions;
        if let (Some(sum), Some(more)) = (&mut sum.call, &more.call) {
            sum.tokens = sum.tokens.plus(more.tokens);
        }
        Ok(())
    }

    fn remove(&mut self, gone: &Reservation) {
        for sum in self.0.iter_mut().filter(|sum| sum.is_like(gone)) {
            sum.quantity = sum.quantity.less(gone.quantity);
            sum.sessions = sum.sessions.saturating_sub(gone.sessions);
            if let (Some(sum), Some(gone)) = (&mut sum.call, &gone.call) {
                sum.tokens = sum.tokens.less(gone.tokens);
            }
        }
        self.0.retain(|sum| sum.sessions > 0);
    }
}
