//! What all of a month's bills have in common: the VAT rate, and the splits of common totals.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use domain::billing::BillingSetup;
use domain::billing::run::{BillRun, RunTerms};
use domain::customer::{self, Customer, Premises};
use domain::fee_item::{FeeItems, Split};
use domain::stored::decode;
use domain::{CustomerId, Month, Reason, Subject};

use crate::engine::history::PAGE;
use crate::writer::payload;
use crate::{App, Result, Unit};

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

    /// What the month's run fixed, or else what it would fix now. For one subject without premises, that needs no split.
    pub async fn find(app: &App, month: Month, only: Option<Subject>) -> Result<Self> {
        let look = move |unit: &mut Unit| {
            let (billing, items) = (unit.load::<BillingSetup>(BillingSetup::ID)?, unit.load::<FeeItems>(FeeItems::ID)?);
            let has_premises = match only {
                None => true,
                Some(Subject::Line(_)) => false,
                Some(Subject::Customer(id)) => !unit.load::<Customer>(&id)?.premises.versions().is_empty(),
            };
            let restated =
                unit.all(items.restated_since(billing.horizon, month), |unit, it| unit.find::<BillRun>(&it))?;
            let corrects = Vec::from_iter(restated.into_iter().flatten().map(|run| run.month));
            Ok((unit.find::<BillRun>(&month)?, has_premises.then_some((items, corrects)), unit.context().position - 1))
        };
        let (run, common, horizon) = app.writer.inspect(look).await?;
        if let Some(run) = run {
            let is_to_be_issued = matches!(only, Some(Subject::Customer(_))) && common.is_some();
            return if is_to_be_issued { Self::for_late_bill(app, month).await } else { Ok(Self::of(&run)) };
        }
        let run = RunTerms { vat_rate: app.settings.vat_rate, horizon, splits: Vec::new() };
        let mut shared = Self { run, ..Self::default() };
        if let Some((items, corrects)) = common {
            shared.warnings = items.gaps(month);
            shared.run.splits = shared.split(app, &items, month).await?;
            for &earlier in &corrects {
                let splits = shared.split(app, &items, earlier).await?;
                shared.resplits.insert(earlier, splits);
            }
            shared.corrects = corrects;
        }
        Ok(shared)
    }

    /// What a month's run fixed, with its common totals split again if any has been corrected since.
    pub async fn for_late_bill(app: &App, month: Month) -> Result<Self> {
        let look = move |unit: &mut Unit| {
            Ok((unit.find::<BillRun>(&month)?.ok_or(Reason::BillRunNotFound)?, unit.load::<FeeItems>(FeeItems::ID)?))
        };
        let (run, items) = app.writer.inspect(look).await?;
        let mut shared = Self::of(&run);
        let mut totals = items.in_force(month).filter_map(|(item, _)| item.totals.get(&month));
        if totals.any(|total| shared.run.splits.iter().all(|split| split.position != total.position)) {
            shared.run.splits = shared.split(app, &items, month).await?;
        }
        Ok(shared)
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
