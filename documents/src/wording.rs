//! The words that the product writes on a bill's lines, in the reader's language. The log has them in English.

use domain::bill::{Charge, Kind};

use crate::Language;

/// In English, Korean and Chinese. `{}` stands for the same text in each.
type Phrase = [&'static str; 3];

const DESCRIPTIONS: &[(Kind, Phrase)] = &[
    (Kind::Adjustment, ["Correction for {}", "{} 요금 정정", "{} 费用更正"]),
    (Kind::Adjustment, ["Already billed for {}", "{} 기청구 금액", "{} 已出账金额"]),
    (Kind::Termination, ["Early termination", "중도 해지 위약금", "提前解约违约金"]),
    (Kind::Minimum, ["Minimum of {}", "{} 최소 요금", "{} 最低消费"]),
    (Kind::Membership, ["BASIC membership", "일반 멤버십", "普通会员"]),
    (Kind::Membership, ["PREMIUM membership", "프리미엄 멤버십", "高级会员"]),
    (Kind::Membership, ["{} membership", "{} 멤버십", "{} 会员"]),
    (Kind::Reversal, ["Reversal of {}", "{} 결제 취소", "{} 付款冲正"]),
];
const UNUSED_DAYS: Phrase = ["{} (unused days)", "{} (미사용 일수)", "{}（未使用天数）"];
const FURTHER_LINES: Phrase = ["Further lines", "그 밖의 항목", "其他项目"];
const LEFT_OUT: Phrase = ["the sum of the lines left out", "생략된 항목의 합계", "省略项目的合计"];
pub(crate) const VAT: Phrase = ["VAT", "부가가치세", "增值税"];

/// Here `{}` is a number. Of two that begin alike, the longer comes first.
const FORMULAS: &[Phrase] = &[
    LEFT_OUT,
    ["its part of the {} unused", "미사용분 {} 중 해당 금액", "未使用的 {} 中的相应部分"],
    ["but only {} of the fee is left", "남은 요금 {} 한도", "以剩余费用 {} 为限"],
    ["but only {} was charged", "청구된 {} 한도", "以已收取的 {} 为限"],
    ["since {} rated is less", "산정액({})이 더 적음", "因核算额 {} 较少"],
    ["the rest of {}", "{} 중 잔여분", "{} 的剩余部分"],
    ["up to {} a cycle", "주기당 최대 {}", "每账期最多 {}"],
    ["{}% of the fee", "요금의 {}%", "费用的 {}%"],
    ["{} of fee and usage", "요금 및 사용료 {}", "月费及用量费 {}"],
    ["{} on later bills", "이후 청구분 {}", "后续账单 {}"],
    ["in blocks of {}", "({} 단위)", "（每 {} 为一档）"],
    ["{} taken from the account", "계정 차감 {}", "已从账户扣除 {}"],
    ["{} reversed", "취소 {}", "冲正 {}"],
    ["{} rated", "산정 {}", "核算 {}"],
    ["{} billed", "기청구 {}", "已出账 {}"],
    ["{} credited", "감액 {}", "已贷记 {}"],
    ["{} used", "사용 {}", "已用 {}"],
    ["{} included", "기본 제공 {}", "套餐内 {}"],
    ["{} days", "{}일", "{} 天"],
    ["{} seats", "{}석", "{} 席位"],
    ["{} months", "{}개월", "{} 个月"],
    ["{} month", "{}개월", "{} 个月"],
    ["{} cycles", "{}주기", "{} 个账期"],
    ["{} cycle", "{}주기", "{} 个账期"],
    ["{} orders", "{}건", "{} 份"],
    ["{} records", "{}건", "{} 条"],
    ["{} record", "{}건", "{} 条"],
    ["{} tokens", "{} 토큰", "{} 词元"],
    [" per USD", "/USD", "/USD"],
    ["rounded up", "올림", "向上取整"],
    ["rounded down", "내림", "向下取整"],
];

/// A line's description. English is as it is stored, and a name that a user gave stays as it is in any language.
pub fn description(line: &Charge, language: Language) -> String {
    let is_negative = (-line.amount).is_positive();
    let for_this_line = match line.kind {
        _ if line.formula == LEFT_OUT[0] => Some(FURTHER_LINES),
        Kind::Package | Kind::Plan if is_negative => Some(UNUSED_DAYS),
        Kind::Vat if line.tax_code.is_none() => Some(VAT),
        _ => None,
    };
    let for_its_kind = DESCRIPTIONS.iter().filter(|(kind, _)| *kind == line.kind).map(|(_, phrase)| *phrase);
    let mut phrases = for_this_line.into_iter().chain(for_its_kind);
    phrases
        .find_map(|phrase| translated(&line.description, phrase, language))
        .unwrap_or_else(|| line.description.clone())
}

fn translated(text: &str, phrase: Phrase, language: Language) -> Option<String> {
    let Some((before, after)) = phrase[0].split_once("{}") else {
        return (text == phrase[0]).then(|| language.say(phrase));
    };
    Some(language.pick(phrase).replace("{}", text.strip_prefix(before)?.strip_suffix(after)?))
}

/// A formula holds numbers and the product's words, and nothing that a user wrote.
pub fn formula(english: &str, language: Language) -> String {
    let (mut said, mut rest) = (String::new(), english);
    while let Some(next) = rest.chars().next() {
        let phrase = FORMULAS.iter().find_map(|phrase| Some((phrase, leading(rest, phrase[0])?)));
        if let Some((phrase, (number, after))) = phrase {
            said += &language.pick(*phrase).replace("{}", number);
            rest = after;
        } else {
            said.push(next);
            rest = &rest[next.len_utf8()..];
        }
    }
    said
}

/// If a text begins with the pattern: the number in it, and what follows.
fn leading<'a>(text: &'a str, pattern: &str) -> Option<(&'a str, &'a str)> {
    let Some((before, after)) = pattern.split_once("{}") else { return Some(("", text.strip_prefix(pattern)?)) };
    let text = text.strip_prefix(before)?;
    let rest = text.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.' || it == '-');
    let number = text.strip_suffix(rest).filter(|number| !number.is_empty())?;
    Some((number, rest.strip_prefix(after)?))
}

