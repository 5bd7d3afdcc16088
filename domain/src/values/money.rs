//! Amounts, and the currencies that make them.
//!
//! All of one customer's amounts are in its one currency, so [`Money`] does not carry it. Sums over several customers
//! are [`Totals`], which cannot add two currencies.

use std::collections::BTreeMap;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Neg, Sub};
use std::str::FromStr;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::code::stored_as_text;
use super::number::{bounded, round_half_up};
use crate::{Exact, Invalid};

/// An amount in whole minor units. A [`Currency`] makes or fits each one that is kept, so none is finer than that.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[schema(value_type = String, example = "99.00")]
pub struct Money(Decimal);

impl Money {
    pub const ZERO: Self = Self(Decimal::ZERO);

    /// An amount from outside, 0 to 10^13, for an account whose currency is not known yet. The account's decision
    /// fits it to that.
    pub fn requested(value: impl Into<Decimal>) -> Result<Self, Invalid> {
        bounded(value.into(), 13, Decimal::MAX_SCALE).map(Self)
    }

    pub fn is_positive(self) -> bool {
        self > Self::ZERO
    }

    /// `Decimal` keeps the sign of a zero and drops the decimals of a sum with zero; money does neither.
    fn combined(self, other: Self, mut result: Decimal) -> Self {
        result.rescale(self.0.scale().max(other.0.scale()));
        if result.is_zero() {
            result.set_sign_positive(true);
        }
        Self(result)
    }
}

impl Add for Money {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.combined(other, self.0 + other.0)
    }
}

impl Sub for Money {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.combined(other, self.0 - other.0)
    }
}

impl Neg for Money {
    type Output = Self;
    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

impl Sum for Money {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

impl From<Money> for Decimal {
    fn from(money: Money) -> Self {
        money.0
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An ISO 4217 code.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, ToSchema)]
#[schema(value_type = String, example = "USD")]
pub struct CurrencyCode([u8; 3]);

impl CurrencyCode {
    pub const USD: Self = Self(*b"USD");
    pub const KRW: Self = Self(*b"KRW");
}

impl FromStr for CurrencyCode {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        match <[u8; 3]>::try_from(text.trim().as_bytes()) {
            Ok(code) if code.iter().all(u8::is_ascii_alphabetic) => Ok(Self(code.map(|c| c.to_ascii_uppercase()))),
            _ => Err(Invalid::new("must be a currency code of three letters, such as USD")),
        }
    }
}

impl fmt::Display for CurrencyCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::str::from_utf8(&self.0).map_err(|_| fmt::Error)?)
    }
}

stored_as_text!(CurrencyCode);

/// A sum for each currency.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals(BTreeMap<CurrencyCode, Money>);

impl Totals {
    pub fn add(&mut self, currency: CurrencyCode, amount: Money) {
        let sum = self.0.entry(currency).or_default();
        *sum = *sum + amount;
    }

    pub fn of(&self, currency: CurrencyCode) -> Money {
        self.0.get(&currency).copied().unwrap_or_default()
    }

    pub fn iter(&self) -> impl Iterator<Item = (CurrencyCode, Money)> {
        self.0.iter().map(|(currency, sum)| (*currency, *sum))
    }
}

/// A currency with the decimals that it had when the deployment was founded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Currency {
    pub code: CurrencyCode,
    pub decimals: u32,
}

impl Currency {
    /// The currency of a stored amount. That shows its decimals, unless it is a bare 0.
    pub fn of(code: CurrencyCode, amount: Money) -> Self {
        let listed = || code.to_string().parse().map_or(0, |listed: Self| listed.decimals);
        Self { code, decimals: Some(amount.0.scale()).filter(|decimals| *decimals > 0).unwrap_or_else(listed) }
    }

    pub fn zero(self) -> Money {
        self.minor_units(0)
    }

    pub fn minor_units(self, units: i64) -> Money {
        Money(Decimal::new(units, self.decimals))
    }

    /// A fee, a price or a limit from outside: 0 to 10^13, never rounded.
    pub fn amount(self, value: impl Into<Decimal>) -> Result<Money, Invalid> {
        let mut value = bounded(value.into(), 13, self.decimals)?;
        value.rescale(self.decimals);
        Ok(Money(value))
    }

    /// The same amount with this currency's decimals. It is never rounded.
    pub fn fit(self, amount: Money) -> Result<Money, Invalid> {
        let mut value = amount.0;
        value.rescale(self.decimals);
        if value != amount.0 {
            return Err(Invalid::new(format!("must have at most {} decimals", self.decimals)));
        }
        Ok(Money(value))
    }

    /// Money to be moved: an amount above 0.
    pub fn payment(self, value: impl Into<Decimal>) -> Result<Money, Invalid> {
        let amount = self.amount(value)?;
        if amount.is_positive() { Ok(amount) } else { Err(Invalid::new("must be above 0")) }
    }

    /// Rounds half up. The result's minor units fit 64 bits, so that sums of results cannot overflow.
    pub fn round(self, value: &Exact) -> Result<Money, Invalid> {
        let rounded = Money(round_half_up(value, self.decimals)?);
        self.to_minor_units(rounded).map(|_| rounded)
    }

    pub fn to_minor_units(self, money: Money) -> Result<i64, Invalid> {
        let mut value = money.0;
        value.rescale(self.decimals);
        i64::try_from(value.mantissa()).map_err(|_| Invalid::new("is too large"))
    }
}

impl Default for Currency {
    fn default() -> Self {
        Self { code: CurrencyCode::USD, decimals: 2 }
    }
}

impl FromStr for Currency {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let code: CurrencyCode = text.parse()?;
        let decimals = iso_currency::Currency::from_code(&code.to_string()).and_then(|known| known.exponent());
        let decimals = decimals.ok_or(Invalid::new("must be an ISO 4217 currency, such as USD or KRW"))?;
        Ok(Self { code, decimals: decimals.into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::money;
    use crate::parse_decimal;

    #[test]
    fn an_amount_is_exact_to_its_currency_or_refused() {
        for (currency, text, read) in [
            ("USD", "99.1", "99.10"),
            ("USD", "0.001", "must have at most 2 decimals"),
            ("USD", "-1", "must not be negative"),
            ("USD", "0", "must be above 0"),
            ("USD", "1e13", "10000000000000.00"),
            ("USD", "10000000000000.01", "must not be above 10^13"),
            ("krw", "100.0", "100"),
            ("KRW", "100.5", "must have at most 0 decimals"),
            ("BHD", "0.001", "0.001"),
        ] {
            let got = currency.parse::<Currency>().unwrap().payment(parse_decimal(text).unwrap());
            assert_eq!(got.map_or_else(|error| error.to_string(), |amount| amount.to_string()), read);
        }
    }

    #[test]
    fn zero_has_no_sign_and_keeps_its_decimals() {
        assert_eq!((-money("0")).to_string(), "0.00");
        assert_eq!((-money("5") + money("5")).to_string(), "0.00");
        assert_eq!((money("0") + Money::ZERO).to_string(), "0.00");
    }
}
