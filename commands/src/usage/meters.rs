//! Checking a product's terms against the meters and tax rates that there are.

use domain::Refusal;
use domain::meter::Meter;
use domain::product::{Rate, Terms};
use domain::tax_rate::TaxRates;

use crate::{Decision, Unit};

pub(crate) fn check_meters(unit: &mut Unit, terms: &Terms) -> Decision<()> {
    let check = |unit: &mut Unit, (index, rate): (usize, &Rate)| {
        let unknown = || Refusal::invalid(format!("rates[{index}].meter"), "is not a declared meter");
        let meter = unit.find::<Meter>(&rate.meter)?.ok_or_else(unknown)?;
        Ok(terms.check_rate_on(index, meter.aggregation)?)
    };
    terms.check()?;
    unit.load::<TaxRates>(TaxRates::ID)?.check("taxCode", terms.tax_code.as_ref())?;
    unit.all(terms.rates.iter().enumerate(), check).map(drop)
}
