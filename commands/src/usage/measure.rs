//! What a record's meter takes from it.

use domain::meter::{self, Aggregation, Meter};
use domain::{Quantity, Refusal};

use super::Submission;
use super::unique::UniqueValue;

impl Submission {
    /// The quantity that it is recorded with.
    pub(super) fn quantity_on(&self, meter: &Meter) -> Result<Quantity, Refusal> {
        if let Some(field) = self.lacks.filter(|_| meter.aggregation.takes_quantity()) {
            return Err(Refusal::invalid(field, "is required"));
        }
        if self.call.is_some() != (*meter.name == *meter::AI_TOKENS) {
            let wanted = match self.call {
                Some(_) if meter.aggregation.takes_quantity() => "a quantity",
                Some(_) => "no tokens",
                None => "a model, promptTokens and completionTokens",
            };
            return Err(Refusal::invalid("data", format!("must have {wanted} for the meter {}", meter.name)));
        }
        Ok(if meter.aggregation.takes_quantity() { self.quantity } else { 1.into() })
    }

    /// Only a UNIQUE meter looks at a value, so only there can it be wrong.
    pub(super) fn value_on(&self, meter: &Meter) -> Result<Option<&UniqueValue>, Refusal> {
        match &self.value {
            _ if meter.aggregation != Aggregation::Unique => Ok(None),
            Some(value) => value.as_ref().map(Some).map_err(Refusal::clone),
            None => Err(Refusal::invalid("data.value", format!("is required for the meter {}", meter.name))),
        }
    }
}
