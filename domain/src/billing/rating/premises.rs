//! Fee items, by each of their five methods.

use super::{Levy, RatingInput};
use crate::billing::charge::{Charge, Kind};
use crate::customer::Premises;
use crate::fee_item::{Definition, Method};
use crate::{Invalid, Quantity, Version, exact};

impl Premises {
    /// What a common total is split by.
    pub fn weight(self, method: Method) -> Quantity {
        if method == Method::CommonTotalPerShare { self.share } else { self.area }
    }
}

pub(super) fn charges(facts: &RatingInput) -> Result<Vec<Charge>, Invalid> {
    let Some(premises) = &facts.premises else { return Ok(Vec::new()) };
    facts.fee_items.iter().filter_map(|levy| charge(facts, levy, premises).transpose()).collect()
}

/// `None` while the item has no price or total.
fn charge(facts: &RatingInput, levy: &Levy, premises: &Version<Premises>) -> Result<Option<Charge>, Invalid> {
    let Definition { item_name: name, imposition_method: method, unit_price, meter, .. } = &levy.version.value;
    let mut charge = match (method.is_common(), &levy.split, unit_price) {
        (true, Some(split), _) => {
            let weight = premises.value.weight(*method);
            let (amount, is_rounded_up) = split.part(facts.customer, weight, facts.currency)?;
            let rounded = if is_rounded_up { "up" } else { "down" };
            let formula = format!("{} × {weight} ÷ {}, rounded {rounded}", split.total, split.weights);
            let charge = Charge::new(Kind::FeeItem, name, amount, formula);
            Charge { quantity: Some(weight), sources: vec![split.position], ..charge }
        }
        (false, _, Some(price)) => {
            let meter = meter.clone().filter(|_| *method == Method::PerUsage);
            let quantity = match (method, &meter) {
                (Method::PerArea, _) => premises.value.area,
                (_, Some(meter)) => facts.usage.quantity(meter),
                _ => 1.into(),
            };
            let amount = exact(quantity) * exact(*price);
            let charge = facts.charge(Kind::FeeItem, name, &amount, format!("{quantity} × {price}"))?;
            Charge { meter, quantity: Some(quantity), ..charge }
        }
        _ => return Ok(None),
    };
    charge.sources.push(premises.position);
    Ok(Some(Charge { price_version: Some(levy.version.position), taxed: levy.version.value.vat_applicable, ..charge }))
}
