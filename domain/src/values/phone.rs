//! Phone numbers, however they are written.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use utoipa::ToSchema;

use crate::Invalid;

/// An international calling code, such as 82.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct CountryCode(u16);

impl CountryCode {
    const KOREA: Self = Self(82);
}

impl Default for CountryCode {
    fn default() -> Self {
        Self::KOREA
    }
}

impl FromStr for CountryCode {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let code = text.trim().parse().ok().filter(|code| (1..=999).contains(code));
        code.map(Self).ok_or(Invalid::new("must be a calling code from 1 to 999, such as 82"))
    }
}

impl fmt::Display for CountryCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The form in which numbers compare: national digits without a leading 0, or `+` and digits for another country.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[schema(example = "1012345678")]
pub struct Phone(String);

impl Phone {
    pub fn parse(text: &str, country: CountryCode) -> Result<Self, Invalid> {
        let compact = Self::compact(text)?;
        let national = compact.strip_prefix(&format!("+{country}")).unwrap_or(&compact).trim_start_matches('0');
        if (5..=15).contains(&national.trim_start_matches('+').len()) {
            Ok(Self(national.to_owned()))
        } else {
            Err(Invalid::new("must be a phone number of 5 to 15 digits"))
        }
    }

    /// The digits as they were dialled, without separators.
    pub fn compact(text: &str) -> Result<String, Invalid> {
        let is_separator =
            |c: &char| c.is_whitespace() || "-.()[]\u{2010}\u{2012}\u{2013}\u{2212}\u{feff}".contains(*c);
        let compact: String = text.nfkc().filter(|c| !is_separator(c)).collect();
        let digits = compact.strip_prefix('+').unwrap_or(&compact);
        if (1..=22).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            Ok(compact)
        } else {
            Err(Invalid::new("must be a phone number, such as 010-1234-5678"))
        }
    }

    /// The form on a bill: `010-1234-5678`.
    pub fn dashed(&self, country: CountryCode) -> String {
        let trunk = if country == CountryCode::KOREA { "0" } else { "" };
        let digits = format!("{trunk}{}", self.0);
        if self.0.starts_with('+') || digits.len() < 9 {
            return self.0.clone();
        }
        let (rest, last) = digits.split_at(digits.len() - 4);
        let (first, middle) = rest.split_at(rest.len() - if digits.len() > 10 { 4 } else { 3 });
        format!("{first}-{middle}-{last}")
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Phone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_number_compare_equal() {
        for text in
            ["010-1234-5678", "1012345678", "+82 10 1234 5678", "+82 (0)10.1234.5678", "０１０－１２３４－５６７８"]
        {
            let phone = Phone::parse(text, CountryCode::KOREA).unwrap();
            assert_eq!((phone.as_str(), phone.dashed(CountryCode::KOREA).as_str()), ("1012345678", "010-1234-5678"));
        }
    }

    #[test]
    fn another_country_keeps_its_code_and_rubbish_is_refused() {
        assert_eq!(Phone::parse("+1 012 345 678", CountryCode::KOREA).unwrap().as_str(), "+1012345678");
        for bad in ["", "abc", "010-1234-567a", "0000000", "1234", "+", "10+12345678", "1234567890123456"] {
            assert!(Phone::parse(bad, CountryCode::KOREA).is_err(), "{bad}");
        }
    }
}
