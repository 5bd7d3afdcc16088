//! Tax by rate, and the rates that a bill keeps.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::tax_rate::TaxRate;
use crate::{Code, Currency, Exact, Invalid, Money, Price, exact};

/// So much tax, on so much before tax.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TaxPart {
    /// Left out for the deployment's rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<Code>,
    pub rate: Price,
    pub base: Money,
    pub amount: Money,
}

/// At most one part for each code and rate, and none that is nothing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Taxes(Vec<TaxPart>);

impl Taxes {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn parts(&self) -> &[TaxPart] {
        &self.0
    }

    pub fn amount(&self) -> Money {
        self.0.iter().map(|part| part.amount).sum()
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    pub fn less(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn negated(&self) -> Self {
        self.0.iter().map(|part| TaxPart { base: -part.base, amount: -part.amount, ..part.clone() }).collect()
    }

    /// Each base and amount is rounded.
    pub(crate) fn times(&self, share: &Exact, currency: Currency) -> Result<Self, Invalid> {
        let scaled = |money: Money| share_of(money, share, currency);
        self.0
            .iter()
            .map(|part| Ok(TaxPart { base: scaled(part.base)?, amount: scaled(part.amount)?, ..part.clone() }))
            .collect()
    }
}

/// Rounds a negative amount as it would its opposite.
pub(crate) fn share_of(money: Money, share: &Exact, currency: Currency) -> Result<Money, Invalid> {
    let size = currency.round(&(exact(money.max(-money)) * share))?;
    Ok(if money < Money::ZERO { -size } else { size })
}

impl FromIterator<TaxPart> for Taxes {
    fn from_iter<I: IntoIterator<Item = TaxPart>>(parts: I) -> Self {
        let mut sums: Vec<TaxPart> = Vec::new();
        for part in parts {
            match sums.iter_mut().find(|sum| (&sum.code, sum.rate) == (&part.code, part.rate)) {
                Some(sum) => {
                    sum.base = sum.base + part.base;
                    sum.amount = sum.amount + part.amount;
                }
                None => sums.push(part),
            }
        }
        sums.retain(|sum| sum.base != Money::ZERO || sum.amount != Money::ZERO);
        Self(sums)
    }
}

/// The named tax rates that a bill was rated under. It keeps them for its corrections.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Taxing {
    /// The customer's, which replaces that of every taxed line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub customer_code: Option<Code>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(value_type = BTreeMap<String, TaxRate>)]
    pub rates: BTreeMap<Code, TaxRate>,
}

impl Taxing {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
