//! Whether a country can have a phone number at all, by the data of libphonenumber.

use domain::{CountryCode, Phone, Refusal};
use phonenumber::Metadata;
use phonenumber::metadata::DATABASE;

/// A calling code that the data does not know lets every national number pass.
pub fn check_possible(phone: &Phone, country: CountryCode) -> Result<(), Refusal> {
    let regions = country.to_string().parse::<u16>().ok().and_then(|code| DATABASE.by_code(&code));
    let digits = phone.as_str();
    if !digits.starts_with('+') && regions.is_none_or(|all| all.into_iter().any(|region| is_possible(digits, region))) {
        return Ok(());
    }
    Err(Refusal::invalid("phoneNumber", format!("is not a possible number under +{country}")))
}

/// Any number of a mobile's length will do, since new ranges come before the data has them. Other kinds can be as short
/// as a typing error, so those must be in a known range.
fn is_possible(digits: &str, region: &Metadata) -> bool {
    let kinds = region.descriptors();
    let is_as_long = |length: &u16| usize::from(*length) == digits.len();
    let others = [kinds.fixed_line(), kinds.voip(), kinds.personal_number(), kinds.pager(), kinds.toll_free()];
    kinds.mobile().is_some_and(|mobile| mobile.possible_length().iter().any(is_as_long))
        || others.into_iter().flatten().any(|kind| kind.is_match(digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_must_fit_the_deployments_country() {
        for (country, number, is_possible) in [
            ("82", "010-0000-0001", true),
            ("82", "02-312-3456", true),
            ("82", "12345", false),
            ("82", "010-1234-56789", false),
            ("82", "+1 202 555 0100", false),
            ("86", "13800138000", true),
            ("86", "138001380", false),
            ("1", "202 555 0100", true),
            ("999", "12345", true),
        ] {
            let country = country.parse().unwrap();
            assert_eq!(
                check_possible(&Phone::parse(number, country).unwrap(), country).is_ok(),
                is_possible,
                "{number}"
            );
        }
    }
}
