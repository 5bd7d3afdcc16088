//! Exact numbers other than money, and the one way to round.

use std::fmt;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Invalid;

/// A fraction of any size. Products and quotients go through it, because `Decimal` rounds past 28 digits.
pub type Exact = num_rational::BigRational;

pub fn exact(value: impl Into<Decimal>) -> Exact {
    let value: Decimal = value.into();
    // Reducing in machine integers is many times quicker than in big ones. A scale is at most 28, so its power fits.
    let (numerator, denominator) = num_rational::Ratio::new(value.mantissa(), 10_i128.pow(value.scale())).into_raw();
    Exact::new_raw(numerator.into(), denominator.into())
}

/// Rounds to `decimals` places, halves away from zero.
pub fn round_half_up(value: &Exact, decimals: u32) -> Result<Decimal, Invalid> {
    let units = small_units(value, decimals).or_else(|| big_units(value, decimals));
    let rounded = units.and_then(|units| Decimal::try_from_i128_with_scale(units, decimals).ok());
    rounded.ok_or_else(|| Invalid::new("is too large"))
}

fn big_units(value: &Exact, decimals: u32) -> Option<i128> {
    (value * BigInt::from(10).pow(decimals)).round().to_integer().to_i128()
}

/// The same in machine integers, which is many times quicker. `None` where they are too short.
fn small_units(value: &Exact, decimals: u32) -> Option<i128> {
    let scaled = value.numer().to_i128()?.checked_mul(10_i128.checked_pow(decimals)?)?;
    let divisor = value.denom().to_i128().filter(|divisor| *divisor > 0)?;
    let (whole, rest) = (scaled / divisor, (scaled % divisor).abs());
    Some(if rest >= divisor - rest { whole + scaled.signum() } else { whole })
}

/// Reads a number as JSON writes it, exponent included, and never rounds.
pub fn parse_decimal(text: &str) -> Result<Decimal, Invalid> {
    let not_a_number = || Invalid::new("must be a number");
    let text = text.trim();
    let (negative, unsigned) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
    let (digits, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let exponent = exponent.parse::<i32>().map_err(|_| not_a_number())?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(not_a_number());
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(Decimal::ZERO);
    }
    let scale = significant.len() as i64 - whole.len() as i64 - i64::from(exponent);
    let value = significant.parse::<i128>().ok().and_then(|units| {
        let units = units.checked_mul(10_i128.checked_pow(u32::try_from((-scale).max(0)).ok()?)?)?;
        Decimal::try_from_i128_with_scale(if negative { -units } else { units }, u32::try_from(scale.max(0)).ok()?).ok()
    });
    value.ok_or(Invalid::new(if scale > 0 { "has too many digits" } else { "is too large" }))
}

/// Checks a value from outside against 0, 10^`power` and a number of decimals.
pub(crate) fn bounded(value: Decimal, power: u32, decimals: u32) -> Result<Decimal, Invalid> {
    let value = value.normalize();
    if value < Decimal::ZERO {
        Err(Invalid::new("must not be negative"))
    } else if value > Decimal::from(10_u64.pow(power)) {
        Err(Invalid::new(format!("must not be above 10^{power}")))
    } else if value.scale() > decimals {
        Err(Invalid::new(format!("must have at most {decimals} decimals")))
    } else {
        Ok(value)
    }
}

const DECIMALS: u32 = 9;

/// How much of something: 0 to 10^18, with up to 9 decimals.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[schema(value_type = String, example = "12.5")]
pub struct Quantity(Decimal);

impl Quantity {
    pub const ZERO: Self = Self(Decimal::ZERO);

    pub fn new(value: impl Into<Decimal>) -> Result<Self, Invalid> {
        bounded(value.into(), 18, DECIMALS).map(Self)
    }

    /// The nearest quantity to a fraction.
    pub fn nearest(value: &Exact) -> Result<Self, Invalid> {
        Self::new(round_half_up(value, DECIMALS)?)
    }

    pub fn plus(self, other: Self) -> Result<Self, Invalid> {
        Self::new(self.0 + other.0)
    }

    /// What is left after taking `other` away; never below zero.
    pub fn less(self, other: Self) -> Self {
        Self((self.0 - other.0).max(Decimal::ZERO).normalize())
    }

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }
}

impl From<u32> for Quantity {
    fn from(value: u32) -> Self {
        Self(value.into())
    }
}

/// The price of one unit, or a rate: 0 to 10^13, with up to 9 decimals.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[schema(value_type = String, example = "0.085")]
pub struct Price(Decimal);

impl Price {
    pub fn new(value: impl Into<Decimal>) -> Result<Self, Invalid> {
        bounded(value.into(), 13, DECIMALS).map(Self)
    }
}

impl From<Quantity> for Decimal {
    fn from(quantity: Quantity) -> Self {
        quantity.0
    }
}

impl From<Price> for Decimal {
    fn from(price: Price) -> Self {
        price.0
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Price {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_fractions_are_rounded_as_big_ones_are() {
        for numerator in (-60..=60).chain([i128::MAX / 1000, i128::MIN / 1000]) {
            for (denominator, decimals) in (1..=40).chain([i128::MAX]).flat_map(|it| [(it, 0), (it, 1), (it, 3)]) {
                let value = Exact::new(numerator.into(), denominator.into());
                assert_eq!(small_units(&value, decimals), big_units(&value, decimals), "{value} to {decimals}");
            }
        }
        let too_long = Exact::new(i128::MAX.into(), (i128::MAX - 1).into());
        assert_eq!((small_units(&too_long, 2), round_half_up(&too_long, 2)), (None, Ok(Decimal::ONE)));
    }

    #[test]
    fn numbers_are_read_exactly_or_not_at_all() {
        for (text, read) in [
            ("99.10", Ok("99.1")),
            (" 100 ", Ok("100")),
            ("1e-05", Ok("0.00001")),
            ("1.5E+3", Ok("1500")),
            ("-0.0", Ok("0")),
            ("-2.5", Ok("-2.5")),
            ("9999999999999.99", Ok("9999999999999.99")),
            ("1.00000000000000000000000000000000000000000000", Ok("1")),
            ("1.00000000000000000000000000000000000000000001", Err("has too many digits")),
            ("1e30", Err("is too large")),
            ("1e2147483647", Err("is too large")),
            ("1e-2147483648", Err("has too many digits")),
            ("1_000", Err("must be a number")),
            ("1,5", Err("must be a number")),
            ("NaN", Err("must be a number")),
            (".", Err("must be a number")),
        ] {
            let got = parse_decimal(text).map(|value| value.to_string()).map_err(|error| error.to_string());
            assert_eq!(got, read.map(String::from).map_err(String::from), "{text}");
        }
    }

    #[test]
    fn halves_round_away_from_zero() {
        for (value, rounded) in [("0.125", "0.13"), ("0.124999999", "0.12"), ("-0.125", "-0.13"), ("3", "3.00")] {
            assert_eq!(round_half_up(&exact(parse_decimal(value).unwrap()), 2).unwrap().to_string(), rounded);
        }
    }
}
