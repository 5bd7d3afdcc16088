//! An inquiry's outcome in the reader's language. The log has our own in English, and a bill source's as it came.

use domain::inquiry::{Answer, BillInfo, Inquiry, Origin};
use domain::{Currency, CurrencyCode, Remark, parse_decimal};
use rust_decimal::Decimal;

use crate::web::{Language, translate};

pub fn translated_inquiry(mut inquiry: Inquiry, language: Language) -> Inquiry {
    match &mut inquiry.answer {
        Some(Answer { outcome: Err((_, message)), .. }) => *message = translate(message, language),
        Some(Answer { outcome: Ok(bill), lookup, .. }) if lookup.origin == Origin::OwnBills => {
            translate_bill(bill, language)
        }
        _ => {}
    }
    inquiry
}

fn translate_bill(bill: &mut BillInfo, language: Language) {
    let say = |text: &mut Remark| {
        if let Ok(said) = in_data_units(text, language).unwrap_or_else(|| translate(text, language)).parse() {
            *text = said;
        }
    };
    bill.contract_info.iter_mut().for_each(say);
    bill.usage.iter_mut().flat_map(|usage| [&mut usage.voice, &mut usage.sms, &mut usage.data]).for_each(say);
    bill.payment_info.iter_mut().map(|payment| &mut payment.payment_method).for_each(say);
}

/// `102400 MB` is `100GB`.
fn in_data_units(text: &str, language: Language) -> Option<String> {
    let megabytes = parse_decimal(text.strip_suffix(" MB").filter(|_| language != Language::English)?).ok()?;
    let in_a_gigabyte = Decimal::from(1024);
    Some(match megabytes < in_a_gigabyte {
        true => format!("{megabytes}MB"),
        false => format!("{}GB", (megabytes / in_a_gigabyte).round_dp(2).normalize()),
    })
}

/// `89000 KRW`, or `89,000원`.
pub(super) fn amount(minor_units: i64, currency: Currency, language: Language) -> String {
    let (amount, code) = (currency.minor_units(minor_units).to_string(), currency.code);
    match language {
        Language::English => format!("{amount} {code}"),
        Language::Korean if code == CurrencyCode::KRW => format!("{}원", grouped(&amount)),
        Language::Chinese if code.to_string() == "CNY" => format!("{}元", grouped(&amount)),
        _ => format!("{} {code}", grouped(&amount)),
    }
}

fn grouped(number: &str) -> String {
    let mut text = number.to_owned();
    let (first, whole_end) = (usize::from(number.starts_with('-')), number.find('.').unwrap_or(number.len()));
    (first + 1..whole_end).rev().skip(2).step_by(3).for_each(|place| text.insert(place, ','));
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn thousands_are_set_off() {
        assert_eq!(
            ["89000", "-123456.78", "999", "1000000"].map(super::grouped),
            ["89,000", "-123,456.78", "999", "1,000,000"]
        );
    }
}