/// For a row that stands for several lines.
pub(crate) fn kind(kind: Kind, language: Language) -> String {
    language.say(match kind {
        Kind::Package => ["Package", "기본 요금제", "套餐"],
        Kind::Plan => ["Plan", "플랜", "订阅方案"],
        Kind::AddOn => ["Add-ons", "부가 서비스", "增值服务"],
        Kind::Usage => ["Usage", "사용료", "用量费"],
        Kind::FeeItem => ["Fee items", "관리비", "收费项目"],
        Kind::Membership => ["Membership", "멤버십", "会员费"],
        Kind::Discount => ["Discounts", "할인", "折扣"],
        Kind::Installment => ["Instalments", "할부금", "分期付款"],
        Kind::Termination => ["Early termination", "중도 해지 위약금", "提前解约违约金"],
        Kind::Vat => VAT,
        Kind::Adjustment => ["Corrections", "요금 정정", "费用更正"],
        Kind::Minimum => ["Minimum", "최소 요금", "最低消费"],
        Kind::OneOff => ["One-off charges", "일회성 요금", "一次性费用"],
        Kind::Reversal => ["Reversed payment", "결제 취소", "付款冲正"],
    })
}

#[cfg(test)]
mod tests {
    use domain::Money;

    use super::*;
    use crate::Language::*;

    #[test]
    fn the_products_words_are_translated_and_a_users_are_not() {
        let one = Money::requested(1).unwrap();
        for (kind, amount, english, korean) in [
            (Kind::Adjustment, one, "Correction for 2027-01", "2027-01 요금 정정"),
            (Kind::Plan, -one, "Team {} (unused days)", "Team {} (미사용 일수)"),
            (Kind::Plan, one, "Team (unused days)", "Team (unused days)"),
            (Kind::Minimum, one, "Minimum of Early termination", "Early termination 최소 요금"),
            (Kind::Membership, one, "PREMIUM membership", "프리미엄 멤버십"),
            (Kind::Vat, one, "VAT", "부가가치세"),
            (Kind::OneOff, one, "Early termination", "Early termination"),
            (Kind::AddOn, one, "Further lines", "Further lines"),
        ] {
            let line = Charge::new(kind, english, amount, String::new());
            assert_eq!([English, Korean].map(|language| description(&line, language)), [english, korean]);
        }
    }

    #[test]
    fn a_formula_keeps_its_numbers() {
        for (english, chinese) in [
            ("30.00 × 3 seats × 10 ÷ 30 days", "30.00 × 3 席位 × 10 ÷ 30 天"),
            ("120 used − 100 included; 20 × 0.5 + 1 record × 2", "已用 120 − 套餐内 100; 20 × 0.5 + 1 条 × 2"),
            ("−5.00, but only 2.50 of the fee is left", "−5.00, 以剩余费用 2.50 为限"),
        ] {
            assert_eq!([English, Chinese].map(|language| formula(english, language)), [english, chinese]);
        }
    }
}
