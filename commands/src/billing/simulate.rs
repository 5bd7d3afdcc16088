//! Rating a month under other prices. Nothing is written.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use domain::ai_price::TokenPrices;
use domain::bill::BillKey;
use domain::fee_item::FeeItems;
use domain::product::{Product, Terms};
use domain::rating::RatingInput;
use domain::{Code, CurrencyCode, CustomerId, FeeItemId, Money, Month, Price, Refusal, Subject, Totals, Version};

use super::roll::{self, Entry, SLICE};
use super::shared_terms::SharedTerms;
use crate::engine::recall::{self, Recall};
use crate::rating::gather::{Occasion, gather, rate, rate_immediate};
use crate::rating::past::Past;
use crate::usage::check_meters;
use crate::{App, Decision, Result, Unit};

/// What is not named keeps the price that it had in the month.
#[derive(Debug, Clone, Default)]
pub struct Prices {
    pub products: BTreeMap<Code, Terms>,
    pub ai_models: BTreeMap<Code, TokenPrices>,
    pub fee_items: BTreeMap<FeeItemId, Price>,
    pub vat_rate: Option<Price>,
}

#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub subject: Subject,
    pub customer: CustomerId,
    pub currency: CurrencyCode,
    pub actual: Money,
    pub simulated: Money,
}

impl Change {
    pub fn difference(&self) -> Money {
        self.simulated - self.actual
    }
}

/// Both sides are the month's own charges on all usage known now, without corrections of other months.
#[derive(Debug, Clone, Default)]
pub struct Comparison {
    /// These two are of those who have the deployment's currency.
    pub actual: Money,
    pub simulated: Money,
    /// The same two, for each currency.
    #[doc(hidden)]
    pub totals: [Totals; 2],
    pub pay_more: u64,
    pub pay_less: u64,
    /// Those with charges that stay as they are.
    pub unchanged: u64,
    pub not_rated: u64,
    /// The largest differences, up or down, first.
    pub changes: Vec<Change>,
}

impl Comparison {
    /// Each currency, with what its customers pay and what they would.
    pub fn by_currency(&self) -> impl Iterator<Item = (CurrencyCode, Money, Money)> {
        let [actual, simulated] = &self.totals;
        actual.iter().zip(simulated.iter()).map(|((currency, actual), (_, simulated))| (currency, actual, simulated))
    }

    fn count(&mut self, change: Change) {
        for (totals, amount) in self.totals.iter_mut().zip([change.actual, change.simulated]) {
            totals.add(change.currency, amount);
        }
        if change.simulated == change.actual {
            self.unchanged += u64::from(change.actual != Money::ZERO);
        } else {
            *(if change.simulated > change.actual { &mut self.pay_more } else { &mut self.pay_less }) += 1;
            self.changes.push(change);
        }
    }
}

/// Lists at most `limit` changes. `report` hears how many are done, and of how many.
pub async fn simulate(
    app: &App,
    month: Month,
    prices: Prices,
    limit: usize,
    mut report: impl FnMut(i64, i64),
) -> Result<Comparison> {
    let prices = Arc::new(prices);
    let checked = prices.clone();
    let products = Arc::new(app.writer.inspect(move |unit| repriced(unit, month, &checked)).await?);
    let terms = Arc::new(SharedTerms::find(app, month, None).await?.run);
    // Someone who came after the month's run may have a cycle of that name.
    let head = app.log.head().await?.position;
    let (all, mut comparison) = (roll::count(&app.log, head).await?, Comparison::default());
    let carried =
        Arc::new(BTreeMap::from_iter(prices.products.iter().map(|(id, it)| (id.clone(), it.carry_over.clone()))));
    let (mut cursor, mut done) = (0, 0);
    loop {
        let page = roll::after(&app.log, cursor, head).await?;
        let Some(last) = page.last() else {
            let [actual, simulated] = comparison
                .totals
                .each_ref()
                .map(|totals| app.locale.currency.zero() + totals.of(app.locale.currency.code));
            return Ok(Comparison { actual, simulated, ..comparison });
        };
        cursor = last.position;
        for slice in page.chunks(SLICE) {
            // Only the gathering is under the log's lock.
            let (terms, slice) = (terms.clone(), slice.to_vec());
            let (carried, others) = (carried.clone(), products.clone());
            let gather_all = move |unit: &mut Unit, recall: &Recall| {
                unit.each(&slice, |unit, it: &Entry| {
                    let key = BillKey(it.subject, month);
                    let mut input = gather(unit, recall, key, &terms, Occasion::Correction)?.input;
                    add_levels(unit, recall, &mut input, &carried)?;
                    sort_usage(recall, &mut input, &others)?;
                    Ok(input)
                })
            };
            for gathered in recall::inspect(app, gather_all).await? {
                match gathered.and_then(|facts| compare(facts, &prices, &products)) {
                    Ok(change) => comparison.count(change),
                    Err(_) => comparison.not_rated += 1,
                }
                done += 1;
            }
            report(done, all);
        }
        comparison.changes.sort_by_key(|it| (Reverse(it.difference().max(-it.difference())), it.subject));
        comparison.changes.truncate(limit);
    }
}

