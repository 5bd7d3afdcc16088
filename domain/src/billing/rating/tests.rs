mod decks;
mod spells;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::agreement::{Contract, Discount, Installment, Reduction};
use crate::fixture::{at, money, month, price};
use crate::line::Tenure;
use crate::product::{PriceTier, Rate, Terms};
use crate::usage::{ModelUse, Reading, Tally, Tokens};
use crate::{Instant, Money, Quantity, exact, parse_decimal};

fn code(text: &str) -> Code {
    text.parse().unwrap()
}

/// A line that is activated on its first package, and changes to each of the others.
fn line(rated: &str, packages: Vec<(Instant, Terms)>, terminated_at: Option<Instant>) -> RatingInput {
    let (mut facts, mut line) = (RatingInput { month: month(rated), ..RatingInput::default() }, Line::default());
    (line.activated_at, line.terminated_at) = (Some(packages[0].0), terminated_at);
    for (index, (from, terms)) in packages.into_iter().enumerate() {
        let package = code(&index.to_string());
        facts.products.insert(package.clone(), Arc::new(Product::default().with_terms(terms)));
        line.tenures.push(Tenure { package, from, paid: Money::ZERO, change: line.package_changes() + 1 });
    }
    RatingInput { line: Some(Arc::new(line)), rules: Rules::BySpell, ..facts }
}

fn fee(amount: &str) -> Terms {
    Terms { monthly_fee: money(amount), ..Terms::default() }
}

fn noon(day: &str) -> Instant {
    at(&format!("{day}T12:00:00Z"))
}

fn using(mut facts: RatingInput, meter: &str, quantity: u32) -> RatingInput {
    let tally = Tally { reading: Reading { quantity: quantity.into(), time: None }, ..Tally::default() };
    Arc::make_mut(&mut facts.usage).meters.insert(code(meter), tally);
    facts
}

fn graduated(included: u32) -> Vec<Rate> {
    let tier = |up_to: Option<u32>, unit| PriceTier {
        up_to: up_to.map(Quantity::from),
        unit_price: price(unit),
        flat_fee: None,
    };
    let tiers = vec![tier(Some(100), "0.1"), tier(Some(200), "0.05"), tier(None, "0.015")];
    vec![Rate { meter: code("voice"), included: Some(included.into()), tiers, ..Rate::default() }]
}

fn bill(facts: &RatingInput) -> String {
    Vec::from_iter(rate(facts).unwrap().lines.iter().map(|line| format!("{} {}", line.kind, line.amount))).join(", ")
}

#[test]
fn packages_are_prorated_by_whole_days_of_the_whole_month() {
    for (rated, packages, end, expected) in [
        (
            "2027-04",
            vec![("2027-03-05", "30"), ("2027-04-11", "90")],
            Some("2027-04-21"),
            "PACKAGE 10.00, PACKAGE 30.00",
        ),
        (
            "2027-08",
            vec![("2027-08-11", "31"), ("2027-08-15", "62")],
            Some("2027-08-20"),
            "PACKAGE 4.00, PACKAGE 10.00",
        ),
        ("2027-04", vec![("2027-03-05", "30"), ("2027-04-11", "90")], Some("2027-04-11"), "PACKAGE 10.00"),
        ("2027-03", vec![("2027-02-05", "30"), ("2027-04-11", "90")], Some("2027-04-21"), "PACKAGE 30.00"),
        ("2027-01", vec![("2027-01-31", "31")], None, "PACKAGE 1.00"),
        ("2027-02", vec![("2027-02-28", "28")], None, "PACKAGE 1.00"),
        ("2028-02", vec![("2028-02-28", "29")], None, "PACKAGE 2.00"),
        ("2027-05", vec![("2027-04-01", "30")], Some("2027-05-01"), ""),
    ] {
        let packages = packages.into_iter().map(|(from, amount)| (noon(from), fee(amount))).collect();
        assert_eq!(bill(&line(rated, packages, end.map(noon))), expected, "{rated} {end:?}");
    }
}

#[test]
fn days_are_local_and_a_short_one_counts_whole() {
    for (zone, rated, from, expected) in [
        ("Asia/Seoul", "2027-03", "2027-03-30T14:59:59Z", "PACKAGE 2.00"),
        ("Asia/Seoul", "2027-03", "2027-03-30T15:00:00Z", "PACKAGE 1.00"),
        ("Asia/Seoul", "2027-03", "2027-03-31T15:00:00Z", ""),
        ("America/New_York", "2027-03", "2027-03-14T05:00:00Z", "PACKAGE 18.00"),
        ("America/New_York", "2027-03", "2027-03-15T03:59:59Z", "PACKAGE 18.00"),
        ("America/New_York", "2027-03", "2027-03-15T04:00:00Z", "PACKAGE 17.00"),
    ] {
        let facts = RatingInput { calendar: zone.parse().unwrap(), ..line(rated, vec![(at(from), fee("31"))], None) };
        assert_eq!(bill(&facts), expected, "{zone} {from}");
    }
}

