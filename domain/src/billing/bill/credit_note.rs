//! A document that gives back some of a bill.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Charge, DayRange, Invoice, Kind, Number};
use crate::billing::tax::{Taxes, share_of};
use crate::{
    BillId, Code, CreditNoteId, Currency, CurrencyCode, CustomerId, Instant, Invalid, Money, Remark, Slot, Subject,
    exact,
};

/// Further kinds, products and periods of a bill share their kind's line, so that a note fits its event.
const MAX_LINES: usize = 300;

/// It never changes. Its amounts are above 0 where they give back.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreditNote {
    pub credit_note_id: CreditNoteId,
    pub number: Number,
    pub bill_id: BillId,
    pub subject: Subject,
    pub customer_id: CustomerId,
    pub currency: CurrencyCode,
    /// What its lines and taxes add up to.
    pub amount: Money,
    pub lines: Vec<CreditedLine>,
    pub taxes: Taxes,
    /// The bills whose charges it forgives: its own, and those that its own carried adjustments for.
    pub forgives: Vec<Forgiven>,
    pub reason: Remark,
    pub issued_at: Instant,
    /// The position of the policy that names its seller.
    pub policy: Option<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Forgiven {
    pub bill: Slot,
    pub amount: Money,
}

/// Its share, before tax, of the bill's lines of one kind, product and period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreditedLine {
    pub kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product_id: Option<Code>,
    pub period: DayRange,
    pub amount: Money,
}

impl CreditNote {
    /// The lookup key of the event that voided it.
    pub fn void_key(id: CreditNoteId) -> String {
        format!("void-credit-note:{id}")
    }
}

impl Invoice {
    /// The parts of `amount`, where `before` has been credited already. `taxes` are all of the bill's.
    ///
    /// Rounding what is credited in all, and not each note, makes notes for the whole bill add up to its lines.
    pub fn split_credit(
        &self,
        taxes: &Taxes,
        before: Money,
        amount: Money,
        currency: Currency,
    ) -> Result<(Vec<CreditedLine>, Taxes), Invalid> {
        let [earlier, in_all] = [before, before + amount].map(|credited| exact(credited) / exact(self.total));
        let taxes = taxes.times(&in_all, currency)?.less(&taxes.times(&earlier, currency)?);
        let mut lines = self.net_lines();
        for line in &mut lines {
            line.amount = share_of(line.amount, &in_all, currency)? - share_of(line.amount, &earlier, currency)?;
        }
        let rest = amount - taxes.amount() - lines.iter().map(|line| line.amount).sum();
        // The tax within an adjustment of format 1 is part of the rest.
        let is_untold = |line: &CreditedLine| line.kind == Kind::Adjustment && self.number.is_none();
        if let Some(largest) = lines.iter_mut().max_by_key(|line| (is_untold(line), line.amount)) {
            largest.amount = largest.amount + rest;
        }
        lines.retain(|line| line.amount != Money::ZERO);
        Ok((lines, taxes))
    }

    fn net_lines(&self) -> Vec<CreditedLine> {
        let mut sums: Vec<CreditedLine> = Vec::new();
        for line in self.lines.iter().filter(|line| line.kind != Kind::Vat) {
            let Charge { kind, product_id, .. } = line;
            let (period, amount) = (self.period_of(line, self.month), line.amount - line.vat().unwrap_or_default());
            let is_full = sums.len() >= MAX_LINES;
            match sums
                .iter_mut()
                .find(|sum| sum.kind == *kind && (is_full || (&sum.product_id, sum.period) == (product_id, period)))
            {
                Some(sum) => sum.amount = sum.amount + amount,
                None => sums.push(CreditedLine { kind: *kind, product_id: product_id.clone(), period, amount }),
            }
        }
        sums
    }
}
