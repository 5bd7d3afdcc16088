//! What a record's subject holds at its time: the rates that it is matched against, and its allowance.
//!
//! No bill rests on either. The match only spares rating a recount, and the allowance only announces thresholds.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use domain::allowance::{MonthAllowances, Period, product_at};
use domain::line::Line;
use domain::meter::{Aggregation, Meter};
use domain::product::Product;
use domain::rate::{Deck, Fingerprint};
use domain::subscription::Subscriptions;
use domain::usage::{RateMatch, Record, UsageId};
use domain::{Calendar, Code, Exact, Forgetful, Month, Quantity, Subject, exact};

use crate::{Decision, Unit};

/// All that an entitlement depends on. A batch's subjects mostly share a few of these.
#[derive(PartialEq, Eq, Hash)]
struct Holdings {
    meter: Code,
    month: Month,
    calendar: Calendar,
    is_line: bool,
    /// At the record's time.
    product: Option<Code>,
    periods: Vec<Period>,
    add_ons: Vec<(Code, u32)>,
}

impl Holdings {
    /// `None` for a month so long ago that the subject's state has forgotten it.
    fn of(
        unit: &mut Unit,
        UsageId(subject, month): UsageId,
        calendar: Calendar,
        record: &Record,
    ) -> Decision<Option<Self>> {
        let subscriptions = unit.load::<Subscriptions>(&subject)?;
        let line = subject.line().map(|id| unit.load::<Line>(&id)).transpose()?;
        if !subscriptions.knows(month, calendar) || line.as_ref().is_some_and(|line| !line.knows(month, calendar)) {
            return Ok(None);
        }
        let periods = match &line {
            Some(line) => line.periods(month, calendar),
            None => subscriptions.plan_periods(month, calendar),
        };
        let product = product_at(line.as_deref(), &subscriptions, record.time).cloned();
        let add_ons = subscriptions.charged_add_ons(month, calendar, line.and_then(|line| line.activated_at));
        let add_ons = add_ons.into_iter().map(|(add_on, times)| (add_on.order.product_id.clone(), times)).collect();
        let is_line = subject.line().is_some();
        Ok(Some(Self { meter: record.meter.clone(), month, calendar, is_line, product, periods, add_ons }))
    }
}

/// On one meter in one month.
struct Entitlement {
    calendar: Calendar,
    deck: Option<Arc<Deck>>,
    /// Packages or plans, each with its days.
    bases: Vec<(Arc<Product>, u32)>,
    of_add_ons: Option<Exact>,
    is_real_time: bool,
    is_unlimited: bool,
    /// Those that have been asked for.
    allowances: foldhash::HashMap<Fingerprint, Option<Quantity>>,
}

impl Entitlement {
    fn of(unit: &mut Unit, held: &Holdings) -> Decision<Self> {
        let present = held.product.as_ref().map(|id| unit.load::<Product>(id));
        let bases = unit.all(&held.periods, |unit, period| Ok((unit.load(&period.product)?, period.days)))?;
        let of_add_ons = unit.all(&held.add_ons, |unit, (id, times)| {
            let included = unit.load::<Product>(id)?.terms_in(held.month, held.calendar).included(&held.meter);
            Ok(included.map(|included| exact(included) * exact(*times)))
        })?;
        let present = present.transpose()?;
        let mut products = present.iter().chain(bases.iter().map(|(product, _): &(Arc<Product>, u32)| product));
        let is_real_time = products.any(|product| product.listing.is_real_time());
        let terms = present.as_ref().map(|product| product.terms_in(held.month, held.calendar));
        let deck = terms.and_then(|terms| terms.deck(&held.meter).cloned());
        let of_add_ons = of_add_ons.into_iter().flatten().reduce(|sum, part| sum + part);
        Ok(Self {
            calendar: held.calendar,
            deck,
            bases,
            of_add_ons,
            is_real_time,
            is_unlimited: terms.is_some_and(|terms| terms.is_unlimited(&held.meter)),
            allowances: foldhash::HashMap::default(),
        })
    }

    /// The month's allowance in a pool, as it stands now.
    fn allowance(&mut self, subject: Subject, month: Month, meter: &Meter, pool: Fingerprint) -> Option<Quantity> {
        if self.is_unlimited && pool == Fingerprint::PLAIN {
            return None;
        }
        *self.allowances.entry(pool).or_insert_with(|| {
            let bases =
                self.bases.iter().map(|(product, days)| (product.terms_in(month, self.calendar), *days)).collect();
            let all = MonthAllowances { subject, month, bases, add_ons: Vec::new() };
            let of_add_ons = self.of_add_ons.clone().filter(|_| pool == Fingerprint::PLAIN);
            let parts =
                of_add_ons.into_iter().chain(all.allowance_in(&meter.name, pool, meter.aggregation, self.calendar));
            Quantity::nearest(&parts.reduce(|sum, part| sum + part)?).ok()
        })
    }
}

/// Where a record goes, and the allowance that it counts against there.
#[derive(Default)]
pub(super) struct Placement {
    pub matched: Option<RateMatch>,
    pub allowance: Option<Quantity>,
    /// The cycle has a REAL_TIME product, whose cost the record may change.
    pub is_real_time: bool,
}

/// Those of one batch.
#[derive(Default)]
pub(crate) struct Placements(HashMap<Holdings, Entitlement>);

impl Placements {
    pub(super) fn place(
        &mut self,
        unit: &mut Unit,
        id: UsageId,
        calendar: Calendar,
        record: &Record,
        meter: &Meter,
    ) -> Decision<Placement> {
        let Some(held) = Holdings::of(unit, id, calendar, record)? else { return Ok(Placement::default()) };
        let entitlement = match self.0.entry(held) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let entitlement = Entitlement::of(unit, new.key())?;
                new.insert(entitlement)
            }
        };
        let is_real_time = entitlement.is_real_time;
        let mut matched = match &entitlement.deck {
            // Whether a value is new to a rate, only a recount can tell.
            Some(_) if meter.aggregation == Aggregation::Unique => {
                return Ok(Placement { is_real_time, ..Placement::default() });
            }
            deck => deck.as_ref().map(|deck| RateMatch::new(record, deck, meter.aggregation)),
        };
        let pool = matched.map_or(Some(Fingerprint::PLAIN), |matched| matched.pool);
        let allowance = pool.and_then(|pool| entitlement.allowance(id.0, id.1, meter, pool));
        if let Some(matched) = &mut matched {
            // Most rates of a large deck include nothing, and need no gauge.
            matched.pool = pool.filter(|pool| *pool == Fingerprint::PLAIN || allowance.is_some_and(|it| !it.is_zero()));
        }
        Ok(Placement { matched, allowance, is_real_time })
    }
}
