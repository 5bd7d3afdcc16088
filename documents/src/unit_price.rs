//! A line's quantity and unit price. A bill keeps the price only within the line's formula, so it is read from there.

use domain::Money;
use domain::bill::{Charge, Kind};
use rust_decimal::Decimal;

use crate::figures::{Amounts, number};

#[derive(Debug, PartialEq)]
pub(crate) struct Pricing {
    pub quantity: String,
    /// Empty where there are several, as with tiers.
    pub unit_price: String,
    /// Whether the two say all that the formula does.
    pub is_complete: bool,
}

/// `net` is the line's amount before tax.
pub(crate) fn of(line: &Charge, net: Money, amounts: Amounts) -> Pricing {
    let read = match line.kind {
        Kind::Package | Kind::Plan | Kind::Membership | Kind::AddOn => fee(&line.formula, amounts),
        Kind::Usage | Kind::FeeItem => metered(line, amounts),
        _ => None,
    };
    read.unwrap_or_else(|| match line.quantity.filter(|_| matches!(line.kind, Kind::Usage | Kind::FeeItem)) {
        Some(quantity) => Pricing { quantity: number(quantity), unit_price: String::new(), is_complete: false },
        None => {
            let is_complete = decimal(&line.formula).is_some();
            Pricing { quantity: "1".to_owned(), unit_price: amounts.plain(net), is_complete }
        }
    })
}

/// A part of a period is a fraction, so that quantity × unit price is the amount.
fn fee(formula: &str, amounts: Amounts) -> Option<Pricing> {
    let words = Vec::from_iter(formula.split(' '));
    let (price, times, part) = match words[..] {
        [price, "×", times, "month" | "orders"] => (price, times, None),
        [price, "×", days, "÷", whole, "days"] => (price, "1", Some((days, whole))),
        [price, "×", seats, "seats", "×", days, "÷", whole, "days"] => (price, seats, Some((days, whole))),
        _ => return None,
    };
    let part = part.filter(|(days, whole)| days != whole);
    let quantity = match part {
        None => number(decimal(times)?),
        Some((days, whole)) if times == "1" => format!("{days}/{whole}"),
        Some((days, whole)) => format!("{times} × {days}/{whole}"),
    };
    Some(Pricing { quantity, unit_price: amounts.plain(decimal(price)?), is_complete: part.is_none() })
}

fn metered(line: &Charge, amounts: Amounts) -> Option<Pricing> {
    let beyond_allowance = line.formula.split_once("; ").map(|(_, cost)| cost);
    let words = Vec::from_iter(beyond_allowance.unwrap_or(&line.formula).split(' '));
    let (units, price, per, in_blocks) = match words[..] {
        [units, "×", price] => (units, price, None, false),
        [units, "×", price, "÷", per] => (units, price, Some(per), false),
        [units, "in", "blocks", "of", per, _, "×", price] => (units, price, per.strip_suffix(':'), true),
        _ => return None,
    };
    let mut unit_price = amounts.plain(decimal(price)?);
    if let Some(per) = per {
        unit_price = format!("{unit_price} / {}", number(decimal(per)?));
    }
    let is_complete = beyond_allowance.is_none() && !in_blocks;
    Some(Pricing { quantity: number(decimal(units)?), unit_price, is_complete })
}

fn decimal(word: &str) -> Option<Decimal> {
    word.replace('−', "-").parse().ok()
}

#[cfg(test)]
mod tests {
    use domain::CurrencyCode;

    use super::*;

    #[test]
    fn the_price_is_read_from_the_formula() {
        let amount = Money::requested(Decimal::new(1001, 2)).unwrap();
        for (kind, formula, quantity, unit_price, is_complete) in [
            (Kind::Package, "30.00 × 31 ÷ 31 days", "1", "30.00", true),
            (Kind::Plan, "−1200.00 × 3 seats × 10 ÷ 365 days", "3 × 10/365", "-1,200.00", false),
            (Kind::AddOn, "2.00 × 12 orders", "12", "2.00", true),
            (Kind::Usage, "1500 × 0.005 ÷ 1000", "1,500", "0.005 / 1,000", true),
            (Kind::Usage, "120 used − 100 included; 20 × 0.5", "20", "0.50", false),
            (Kind::Usage, "7 in blocks of 5: 2 × 3", "7", "3.00 / 5", false),
            (Kind::Usage, "5 × 1 + 2 × 0.5", "7", "", false),
            (Kind::Termination, "120.00 × 1 ÷ 12 months", "1", "10.01", false),
        ] {
            let line = Charge { quantity: Some(7.into()), ..Charge::new(kind, "", amount, formula.to_owned()) };
            let expected = Pricing { quantity: quantity.into(), unit_price: unit_price.into(), is_complete };
            assert_eq!(of(&line, amount, Amounts::like(amount, CurrencyCode::USD)), expected);
        }
    }
}
