//! The rules of docs/rating.md, in April. A time such as `11T09` is a day and an hour.

use super::*;
use crate::usage::{Command, Record, Recount};
use crate::{Entity, LineId};

fn april(time: &str) -> Instant {
    at(&format!("2027-04-{time}:00:00Z"))
}

fn package(fee_amount: &str, meter: &str, included: u32, unit: &str) -> Terms {
    let tiers = vec![PriceTier { up_to: None, unit_price: price(unit), flat_fee: None }];
    Terms {
        rates: vec![Rate { meter: code(meter), included: Some(included.into()), tiers, ..Rate::default() }],
        ..fee(fee_amount)
    }
}

/// The same terms are the same product.
fn held(packages: &[(&str, &Terms)], end: Option<&str>) -> RatingInput {
    let timed = packages.iter().map(|(time, terms)| (april(time), (*terms).clone())).collect();
    let mut facts = line("2027-04", timed, end.map(april));
    for (tenure, (_, terms)) in Arc::make_mut(facts.line.as_mut().unwrap()).tenures.iter_mut().zip(packages) {
        tenure.package = code(&packages.iter().position(|(_, other)| other == terms).unwrap().to_string());
    }
    facts
}

fn recorded(mut facts: RatingInput, meter: &str, aggregation: Aggregation, records: &[(&str, u32)]) -> String {
    let (context, mut events) = (crate::fixture::context("2027-05-01T00:00:00Z"), Vec::new());
    for &(time, quantity) in records {
        let (source, id, subject) = (Default::default(), Default::default(), Subject::Line(LineId(1)));
        let record = Record {
            source,
            id,
            subject,
            meter: code(meter),
            time: april(time),
            quantity: quantity.into(),
            call: None,
            dimensions: None,
            value_hash: None,
        };
        let command =
            Command::Record { record, customer: 1.into(), aggregation, allowance: None, matched: None, value: None };
        for event in facts.usage.decide(command, &context).unwrap() {
            Arc::make_mut(&mut facts.usage).evolve(event.clone());
            events.push(event);
        }
    }
    if let Some(plan) = facts.wanted_recount() {
        let mut recount = Recount::new(&plan);
        events.into_iter().for_each(|event| recount.take_in(event, |_| false));
        facts.usage = Arc::new(recount.finish());
    }
    facts.aggregations.insert(code(meter), aggregation);
    bill(&facts).replace("PACKAGE ", "")
}

fn calls(packages: &[(&str, &Terms)], end: Option<&str>, records: &[(&str, u32)]) -> String {
    recorded(held(packages, end), "voice", Aggregation::Sum, records)
}

fn a_and_b() -> (Terms, Terms) {
    (package("30", "voice", 300, "0.1"), package("90", "voice", 900, "0.05"))
}

#[test]
fn the_pool_is_used_in_time_order_and_an_upgrade_covers_nothing_that_was_beyond_it() {
    let (a, b) = a_and_b();
    for (first, second, before, after, expected) in [
        (&a, &b, 250, 400, "10.00, 60.00"),
        (&a, &b, 400, 500, "10.00, 60.00, USAGE 10.00, USAGE 5.00"),
        (&b, &a, 800, 50, "30.00, 20.00, USAGE 15.00, USAGE 5.00"),
    ] {
        assert_eq!(
            calls(&[("01T00", first), ("11T09", second)], None, &[("11T08", before), ("11T09", after)]),
            expected
        );
    }
}

#[test]
fn a_products_spells_climb_its_tiers_together() {
    let (tiered, other) = (Terms { rates: graduated(0), ..fee("0") }, fee("3"));
    let packages = [("01T00", &tiered), ("11T00", &other), ("21T00", &tiered)];
    assert_eq!(calls(&packages, None, &[("05T00", 100), ("15T00", 999), ("25T00", 100)]), "1.00, USAGE 15.00");
}

