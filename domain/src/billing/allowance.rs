//! How much usage a month's products include, all together.

use crate::line::Line;
use crate::meter::{self, Aggregation};
use crate::product::Terms;
use crate::rate::Fingerprint;
use crate::subscription::Subscriptions;
pub use crate::values::period::Period;
use crate::values::period::Spell;
use crate::{Calendar, Code, Exact, Instant, Month, Quantity, Subject, exact};

/// What a customer may use where no plan says otherwise. There is no limit on users.
pub fn default_limit(meter: &str) -> Option<Quantity> {
    match meter {
        meter::AI_TOKENS => Some(1_000_000.into()),
        meter::STORAGE => Quantity::new(100_u64 << 30).ok(),
        _ => None,
    }
}

/// The package or plan whose rates are for a record of this time, as far as the states remember.
pub fn product_at<'a>(line: Option<&'a Line>, subscriptions: &'a Subscriptions, time: Instant) -> Option<&'a Code> {
    let holds = |spell: &Spell| spell.from <= time && spell.until.is_none_or(|end| time < end);
    let spell = match line {
        Some(line) => line.spells().find(holds),
        None => subscriptions.plan_spells().find(holds),
    };
    spell.map(|spell| spell.product)
}

/// A subject's products in one month.
pub struct MonthAllowances<'a> {
    pub subject: Subject,
    pub month: Month,
    /// Packages or plans in order, each with its days.
    pub bases: Vec<(&'a Terms, u32)>,
    /// Add-ons count in whole, as their fees do.
    pub add_ons: Vec<&'a Terms>,
}

pub use self::MonthAllowances as Cover;

impl MonthAllowances<'_> {
    /// The month's allowance on a meter, or `None` where nothing sets one.
    ///
    /// What adds up is prorated by days. A level, such as users or storage, cannot be: the last product's holds.
    /// A customer without a plan has the default limits for the whole month.
    pub fn allowance(&self, meter: &str, aggregation: Aggregation) -> Option<Exact> {
        self.allowance_in(meter, Fingerprint::PLAIN, aggregation, Calendar::default())
    }

    /// The same for the rates with some conditions, in a cycle of any calendar. Default limits and add-ons are only for the plain rate.
    pub fn allowance_in(
        &self,
        meter: &str,
        pool: Fingerprint,
        aggregation: Aggregation,
        calendar: Calendar,
    ) -> Option<Exact> {
        let has_default = matches!(self.subject, Subject::Customer(_)) && pool == Fingerprint::PLAIN;
        let default = default_limit(meter).filter(|_| has_default);
        let included = |terms: &Terms| terms.included_in(meter, pool).or(default).map(exact);
        let base = match self.bases.last() {
            None => default.map(exact),
            Some(_) if aggregation.adds_up() => {
                let shares = self.bases.iter().filter_map(|(terms, days)| Some(included(terms)? * exact(*days)));
                shares.reduce(|sum, share| sum + share).map(|sum| sum / exact(calendar.days(self.month)))
            }
            Some((last, _)) => included(last),
        };
        let extras = self.add_ons.iter().filter_map(|terms| terms.included_in(meter, pool).map(exact));
        base.into_iter().chain(extras).reduce(|sum, part| sum + part)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::month;

    #[test]
    fn packages_are_prorated_and_add_ons_count_whole() {
        let voice = |minutes: u32| Terms { included_voice_min: Some(minutes.into()), ..Terms::default() };
        let (small, large, extra) = (voice(300), voice(900), voice(50));
        let (subject, month) = (Subject::Line(1.into()), month("2027-04"));
        let cover = MonthAllowances { subject, month, bases: vec![(&small, 10), (&large, 10)], add_ons: vec![&extra] };
        assert_eq!(cover.allowance(meter::VOICE, Aggregation::Sum), Some(exact(100 + 300 + 50)));
        assert_eq!(cover.allowance(meter::AI_TOKENS, Aggregation::Sum), None);
    }

    #[test]
    fn a_customer_without_a_plan_has_the_default_limits() {
        let cover = MonthAllowances {
            subject: Subject::Customer(1.into()),
            month: month("2027-04"),
            bases: vec![],
            add_ons: vec![],
        };
        assert_eq!(cover.allowance(meter::AI_TOKENS, Aggregation::Sum), Some(exact(1_000_000)));
        assert_eq!(cover.allowance(meter::STORAGE, Aggregation::Latest), Some(exact(107_374_182_400_u64)));
        assert_eq!(cover.allowance(meter::USERS, Aggregation::Latest), None);
    }
}
