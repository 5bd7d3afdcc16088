//! Gathering what a month is rated from.

use std::collections::BTreeSet;
use std::sync::Arc;

use domain::account::Account;
use domain::agreement::Agreements;
use domain::ai_price::AiModel;
use domain::bill::{Bill, BillKey, Versions};
use domain::bill_run::Tariff;
use domain::billing::Billing;
use domain::customer::Customer;
use domain::exchange_rate::ExchangeRate;
use domain::fee_item::FeeItems;
use domain::ledger::Ledger;
use domain::line::Line;
use domain::member::Member;
use domain::meter::Meter;
use domain::product::Product;
use domain::rating::{Facts, Levy, Rating};
use domain::subscription::Subscriptions;
use domain::usage::{Usage, UsageId};
use domain::{Entity, Month, Reason, Refusal, Subject, Version, ensure};

use super::collect::payers;
use super::roll::Enrolled;
use crate::{Decision, Unit};

fn versioned<E: Entity>(unit: &mut Unit, id: &E::Id) -> Decision<(Arc<E>, i32)> {
    unit.load_stream(&E::stream(id))
}

/// Asks for all that billing these will need, so that it comes in two fetches and is rated once.
pub(super) fn prefetch(unit: &mut Unit, slice: &[Enrolled], month: Month, tariff: &Tariff) -> Decision<()> {
    let ask = |unit: &mut Unit, &Enrolled { subject, customer, .. }: &Enrolled| {
        let key = BillKey(subject, month);
        let asked = [
            gather(unit, key, tariff).map(drop),
            unit.load::<Bill>(&key).map(drop),
            unit.load::<Ledger>(&customer).map(drop),
            unit.load::<Customer>(&customer).map(drop),
            payers(unit, subject).and_then(|ids| unit.all(ids, |unit, id| unit.load::<Account>(&id))).map(drop),
        ];
        asked.into_iter().collect::<Decision<()>>()
    };
    // A refusal comes again when its subject's turn comes.
    unit.each(slice, ask).map(drop)
}

pub(super) fn gather(
    unit: &mut Unit,
    BillKey(subject, month): BillKey,
    tariff: &Tariff,
) -> Decision<(Facts, Versions)> {
    // All are asked for before any is waited for.
    let line = subject.line().map(|id| versioned::<Line>(unit, &id));
    let subscriptions = versioned::<Subscriptions>(unit, &subject);
    let agreements = versioned::<Agreements>(unit, &subject);
    let usage = versioned::<Usage>(unit, &UsageId(subject, month));

    let (context, mut versions) = (unit.context(), Versions::default());
    let (currency, calendar, vat_rate) = (context.currency, context.calendar, tariff.vat_rate);
    let mut facts = Facts { month, currency, calendar, vat_rate, ..Facts::default() };
    (facts.subscriptions, versions.subscription) = subscriptions?;
    (facts.agreements, versions.agreement) = agreements?;
    (facts.usage, versions.usage) = usage?;
    let mut member = None;
    if let Some((line, version)) = line.transpose()? {
        ensure(line.was_opened(), Reason::LineNotFound)?;
        member = Some(versioned::<Member>(unit, &line.application.phone));
        (facts.customer, versions.subject, facts.line) = (line.customer(), version, Some(line));
    } else if let Subject::Customer(id) = subject {
        let (customer, version) = versioned::<Customer>(unit, &id)?;
        ensure(version > 0, Reason::CustomerNotFound)?;
        (facts.customer, versions.subject) = (id, version);
        add_fee_items(unit, &mut facts, &customer, tariff)?;
    }

    for id in BTreeSet::from_iter(facts.product_ids().cloned()) {
        let product = unit.load::<Product>(&id)?;
        facts.products.insert(id, product);
    }
    add_usage_prices(unit, &mut facts, tariff)?;
    if let Some(member) = member {
        (facts.member, versions.member) = member?;
        let billing = unit.load::<Billing>(Billing::ID)?;
        let fees = billing.tier_fees.iter().filter_map(|(tier, fees)| Some((*tier, fees.version(month)?.clone())));
        facts.tier_fees.extend(fees);
    }
    Ok((facts, versions))
}

fn add_fee_items(unit: &mut Unit, facts: &mut Facts, customer: &Customer, tariff: &Tariff) -> Decision<()> {
    if let Some(&Version { from, position, value: Some(value) }) = customer.premises.version(facts.month) {
        facts.premises = Some(Version { from, position, value });
        for (item, version) in unit.load::<FeeItems>(FeeItems::ID)?.in_force(facts.month) {
            let split = tariff.splits.iter().find(|split| split.fee_item_id == item.id).copied();
            facts.fee_items.push(Levy { id: item.id, version: version.clone(), split });
        }
    }
    Ok(())
}

fn add_usage_prices(unit: &mut Unit, facts: &mut Facts, tariff: &Tariff) -> Decision<()> {
    let (usage, month) = (facts.usage.clone(), facts.month);
    let meters =
        unit.all(usage.meters.keys(), |unit, name| Ok((name.clone(), unit.load::<Meter>(name)?.aggregation)))?;
    facts.aggregations.extend(meters);
    if !usage.models.is_empty() {
        for model in unit.all(usage.models.keys(), |unit, name| unit.load::<AiModel>(name))? {
            let prices = model.prices.known_at(month, tariff.horizon);
            facts.model_prices.extend(prices.map(|prices| (model.name.clone(), prices.clone())));
        }
        let rate = unit.load::<ExchangeRate>(&facts.currency.code)?;
        facts.per_usd = rate.per_usd.known_at(month, tariff.horizon).cloned();
    }
    Ok(())
}

pub(super) fn rate(facts: &Facts) -> Result<Rating, Refusal> {
    let refuse = |problem| Reason::NotRatable.because(format!("a charge for {} {problem}", facts.month));
    domain::rating::rate(facts).map_err(refuse)
}
