//! JSON numbers that never pass through a float.

use domain::{Currency, Money, Price, Quantity, Refusal, parse_decimal};
use rust_decimal::Decimal;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::value::RawValue;
use utoipa::openapi::{ObjectBuilder, RefOr, Schema, Type};
use utoipa::{PartialSchema, ToSchema};

/// Written as a number; read from a number or from a string that holds one.
///
/// It works on the JSON text itself, so keep it out of `serde_json::Value`, and out of flattened or untagged types
/// that are deserialised.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Number(pub Decimal);

impl Number {
    pub fn of(value: impl Into<Decimal>) -> Self {
        Self(value.into())
    }

    /// A fee or a limit: 0 or more.
    pub fn amount(self, field: &str, currency: Currency) -> Result<Money, Refusal> {
        currency.amount(self.0).map_err(|problem| problem.at(field))
    }

    /// Money to be moved: above 0.
    pub fn payment(self, field: &str, currency: Currency) -> Result<Money, Refusal> {
        currency.payment(self.0).map_err(|problem| problem.at(field))
    }

    /// A limit for an account, which will fit it to its own currency: 0 or more.
    pub(crate) fn requested(self, field: &str) -> Result<Money, Refusal> {
        Money::requested(self.0).map_err(|problem| problem.at(field))
    }

    /// The same for money to be moved: above 0.
    pub(crate) fn requested_payment(self, field: &str) -> Result<Money, Refusal> {
        let amount = self.requested(field)?;
        if amount.is_positive() { Ok(amount) } else { Err(Refusal::invalid(field, "must be above 0")) }
    }

    pub fn price(self, field: &str) -> Result<Price, Refusal> {
        Price::new(self.0).map_err(|problem| problem.at(field))
    }

    pub fn quantity(self, field: &str) -> Result<Quantity, Refusal> {
        Quantity::new(self.0).map_err(|problem| problem.at(field))
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.0.to_string()).map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = Box::<RawValue>::deserialize(deserializer)?;
        parse_decimal(json.get().trim_matches('"')).map(Self).map_err(de::Error::custom)
    }
}

impl PartialSchema for Number {
    fn schema() -> RefOr<Schema> {
        let description = "An exact decimal. In a request it may also be a string, such as \"99.00\".";
        ObjectBuilder::new().schema_type(Type::Number).description(Some(description)).examples([10]).into()
    }
}

impl ToSchema for Number {}
