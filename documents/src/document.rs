//! What a document says, and the parts that a bill and a credit note share.

use domain::billing::policy::Seller;
use domain::billing::tax::{TaxPart, Taxes, Taxing};
use domain::profile::Address;
use domain::{Calendar, Code, CustomerId, Name, Remark};

use crate::figures::{Amounts, percent};
use crate::language::{is_han, is_hangul};
use crate::{Language, wording};

/// Who a document is between, as they were at its issue.
pub struct Parties {
    pub seller: Seller,
    pub customer: CustomerId,
    /// `None` once the customer's personal data is erased.
    pub name: Option<Name>,
    pub address: Option<Address>,
    pub tax_id: Option<Code>,
    /// Of the line that the bill is for.
    pub phone_number: Option<String>,
    /// The customer's, which the dates are in.
    pub calendar: Calendar,
}

/// It has no `Debug`, since it holds personal data.
pub struct Document {
    pub(crate) language: Language,
    pub(crate) title: String,
    pub(crate) number: String,
    pub(crate) stamp: Option<Stamp>,
    pub(crate) seller: Party,
    pub(crate) buyer: Party,
    pub(crate) facts: Vec<(String, String)>,
    pub(crate) amounts: Amounts,
    pub(crate) items: Vec<Item>,
    pub(crate) sums: Vec<Sum>,
    pub(crate) notes: Vec<Note>,
}

impl Document {
    /// Or the id of a bill that has none.
    pub fn number(&self) -> &str {
        &self.number
    }
}

pub(crate) struct Stamp {
    pub text: String,
    pub is_warning: bool,
}

pub(crate) struct Party {
    pub name: String,
    pub details: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Item {
    pub description: String,
    pub details: Vec<String>,
    pub quantity: String,
    pub unit_price: String,
    pub tax_rate: String,
    pub amount: String,
}

pub(crate) struct Sum {
    pub label: String,
    pub amount: String,
    pub is_total: bool,
}

impl Sum {
    pub fn part(label: String, amount: String) -> Self {
        Self { label, amount, is_total: false }
    }

    pub fn total(label: String, amount: String) -> Self {
        Self { label, amount, is_total: true }
    }
}

pub(crate) struct Note {
    pub heading: String,
    pub paragraphs: Vec<String>,
}

impl Stamp {
    pub fn void(language: Language) -> Self {
        Self { text: language.say(["VOID", "무효", "已作废"]), is_warning: true }
    }
}

impl Parties {
    pub(crate) fn seller(&self, language: Language) -> Party {
        let Seller { name, address, tax_id, .. } = &self.seller;
        let details = address.iter().map(ToString::to_string).chain(tax_line(tax_id.as_ref(), language));
        Party { name: name.as_deref().unwrap_or_default().to_owned(), details: details.collect() }
    }

    pub(crate) fn buyer(&self, language: Language) -> Party {
        let Some(name) = &self.name else {
            let name = format!("{} {}", language.pick(["Customer", "고객", "客户"]), self.customer);
            let why = ["The personal data has been erased.", "개인정보가 삭제되었습니다.", "个人信息已删除。"];
            return Party { name, details: vec![language.say(why)] };
        };
        let details = self.address.iter().flat_map(address_lines).chain(tax_line(self.tax_id.as_ref(), language));
        Party { name: name.to_string(), details: details.collect() }
    }

    pub(crate) fn facts(&self, language: Language) -> impl Iterator<Item = (String, String)> {
        let customer = (language.say(["Customer number", "고객 번호", "客户编号"]), self.customer.to_string());
        let line = self.phone_number.clone().map(|number| (language.say(["Line", "회선", "号码"]), number));
        [customer].into_iter().chain(line)
    }
}

fn tax_line(tax_id: Option<&Code>, language: Language) -> Option<String> {
    Some(format!("{} {}", language.pick(["Tax ID", "사업자등록번호", "纳税人识别号"]), tax_id?))
}

/// An address in Korean or Chinese runs from the largest part to the smallest, and any other the other way.
fn address_lines(address: &Address) -> Vec<String> {
    let Address { province, city, district, street, detail_address, postal_code, country } = address;
    let joined = |parts: &[&Option<Remark>], separator: &str| {
        Vec::from_iter(parts.iter().filter_map(|part| part.as_deref()).filter(|part| !part.is_empty())).join(separator)
    };
    let region = joined(&[province, city, district], " ");
    let place = joined(&[street, detail_address], " ");
    let mut lines = if region.chars().chain(place.chars()).any(|it| is_hangul(it) || is_han(it)) {
        vec![region, place, joined(&[postal_code, country], " ")]
    } else {
        let town = joined(&[district, city], ", ");
        let town = [town, joined(&[province, postal_code], " ")].join(" ").trim().to_owned();
        vec![joined(&[street, detail_address], ", "), town, joined(&[country], "")]
    };
    lines.retain(|line| !line.is_empty());
    lines
}

/// A correction may carry tax at a rate that its own bill did not keep; that one goes by its code.
fn tax_name(part: &TaxPart, taxing: &Taxing, language: Language) -> String {
    let name = match &part.code {
        None => language.pick(wording::VAT),
        Some(code) => taxing.rates.get(code).map_or(&**code, |rate| &*rate.name),
    };
    format!("{name} {}", percent(part.rate))
}

/// A row for each rate, with what it applies to.
pub(crate) fn tax_sums(taxes: &Taxes, taxing: &Taxing, amounts: Amounts, language: Language) -> Vec<Sum> {
    let sum = |part: &TaxPart| {
        let (name, base) = (tax_name(part, taxing, language), amounts.plain(part.base));
        let label =
            [format!("{name} on {base}"), format!("{name} (과세표준 {base})"), format!("{name}（计税金额 {base}）")];
        Sum::part(language.pick(label), amounts.plain(part.amount))
    };
    taxes.parts().iter().map(sum).collect()
}

pub(crate) fn tax_note(taxes: &Taxes, taxing: &Taxing, language: Language) -> Option<Note> {
    let noted = |part: &TaxPart| {
        let note = taxing.rates.get(part.code.as_ref()?)?.note.as_ref().filter(|note| !note.is_empty())?;
        Some(format!("{}: {note}", tax_name(part, taxing, language)))
    };
    let paragraphs = Vec::from_iter(taxes.parts().iter().filter_map(noted));
    (!paragraphs.is_empty())
        .then(|| Note { heading: language.say(["Tax", "세금 안내", "税务说明"]), paragraphs })
}

pub(crate) const SUBTOTAL: [&str; 3] = ["Subtotal", "공급가액", "小计"];
pub(crate) const ISSUED: [&str; 3] = ["Date of issue", "발행일", "开具日期"];
pub(crate) const INVOICE_NUMBER: [&str; 3] = ["Invoice number", "청구서 번호", "账单编号"];
