//! What the state tallies at intake, against what a recount finds.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;
use crate::allowance::product_at;
use crate::rate::{Conditions, Increments};
use crate::usage::{Command, Dimensions, Event, RateMatch, Record, Recount};
use crate::{Entity, LineId};

const CHANGE: u32 = 11;

fn april(day: u32) -> Instant {
    at(&format!("2027-04-{day:02}T00:00:00Z"))
}

fn deck(prefixes: &[&str], aggregation: Aggregation) -> Terms {
    let rate = |(index, prefix): (usize, &&str)| Rate {
        meter: code("calls"),
        included: Some(30.into()),
        tiers: vec![PriceTier { unit_price: price(&format!("1{index}")), ..PriceTier::default() }],
        increments: aggregation.adds_up().then(|| Increments { first: 30.into(), then: 6.into() }),
        record_fee: aggregation.adds_up().then(|| price("0.15")),
        conditions: Conditions { prefix: [(code("to"), [code(prefix)].into())].into(), ..Conditions::default() },
        ..Rate::default()
    };
    Terms { rates: prefixes.iter().enumerate().map(rate).collect(), ..fee("10") }
}

/// A line's April, and the events of its usage.
struct Intake {
    facts: RatingInput,
    events: Vec<Event>,
    voided: BTreeSet<String>,
}

impl Intake {
    fn new(aggregation: Aggregation, has_change: bool) -> Self {
        let mut packages = vec![(april(1), deck(&["1", "12", "2"], aggregation))];
        packages.extend(has_change.then(|| (april(CHANGE), deck(&["12", "21", "3"], aggregation))));
        let mut facts = line("2027-04", packages, None);
        facts.aggregations.insert(code("calls"), aggregation);
        Self { facts, events: Vec::new(), voided: BTreeSet::new() }
    }

    fn execute(&mut self, command: Command) {
        for event in self.facts.usage.decide(command, &crate::fixture::context("2027-04-11T00:00:00Z")).unwrap() {
            Arc::make_mut(&mut self.facts.usage).evolve(event.clone());
            self.events.push(event);
        }
    }

    fn record(&mut self, (day, to, quantity): &(u32, String, u32)) {
        let record = Record {
            source: Default::default(),
            id: self.events.len().to_string().parse().unwrap(),
            subject: Subject::Line(LineId(1)),
            meter: code("calls"),
            time: april(*day),
            quantity: (*quantity).into(),
            call: None,
            dimensions: Dimensions::parse([("to", to)]).unwrap(),
            value_hash: None,
        };
        let (facts, aggregation) = (&self.facts, self.facts.aggregations["calls"]);
        let product = &facts.products[product_at(facts.line.as_deref(), &facts.subscriptions, record.time).unwrap()];
        let matched = Some(RateMatch::new(&record, product.terms(facts.month).deck("calls").unwrap(), aggregation));
        self.execute(Command::Record {
            record,
            customer: 1.into(),
            aggregation,
            allowance: None,
            matched,
            value: None,
        });
    }

    fn void_first(&mut self) {
        let Event::Recorded { record, matched, .. } = self.events[0].clone() else { panic!("no record") };
        let total = self.facts.usage.tally("calls").reading.without(&record, Aggregation::Sum).unwrap();
        self.voided.insert(record.id.to_string());
        self.execute(Command::Void { record, total, matched, value: None });
    }

    /// From the records alone, as if none had been matched when it arrived.
    fn recounted(&self) -> Rating {
        let mut facts = self.facts.clone();
        facts.usage = Arc::new(facts.usage.for_readers().unwrap());
        let mut recount = Recount::new(&facts.wanted_recount().unwrap());
        for event in &self.events {
            recount.take_in(event.clone(), |record| self.voided.contains(&*record.id));
        }
        facts.usage = Arc::new(recount.finish());
        rate(&facts).unwrap()
    }

    fn rated_from_a_snapshot(&self) -> Rating {
        let usage = serde_json::from_str(&serde_json::to_string(&self.facts.usage).unwrap()).unwrap();
        let facts = RatingInput { usage, ..self.facts.clone() };
        assert!(facts.wanted_recount().is_none());
        rate(&facts).unwrap()
    }
}

fn records(days: std::ops::Range<u32>) -> impl Strategy<Value = Vec<(u32, String, u32)>> {
    prop::collection::vec((days, "[123]{1,3}", 0..100_u32), 1..20)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn one_deck_needs_no_recount(records in records(1..31), kind in 0..3_usize) {
        let aggregation = [Aggregation::Sum, Aggregation::Latest, Aggregation::Max][kind];
        let mut intake = Intake::new(aggregation, false);
        records.iter().for_each(|record| intake.record(record));
        if aggregation.adds_up() {
            intake.void_first();
        }
        prop_assert_eq!(intake.rated_from_a_snapshot(), intake.recounted());
    }

    #[test]
    fn nor_do_sums_across_a_change_with_late_records(before in records(1..CHANGE), after in records(1..31)) {
        let mut intake = Intake::new(Aggregation::Sum, true);
        before.iter().for_each(|record| intake.record(record));
        intake.execute(Command::Divide);
        after.iter().for_each(|record| intake.record(record));
        prop_assert_eq!(intake.rated_from_a_snapshot(), intake.recounted());
    }
}