#[test]
fn a_package_without_a_price_keeps_up_the_allowance_as_far_as_it_does_the_fee() {
    let (_, b) = a_and_b();
    for (unlimited, expected) in
        [("120", "3.00, 116.00"), ("45", "3.00, 43.50, USAGE 21.75"), ("0", "3.00, USAGE 43.50")]
    {
        let packages = [("01T00", &b), ("02T00", &fee(unlimited))];
        assert_eq!(calls(&packages, None, &[("01T12", 900), ("09T00", 5000)]), expected);
    }
}

#[test]
fn a_contested_day_goes_to_the_dearest_product_that_was_used_on_it() {
    let (a, b) = a_and_b();
    let for_a_day = [("01T00", &a), ("10T08", &b), ("10T20", &a)];
    assert_eq!(calls(&for_a_day, None, &[("10T09", 1)]), "9.00, 3.00, 20.00");
    assert_eq!(calls(&for_a_day, None, &[("10T09", 0), ("10T21", 1)]), "9.00, 21.00");
    // The first change is free, and the second is not.
    assert_eq!(calls(&[("01T00", &b), ("10T20", &a)], None, &[("10T09", 1)]), "27.00, 21.00");
    assert_eq!(calls(&[("01T00", &a), ("09T20", &b), ("10T20", &a)], None, &[("10T09", 1)]), "8.00, 6.00, 20.00");
    assert_eq!(calls(&[("10T08", &a)], Some("10T20"), &[("10T09", 110)]), "1.00, USAGE 10.00");
    assert_eq!(
        calls(&[("10T08", &package("0", "voice", 300, "0.1"))], Some("10T20"), &[("10T09", 110)]),
        "USAGE 10.00"
    );
}

#[test]
fn a_level_is_judged_against_each_spell_by_its_share_of_the_days() {
    let (small, large) = (package("0", "users", 5, "4"), package("0", "users", 20, "2"));
    let packages = [("01T00", &small), ("11T00", &large)];
    let levels = |aggregation, records: &[_]| recorded(held(&packages, Some("21T00")), "users", aggregation, records);
    assert_eq!(levels(Aggregation::Latest, &[("02T00", 25)]), "USAGE 40.00, USAGE 5.00");
    assert_eq!(levels(Aggregation::Latest, &[("12T00", 25), ("02T00", 6)]), "USAGE 2.00, USAGE 5.00");
    assert_eq!(levels(Aggregation::Max, &[("12T00", 25), ("02T00", 6)]), "USAGE 40.00, USAGE 5.00");
}

#[test]
fn a_discount_is_spread_over_taxed_and_untaxed_fees() {
    let facts = held(&[("01T00", &Terms { vat_applicable: true, ..fee("60") }), ("16T09", &fee("60"))], None);
    let facts = discounted(RatingInput { vat_rate: price("0.2"), ..facts }, &[Reduction::Percent(price("50"))]);
    assert_eq!(bill(&facts), "PACKAGE 30.00, PACKAGE 30.00, DISCOUNT -30.00, VAT 3.00");
}

#[test]
fn an_upgrade_fee_is_net_of_discounts_and_of_the_months_earlier_upgrades() {
    let (a, b) = a_and_b();
    let to_b = |mut facts: RatingInput| {
        facts.products.insert(code("B"), Arc::new(Product::default().with_terms(b.clone())));
        upgrade_fee(&facts, &code("B"), april("11T09")).unwrap().to_string()
    };
    let on_a = || held(&[("01T00", &a)], None);
    assert_eq!(to_b(on_a()), "40.00");
    assert_eq!(to_b(discounted(on_a(), &[Reduction::Percent(price("50"))])), "20.00");
    assert_eq!(to_b(discounted(on_a(), &[Reduction::Amount(money("10"))])), "40.00");
    assert_eq!(to_b(discounted(on_a(), &[Reduction::Amount(money("45"))])), "25.00");

    let mut down_again = held(&[("01T00", &a), ("11T07", &fee("60")), ("11T08", &a)], None);
    Arc::make_mut(down_again.line.as_mut().unwrap()).tenures[1].paid = money("20");
    assert_eq!(to_b(down_again), "20.00");
}
