//! How amounts, rates and days are written. It is the same in all three languages.

use domain::bill::DayRange;
use domain::{CurrencyCode, Money, Price};
use rust_decimal::Decimal;

/// Writes amounts with the decimals of one currency.
#[derive(Clone, Copy)]
pub(crate) struct Amounts {
    pub currency: CurrencyCode,
    decimals: u32,
}

impl Amounts {
    /// A document's total has all the decimals of its currency.
    pub fn like(total: Money, currency: CurrencyCode) -> Self {
        Self { currency, decimals: Decimal::from(total).scale() }
    }

    /// Never rounds: a unit price may have more decimals than the currency.
    pub fn plain(self, amount: impl Into<Decimal>) -> String {
        let mut amount = amount.into().normalize();
        amount.rescale(amount.scale().max(self.decimals));
        grouped(amount)
    }

    pub fn with_currency(self, amount: Money) -> String {
        format!("{} {}", self.currency, self.plain(amount))
    }
}

pub(crate) fn number(value: impl Into<Decimal>) -> String {
    grouped(value.into().normalize())
}

pub(crate) fn percent(rate: Price) -> String {
    format!("{}%", number(Decimal::from(rate) * Decimal::ONE_HUNDRED))
}

pub(crate) fn days(DayRange { first, last }: DayRange) -> String {
    if first == last { first.to_string() } else { format!("{first} – {last}") }
}

fn grouped(value: Decimal) -> String {
    let mut text = value.abs().to_string();
    let whole_digits = text.find('.').unwrap_or(text.len());
    for place in (1..whole_digits).rev().filter(|place| (whole_digits - place).is_multiple_of(3)) {
        text.insert(place, ',');
    }
    if value < Decimal::ZERO { format!("-{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_grouped_and_padded_but_never_rounded() {
        let dollars = Amounts { currency: CurrencyCode::USD, decimals: 2 };
        let written =
            ["0", "-0.00", "999.5", "-1234567", "0.000125"].map(|it| dollars.plain(it.parse::<Decimal>().unwrap()));
        assert_eq!(written, ["0.00", "0.00", "999.50", "-1,234,567.00", "0.000125"]);
    }
}
