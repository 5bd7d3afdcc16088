//! The catalog: packages, add-ons and plans, with their terms by month.

mod history;
mod selling;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::history::{History, Reach};
pub use self::selling::{Charging, Timing};
use super::rate::{Decks, check_add_on_rates, check_rates};
pub use super::rate::{PriceTier, Rate};
use crate::engine::entity::{aggregate, events};
use crate::{
    Calendar, Code, Context, Currency, Entity, Instant, Money, Month, Name, Quantity, Reason, Refusal, Version, codes,
    meter,
};

/// The longest that any list in a product may be.
const MAX_ITEMS: usize = 100;

codes! {
    #[derive(Default)]
    pub enum ProductType { #[default] Package, ValueAdded, Plan }
}

codes! {
    #[derive(Default)]
    pub enum Availability { #[default] Available, Unavailable }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Limits {
    pub users: Option<Quantity>,
    pub storage_bytes: Option<Quantity>,
    pub ai_tokens: Option<Quantity>,
}

/// All about a product that bears on a bill.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Terms {
    pub monthly_fee: Money,
    pub included_traffic_mb: Option<Quantity>,
    pub included_voice_min: Option<Quantity>,
    pub included_sms: Option<Quantity>,
    pub rates: Vec<Rate>,
    #[serde(skip)]
    #[doc(hidden)]
    pub decks: Decks,
    pub limits: Limits,
    pub renews: bool,
    pub vat_applicable: bool,
    pub term_months: Option<u32>,
    pub termination_fee: Option<Money>,
    /// The LATEST meters whose level lasts into later months.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub carry_over: Vec<Code>,
    /// The fee for a period of several months. `monthlyFee` is then its rounded share, and is never charged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period_fee: Option<Money>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trial_days: Option<u32>,
    /// The least that a cycle's fee and usage come to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub minimum: Option<Money>,
    /// With `vatApplicable`, the tax rate that it has in place of the deployment's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tax_code: Option<Code>,
}

impl Terms {
    /// The meter's plain rate: the one without conditions.
    pub fn rate(&self, meter: &str) -> Option<&Rate> {
        self.rates.iter().find(|rate| rate.is_plain() && *rate.meter == *meter)
    }

    /// Whether the meter's plain rate includes all of its units.
    pub fn is_unlimited(&self, meter: &str) -> bool {
        self.rate(meter).is_some_and(|rate| rate.unlimited)
    }

    /// A whole month's allowance. A rate's own `included` goes before the shorthand fields and the limits.
    ///
    /// An unlimited one has no size, since a share of it would cover all that is used under the month's other products.
    pub fn included(&self, meter: &str) -> Option<Quantity> {
        if self.is_unlimited(meter) {
            return None;
        }
        self.rate(meter).and_then(|rate| rate.included).or(match meter {
            meter::DATA => self.included_traffic_mb,
            meter::VOICE => self.included_voice_min,
            meter::SMS => self.included_sms,
            meter::USERS => self.limits.users,
            meter::STORAGE => self.limits.storage_bytes,
            meter::AI_TOKENS => self.limits.ai_tokens,
            _ => None,
        })
    }

    /// Refuses the ways of pricing usage that a kind of product does not have.
    pub fn check_prices_for(&self, product_type: ProductType) -> Result<(), Refusal> {
        match product_type {
            ProductType::ValueAdded if !self.carry_over.is_empty() => {
                Err(Refusal::invalid("rates", "carryOver is for packages and plans, since an add-on has no prices"))
            }
            ProductType::ValueAdded => check_add_on_rates(&self.rates),
            ProductType::Package | ProductType::Plan => Ok(()),
        }
    }

    pub fn check(&self) -> Result<(), Refusal> {
        check_rates(self)?;
        match (self.term_months, self.termination_fee) {
            (Some(months), _) if months > 120 => Err(Refusal::invalid("termMonths", "must be at most 120")),
            (None | Some(0), Some(fee)) if fee.is_positive() => {
                Err(Refusal::invalid("terminationFee", "needs termMonths"))
            }
            _ => Ok(()),
        }
    }
}

fn check_length(field: &str, length: usize) -> Result<(), Refusal> {
    if length > MAX_ITEMS {
        Err(Refusal::invalid(field, format!("must have at most {MAX_ITEMS} items")))
    } else {
        Ok(())
    }
}

/// All about a product that changes at once.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Listing {
    pub product_id: Code,
    pub product_name: Name,
    #[serde(rename = "type")]
    pub product_type: ProductType,
    pub status: Availability,
    pub excludes: Vec<Code>,
    pub requires: Vec<Code>,
    /// Left out for the deployment's. It never changes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub currency: Option<Currency>,
    /// For a plan whose fee is paid in advance, the months of a period. It never changes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advance_months: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub features: Vec<Code>,
    /// It never changes.
    #[serde(default, skip_serializing_if = "Charging::is_default")]
    pub charging: Charging,
}