/// Adds the levels that carry over under the other terms of the subject's products.
fn add_levels(
    unit: &mut Unit,
    recall: &Recall,
    input: &mut RatingInput,
    carried: &BTreeMap<Code, Vec<Code>>,
) -> Decision<()> {
    let meters = input.products.keys().filter_map(|id| carried.get(id)).flatten().cloned().collect();
    let mut past =
        Past { recall, month: input.month, calendar: input.calendar, needs_contracts: false, is_outdated: false };
    let levels = past.levels(unit, input.subject(), meters)?;
    input.carried.extend(levels);
    Ok(())
}

/// Counts the usage again where the other terms match or round its records otherwise.
fn sort_usage(recall: &Recall, input: &mut RatingInput, others: &BTreeMap<Code, Arc<Product>>) -> Decision<()> {
    if let Some(plan) = input.wanted_recount_with(others) {
        let mut past =
            Past { recall, month: input.month, calendar: input.calendar, needs_contracts: false, is_outdated: false };
        (input.usage, _) = past.usage(input.subject(), 0, plan)?;
    }
    Ok(())
}

/// Checks the prices, and returns the products with their other terms.
fn repriced(unit: &mut Unit, month: Month, prices: &Prices) -> Decision<BTreeMap<Code, Arc<Product>>> {
    if month > unit.context().month() {
        return Err(Refusal::invalid("month", "must not be in the future").into());
    }
    let items = unit.load::<FeeItems>(FeeItems::ID)?;
    if let Some(unknown) = prices.fee_items.keys().find(|id| items.get(**id).is_err()) {
        return Err(Refusal::invalid("feeItems", format!("there is no fee item {unknown}")).into());
    }
    let products = unit.all(&prices.products, |unit, (id, terms)| {
        check_meters(unit, terms)?;
        let product = unit.find::<Product>(id)?;
        let product = product.ok_or_else(|| Refusal::invalid("products", format!("there is no product {id}")))?;
        product.listing.check_support(terms)?;
        if terms.period_fee.is_some() != (product.listing.interval_months() > 1) {
            let problem = format!("{id} needs its timing, and intervalMonths {}", product.listing.interval_months());
            return Err(Refusal::invalid("products", problem).into());
        }
        terms.check_prices_for(product.listing.product_type)?;
        Ok((id.clone(), Arc::new(product.with_terms(terms.clone()))))
    });
    Ok(products?.into_iter().collect())
}

fn compare(
    mut facts: RatingInput,
    prices: &Prices,
    products: &BTreeMap<Code, Arc<Product>>,
) -> Result<Change, Refusal> {
    let actual = total(&facts)?;
    for (id, product) in &mut facts.products {
        *product = products.get(id).unwrap_or(product).clone();
    }
    for (model, value) in facts.usage.models.keys().filter_map(|model| Some((model, *prices.ai_models.get(model)?))) {
        facts.model_prices.insert(model.clone(), Version { from: facts.month, position: 0, value });
    }
    for levy in &mut facts.fee_items {
        let price = &mut levy.version.value.unit_price;
        *price = prices.fee_items.get(&levy.id).copied().or(*price);
    }
    if let Some(vat_rate) = prices.vat_rate {
        facts.vat_rate = vat_rate;
        facts.immediate_vat_rates.clear();
    }
    let (customer, currency) = (facts.customer, facts.currency.code);
    Ok(Change { subject: facts.subject(), customer, currency, actual, simulated: total(&facts)? })
}

/// Of the month's own bill, and of those that it gets at once.
fn total(facts: &RatingInput) -> Result<Money, Refusal> {
    Ok(rate(facts)?.total + rate_immediate(facts)?.values().map(|rating| rating.total).sum())
}
