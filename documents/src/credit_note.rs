//! A credit note as a document.

use domain::Money;
use domain::bill::{CreditNote, CreditedLine, Invoice};

use crate::document::{INVOICE_NUMBER, ISSUED, Item, Note, SUBTOTAL, Stamp, Sum, tax_note, tax_sums};
use crate::figures::Amounts;
use crate::{Document, Language, Parties, bill, wording};

impl Document {
    /// `invoice` is the bill that the note is for.
    pub fn of_credit_note(
        note: &CreditNote,
        is_void: bool,
        invoice: &Invoice,
        parties: &Parties,
        language: Language,
    ) -> Self {
        let amounts = Amounts::like(invoice.total, note.currency);
        let mut facts = vec![
            (language.say(["Credit note number", "감액 전표 번호", "贷项通知单编号"]), note.number.to_string()),
            (language.say(ISSUED), parties.calendar.day(note.issued_at).to_string()),
            (language.say(INVOICE_NUMBER), bill::number(invoice)),
            (
                language.say(["Invoice date", "청구서 발행일", "账单日期"]),
                parties.calendar.day(invoice.issued_at).to_string(),
            ),
        ];
        facts.extend(parties.facts(language));

        let item = |line: &CreditedLine| Item {
            description: description(line, invoice, language),
            details: vec![bill::period(invoice, line.kind, line.period, parties)],
            quantity: "1".to_owned(),
            unit_price: amounts.plain(line.amount),
            amount: amounts.plain(line.amount),
            ..Item::default()
        };
        let subtotal: Money = note.lines.iter().map(|line| line.amount).sum();
        let mut sums = vec![Sum::part(language.say(SUBTOTAL), amounts.plain(subtotal))];
        sums.extend(tax_sums(&note.taxes, &invoice.taxing, amounts, language));
        sums.push(Sum::total(
            language.say(["Total credited", "감액 합계", "贷记合计"]),
            amounts.with_currency(note.amount),
        ));

        let reason = (!note.reason.is_empty()).then(|| Note {
            heading: language.say(["Reason", "사유", "原因"]),
            paragraphs: vec![note.reason.to_string()],
        });
        let notes =
            [reason, tax_note(&note.taxes, &invoice.taxing, language), Some(effect(is_void, invoice, language))];
        Self {
            language,
            title: language.say(["Credit note", "감액 전표", "贷项通知单"]),
            number: note.number.to_string(),
            stamp: is_void.then(|| Stamp::void(language)),
            seller: parties.seller(language),
            buyer: parties.buyer(language),
            facts,
            amounts,
            items: note.lines.iter().map(item).collect(),
            sums,
            notes: notes.into_iter().flatten().collect(),
        }
    }
}

/// That of the bill's lines which it is a share of, or their kind if they have several.
fn description(credited: &CreditedLine, invoice: &Invoice, language: Language) -> String {
    let behind_it = invoice.lines.iter().filter(|line| {
        (line.kind, &line.product_id) == (credited.kind, &credited.product_id)
            && invoice.period_of(line, invoice.month) == credited.period
    });
    let mut descriptions = Vec::from_iter(behind_it.map(|line| wording::description(line, language)));
    descriptions.dedup();
    match <[String; 1]>::try_from(descriptions) {
        Ok([only]) => only,
        Err(_) => wording::kind(credited.kind, language),
    }
}

fn effect(is_void: bool, invoice: &Invoice, language: Language) -> Note {
    let number = bill::number(invoice);
    let text = if is_void {
        language.say([
            "This credit note is void. It takes nothing off the invoice.",
            "이 감액 전표는 무효이며, 청구 금액에서 차감되지 않습니다.",
            "本贷项通知单已作废，不抵减账单金额。",
        ])
    } else {
        language.pick([
            format!("This amount is taken off invoice {number}. Any of it that was already paid is given back."),
            format!("이 금액은 청구서 {number}에서 차감됩니다. 이미 납부하신 금액은 돌려드립니다."),
            format!("此金额从账单 {number} 中抵减，已支付的部分将予退还。"),
        ])
    };
    Note { heading: language.say(["Settlement", "정산 안내", "结算说明"]), paragraphs: vec![text] }
}
