//! What all of a month's bills have in common: the VAT rate, and the splits of common totals.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use domain::billing::BillingSetup;
use domain::billing::run::{BillRun, RunTerms};
use domain::customer::{self, Customer, Premises};
use domain::fee_item::{FeeItems, Split};
use domain::stored::decode;
use domain::{CustomerId, Month, Price, Reason, Subject};

use crate::cycles::{Cycles, begun_run};
use crate::engine::history::PAGE;
use crate::ownership::owned_subject;
use crate::writer::payload;
use crate::{App, Caller, Decision, Result, Unit};

#[derive(Debug, Clone, Default)]
pub(super) struct SharedTerms {
    pub run: RunTerms,
    /// Earlier months whose totals came late.
    pub corrects: Vec<Month>,
    /// Their new splits, until a run's start has stored them.
    pub resplits: BTreeMap<Month, Vec<Split>>,
    pub warnings: Vec<String>,
}

impl SharedTerms {
    pub fn of(run: &BillRun) -> Self {
        Self { run: run.tariff.clone(), corrects: run.corrects.clone(), ..Self::default() }
    }

    /// For a bill that no run fixes terms for.
    pub fn present(unit: &Unit, vat_rate: Price) -> Self {
        Self { run: RunTerms { vat_rate, horizon: unit.context().position - 1, splits: Vec::new() }, ..Self::default() }
    }

    /// What the month's run fixed, or else what it would fix now. For one subject without premises, that needs no split.
    pub async fn find(app: &App, month: Month, only: Option<Subject>) -> Result<Self> {
        let look = move |unit: &mut Unit| {
            let items = unit.load::<FeeItems>(FeeItems::ID)?;
            if let Some(subject) = only
                && cycles_of(unit, subject)?.is_apart
            {
                return Ok((None, None, unit.context().position - 1));
            }
            let has_premises = match only {
                None => true,
                Some(Subject::Line(_)) => false,
                Some(Subject::Customer(id)) => !unit.load::<Customer>(&id)?.premises.versions().is_empty(),
            };
            let corrects = with_late_totals(unit, &items, month)?;
            Ok((begun_run(unit, month)?, has_premises.then_some((items, corrects)), unit.context().position - 1))
        };
        let (run, common, horizon) = app.reader.read(&Caller::system(), look).await?;
        if let Some(run) = run {
            let is_to_be_issued = matches!(only, Some(Subject::Customer(_))) && common.is_some();
            return if is_to_be_issued { Self::for_late_bill(app, month).await } else { Ok(Self::of(&run)) };
        }
        let run = RunTerms { vat_rate: app.settings.vat_rate, horizon, splits: Vec::new() };
        let mut shared = Self { run, ..Self::default() };
        if let Some((items, corrects)) = common {
            shared.warnings = items.gaps(month);
            shared.run.splits = shared.split(app, &items, month).await?;
            shared.resplit(app, &items, corrects).await?;
        }
        Ok(shared)
    }

    /// What a month's run fixed, with the common totals that have come since, for it and for earlier months.
    pub async fn for_late_bill(app: &App, month: Month) -> Result<Self> {
        let look = move |unit: &mut Unit| {
            let run = begun_run(unit, month)?.ok_or(Reason::BillRunNotFound)?;
            let items = unit.load::<FeeItems>(FeeItems::ID)?;
            Ok((run, with_late_totals(unit, &items, month.next())?, items))
        };
        let (run, late, items) = app.reader.read(&Caller::system(), look).await?;
        let mut shared = Self::of(&run);
        shared.resplit(app, &items, late).await?;
        shared.corrects.retain(|earlier| *earlier < month);
        if let Some(splits) = shared.resplits.get(&month) {
            shared.run.splits.clone_from(splits);
        }
        Ok(shared)
    }

    async fn resplit(&mut self, app: &App, items: &FeeItems, months: Vec<Month>) -> Result<()> {
        for month in months {
            let splits = self.split(app, items, month).await?;
            self.resplits.insert(month, splits);
            if !self.corrects.contains(&month) {
                self.corrects.push(month);
            }
        }
        Ok(())
    }

    /// Those who had premises in a month that is corrected, oldest first. They may have moved out since.
    pub async fn corrected_customers(&self, app: &App) -> Result<BTreeSet<CustomerId>> {
        let mut customers = BTreeSet::new();
        for month in self.resplits.keys() {
            customers.extend(premises(app, *month, self.run.horizon).await?.into_keys());
        }
        Ok(customers)
    }

    async fn split(&mut self, app: &App, items: &FeeItems, month: Month) -> Result<Vec<Split>> {
        let common = items.in_force(month).filter(|(_, version)| version.value.imposition_method.is_common());
        let entered = common.filter_map(|(item, version)| Some((item.id, &version.value, item.totals.get(&month)?)));
        let entered = Vec::from_iter(entered);
        if entered.is_empty() {
            return Ok(Vec::new());
        }
        let (premises, mut splits) = (premises(app, month, self.run.horizon).await?, Vec::new());
        for (id, definition, total) in entered {
            let weights =
                Vec::from_iter(premises.iter().map(|(id, it)| (*id, it.weight(definition.imposition_method))));
            match Split::new(id, total, &weights, app.locale.currency) {
                Ok(split) => splits.push(split),
                Err(problem) => self.warnings.push(format!(
                    "fee item {id} ({}) cannot be split for {month}: the sum over all premises {problem}",
                    definition.item_name
                )),
            }
            tokio::task::yield_now().await;
        }
        Ok(splits)
    }
}

pub(super) fn cycles_of(unit: &mut Unit, subject: Subject) -> Decision<Cycles> {
    let (customer, _) = owned_subject(unit, subject)?;
    Cycles::of(unit, subject, customer)
}

/// The billed months before this one that have got a total since the last finished run began.
fn with_late_totals(unit: &mut Unit, items: &FeeItems, before: Month) -> Decision<Vec<Month>> {
    let horizon = unit.load::<BillingSetup>(BillingSetup::ID)?.horizon;
    let runs = unit.all(items.restated_since(horizon, before), begun_run)?;
    Ok(runs.into_iter().flatten().map(|run| run.month).collect())
}

/// Everyone's premises in a month. Each event replaces all that was planned from its month on, so the last that has
/// begun by then holds.
async fn premises(app: &App, month: Month, horizon: i64) -> Result<HashMap<CustomerId, Premises>> {
    let (mut all, mut after) = (HashMap::new(), 0);
    loop {
        let page = app.log.of_type_after("customer.premises_set", after, PAGE).await?;
        for stored in page.iter().take_while(|stored| stored.position <= horizon) {
            if let customer::Event::PremisesSet { from, premises, .. } = decode::<Customer>(payload(stored))?
                && let Some(customer) = stored.customer_id.filter(|_| from <= month).map(CustomerId)
            {
                match premises {
                    Some(premises) => all.insert(customer, premises),
                    None => all.remove(&customer),
                };
            }
        }
        match page.last().filter(|last| page.len() == PAGE && last.position < horizon) {
            Some(last) => after = last.position,
            None => return Ok(all),
        }
    }
}
