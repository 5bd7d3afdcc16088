use chrono::NaiveDate;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::fixture::{Story, money, month, price};
use crate::{Currency, CustomerId, Quantity, exact};

const ID: FeeItemId = FeeItemId(100);

fn day(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn priced(unit_price: &str) -> Edit {
    Edit { unit_price: Some(Some(price(unit_price))), ..Edit::default() }
}

fn cleaning() -> Edit {
    Edit { item_name: "Cleaning".parse().ok(), imposition_method: Some(Method::FixedAmount), ..priced("1") }
}

fn status(status: Status) -> Edit {
    Edit { status: Some(status), ..Edit::default() }
}

/// An item at 1, made in January and in force since February; now it is March.
fn in_march() -> Story<FeeItems> {
    let mut story = Story::at("2027-01-10T12:00:00Z");
    story.then(Command::Create(cleaning())).later("2027-03-10T12:00:00Z");
    story
}

/// The prices from January to August.
fn prices(story: &Story<FeeItems>) -> String {
    let item = story.state().all.remove(0);
    let price = |offset| item.in_force(month("2027-01").plus(offset)).and_then(|version| version.value.unit_price);
    (0..8).map(|offset| price(offset).map_or("-".to_owned(), |price| price.to_string())).collect()
}

#[test]
fn no_change_touches_the_running_month() {
    let starting = |text, edit| Edit { effective_start_date: Some(day(text)), ..edit };
    let ending = |text| Edit { effective_end_date: Some(Some(day(text))), ..Edit::default() };
    for (edits, expected) in [
        (vec![priced("2")], "-1122222"),
        (vec![priced("2"), priced("3")], "-1133333"),
        (vec![starting("2027-06-30", priced("2"))], "-1111222"),
        (vec![starting("2027-05-01", priced("2")), starting("2027-07-01", Edit::default())], "-1111122"),
        (vec![ending("2027-05-01")], "-1111---"),
        (vec![ending("2027-03-01")], "-11-----"),
        (vec![status(Status::Inactive)], "-11-----"),
        (vec![status(Status::Inactive), status(Status::Active)], "-1111111"),
        (vec![status(Status::Inactive), starting("2027-06-01", status(Status::Active))], "-11--111"),
    ] {
        let mut story = in_march();
        for edit in edits {
            story.then(Command::Change(ID, edit));
        }
        assert_eq!(prices(&story), expected);
    }
}

#[test]
fn an_item_that_has_ended_comes_back_next_month() {
    let mut story = in_march();
    let end = |end| Command::Change(ID, Edit { effective_end_date: Some(end), ..Edit::default() });
    story.then(end(Some(day("2027-03-31")))).later("2027-05-20T00:00:00Z").then(end(None));
    assert_eq!(prices(&story), "-11--111");
    assert_eq!(story.state().all[0].definition.effective_start_date, day("2027-06-01"));
}

#[test]
fn a_name_is_free_once_its_item_has_ended() {
    let mut story = in_march();
    story.then(Command::Change(ID, Edit { effective_end_date: Some(Some(day("2027-04-30"))), ..Edit::default() }));
    let from = |text| Command::Create(Edit { effective_start_date: Some(day(text)), ..cleaning() });
    assert_eq!(story.attempt(from("2027-04-30")), Err(Reason::ValidationError));
    assert!(story.attempt(from("2027-05-01")).is_ok());
    let longer = Edit { effective_end_date: Some(None), ..Edit::default() };
    assert_eq!(story.attempt(Command::Change(ID, longer)), Err(Reason::FeeItemNameTaken));
}

fn parts(total: Money, weights: &[Quantity], currency: Currency) -> Vec<Money> {
    let weights = Vec::from_iter((1..).map(CustomerId).zip(weights.iter().copied()));
    let total = Version { value: total, ..Version::default() };
    let split = Split::new(ID, &total, &weights, currency).unwrap();
    weights.iter().map(|(customer, weight)| split.part(*customer, *weight, currency).unwrap().0).collect()
}

#[test]
fn the_largest_remainders_get_the_odd_cents_and_ties_go_to_the_lower_id() {
    let split = |total, weights: [u32; 3]| parts(money(total), &weights.map(Quantity::from), Currency::default());
    assert_eq!(split("100", [1, 1, 1]), ["33.34", "33.33", "33.33"].map(money));
    assert_eq!(split("1", [1, 0, 2]), ["0.33", "0", "0.67"].map(money));
    assert_eq!(split("0.02", [1, 1, 1]), ["0.01", "0.01", "0"].map(money));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn shares_add_up_to_the_total_and_each_is_within_one_minor_unit(
        units in 0..10_000_000_000_000_i64,
        weights in prop::collection::vec((1..4_i64, 0..10_u32), 1..30),
        currency in prop::sample::select(&["KRW", "USD", "BHD"][..]),
    ) {
        let currency: Currency = currency.parse().unwrap();
        let weight = |(digits, scale): &(i64, u32)| Quantity::new(rust_decimal::Decimal::new(*digits * 7, *scale)).unwrap();
        let (total, weights) = (currency.minor_units(units), Vec::from_iter(weights.iter().map(weight)));
        let (parts, whole) = (parts(total, &weights, currency), weights.iter().map(|it| exact(*it)).sum::<crate::Exact>());
        prop_assert_eq!(parts.iter().copied().sum::<Money>(), total);
        for (part, weight) in parts.into_iter().zip(weights) {
            let error = exact(part) - exact(total) * exact(weight) / &whole;
            prop_assert!(num_traits::Signed::abs(&error) < exact(currency.minor_units(1)));
        }
    }
}
