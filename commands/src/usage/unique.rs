//! The values of UNIQUE meters. They may name people, so nothing is stored of one but its hash under a secret key.

use std::fmt;
use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use domain::usage::{Event, Usage, UsageId, ValueCount, ValueHash};
use domain::{CustomerId, Invalid, Refusal, clean_text};
use store::digest;

use super::Submission;
use crate::{Caller, Decision, Unit};

/// A record's `data.value`. It cannot be written out.
#[derive(Clone)]
pub struct UniqueValue(String);

impl FromStr for UniqueValue {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        clean_text(text, 1, 256).map(Self)
    }
}

impl fmt::Debug for UniqueValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("UniqueValue(…)")
    }
}

impl UniqueValue {
    /// `None` once the customer is erased.
    pub(super) fn hash(&self, unit: &mut Unit, customer: CustomerId, meter: &str) -> Decision<Option<ValueHash>> {
        let Some(secret) = unit.secret_of(customer)? else { return Ok(None) };
        let hash = URL_SAFE_NO_PAD.encode(digest(&[&secret, meter.as_bytes(), self.0.as_bytes()]));
        Ok(Some(hash.parse().map_err(|problem: Invalid| problem.at("data.value"))?))
    }
}

/// The month's records with a value, once `change` more of them count.
pub(super) fn count_after(unit: &mut Unit, id: UsageId, value: &ValueHash, change: i64) -> Decision<ValueCount> {
    let before = match unit.keyed::<Usage>(&ValueCount::key(id, value))?.map(|past| past.event) {
        Some(Event::ValueCounted(count)) => count.records,
        _ => 0,
    };
    let UsageId(subject, month) = id;
    Ok(ValueCount { subject, month, value_hash: value.clone(), records: before.saturating_add_signed(change) })
}

/// An idempotency key is stored with a plain hash of its request, against which a value could be guessed. So a batch with
/// values is known by its records' names alone.
pub(crate) fn without_values(caller: &Caller, batch: &[Result<Submission, Refusal>]) -> Caller {
    let mut caller = caller.clone();
    if let Some(idempotency) = &mut caller.idempotency
        && batch.iter().flatten().any(|submission| submission.value.is_some())
    {
        let names = batch.iter().flatten().flat_map(|it| [it.source.as_bytes(), it.id.as_bytes()]);
        idempotency.fingerprint = digest(&Vec::from_iter(names));
    }
    caller
}