#[test]
fn each_line_is_rounded_once_to_its_currency() {
    for (currency, expected) in
        [("KRW", "PACKAGE 667, VAT 67"), ("USD", "PACKAGE 666.67, VAT 66.67"), ("BHD", "PACKAGE 666.667, VAT 66.667")]
    {
        let currency: Currency = currency.parse().unwrap();
        let terms = Terms { monthly_fee: currency.amount(1000).unwrap(), vat_applicable: true, ..Terms::default() };
        let facts = line("2027-04", vec![(noon("2027-04-11"), terms)], None);
        assert_eq!(bill(&RatingInput { currency, vat_rate: price("0.1"), ..facts }), expected);
    }
}

#[test]
fn by_month_usage_beyond_the_prorated_allowance_climbs_the_last_packages_tiers() {
    let first = Terms { included_voice_min: Some(300.into()), ..fee("0") };
    let packages = vec![(noon("2027-04-01"), first), (noon("2027-04-11"), Terms { rates: graduated(150), ..fee("0") })];
    let facts = RatingInput { rules: Rules::ByMonth, ..line("2027-04", packages, None) };
    for (used, expected) in [(200, ""), (201, "USAGE 0.10"), (300, "USAGE 10.00"), (401, "USAGE 15.02")] {
        assert_eq!(bill(&using(facts.clone(), "voice", used)), expected);
    }
    let formula = &rate(&using(facts, "voice", 401)).unwrap().lines[0].formula;
    assert_eq!(formula, "401 used − 200 included; 100 × 0.1 + 100 × 0.05 + 1 × 0.015");
}

#[test]
fn tokens_beyond_the_limit_cost_their_part_with_cached_ones_charged_once() {
    let mut facts = using(RatingInput { month: month("2027-04"), ..RatingInput::default() }, "ai_tokens", 2_000_000);
    let tokens = Tokens { prompt: 2_000_000, completion: 0, cached: 1_600_000, cache_write: 0 };
    Arc::make_mut(&mut facts.usage).models.insert(code("coder"), ModelUse { requests: 1, tokens });
    assert_eq!(rate(&facts).unwrap().warnings, ["the AI model coder has no price for 2027-04"]);

    let value = TokenPrices {
        cache_write_usd_per_million: None,
        prompt_usd_per_million: price("2"),
        completion_usd_per_million: price("8"),
        cached_usd_per_million: Some(price("0.5")),
    };
    facts.model_prices.insert(code("coder"), Version { from: facts.month, position: 1, value });
    assert_eq!(bill(&facts), "USAGE 0.80");
    facts.currency = "KRW".parse().unwrap();
    assert_eq!((bill(&facts).as_str(), rate(&facts).unwrap().warnings.len()), ("", 1));
    facts.per_usd = Some(Version { value: price("1300"), ..Version::default() });
    assert_eq!(bill(&facts), "USAGE 1040");
}

fn discounted(mut facts: RatingInput, reductions: &[Reduction]) -> RatingInput {
    let (name, from) = (crate::Name::default(), facts.month);
    let discount = |&reduction| Discount { discount_id: 1.into(), name: name.clone(), reduction, from, until: None };
    Arc::make_mut(&mut facts.agreements).discounts = reductions.iter().map(discount).collect();
    facts
}

fn financed(mut facts: RatingInput, total: Money, months: u32) -> RatingInput {
    let plan =
        Installment { installment_id: 1.into(), name: Default::default(), total, months, from: month("2027-01") };
    Arc::make_mut(&mut facts.agreements).installments = vec![plan];
    facts
}

#[test]
fn discounts_never_pass_the_fee_and_lower_the_vat() {
    let facts = line("2027-04", vec![(noon("2027-01-01"), Terms { vat_applicable: true, ..fee("40") })], None);
    let (facts, quarter) = (RatingInput { vat_rate: price("0.1"), ..facts }, Reduction::Percent(price("25")));
    assert_eq!(bill(&discounted(facts.clone(), &[quarter])), "PACKAGE 40.00, DISCOUNT -10.00, VAT 3.00");
    let too_much = [quarter, Reduction::Amount(money("35")), quarter];
    assert_eq!(bill(&discounted(facts, &too_much)), "PACKAGE 40.00, DISCOUNT -10.00, DISCOUNT -30.00");
}

