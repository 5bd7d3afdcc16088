//! The lines of a bill.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::tax::{Taxes, Taxing};
use crate::{Code, Instant, Money, Month, Quantity, Slot, codes};

/// What a bill's lines may take of its event, as JSON.
const MAX_BYTES: usize = 200_000;

codes! {
    #[schema(as = BillLineKind)]
    pub enum Kind {
        Package, Plan, AddOn, Usage, FeeItem, Membership, Discount, Installment, Termination, Vat, Adjustment, Minimum, OneOff, Reversal
    }
}

/// One line of a bill.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Charge {
    pub kind: Kind,
    pub description: String,
    pub amount: Money,
    /// How the amount came about, before it was rounded.
    pub formula: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meter: Option<Code>,
    /// What was charged for: days, units beyond the allowance, an area or a share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantity: Option<Quantity>,
    /// The position of the event that set the price.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_version: Option<i64>,
    /// The positions of further events that it rests on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<i64>,
    /// Whether VAT applies to it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub taxed: bool,
    /// The tax rate that its product or its author names, where that is not the deployment's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tax_code: Option<Code>,
    /// Of a discount over fees with several tax codes, the part that each applies to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coded_parts: Vec<CodedPart>,
    /// On an ADJUSTMENT, the tax within its amount; format 1 did not keep it. On the first line of unused days that
    /// another bill charged, the tax of them all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taxes: Option<Taxes>,
    /// The month that an ADJUSTMENT is for, or that of the bill whose unused days this gives back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrects: Option<Month>,
    /// Where it is for one of that month's IMMEDIATE bills, that bill's `immediate`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrects_immediate: Option<i64>,
    /// The days that it is for, unless those are its whole cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<DayRange>,
    /// The package, plan or add-on that it is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product_id: Option<Code>,
    /// Of a discount over taxed and untaxed fees, the part that VAT applies to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taxed_part: Option<Money>,
    /// Where only some of the month's records on its meter are behind it, the times that those fall in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub during: Vec<Stretch>,
    /// Where its product has conditions on its meter, the rate whose records are behind it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<RateRef>,
}

/// One of a product's rates.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RateRef {
    /// The position of the event that set the product's terms.
    pub terms: i64,
    /// In their `rates`, from 0.
    pub index: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CodedPart {
    /// Left out for the deployment's rate.
    pub code: Option<Code>,
    pub amount: Money,
}

/// From one day through another.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DayRange {
    pub first: NaiveDate,
    pub last: NaiveDate,
}

/// From one instant up to another.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Stretch {
    pub from: Instant,
    pub until: Instant,
}

impl Charge {
    pub fn new(kind: Kind, description: impl ToString, amount: Money, formula: String) -> Self {
        Self {
            kind,
            description: description.to_string(),
            amount,
            formula,
            meter: None,
            quantity: None,
            price_version: None,
            sources: Vec::new(),
            taxed: false,
            tax_code: None,
            coded_parts: Vec::new(),
            taxes: None,
            corrects: None,
            corrects_immediate: None,
            period: None,
            product_id: None,
            taxed_part: None,
            during: Vec::new(),
            rate: None,
        }
    }

    /// The bill that it adds to or takes from, where that is not simply its own.
    pub fn corrected_bill(&self) -> Option<Slot> {
        self.corrects.map(|month| Slot { month, immediate: self.corrects_immediate })
    }

    pub fn correcting(self, bill: Slot) -> Self {
        Self { corrects: Some(bill.month), corrects_immediate: bill.immediate, ..self }
    }

    /// How much of it each tax code applies to.
    pub(crate) fn taxed_parts(&self) -> Vec<CodedPart> {
        match self.taxed_amount() {
            _ if !self.coded_parts.is_empty() => self.coded_parts.clone(),
            amount if amount == Money::ZERO => Vec::new(),
            amount => vec![CodedPart { code: self.tax_code.clone(), amount }],
        }
    }

    /// For an ADJUSTMENT, how much of its amount is tax, if that is known.
    pub fn vat(&self) -> Option<Money> {
        self.taxes.as_ref().filter(|_| self.kind == Kind::Adjustment).map(Taxes::amount)
    }

