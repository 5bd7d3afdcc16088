//! What a product's fee and usage fall short of its minimum.

use num_traits::Signed;

use super::timeline::{Held, Timeline};
use super::{RatingInput, shown};
use crate::billing::charge::{Charge, Kind};
use crate::{Exact, Invalid, Money, exact};

/// `lines` are the cycle's fees in arrears and its usage.
pub(super) fn shortfalls(facts: &RatingInput, timeline: &Timeline, lines: &[Charge]) -> Result<Vec<Charge>, Invalid> {
    let whole = facts.calendar.days(facts.month);
    let mut charges = Vec::new();
    for spells in timeline.by_product() {
        let first = &timeline.spells[spells[0]];
        let Some(minimum) = first.terms.value.minimum else { continue };
        let counts = |line: &&Charge| {
            matches!(line.kind, Kind::Package | Kind::Plan | Kind::Usage)
                && line.product_id.as_ref() == Some(first.spell.product)
        };
        let mut reached: Exact = lines.iter().filter(counts).map(|line| exact(line.amount)).sum();
        let mut days = 0;
        for index in spells {
            let (held, charged_days) = (&timeline.spells[index], timeline.charged_days(facts, index).len());
            days += charged_days;
            if let Some(months) = held.product.listing.advance_months {
                let share = exact(facts.prepaid_unit_fee(held)) * exact(held.spell.seats) / exact(months);
                reached += share * exact(charged_days) / exact(whole);
            }
        }
        let shortfall = exact(minimum) * exact(days) / exact(whole) - &reached;
        if shortfall.is_positive() {
            let formula = format!("{minimum} × {days} ÷ {whole} days − {} of fee and usage", shown(&reached)?);
            let name = format!("Minimum of {}", first.product.listing.product_name);
            charges.push(Charge {
                price_version: Some(first.terms.position),
                taxed: first.terms.value.vat_applicable,
                tax_code: first.terms.value.tax_code.clone(),
                product_id: Some(first.spell.product.clone()),
                ..facts.charge(Kind::Minimum, name, &shortfall, formula)?
            });
        }
    }
    Ok(charges)
}

impl RatingInput {
    /// A spell's fee for a period and a seat, under the terms of the period that the month lies in.
    fn prepaid_unit_fee(&self, held: &Held) -> Money {
        let prepayments = self.subscriptions.prepaid.iter().filter(|it| it.is_held_in(self.month));
        let mut own = prepayments.map(|it| &it.prepayment).filter(|it| it.choice.product_id == *held.spell.product);
        let period = own.find(|it| it.at >= held.spell.from).map_or(self.month, |it| it.period);
        held.spell.own_fee.unwrap_or(held.product.terms_in(period, self.calendar).fee())
    }
}
