//! A bill as an invoice.

use domain::Money;
use domain::bill::{BillKind, Charge, DayRange, Invoice, Kind, Statement, Status};
use domain::billing::tax::{TaxPart, Taxes};

use crate::document::{INVOICE_NUMBER, ISSUED, Item, Note, SUBTOTAL, Stamp, Sum, tax_note, tax_sums};
use crate::figures::{self, Amounts};
use crate::{Document, Language, Parties, unit_price, wording};

impl Document {
    /// The bill as it was issued, with what has become of it since.
    pub fn of_bill(bill: &Statement, parties: &Parties, language: Language) -> Self {
        let invoice = &bill.invoice;
        let amounts = Amounts::like(invoice.total, invoice.currency);
        let writer = Writer { bill, parties, language, amounts, taxes: invoice.all_taxes() };
        let notes = tax_note(&writer.taxes, &invoice.taxing, language).into_iter().chain([writer.payment()]);
        Self {
            language,
            title: language.say(["Invoice", "청구서", "账单"]),
            number: number(invoice),
            stamp: writer.stamp(),
            seller: parties.seller(language),
            buyer: parties.buyer(language),
            facts: writer.facts(),
            amounts,
            items: before_tax(invoice).map(|line| writer.item(line)).collect(),
            sums: writer.sums(),
            notes: notes.collect(),
        }
    }
}

pub(crate) fn number(invoice: &Invoice) -> String {
    invoice.number.as_ref().map_or_else(|| invoice.bill_id.to_string(), ToString::to_string)
}

/// The days that a line is for. What was charged once, on no day in particular, is for the day of its bill.
pub(crate) fn period(invoice: &Invoice, kind: Kind, days: DayRange, parties: &Parties) -> String {
    match kind {
        Kind::OneOff | Kind::Reversal => parties.calendar.day(invoice.issued_at).to_string(),
        _ => figures::days(days),
    }
}

fn before_tax(invoice: &Invoice) -> impl Iterator<Item = &Charge> {
    invoice.lines.iter().filter(|line| line.kind != Kind::Vat)
}

/// An adjustment's tax is shown with the other tax of its rate.
fn net(line: &Charge) -> Money {
    line.amount - line.vat().unwrap_or_default()
}

struct Writer<'a> {
    bill: &'a Statement,
    parties: &'a Parties,
    language: Language,
    amounts: Amounts,
    taxes: Taxes,
}