    /// How much of it VAT applies to.
    pub fn taxed_amount(&self) -> Money {
        self.taxed_part.unwrap_or(if self.taxed { self.amount } else { Money::ZERO })
    }

    /// Whether a record of this time on its meter is behind it.
    pub fn rests_on(&self, time: Instant) -> bool {
        self.during.is_empty() || self.during.iter().any(|stretch| (stretch.from..stretch.until).contains(&time))
    }

    fn bytes(&self) -> usize {
        serde_json::to_vec(self).map_or(0, |json| json.len())
    }

    /// Never below [`Self::bytes`], and much quicker: JSON takes at most six bytes for one of text.
    fn most_bytes(&self) -> usize {
        let taxes = self.coded_parts.len() + self.taxes.as_ref().map_or(0, |taxes| taxes.parts().len());
        2600 + 800 * taxes
            + 6 * (self.description.len() + self.formula.len())
            + 24 * self.sources.len()
            + 96 * self.during.len()
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rating {
    /// None is 0.
    pub lines: Vec<Charge>,
    pub total: Money,
    /// What its VAT lines come to by rate, with the rates of 0 that have no line.
    pub taxes: Taxes,
    pub taxing: Taxing,
    /// What could not be charged for want of a price.
    pub warnings: Vec<String>,
    /// What matched no rate. Unlike a missing price, that is no reason to rate the month again.
    pub unmatched: Vec<String>,
}

/// Shortens lines that would not fit an event, with the same sum for each kind. Adjustments stay as they are.
pub(super) fn fit(mut lines: Vec<Charge>) -> Vec<Charge> {
    let fits = |lines: &[Charge], size: fn(&Charge) -> usize| lines.iter().map(size).sum::<usize>() <= MAX_BYTES;
    if fits(&lines, Charge::most_bytes) || fits(&lines, Charge::bytes) {
        return lines;
    }
    for line in lines.iter_mut().filter(|line| line.kind != Kind::Adjustment) {
        line.formula = line.amount.to_string();
        line.sources.truncate(1);
        line.during.clear();
    }
    let mut room = MAX_BYTES;
    let (mut kept, mut sums) = (Vec::new(), Vec::<Charge>::new());
    for line in lines {
        room = room.saturating_sub(line.bytes());
        if room > 0 || matches!(line.kind, Kind::Vat | Kind::Adjustment) {
            kept.push(line);
        } else if let Some(sum) = sums.iter_mut().find(|sum| sum.kind == line.kind) {
            sum.taxed_part = Some(sum.taxed_amount() + line.taxed_amount());
            sum.amount = sum.amount + line.amount;
        } else {
            let sum = Charge::new(line.kind, "Further lines", line.amount, "the sum of the lines left out".to_owned());
            sums.push(Charge { taxed_part: Some(line.taxed_amount()), ..sum });
        }
    }
    let before_vat = kept.iter().position(|line| matches!(line.kind, Kind::Vat | Kind::Adjustment));
    let place = before_vat.unwrap_or(kept.len());
    kept.splice(place..place, sums);
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::money;

    #[test]
    fn any_number_of_lines_fits_with_the_same_sums() {
        let line =
            |kind| Charge { taxed: true, ..Charge::new(kind, "데".repeat(200), money("1.5"), "×".repeat(900)) };
        for count in [1, 90, 5000] {
            let kinds = [Kind::AddOn, Kind::Usage].into_iter().flat_map(|kind| std::iter::repeat_n(kind, count));
            let lines = Vec::from_iter(kinds.chain([Kind::Vat, Kind::Adjustment]).map(line));
            let sums = |lines: &[Charge]| {
                let of = |kind| lines.iter().filter(|line| line.kind == kind).map(|line| line.amount).sum::<Money>();
                (of(Kind::AddOn), of(Kind::Usage), lines.iter().map(Charge::taxed_amount).sum::<Money>())
            };
            let fitted = fit(lines.clone());
            assert_eq!((sums(&fitted), fitted.last()), (sums(&lines), lines.last()));
            assert_eq!(fitted.len() < lines.len(), count == 5000);
            assert!(serde_json::to_vec(&fitted).unwrap().len() < MAX_BYTES + 10_000);
        }
    }
}
