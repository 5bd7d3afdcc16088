//! What a product includes of a meter, and what it charges beyond that.

mod check;
mod conditions;
mod deck;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(super) use self::check::{check_add_on_rates, check_rates};
pub use self::conditions::Conditions;
pub use self::deck::{Deck, Decks, Fingerprint, Listed};
use crate::{Code, Price, Quantity, codes};

codes! {
    /// GRADUATED: each unit at its own tier's price. VOLUME: all at that of the tier which the total reaches.
    /// PACKAGE: each started block of `per` units.
    #[derive(Default)]
    pub enum PriceModel { #[default] Graduated, Volume, Package }
}

impl PriceModel {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// The price of the units, counted from the end of the allowance, up to `up_to`. The last tier has no end.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PriceTier {
    pub up_to: Option<Quantity>,
    pub unit_price: Price,
    /// Once, if the tier is reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flat_fee: Option<Price>,
}

/// A record above 0 counts as at least `first`, and beyond that in whole steps of `then`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Increments {
    pub first: Quantity,
    pub then: Quantity,
}

impl Increments {
    /// A quantity that is too large to be rounded up stays as it is.
    pub fn round(self, quantity: Quantity) -> Quantity {
        if quantity.is_zero() {
            return quantity;
        }
        let (beyond_first, step) = (Decimal::from(quantity.less(self.first)), Decimal::from(self.then));
        match beyond_first.checked_rem(step).filter(|started| !started.is_zero()) {
            Some(started) => Quantity::new(Decimal::from(quantity) - started + step).unwrap_or(quantity),
            None => quantity.max(self.first),
        }
    }
}

/// A meter's allowance and the price beyond it. A flat price is one tier; with no tiers, its units are not charged.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Rate {
    pub meter: Code,
    pub included: Option<Quantity>,
    pub tiers: Vec<PriceTier>,
    #[serde(default, skip_serializing_if = "PriceModel::is_default")]
    pub model: PriceModel,
    /// The units that a unit price is for, if not 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per: Option<Quantity>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub increments: Option<Increments>,
    /// For each record above 0, within the allowance too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record_fee: Option<Price>,
    /// Without any, it is the meter's plain rate.
    #[serde(default, skip_serializing_if = "Conditions::is_empty")]
    pub conditions: Conditions,
    /// On AI tokens that are billed at cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub markup_percent: Option<Price>,
    /// The most that charges and sessions let go to it in a cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Quantity>,
    /// All of its units are included.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unlimited: bool,
}

impl Rate {
    pub fn is_plain(&self) -> bool {
        self.conditions.is_empty()
    }

    pub fn has_unit_price(&self) -> bool {
        !self.tiers.is_empty()
    }

    /// Whether it asks for AI tokens to be billed at cost even where the product includes none.
    pub(crate) fn asks_for_cost(&self) -> bool {
        self.is_at_cost() && (self.markup_percent.is_some() || !self.is_plain())
    }

    fn is_at_cost(&self) -> bool {
        *self.meter == *super::meter::AI_TOKENS && !self.has_unit_price() && !self.unlimited
    }

    /// Whether the meter's total is not enough to price by.
    fn looks_at_each_record(&self) -> bool {
        !self.is_plain() || self.increments.is_some() || self.record_fee.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::quantity;

    #[test]
    fn increments_round_each_record_above_zero_up() {
        let round =
            |first, then, used| Increments { first: quantity(first), then: quantity(then) }.round(quantity(used));
        let calls = ["0", "0.001", "5", "30", "32", "36", "36.000000001"].map(|used| round("30", "6", used));
        assert_eq!(calls, ["0", "30", "30", "30", "36", "36", "42"].map(quantity));
        assert_eq!(round("45", "10", "46"), quantity("55"));
        assert_eq!(round("0.5", "0.1", "0.71"), quantity("0.8"));
        assert_eq!(round("7", "7", "1e18"), quantity("1e18"));
    }
}
