//! A product's rates, as they are sent and shown.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use domain::product::Terms;
use domain::rate::{Conditions, Increments, PriceModel, PriceTier, Rate};
use domain::{Code, Price, Quantity, Refusal};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use crate::web::Number;

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct TierBody {
    /// Counted from the end of the allowance. The last tier leaves it out.
    up_to: Option<Number>,
    unit_price: Number,
    /// Once, if the tier is reached; for VOLUME, only that of the last one reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    flat_fee: Option<Number>,
}

/// One string, or a list of which any will do.
#[derive(Clone, Serialize, ToSchema)]
#[serde(untagged)]
enum ConditionBody {
    One(Code),
    AnyOf(Vec<Code>),
}

/// By hand, since a derived one would say only that no variant matched.
impl<'de> Deserialize<'de> for ConditionBody {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Strings;

        impl<'de> Visitor<'de> for Strings {
            type Value = ConditionBody;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or a list of strings")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<ConditionBody, E> {
                text.parse().map(ConditionBody::One).map_err(E::custom)
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<ConditionBody, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(list)).map(ConditionBody::AnyOf)
            }
        }

        deserializer.deserialize_any(Strings)
    }
}

type ConditionsBody = Option<BTreeMap<Code, ConditionBody>>;

fn read_conditions(body: &ConditionsBody) -> BTreeMap<Code, BTreeSet<Code>> {
    let strings = |condition: &ConditionBody| match condition {
        ConditionBody::One(string) => BTreeSet::from([string.clone()]),
        ConditionBody::AnyOf(strings) => strings.iter().cloned().collect(),
    };
    body.iter().flatten().map(|(dimension, condition)| (dimension.clone(), strings(condition))).collect()
}

