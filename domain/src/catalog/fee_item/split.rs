//! Splitting a common total by largest remainder.

use std::cmp::Reverse;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Currency, CustomerId, FeeItemId, Invalid, Money, Quantity, Version};

/// All that it takes to tell anyone's part, however many there are: each gets the part rounded down, and those whose
/// remainder ranks no lower than `last_rounded_up`'s get one minor unit more.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Split {
    pub fee_item_id: FeeItemId,
    pub total: Money,
    /// Of the event that entered the total.
    pub position: i64,
    /// The sum of all areas, or of all shares.
    pub weights: Quantity,
    pub last_rounded_up: Option<Holder>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ShareHolder)]
pub struct Holder {
    pub customer_id: CustomerId,
    pub weight: Quantity,
}

/// Lower comes first: the larger remainder, then the lower id.
type Rank = (Reverse<BigInt>, CustomerId);

fn billionths(quantity: Quantity) -> BigInt {
    let mut value = Decimal::from(quantity);
    value.rescale(9);
    value.mantissa().into()
}

impl Split {
    pub fn new(
        fee_item_id: FeeItemId,
        total: &Version<Money>,
        weights: &[(CustomerId, Quantity)],
        currency: Currency,
    ) -> Result<Self, Invalid> {
        let sum = weights.iter().try_fold(Quantity::ZERO, |sum, (_, weight)| sum.plus(*weight))?;
        if sum.is_zero() {
            return Err(Invalid::new("is 0"));
        }
        let (total, position) = (total.value, total.position);
        let mut split = Self { fee_item_id, total, position, weights: sum, last_rounded_up: None };
        let (mut left, mut ranks) = (currency.to_minor_units(total)?, Vec::with_capacity(weights.len()));
        for &(customer_id, weight) in weights {
            let (units, rank) = split.rounded_down(Holder { customer_id, weight }, currency)?;
            left -= units;
            ranks.push((rank, weight));
        }
        if let Ok(last) = usize::try_from(left - 1)
            && last < ranks.len()
        {
            let (_, &mut ((_, customer_id), weight), _) = ranks.select_nth_unstable(last);
            split.last_rounded_up = Some(Holder { customer_id, weight });
        }
        Ok(split)
    }

    fn rounded_down(&self, holder: Holder, currency: Currency) -> Result<(i64, Rank), Invalid> {
        let (part, whole) =
            (billionths(holder.weight) * currency.to_minor_units(self.total)?, billionths(self.weights));
        let units = part.checked_div(&whole).and_then(|units| units.to_i64()).ok_or(Invalid::new("is too large"))?;
        Ok((units, (Reverse(part - whole * units), holder.customer_id)))
    }

    /// A customer's part, and whether it was rounded up.
    pub fn part(
        &self,
        customer_id: CustomerId,
        weight: Quantity,
        currency: Currency,
    ) -> Result<(Money, bool), Invalid> {
        let (units, rank) = self.rounded_down(Holder { customer_id, weight }, currency)?;
        let last = self.last_rounded_up.map(|last| self.rounded_down(last, currency)).transpose()?;
        let is_rounded_up = last.is_some_and(|(_, last)| rank <= last);
        Ok((currency.minor_units(units + i64::from(is_rounded_up)), is_rounded_up))
    }
}
