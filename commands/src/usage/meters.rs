//! Checking a product's terms against the meters that there are.

use domain::Refusal;
use domain::meter::{Aggregation, Meter};
use domain::product::{Rate, Terms};

use crate::{Decision, Unit};

pub(crate) fn check_meters(unit: &mut Unit, terms: &Terms) -> Decision<()> {
    let check = |unit: &mut Unit, (index, rate): (usize, &Rate)| {
        let invalid = |field: &str, problem: &str| Refusal::invalid(format!("rates[{index}].{field}"), problem);
        let meter = unit.find::<Meter>(&rate.meter)?.ok_or_else(|| invalid("meter", "is not a declared meter"))?;
        if terms.carry_over.contains(&rate.meter) && meter.aggregation != Aggregation::Latest {
            return Err(invalid("carryOver", "is only for a LATEST meter").into());
        }
        Ok(())
    };
    terms.check()?;
    unit.all(terms.rates.iter().enumerate(), check).map(drop)
}