fn show_conditions(conditions: &BTreeMap<Code, BTreeSet<Code>>) -> ConditionsBody {
    let shown = |strings: &BTreeSet<Code>| match strings.first() {
        Some(only) if strings.len() == 1 => ConditionBody::One(only.clone()),
        _ => ConditionBody::AnyOf(strings.iter().cloned().collect()),
    };
    let all = conditions.iter().map(|(dimension, strings)| (dimension.clone(), shown(strings)));
    (!conditions.is_empty()).then(|| all.collect())
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct RateBody {
    /// For example `voice`.
    meter: Code,
    /// Only for records whose `data.dimensions` have these values.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<BTreeMap<String, ConditionBody>>)]
    r#where: ConditionsBody,
    /// Only for records whose `data.dimensions` start with these.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<BTreeMap<String, ConditionBody>>)]
    prefix: ConditionsBody,
    #[serde(skip_serializing_if = "Option::is_none")]
    included: Option<Number>,
    /// In place of `included` and a price: all of it is included.
    #[serde(skip_serializing_if = "Option::is_none")]
    unlimited: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<PriceModel>,
    /// Give this or `tiers`.
    #[serde(skip_serializing_if = "Option::is_none")]
    unit_price: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tiers: Option<Vec<TierBody>>,
    /// The units that a `unitPrice` is for; 1 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    per: Option<Number>,
    /// `[first, then]`: each record above 0 is rounded up to `first`, and beyond that in steps of `then`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(min_items = 2, max_items = 2)]
    increments: Option<Vec<Number>>,
    /// For each record above 0, within the allowance too.
    #[serde(skip_serializing_if = "Option::is_none")]
    record_fee: Option<Number>,
    /// On AI tokens that are billed at cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    markup_percent: Option<Number>,
    /// For a LATEST meter: its level lasts into later months, until another is reported.
    #[serde(skip_serializing_if = "Option::is_none")]
    carry_over: Option<bool>,
    /// The most that charges and sessions let go to this rate in a cycle. Records of what has happened count beyond it.
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<Number>,
}

impl RateBody {
    /// `path` is its place in the body, such as `rates[0]`.
    pub fn read(&self, path: &str) -> Result<Rate, Refusal> {
        let at = |field: &str| format!("{path}.{field}");
        let quantity = |field, number: Option<Number>| number.map(|it| it.quantity(&at(field))).transpose();
        let price = |field, number: Option<Number>| number.map(|it| it.price(&at(field))).transpose();
        let increments = match self.increments.as_deref() {
            None => None,
            Some([first, then]) => Some(Increments {
                first: first.quantity(&at("increments[0]"))?,
                then: then.quantity(&at("increments[1]"))?,
            }),
            Some(_) => return Err(Refusal::invalid(at("increments"), "must be two numbers, such as [30, 6]")),
        };
        Ok(Rate {
            meter: self.meter.clone(),
            tiers: self.read_tiers(path)?,
            included: quantity("included", self.included)?,
            model: self.model.unwrap_or_default(),
            per: quantity("per", self.per)?.filter(|per| *per != Quantity::from(1)),
            increments,
            record_fee: price("recordFee", self.record_fee)?,
            conditions: Conditions { equal: read_conditions(&self.r#where), prefix: read_conditions(&self.prefix) },
            markup_percent: price("markupPercent", self.markup_percent)?,
            limit: quantity("limit", self.limit)?,
            unlimited: self.unlimited.unwrap_or(false),
        })
    }

    fn read_tiers(&self, path: &str) -> Result<Vec<PriceTier>, Refusal> {
        let tier = |(index, tier): (usize, &TierBody)| {
            let at = |field: &str| format!("{path}.tiers[{index}].{field}");
            Ok(PriceTier {
                up_to: tier.up_to.map(|end| end.quantity(&at("upTo"))).transpose()?,
                unit_price: tier.unit_price.price(&at("unitPrice"))?,
                flat_fee: tier.flat_fee.map(|fee| fee.price(&at("flatFee"))).transpose()?,
            })
        };
        let flat = |unit_price: Price| vec![PriceTier { unit_price, ..PriceTier::default() }];
        match (self.unit_price, self.tiers.as_deref().unwrap_or_default()) {
            (Some(price), []) => price.price(&format!("{path}.unitPrice")).map(flat),
            (None, tiers) => tiers.iter().enumerate().map(tier).collect(),
            (Some(_), _) => Err(Refusal::invalid(path, "must have unitPrice or tiers, not both")),
        }
    }

    /// Its meter, if that meter's level is to carry over.
    pub fn carried_meter(&self) -> Option<Code> {
        (self.carry_over == Some(true)).then(|| self.meter.clone())
    }

    /// The fields with unit prices that it has.
    pub fn price_fields(&self) -> impl Iterator<Item = &'static str> {
        let has_tiers = self.tiers.as_ref().is_some_and(|tiers| !tiers.is_empty());
        [self.unit_price.map(|_| "unitPrice"), has_tiers.then_some("tiers")].into_iter().flatten()
    }

    pub fn show(rate: &Rate, terms: &Terms) -> Self {
        let tier = |tier: &PriceTier| TierBody {
            up_to: tier.up_to.map(Number::of),
            unit_price: Number::of(tier.unit_price),
            flat_fee: tier.flat_fee.map(Number::of),
        };
        let (unit_price, tiers) = match rate.tiers.as_slice() {
            [] => (None, None),
            [only] if only.flat_fee.is_none() => (Some(Number::of(only.unit_price)), None),
            tiers => (None, Some(tiers.iter().map(tier).collect())),
        };
        Self {
            meter: rate.meter.clone(),
            r#where: show_conditions(&rate.conditions.equal),
            prefix: show_conditions(&rate.conditions.prefix),
            included: rate.included.map(Number::of),
            unlimited: rate.unlimited.then_some(true),
            model: Some(rate.model).filter(|model| !model.is_default()),
            unit_price,
            tiers,
            per: rate.per.map(Number::of),
            increments: rate.increments.map(|it| vec![Number::of(it.first), Number::of(it.then)]),
            record_fee: rate.record_fee.map(Number::of),
            markup_percent: rate.markup_percent.map(Number::of),
            carry_over: terms.carry_over.contains(&rate.meter).then_some(true),
            limit: rate.limit.map(Number::of),
        }
    }
}
