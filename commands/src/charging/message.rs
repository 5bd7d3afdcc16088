//! Reading a session's messages. `requested` and `used` have the shape of a record's data.

use domain::session::{DEFAULT_TTL_SECONDS, MAX_TTL_SECONDS, Measure};
use domain::usage::{Dimensions, ModelCall, RecordId};
use domain::{Code, CountryCode, Quantity, Refusal, meter};
use serde::Deserialize;

use crate::usage::Addressee;
use crate::usage::cloud_event::{Amount, Data, Field, amount, dimensions, object, parsed, required, text};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Fields<'a> {
    #[serde(borrow)]
    source: Field<'a>,
    id: Field<'a>,
    r#type: Field<'a>,
    subject: Field<'a>,
    dimensions: Field<'a>,
    ttl_seconds: Field<'a>,
    requested: Field<'a>,
    used: Field<'a>,
}

fn data<'a>(name: &str, field: Field<'a>) -> Result<Option<Data<'a>>, Refusal> {
    field.map(|json| object(name, json.get().as_bytes())).transpose()
}

fn read_amount(name: &str, field: Field) -> Result<Option<Amount>, Refusal> {
    data(name, field)?.map(|data| amount(name, &data)).transpose()
}

#[derive(Debug, Clone)]
pub struct Opening {
    pub(super) source: RecordId,
    pub(super) id: RecordId,
    pub(super) meter: Code,
    pub(super) addressee: Addressee,
    pub(super) dimensions: Option<Dimensions>,
    pub(super) ttl_seconds: u32,
    pub(super) requested: Amount,
}

impl Opening {
    pub fn read(json: &str, country: CountryCode) -> Result<Self, Refusal> {
        let fields: Fields = object("body", json.as_bytes())?;
        let subject = required("subject", text("subject", fields.subject)?)?;
        let requested = required("requested", data("requested", fields.requested)?)?;
        let ttl_seconds =
            text("ttlSeconds", fields.ttl_seconds)?.map_or(Some(DEFAULT_TTL_SECONDS), |it| it.parse().ok());
        let wrong_ttl =
            || Refusal::invalid("ttlSeconds", format!("must be a whole number from 1 to {MAX_TTL_SECONDS}"));
        let named = fields.dimensions.or(requested.dimensions);
        Ok(Self {
            source: required("source", parsed("source", text("source", fields.source)?)?)?,
            id: required("id", parsed("id", text("id", fields.id)?)?)?,
            meter: required("type", parsed("type", text("type", fields.r#type)?)?)?,
            addressee: Addressee::parse(&subject, country).map_err(|problem| problem.at("subject"))?,
            dimensions: named.map(|json| dimensions("dimensions", json.get())).transpose()?.flatten(),
            ttl_seconds: ttl_seconds.filter(|ttl| (1..=MAX_TTL_SECONDS).contains(ttl)).ok_or_else(wrong_ttl)?,
            requested: amount("requested", &requested)?,
        })
    }
}

/// An update or an end. What it leaves out stays as it is.
#[derive(Debug, Clone, Default)]
pub struct Progress {
    pub(super) used: Option<Amount>,
    pub(super) requested: Option<Amount>,
}

impl Progress {
    pub fn read(json: &str) -> Result<Self, Refusal> {
        let fields: Fields = object("body", json.as_bytes())?;
        Ok(Self { used: read_amount("used", fields.used)?, requested: read_amount("requested", fields.requested)? })
    }
}

/// What an amount is on a meter. Tokens that name no model are of the session's.
pub(super) fn measure(name: &str, amount: &Amount, meter: &Code, model: Option<&Code>) -> Result<Measure, Refusal> {
    let quantity = required(&format!("{name}.quantity"), amount.quantity);
    match (amount.tokens, **meter == *meter::AI_TOKENS) {
        (None, false) => Ok(Measure { quantity: quantity?, call: None }),
        (Some(tokens), true) => {
            let model = required(&format!("{name}.model"), amount.model.as_ref().or(model))?.clone();
            Ok(Measure { quantity: quantity?, call: Some(ModelCall { model, tokens }) })
        }
        (None, true) if amount.quantity == Some(Quantity::ZERO) => Ok(Measure::default()),
        (None, true) => {
            Err(Refusal::invalid(name, format!("must have promptTokens and completionTokens for the meter {meter}")))
        }
        (Some(_), false) => Err(Refusal::invalid(name, format!("must have a quantity for the meter {meter}"))),
    }
}