impl Writer<'_> {
    fn stamp(&self) -> Option<Stamp> {
        let (text, is_warning) = match self.bill.status {
            Status::Void => return Some(Stamp::void(self.language)),
            Status::Overdue => (["OVERDUE", "연체", "已逾期"], true),
            Status::Paid if self.bill.credited.is_positive() => (["SETTLED", "정산 완료", "已结清"], false),
            Status::Paid if self.bill.invoice.total.is_positive() => (["PAID", "납부 완료", "已付清"], false),
            Status::Paid | Status::Unpaid | Status::WrittenOff => return None,
        };
        Some(Stamp { text: self.language.say(text), is_warning })
    }

    fn facts(&self) -> Vec<(String, String)> {
        let (invoice, language, calendar) = (&self.bill.invoice, self.language, self.parties.calendar);
        let mut facts = vec![
            (language.say(INVOICE_NUMBER), number(invoice)),
            (language.say(ISSUED), calendar.day(invoice.issued_at).to_string()),
            (language.say(["Due date", "납부 기한", "付款期限"]), invoice.due_date.to_string()),
        ];
        if invoice.kind() == BillKind::Cycle {
            let cycle = calendar.with_cycle_day(invoice.cycle_day.unwrap_or_default());
            let days = DayRange { first: cycle.first_day(invoice.month), last: cycle.last_day(invoice.month) };
            facts.push((language.say(["Billing period", "청구 기간", "账期"]), figures::days(days)));
        }
        facts.extend(self.parties.facts(language));
        facts
    }

    fn item(&self, line: &Charge) -> Item {
        let (invoice, language) = (&self.bill.invoice, self.language);
        let pricing = unit_price::of(line, net(line), self.amounts);
        let mut details = vec![period(invoice, line.kind, invoice.period_of(line, invoice.month), self.parties)];
        let formula = wording::formula(&line.formula, language);
        if line.kind == Kind::Adjustment && line.vat() != Some(Money::ZERO) {
            let with_tax = language.pick(["With tax:", "세금 포함:", "含税:"]);
            details.push(format!("{with_tax} {formula} = {}", self.amounts.plain(line.amount)));
        } else if !pricing.is_complete {
            details.push(formula);
        }
        Item {
            description: wording::description(line, language),
            details,
            quantity: pricing.quantity,
            unit_price: pricing.unit_price,
            tax_rate: self.tax_rates(line),
            amount: self.amounts.plain(net(line)),
        }
    }

    fn tax_rates(&self, line: &Charge) -> String {
        let invoice = &self.bill.invoice;
        let applies = |part: &&TaxPart| {
            let is_named =
                |code: &Option<_>| part.code.as_ref() == invoice.taxing.customer_code.as_ref().or(code.as_ref());
            match line.coded_parts.as_slice() {
                [] => line.taxed_amount() != Money::ZERO && is_named(&line.tax_code),
                parts => parts.iter().any(|it| is_named(&it.code)),
            }
        };
        let parts = match &line.taxes {
            Some(carried) => Vec::from_iter(carried.parts()),
            None if line.corrects.is_none() && !invoice.taxes.is_empty() => {
                invoice.taxes.parts().iter().filter(applies).collect()
            }
            None => self.taxes.parts().iter().filter(applies).collect(),
        };
        Vec::from_iter(parts.iter().map(|part| figures::percent(part.rate))).join(", ")
    }

    fn sums(&self) -> Vec<Sum> {
        let Self { bill, language, amounts, .. } = *self;
        let subtotal: Money = before_tax(&bill.invoice).map(net).sum();
        let mut sums = vec![Sum::part(language.say(SUBTOTAL), amounts.plain(subtotal))];
        sums.extend(tax_sums(&self.taxes, &bill.invoice.taxing, amounts, language));
        sums.push(Sum::total(language.say(["Total", "합계", "合计"]), amounts.with_currency(bill.invoice.total)));
        if bill.status != Status::Void {
            let paid = if bill.paid < Money::ZERO {
                ["Given back", "환급액", "已退还"]
            } else {
                ["Paid", "납부액", "已付"]
            };
            sums.push(Sum::part(language.say(paid), amounts.plain(-bill.paid)));
            let credited = (["Credited", "감액", "已贷记"], bill.credited);
            let written_off = (["Written off", "대손 처리", "已核销"], bill.written_off);
            for (label, amount) in [credited, written_off].into_iter().filter(|(_, amount)| amount.is_positive()) {
                sums.push(Sum::part(language.say(label), amounts.plain(-amount)));
            }
        }
        sums.push(Sum::total(
            language.say(["Amount due", "납부할 금액", "应付金额"]),
            amounts.with_currency(bill.open()),
        ));
        sums
    }

    fn payment(&self) -> Note {
        let Self { bill, language, .. } = *self;
        let (open, due, number) =
            (self.amounts.with_currency(bill.open()), bill.invoice.due_date, number(&bill.invoice));
        let request = match bill.status {
            Status::Void => language.say([
                "This invoice is void. Do not pay it.",
                "이 청구서는 무효입니다. 납부하지 마십시오.",
                "本账单已作废，请勿付款。",
            ]),
            _ if !bill.open().is_positive() => {
                language.say(["Nothing is left to pay.", "납부할 금액이 없습니다.", "无需再付款。"])
            }
            Status::Overdue => language.pick([
                format!("{open} was due on {due}. Please pay it now, quoting {number}."),
                format!(
                    "납부 기한({due})이 지났습니다. 청구서 번호({number})를 적어 남은 금액({open})을 바로 납부해 주십시오."
                ),
                format!("付款期限 {due} 已过，请尽快支付 {open}，并注明 {number}。"),
            ]),
            _ => language.pick([
                format!("Please pay {open} by {due}, quoting {number}."),
                format!("{due}까지 청구서 번호({number})를 적어 남은 금액({open})을 납부해 주십시오."),
                format!("请于 {due} 前支付 {open}，并注明 {number}。"),
            ]),
        };
        let instructions = self.parties.seller.payment_instructions.as_ref().filter(|_| bill.status != Status::Void);
        let mut paragraphs = vec![request];
        if instructions.is_some() && !bill.open().is_positive() {
            paragraphs.push(language.say(["For later invoices:", "이후 청구서의 납부 방법:", "后续账单的付款方式："]));
        }
        paragraphs.extend(instructions.map(ToString::to_string));
        Note { heading: language.say(["Payment", "납부 안내", "付款说明"]), paragraphs }
    }
}
