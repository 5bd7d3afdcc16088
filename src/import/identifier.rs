//! What a spreadsheet does to digits that are no number: phone numbers, ICCIDs, ID numbers.

use super::cells::is_digits;

/// A spreadsheet keeps this many digits of a number, and turns the rest into zeros.
const KEPT_DIGITS: usize = 15;

/// Drops the `.0` that a column of floats adds, and the commas of a number format.
pub fn restore(text: &str) -> String {
    let whole = text.strip_suffix(".0").unwrap_or(text);
    let is_number = whole.split(',').all(is_digits) && whole.split(',').skip(1).all(|group| group.len() == 3);
    if is_number { whole.replace(',', "") } else { text.to_owned() }
}

/// Such as `8.98E+19`.
pub fn is_scientific(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once("E+").or(text.split_once("e+")) else { return false };
    is_digits(&mantissa.replacen(['.', ','], "", 1)) && is_digits(exponent)
}

/// Whether the end is zeros that the number's own check digit does not bear out.
pub fn is_rounded(text: &str) -> bool {
    let zeros = text.len().saturating_sub(KEPT_DIGITS);
    if zeros < 3 || !is_digits(text) || !text.bytes().skip(KEPT_DIGITS).all(|digit| digit == b'0') {
        return false;
    }
    let digits = text.bytes().map(|digit| u32::from(digit - b'0'));
    // A Chinese ID number has 18 digits and ends in an ISO 7064 check; an ICCID ends in Luhn's.
    if text.len() == 18 {
        return digits.fold(0, |sum, digit| (sum * 2 + digit) % 11) != 1;
    }
    let weighted = digits.rev().zip([1, 2].into_iter().cycle()).map(|(digit, weight)| digit * weight);
    !weighted.map(|product| product / 10 + product % 10).sum::<u32>().is_multiple_of(10)
}
