//! Amounts as Stripe counts them, which is not always as ISO 4217 does.

use domain::{Currency, Money};
use rust_decimal::{Decimal, RoundingStrategy};

const WITHOUT_DECIMALS: [&str; 15] =
    ["BIF", "CLP", "DJF", "GNF", "JPY", "KMF", "KRW", "MGA", "PYG", "RWF", "VND", "VUV", "XAF", "XOF", "XPF"];

/// Counted in hundredths, and charged in wholes.
const WHOLE_IN_HUNDREDTHS: [&str; 2] = ["ISK", "UGX"];

/// Counted in thousandths, and charged in hundredths.
const WITH_THREE_DECIMALS: [&str; 5] = ["BHD", "JOD", "KWD", "OMR", "TND"];

/// In Stripe's units, where that is not [`USUAL_MINIMUM`].
const MINIMUMS: [(&str, i64); 13] = [
    ("AED", 200),
    ("CZK", 1500),
    ("DKK", 250),
    ("GBP", 30),
    ("HKD", 400),
    ("HUF", 17_500),
    ("MXN", 1000),
    ("MYR", 200),
    ("NOK", 300),
    ("PLN", 200),
    ("RON", 200),
    ("SEK", 300),
    ("THB", 1000),
];
const USUAL_MINIMUM: i64 = 50;

pub struct Units {
    currency: Currency,
    /// The decimals of Stripe's unit, and those that a charge may have.
    counted: u32,
    charged: u32,
    minimum: i64,
}

impl Units {
    pub fn of(currency: Currency) -> Self {
        let code = currency.code.to_string();
        let (counted, charged) = match code.as_str() {
            code if WITHOUT_DECIMALS.contains(&code) => (0, 0),
            code if WHOLE_IN_HUNDREDTHS.contains(&code) => (2, 0),
            code if WITH_THREE_DECIMALS.contains(&code) => (3, 2),
            _ => (2, 2),
        };
        let minimum = MINIMUMS.iter().find(|(listed, _)| *listed == code).map_or(USUAL_MINIMUM, |(_, least)| *least);
        Self { currency, counted, charged: currency.decimals.min(charged), minimum }
    }

    pub fn chargeable(&self, amount: Money) -> Money {
        let least = Decimal::from(amount).max(Decimal::new(self.minimum, self.counted));
        self.currency
            .amount(least.round_dp_with_strategy(self.charged, RoundingStrategy::AwayFromZero))
            .unwrap_or(amount)
    }

    /// For an amount that is [`Self::chargeable`].
    pub fn to_stripe(&self, amount: Money) -> i128 {
        let mut value = Decimal::from(amount);
        value.rescale(self.counted);
        value.mantissa()
    }

    pub fn of_stripe(&self, units: i64) -> Money {
        let value = Decimal::new(units, self.counted).round_dp(self.currency.decimals);
        self.currency.amount(value).unwrap_or(self.currency.zero())
    }
}

#[cfg(test)]
mod tests {
    use domain::parse_decimal;

    use super::*;

    #[test]
    fn a_charge_is_the_least_that_stripe_takes_in_its_own_units() {
        for (code, owed, charged, sent) in [
            ("USD", "12.34", "12.34", 1234),
            ("USD", "0.01", "0.50", 50),
            ("GBP", "0.31", "0.31", 31),
            ("JPY", "500", "500", 500),
            ("KRW", "49", "50", 50),
            ("KWD", "5.124", "5.130", 5130),
            ("ISK", "5", "5", 500),
            ("UGX", "5000", "5000", 500_000),
            ("MGA", "100.20", "101.00", 101),
            ("HUF", "10", "175.00", 17_500),
            ("LYD", "1.001", "1.010", 101),
        ] {
            let currency: Currency = code.parse().unwrap();
            let units = Units::of(currency);
            let amount = units.chargeable(currency.amount(parse_decimal(owed).unwrap()).unwrap());
            assert_eq!((amount.to_string().as_str(), units.to_stripe(amount)), (charged, sent), "{code}");
            assert_eq!(units.of_stripe(sent as i64), amount, "{code}");
        }
    }
}
