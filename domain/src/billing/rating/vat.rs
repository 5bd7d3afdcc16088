//! The tax on a bill's lines, and their total.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::prepaid::sum;
use crate::billing::charge::{Charge, Kind, Rating};
use crate::billing::tax::{TaxPart, Taxes, Taxing};
use crate::tax_rate::{TaxRate, TaxRates};
use crate::{Code, Currency, Invalid, Money, Price, exact};

/// The rates that one bill is taxed at.
pub struct Assessor<'a> {
    pub currency: Currency,
    /// The deployment's.
    pub vat_rate: Price,
    /// What the bill has kept. Any other code has its rate in `rates` on `today`.
    pub taxing: Taxing,
    pub rates: &'a TaxRates,
    pub today: NaiveDate,
}

impl Assessor<'_> {
    /// What is charged and what comes back have their own VAT lines, so that they add up the same on one bill as on two.
    pub fn total(mut self, mut lines: Vec<Charge>, unused: Vec<Charge>) -> Result<Rating, Invalid> {
        let (vat, charged) = self.assess(&lines, false)?;
        lines.extend(vat);
        let (vat, given_back) = self.assess(&unused, true)?;
        let period = unused.first().and_then(|line| line.period);
        lines.extend(unused);
        lines.extend(vat.into_iter().map(|it| Charge {
            amount: -it.amount,
            formula: format!("−{}", it.formula),
            period,
            ..it
        }));
        lines.retain(|line| line.amount != Money::ZERO);
        let total = self.currency.zero() + sum(&lines);
        self.currency.to_minor_units(total)?;
        Ok(Rating { lines, total, taxes: charged.less(&given_back), taxing: self.taxing, ..Rating::default() })
    }

    /// The total that these lines would have on a bill of their own.
    pub(super) fn with_tax<'a>(&self, lines: impl IntoIterator<Item = &'a Charge> + Clone) -> Result<Money, Invalid> {
        let mut total = self.currency.zero() + lines.clone().into_iter().map(|line| line.amount).sum();
        for (code, base) in self.bases(lines) {
            let rate = code.map_or(Ok(self.vat_rate), |code| self.named(&code).map(|known| known.rate))?;
            total = total + self.tax_on(base.max(Money::ZERO), rate)?;
        }
        Ok(total)
    }

    fn named(&self, code: &Code) -> Result<&TaxRate, Invalid> {
        let known = self.taxing.rates.get(code).or(self.rates.on(code, self.today));
        known.ok_or_else(|| Invalid::new(format!("needs the tax rate {code}")))
    }

    fn tax_on(&self, base: Money, rate: Price) -> Result<Money, Invalid> {
        self.currency.round(&(exact(base) * exact(rate)))
    }

    /// What each tax code applies to.
    pub fn bases<'a>(&self, lines: impl IntoIterator<Item = &'a Charge>) -> BTreeMap<Option<Code>, Money> {
        let mut bases = BTreeMap::<Option<Code>, Money>::new();
        for part in lines.into_iter().flat_map(Charge::taxed_parts) {
            let base = bases.entry(self.taxing.customer_code.clone().or(part.code)).or_default();
            *base = *base + part.amount;
        }
        bases
    }

    fn assess(&mut self, lines: &[Charge], is_given_back: bool) -> Result<(Vec<Charge>, Taxes), Invalid> {
        let (mut charges, mut parts) = (Vec::new(), Vec::new());
        for (code, base) in self.bases(lines) {
            let base = if is_given_back { -base } else { base }.max(Money::ZERO);
            let (name, rate, price_version) = match &code {
                None => ("VAT".to_owned(), self.vat_rate, None),
                Some(code) => {
                    let known = self.named(code)?.clone();
                    self.taxing.rates.insert(code.clone(), known.clone());
                    (known.name.to_string(), known.rate, Some(known.position))
                }
            };
            let amount = self.tax_on(base, rate)?;
            let line = Charge::new(Kind::Vat, name, amount, format!("{base} × {rate}"));
            charges.push(Charge { tax_code: code.clone(), price_version, ..line });
            parts.push(TaxPart { code, rate, base, amount });
        }
        Ok((charges, Taxes::from_iter(parts)))
    }
}