impl Listing {
    fn check(&self) -> Result<(), Refusal> {
        check_length("features", self.features.len())?;
        for (field, products) in [("excludes", &self.excludes), ("requires", &self.requires)] {
            check_length(field, products.len())?;
            if products.contains(&self.product_id) {
                return Err(Refusal::invalid(field, "must not name the product itself"));
            }
        }
        match self.requires.iter().find(|required| self.excludes.contains(required)) {
            Some(both) => Err(Refusal::invalid("requires", format!("{both} is also excluded"))),
            None => Ok(()),
        }
    }

    /// An exclusion counts whichever side declares it.
    pub fn check_exclusions(&self, others: &[&Listing]) -> Result<(), Refusal> {
        let clash =
            |other: &&&Listing| self.excludes.contains(&other.product_id) || other.excludes.contains(&self.product_id);
        match others.iter().find(clash) {
            Some(other) => {
                Err(Reason::ProductExcluded.because(format!("{} excludes {}", self.product_id, other.product_id)))
            }
            None => Ok(()),
        }
    }

    pub fn check_requirements(&self, others: &[&Listing]) -> Result<(), Refusal> {
        match self.requires.iter().find(|required| others.iter().all(|other| other.product_id != **required)) {
            Some(missing) => Err(Reason::ProductRequired.because(format!("{} requires {missing}", self.product_id))),
            None => Ok(()),
        }
    }

