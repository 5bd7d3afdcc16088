//! Numbers as spreadsheets show them.

use clap::ValueEnum;
use domain::{Currency, parse_decimal};
use rust_decimal::Decimal;

use super::cells::{is_digits, narrow};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Mark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

pub const MARKS: &[Mark] = &[Mark::Point, Mark::Comma];

/// Signs, and the currencies that use them. The Korean code page shows a backslash as the won sign.
const SIGNS: [(&str, &str); 6] = [
    ("us$", "USD"),
    ("$", "USD AUD CAD HKD MXN NZD SGD TWD"),
    ("₩ ￦ 원 \\", "KRW"),
    ("¥ ￥ 元 円 rmb", "CNY JPY"),
    ("€", "EUR"),
    ("£", "GBP"),
];

/// The code and the signs of a currency, in lower case.
pub fn signs(currency: Currency) -> Vec<String> {
    let code = currency.code.to_string();
    let signs = SIGNS.iter().filter(|(_, codes)| codes.contains(&code)).flat_map(|(signs, _)| signs.split(' '));
    signs.map(str::to_owned).chain([code.to_lowercase()]).collect()
}

/// One of `signs` may stand before or after the digits. Brackets and a trailing minus are negative, as in accounts.
pub fn read(text: &str, mark: Mark, signs: &[String]) -> Option<Decimal> {
    let text = narrow(text).to_lowercase();
    let (is_bracketed, text) = match text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        Some(inner) => (true, inner),
        None => (false, text.as_str()),
    };
    let (minus_first, text) = without_minus(text);
    let unsigned = signs.iter().find_map(|sign| text.strip_prefix(sign).or(text.strip_suffix(sign)));
    let (minus_second, text) = without_minus(unsigned.unwrap_or(text));
    let value = magnitude(text, mark)?;
    match [is_bracketed, minus_first, minus_second].iter().filter(|minus| **minus).count() {
        0 => Some(value),
        1 => Some(-value),
        _ => None,
    }
}

fn without_minus(text: &str) -> (bool, &str) {
    let text = text.trim();
    match text.strip_prefix('-').or(text.strip_suffix('-')) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn magnitude(text: &str, mark: Mark) -> Option<Decimal> {
    let (point, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let groups = Vec::from_iter(whole.split([grouping, ' ', '\'', '\u{2019}']));
    if let [first, middle @ .., last] = &groups[..] {
        // Indian grouping has pairs before the last three digits.
        let is_regular = |size: usize| (1..=size).contains(&first.len()) && middle.iter().all(|it| it.len() == size);
        if text.contains('e') || first.starts_with('0') || last.len() != 3 || !(is_regular(3) || is_regular(2)) {
            return None;
        }
    }
    let whole = groups.concat();
    is_digits(&[&whole, fraction].concat()).then(|| parse_decimal(&format!("{whole}.{fraction}e{exponent}")).ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_has_a_reading_for_each_mark_that_fits_it() {
        let dollars = signs("USD".parse().unwrap());
        for (text, with_point, with_comma) in [
            ("12", "12", "12"),
            ("12.5", "12.5", ""),
            ("12,5", "", "12.5"),
            ("1,234", "1234", "1.234"),
            ("0,234", "", "0.234"),
            ("1234.567", "1234.567", ""),
            ("1.234,5", "", "1234.5"),
            ("1\u{a0}234,5", "", "1234.5"),
            ("1'234.50", "1234.5", ""),
            ("12,34,567", "1234567", ""),
            ("1.234E+03", "1234", ""),
            ("１２．５", "12.5", ""),
            ("$1,234.50", "1234.5", ""),
            ("-$5", "-5", "-5"),
            ("($ 5.00)", "-5", ""),
            ("12.30-", "-12.3", ""),
            ("5 USD", "5", "5"),
            ("€5", "", ""),
            ("--5", "", ""),
            ("1,23,4", "", ""),
            ("12 5", "", ""),
            ("NaN", "", ""),
            ("5%", "", ""),
        ] {
            let reading = |mark| read(text, mark, &dollars).map(|value| value.to_string()).unwrap_or_default();
            assert_eq!([reading(Mark::Point), reading(Mark::Comma)], [with_point, with_comma], "{text}");
        }
    }
}
