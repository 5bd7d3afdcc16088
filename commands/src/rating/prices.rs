//! The AI prices and exchange rates that a month is rated by.

use domain::ai_price::AiModel;
use domain::bill::{Bill, BillKey};
use domain::billing::BillingSetup;
use domain::billing::run::RunTerms;
use domain::exchange_rate::ExchangeRate;
use domain::rating::{RatingInput, Rules};
use domain::{Code, Month, Schedule, Version};

use super::gather::Occasion;
use crate::{Decision, Unit};

/// Which of the AI prices and exchange rates that were ever entered for a month count for it.
pub(super) struct KeptPrices {
    /// The first of them that has a price gives it.
    months: Vec<Month>,
    rules: Rules,
    /// The log positions at which the month took its prices, oldest first. A later one only fills gaps.
    taken_at: Vec<i64>,
    pub took_a_late_one: bool,
}

impl KeptPrices {
    pub fn of(
        unit: &mut Unit,
        input: &RatingInput,
        setup: &BillingSetup,
        terms: &RunTerms,
        occasion: Occasion,
    ) -> Decision<Self> {
        let bill = unit.load::<Bill>(&BillKey(input.subject(), input.month))?;
        // The bills of format 1 took the prices that their run had known.
        let issued_at =
            bill.live().map(|issue| issue.id.0).filter(|id| setup.adopted.is_some_and(|it| it.position < *id));
        let taken_at = match occasion {
            Occasion::Bill => vec![i64::MAX],
            _ => [issued_at.unwrap_or(terms.horizon)].into_iter().chain(bill.priced_late_at.iter().copied()).collect(),
        };
        // A first price may have been entered during a cycle that is named after the month before.
        let straddles = input.calendar != unit.context().calendar;
        let months = input.month.through(input.month.plus(straddles.into())).collect();
        Ok(Self { months, rules: input.rules, taken_at, took_a_late_one: false })
    }

    fn pick<T: Clone>(&mut self, schedule: &Schedule<T>) -> Option<Version<T>> {
        let known = |month: Month, position: i64| match self.rules {
            Rules::ByMonth => schedule.known_at(month, position),
            Rules::BySpell => schedule.known_by(month, position),
        };
        let kept = self.taken_at.iter().find_map(|at| self.months.iter().find_map(|month| known(*month, *at)));
        let late = self.months.iter().find_map(|month| schedule.version(*month)).filter(|_| kept.is_none());
        self.took_a_late_one |= late.is_some();
        kept.or(late).cloned()
    }

    pub fn add_to(&mut self, unit: &mut Unit, input: &mut RatingInput, models: Vec<&Code>) -> Decision<()> {
        let rate = unit.load::<ExchangeRate>(&input.currency.code);
        for model in unit.all(models, |unit, name| unit.load::<AiModel>(name))? {
            input.model_prices.extend(self.pick(&model.prices).map(|prices| (model.name.clone(), prices)));
        }
        input.per_usd = self.pick(&rate?.per_usd);
        Ok(())
    }
}
