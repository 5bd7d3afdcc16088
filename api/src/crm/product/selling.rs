//! Reading how a product is sold: its currency, its timing, and its fee for a period.

use domain::product::{Charging, Listing, ProductType, Terms, Timing};
use domain::{Currency, Money, Quantity, Refusal, exact};

use super::ProductBody;

/// What never changes about a product.
#[derive(Clone, Copy)]
pub(super) struct Selling {
    pub currency: Currency,
    /// `None` for the deployment's.
    pub own_currency: Option<Currency>,
    pub advance_months: Option<u32>,
    pub charging: Charging,
}

impl Selling {
    /// A limit on tokens or storage that the product does not name. The default ones would be given away on credit.
    pub(super) fn unnamed_limit(self) -> Option<Quantity> {
        let is_real_time_plan = self.charging == Charging::RealTime && self.advance_months.is_some();
        is_real_time_plan.then(Quantity::default)
    }
}

impl ProductBody {
    /// What is left out is as the product has it, or for a new one the default.
    pub(super) fn selling(&self, deployments: Currency, known: Option<&Listing>) -> Result<Selling, Refusal> {
        let had = known.map_or(deployments, |listing| listing.currency_or(deployments));
        let currency = match self.currency.filter(|code| *code != had.code) {
            Some(code) => code.to_string().parse().map_err(|problem: domain::Invalid| problem.at("currency"))?,
            None => had,
        };
        let charging = self.charging.or(known.map(|listing| listing.charging)).unwrap_or_default();
        let implied = (charging == Charging::RealTime).then_some(Timing::InAdvance);
        let timing = self.timing.or(implied).or(known.map(Listing::timing)).unwrap_or_default();
        if implied.is_some_and(|implied| implied != timing) {
            return Err(Refusal::invalid("timing", "must be IN_ADVANCE for a REAL_TIME product"));
        }
        let interval = self.interval_months.or(known.map(Listing::interval_months)).unwrap_or(1);
        let own_currency = Some(currency).filter(|currency| currency.code != deployments.code);
        // A package has no periods of its own: each cycle's tab takes its fee.
        let is_plan = self.product_type.or(known.map(|listing| listing.product_type)) == Some(ProductType::Plan);
        let has_periods = is_plan || implied.is_none() || interval > 1;
        let advance_months = timing.advance_months(interval)?.filter(|_| has_periods);
        Ok(Selling { currency, own_currency, advance_months, charging })
    }

    /// The fee for a month, and for a period if that is longer. `shown` are the terms that a read of the product has.
    pub(super) fn fees(&self, selling: Selling, shown: &[&Terms]) -> Result<(Money, Option<Money>), Refusal> {
        let (currency, months) = (selling.currency, selling.advance_months.unwrap_or(1));
        let share = |fee: Money| currency.round(&(exact(fee) / exact(months))).map_err(|problem| problem.at("fee"));
        let monthly = self.monthly_fee.map(|fee| fee.amount("monthlyFee", currency)).transpose()?;
        let fee = match (self.fee.map(|fee| fee.amount("fee", currency)).transpose()?, monthly) {
            (Some(fee), None) => fee,
            (Some(fee), Some(monthly)) if share(fee)? == monthly => fee,
            (None, Some(monthly)) if months == 1 => monthly,
            // A client that reads a product, edits one of the two and sends all of it back means the one that it edited.
            (Some(fee), Some(monthly)) if months == 1 && shown.iter().any(|it| it.fee() == fee) => monthly,
            (Some(fee), Some(monthly)) if shown.iter().any(|it| it.monthly_fee == monthly) => fee,
            (Some(_), Some(_)) => {
                return Err(Refusal::invalid("monthlyFee", "must be fee ÷ intervalMonths, or be left out"));
            }
            (None, _) if months > 1 => return Err(Refusal::invalid("fee", "is required, for the whole period")),
            (None, _) => return Err(Refusal::invalid("monthlyFee", "is required")),
        };
        Ok((share(fee)?, (months > 1).then_some(fee)))
    }
}
