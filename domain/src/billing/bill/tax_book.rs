//! The tax that has been billed for one bill's charges, on that bill or on later ones.

use serde::{Deserialize, Serialize};

use super::{Charge, Event, Kind};
use crate::Money;
use crate::billing::tax::{TaxPart, Taxes};

/// Credit notes are no part of it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TaxBook {
    own: Taxes,
    adjusted: Taxes,
    /// Format 1 stored no tax with a correction. These are its corrections' amounts, and the tax that was found in each.
    untold: Vec<(Money, Taxes)>,
}

/// For a rating of format 1, which had one rate and named it only in a formula.
pub(super) fn taxes_in(lines: &[Charge]) -> Taxes {
    let own = || lines.iter().filter(|line| line.corrects.is_none());
    let part = |vat: &Charge| TaxPart {
        code: None,
        rate: vat
            .formula
            .rsplit(' ')
            .next()
            .and_then(|rate| crate::Price::new(crate::parse_decimal(rate).ok()?).ok())
            .unwrap_or_default(),
        base: own().map(Charge::taxed_amount).sum(),
        amount: vat.amount,
    };
    own().filter(|line| line.kind == Kind::Vat).map(part).collect()
}

impl TaxBook {
    pub fn billed(&self) -> Taxes {
        self.own.plus(&self.adjusted)
    }

    /// What later bills carry.
    pub fn adjusted(&self) -> &Taxes {
        &self.adjusted
    }

    /// The tax in a correction of format 1 that still stands.
    pub(super) fn untold(&self, amount: Money) -> Taxes {
        self.untold.iter().rfind(|(its, _)| *its == amount).map(|(_, taxes)| taxes.clone()).unwrap_or_default()
    }

    /// Takes in an event of the bill's stream, and returns by how much it changes [`Self::billed`].
    pub fn evolve(&mut self, event: &Event) -> Taxes {
        let before = self.billed();
        match event {
            Event::Issued(invoice) => {
                let offsets = invoice.lines.iter().any(|line| line.corrected_bill() == Some(invoice.slot()));
                self.own = if offsets { invoice.own_taxes().less(&self.adjusted) } else { invoice.own_taxes() };
            }
            Event::Voided { .. } => self.own = Taxes::default(),
            Event::Corrected { taxes: Some(change), .. } => self.adjusted = self.adjusted.plus(change),
            Event::Corrected { amount, lines, taxes: None, .. } => {
                let change = taxes_in(lines).less(&before);
                self.adjusted = self.adjusted.plus(&change);
                self.untold.push((*amount, change));
            }
            Event::UnusedDaysCredited { taxes, .. } => self.adjusted = self.adjusted.less(taxes),
            Event::CorrectionWithdrawn { amount, taxes, .. } => {
                let known = self
                    .untold
                    .iter()
                    .rposition(|(its, found)| its == amount && taxes.as_ref().is_none_or(|it| it == found));
                let found = known.map(|index| self.untold.remove(index).1);
                self.adjusted = self.adjusted.less(&taxes.clone().or(found).unwrap_or_default());
            }
            _ => return Taxes::default(),
        }
        self.billed().less(&before)
    }
}