    /// Checks that none of the products that stay needs this one.
    pub fn can_leave(&self, staying: &[&Listing], otherwise: Reason) -> Result<(), Refusal> {
        let another_stays = staying.iter().any(|other| other.product_id == self.product_id);
        match staying.iter().find(|other| !another_stays && other.requires.contains(&self.product_id)) {
            Some(other) => Err(otherwise.because(format!("{} requires {}", other.product_id, self.product_id))),
            None => Ok(()),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Product {
    pub listing: Listing,
    history: History,
}

impl Product {
    /// For a month of the deployment. A customer's cycle may have others: see [`Self::version_in`].
    pub fn version(&self, month: Month) -> &Version<Terms> {
        self.history.version(month, None)
    }

    pub fn terms(&self, month: Month) -> &Terms {
        &self.version(month).value
    }

    /// The last terms that were entered before a cycle began, or restated for it.
    pub fn version_in(&self, month: Month, calendar: Calendar) -> &Version<Terms> {
        self.history.version(month, Some(calendar))
    }

    pub fn terms_in(&self, month: Month, calendar: Calendar) -> &Terms {
        &self.version_in(month, calendar).value
    }

    /// The product as if it had always had these terms.
    pub fn with_terms(&self, terms: Terms) -> Self {
        let first = Version { from: self.history.first.from, position: self.created_position(), value: terms };
        Self { listing: self.listing.clone(), history: History::starting_with(first) }
    }

    pub fn created_position(&self) -> i64 {
        self.history.first.position
    }

    pub fn ensure_available(&self) -> Result<(), Refusal> {
        crate::ensure(self.listing.status == Availability::Available, Reason::ProductUnavailable)
    }
}

pub enum Command {
    Create(Listing, Terms),
    Update(Listing, Terms),
    /// The terms hold from the running month or an earlier one.
    Restate(Listing, Terms, Month),
}

events! {
    /// A product entered the catalog.
    Created { listing: Listing, from: Month, position: i64, terms: Terms },
    /// A product's name, availability, exclusions or dependencies changed.
    Relisted { listing: Listing },
    /// A product has new terms from this month on, which is the one after the change. A customer with cycles of its own
    /// has them from the first that begins after `at`.
    Repriced {
        from: Month,
        position: i64,
        terms: Terms,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        at: Option<Instant>,
    },
    /// These terms replace all that the product had, or was to have, from this month on. Billed months are corrected.
    Restated { from: Month, position: i64, terms: Terms },
}

aggregate!(Product, "product");

impl Entity for Product {
    type Id = Code;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (Command::Create(listing, terms) | Command::Update(listing, terms) | Command::Restate(listing, terms, _)) =
            &command;
        listing.check()?;
        terms.check()?;
        listing.check_support(terms)?;
        terms.check_prices_for(listing.product_type)?;
        let position = context.position;
        let (listing, new_terms) = match command {
            Command::Create(..) if self.created_position() > 0 => return Err(Reason::ProductExists.into()),
            Command::Create(listing, terms) => {
                return Ok(vec![Event::Created { listing, from: context.month(), position, terms }]);
            }
            Command::Update(listing, terms) => {
                let from = context.month().next();
                let (differs, at) = (terms != *self.history.latest(), Some(context.now));
                (listing, differs.then_some(Event::Repriced { from, position, terms, at }))
            }
            Command::Restate(_, _, from) if from > context.month() => {
                return Err(Refusal::invalid("restateFrom", format!("must be {} or earlier", context.month())));
            }
            Command::Restate(listing, terms, from) => {
                let from = from.max(self.history.first.from);
                let differs = !self.history.is_all(&terms, from);
                (listing, differs.then_some(Event::Restated { from, position, terms }))
            }
        };
        listing.check_same_kind(&self.listing)?;
        let relisted = (listing != self.listing).then_some(Event::Relisted { listing });
        Ok(new_terms.into_iter().chain(relisted).collect())
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Created { listing, from, position, terms } => {
                self.listing = listing;
                self.history = History::starting_with(Version { from, position, value: terms });
            }
            Event::Relisted { listing } => self.listing = listing,
            Event::Repriced { from, position, terms, at } => {
                self.history.enter(Reach::After(at), Version { from, position, value: terms });
            }
            Event::Restated { from, position, terms } => {
                self.history.enter(Reach::Restated, Version { from, position, value: terms });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{Story, money, month};

    #[test]
    fn a_new_price_holds_from_next_month() {
        let terms = |fee| Terms { monthly_fee: money(fee), ..Terms::default() };
        let mut story = Story::<Product>::at("2027-01-10T12:00:00Z");
        story.then(Command::Create(Listing::default(), terms("10")));
        story.then(Command::Update(Listing::default(), terms("20")));
        let product = story.then(Command::Update(Listing::default(), terms("30"))).state();
        let fees = ["2027-01", "2027-02", "2028-01"].map(|when| product.terms(month(when)).monthly_fee);
        assert_eq!(fees, ["10", "30", "30"].map(money));
    }

    #[test]
    fn a_cycle_has_the_last_price_that_was_entered_before_it_began() {
        let terms = |fee| Terms { monthly_fee: money(fee), ..Terms::default() };
        let mut story = Story::<Product>::at("2027-01-10T12:00:00Z");
        story.then(Command::Create(Listing::default(), terms("10"))).later("2027-03-10T12:00:00Z");
        story.then(Command::Update(Listing::default(), terms("20"))).later("2027-03-15T00:00:00Z");
        story.then(Command::Update(Listing::default(), terms("30")));
        let calendar = Calendar::default().with_cycle_day(15.try_into().unwrap());
        let fees = |it: &Product| {
            ["2026-12", "2027-02", "2027-03", "2027-04"].map(|when| it.terms_in(month(when), calendar).fee())
        };
        assert_eq!(fees(&story.state()), ["10", "10", "20", "30"].map(money));
        story.then(Command::Restate(Listing::default(), terms("5"), month("2027-01")));
        assert_eq!(fees(&story.state()), ["5"; 4].map(money));
    }

    #[test]
    fn a_restatement_replaces_what_held_and_what_was_planned() {
        let terms = |fee| Terms { monthly_fee: money(fee), ..Terms::default() };
        let restate = |fee, from| Command::Restate(Listing::default(), terms(fee), month(from));
        let mut story = Story::<Product>::at("2027-01-10T12:00:00Z");
        story.then(Command::Create(Listing::default(), terms("10"))).later("2027-03-10T12:00:00Z");
        story.then(Command::Update(Listing::default(), terms("20")));
        assert_eq!(story.attempt(restate("30", "2027-04")), Err(Reason::ValidationError));
        let product = story.then(restate("30", "2027-02")).state();
        let fees = ["2027-01", "2027-02", "2027-04"].map(|when| product.terms(month(when)).monthly_fee);
        assert_eq!(fees, ["10", "30", "30"].map(money));
        assert_eq!(story.attempt(restate("30", "2027-02")), Ok(Vec::new()));
    }
}
