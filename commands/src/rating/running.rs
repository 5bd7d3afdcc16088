//! As much of a cycle's facts as a charge needs. Unlike a bill's, they may not be a moment old.

use std::collections::BTreeSet;

use domain::agreement::Agreements;
use domain::bill::{Bill, BillKey};
use domain::billing::BillingSetup;
use domain::billing::enrolment::Enrolment;
use domain::billing::run::RunTerms;
use domain::line::Line;
use domain::rating::{RatingInput, Rules, RunningCycle};
use domain::subscription::Subscriptions;
use domain::usage::{Usage, UsageId};
use domain::{Code, CustomerId, Instant, Refusal};

use super::gather::{Occasion, add_aggregations, add_present_taxes, add_products, not_ratable};
use super::past::Past;
use super::prices::KeptPrices;
use super::recount;
use crate::cycles::{Cycles, begun_run};
use crate::engine::recall::Recall;
use crate::{Decision, Unit};

#[derive(Clone)]
pub(crate) struct Running {
    pub key: BillKey,
    /// It has had its bill, or needed none.
    pub is_closed: bool,
    pub facts: RatingInput,
    terms: RunTerms,
    now: Instant,
}

impl Running {
    /// All but the usage, which [`Self::count`] adds.
    pub fn gather(unit: &mut Unit, recall: &Recall, key: BillKey, customer: CustomerId) -> Decision<Self> {
        let (BillKey(subject, month), bill) = (key, unit.load::<Bill>(&key));
        let cycles = Cycles::of(unit, subject, customer)?;
        let (calendar, currency) = (cycles.calendar(), cycles.currency());
        let mut past = Past { recall, month, calendar, needs_contracts: false, is_outdated: false };
        let subscriptions = past.state::<Subscriptions>(unit, &subject);
        let mut facts =
            RatingInput { month, currency, calendar, customer, rules: Rules::BySpell, ..RatingInput::default() };
        if let Some(id) = subject.line() {
            let agreements = past.state::<Agreements>(unit, &subject);
            facts.line = Some(past.state::<Line>(unit, &id)?.0);
            facts.agreements = agreements?.0;
        }
        facts.subscriptions = subscriptions?.0;
        add_products(unit, &mut facts)?;
        add_present_taxes(unit, &mut facts)?;

        let bill = bill?;
        let is_closed = bill.issue.is_some()
            || (month < cycles.running() && !unit.load::<Enrolment>(&subject.number())?.is_due_for(month));
        let mut terms = RunTerms { vat_rate: unit.vat_rate(), horizon: i64::MAX, splits: Vec::new() };
        if is_closed {
            let run = if cycles.is_apart { None } else { begun_run(unit, month)? };
            terms = run.map(|run| run.tariff.clone()).or(bill.terms.clone()).unwrap_or(terms);
            facts.kept_taxing.extend(bill.taxing.clone().map(|taxing| (month.into(), taxing)));
        }
        facts.vat_rate = terms.vat_rate;
        Ok(Self { key, is_closed, facts, terms, now: unit.now() })
    }

    /// Takes the usage as it is now. `model` is one that is about to be used.
    pub fn count(&mut self, unit: &mut Unit, recall: &Recall, model: Option<&Code>) -> Decision<()> {
        let (BillKey(subject, month), facts) = (self.key, &mut self.facts);
        let id = UsageId(subject, month);
        let usage = unit.load::<Usage>(&id)?;
        let unknown = Vec::from_iter(usage.meters.keys().filter(|meter| !facts.aggregations.contains_key(*meter)));
        add_aggregations(unit, facts, unknown)?;
        facts.usage = usage.clone();
        if let Some(plan) = facts.wanted_recount() {
            recount::renew(unit, recall, id, plan)?;
            facts.usage = unit.load::<Usage>(&id)?;
        }
        if facts.products.values().any(|it| !it.terms_in(month, facts.calendar).carry_over.is_empty()) {
            let mut past = Past { recall, month, calendar: facts.calendar, needs_contracts: false, is_outdated: false };
            facts.carried = past.levels(unit, subject, facts.carried_meters())?;
        }

        let bill = unit.load::<Bill>(&self.key)?;
        let models = BTreeSet::from_iter(usage.models.keys().chain(bill.tab.reserved.models()).chain(model));
        let unpriced = Vec::from_iter(models.into_iter().filter(|model| !facts.model_prices.contains_key(*model)));
        if !unpriced.is_empty() {
            let setup = unit.load::<BillingSetup>(BillingSetup::ID)?;
            let occasion = if self.is_closed { Occasion::Correction } else { Occasion::Bill };
            KeptPrices::of(unit, facts, &setup, &self.terms, occasion)?.add_to(unit, facts, unpriced)?;
        }
        Ok(())
    }

    pub fn cycle(&self) -> Result<RunningCycle<'_>, Refusal> {
        RunningCycle::of(&self.facts, self.now).map_err(not_ratable(self.key.1))
    }
}