#[test]
fn leaving_costs_the_months_left_and_the_rest_of_the_device() {
    let bound = Terms { term_months: Some(24), termination_fee: Some(money("240")), ..fee("0") };
    for (rated, end, expected) in [
        ("2027-03", "2027-04-10", "INSTALLMENT 8.33"),
        ("2027-04", "2027-04-09", "INSTALLMENT 75.00, TERMINATION 220.00"),
        ("2027-04", "2027-04-10", "INSTALLMENT 75.00, TERMINATION 210.00"),
        ("2027-05", "2027-04-10", ""),
        ("2029-01", "2029-01-09", "TERMINATION 10.00"),
        ("2029-01", "2029-01-10", ""),
    ] {
        // Changing to a package without a term is no way out.
        let packages = vec![(noon("2027-01-10"), bound.clone()), (noon("2027-02-01"), fee("0"))];
        assert_eq!(
            bill(&financed(line(rated, packages, Some(noon(end))), money("100"), 12)),
            expected,
            "{rated} {end}"
        );
    }
}

#[test]
fn a_contract_from_a_months_last_day_counts_short_months_whole() {
    let contract = Contract { term_months: 2, termination_fee: Money::ZERO, start: "2028-01-31".parse().unwrap() };
    let left = ["2028-02-28", "2028-02-29", "2028-03-31"].map(|day| contract.months_left(day.parse().unwrap()));
    assert_eq!(left, [2, 1, 0]);
}

#[test]
fn an_amount_that_is_too_large_is_refused() {
    let tiers = vec![PriceTier {
        up_to: None,
        unit_price: Price::new(parse_decimal("1e13").unwrap()).unwrap(),
        flat_fee: None,
    }];
    let terms = Terms { rates: vec![Rate { meter: code("voice"), tiers, ..Rate::default() }], ..fee("0") };
    assert!(rate(&using(line("2027-04", vec![(noon("2027-04-01"), terms)], None), "voice", u32::MAX)).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]

    #[test]
    fn lines_add_up_and_every_day_of_service_is_charged_once(
        offset in 0..48_i32,
        mut hours in prop::collection::vec(0..1500_i64, 2..6),
        (units, used, percent) in (0..1_000_000_i64, 0..1000_u32, 1..=100_u32),
        currency in prop::sample::select(&["KRW", "USD", "BHD"][..]),
        zone in prop::sample::select(&["UTC", "Asia/Seoul", "America/New_York", "Australia/Lord_Howe"][..]),
    ) {
        let (currency, calendar): (Currency, Calendar) = (currency.parse().unwrap(), zone.parse().unwrap());
        let rated = month("2027-01").plus(offset);
        hours.sort();
        let mut times = Vec::from_iter(hours.iter().map(|it| calendar.start(rated) + chrono::TimeDelta::hours(it - 400)));
        let (start, end) = (times[0], times.pop());
        let terms = |n| Terms { monthly_fee: currency.minor_units(units * n), rates: graduated(99), vat_applicable: true, ..Terms::default() };
        let facts = line(&rated.to_string(), times.into_iter().zip((1..).map(terms)).collect(), end);
        let facts = RatingInput { currency, calendar, vat_rate: price("0.075"), ..using(facts, "voice", used) };
        let facts = discounted(facts, &[Reduction::Percent(Price::new(percent).unwrap()); 2]);

        let Rating { lines, total, .. } = rate(&facts).unwrap();
        let sum = |kinds: &[Kind]| lines.iter().filter(|it| kinds.contains(&it.kind)).map(|it| it.amount).sum::<Money>();
        let net = sum(&[Kind::Package, Kind::Discount, Kind::Usage]);
        prop_assert_eq!(net + currency.round(&(exact(net) * exact(facts.vat_rate))).unwrap(), total);
        prop_assert_eq!(lines.iter().map(|line| line.amount).sum::<Money>(), total);
        prop_assert!(sum(&[Kind::Package, Kind::Discount]) >= Money::ZERO);
        prop_assert!(lines.iter().all(|line| rust_decimal::Decimal::from(line.amount).scale() == currency.decimals));
        let days: u32 = facts.periods().iter().map(|period| period.days).sum();
        prop_assert_eq!(days, rated.days_within(calendar.day(start), end.map(|end| calendar.day(end))));
    }

    #[test]
    fn instalments_add_up_to_the_price_whenever_the_line_ends(cents in 1..100_000_i64, months in 1..13_u32, last in 0..15_i32) {
        let (first, total) = (month("2027-01"), Currency::default().minor_units(cents));
        let end = Some(Calendar::default().start(first.plus(last)));
        let facts = financed(line("2027-01", vec![(noon("2026-12-01"), fee("0"))], end), total, months);
        let billed = (-1..16).map(|offset| rate(&RatingInput { month: first.plus(offset), ..facts.clone() }).unwrap().total);
        prop_assert_eq!(billed.sum::<Money>(), total);
    }
}
