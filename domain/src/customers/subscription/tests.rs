use cqrs_es::Aggregate;

use super::*;
use crate::Calendar;
use crate::fixture::{Story, month};
use crate::product::{self, Listing, Terms};

fn order(product_type: ProductType, renews: bool, effective: EffectiveType) -> Command {
    let (listing, terms) = (Listing { product_type, ..Listing::default() }, Terms { renews, ..Terms::default() });
    let mut product = Product::default();
    product.apply(product::Event::Created { listing, from: month("2027-01"), position: 1, terms });
    Command::Order { subject: Subject::Line(1.into()), customer: 2.into(), product: product.into(), effective }
}

fn charged(story: &Story<Subscriptions>) -> [usize; 4] {
    let state = story.state();
    ["2027-01", "2027-02", "2027-03", "2027-04"].map(|when| state.add_ons(month(when), Calendar::default()).count())
}

#[test]
fn an_add_on_ends_with_its_month() {
    let mut story = Story::at("2027-01-31T23:00:00Z");
    story.then(order(ProductType::ValueAdded, false, EffectiveType::Immediate)).later("2027-04-01T00:00:00Z");
    assert_eq!((charged(&story), story.state().all[0].status), ([1, 0, 0, 0], Status::Expired));
}

#[test]
fn a_renewing_add_on_costs_every_month_that_it_touches() {
    let mut story = Story::at("2027-01-10T12:00:00Z");
    story.then(order(ProductType::ValueAdded, true, EffectiveType::NextMonth)).later("2027-03-05T00:00:00Z");
    story.then(Command::Cancel { id: 100.into(), reason: None }).later("2027-05-01T00:00:00Z");
    assert_eq!(charged(&story), [0, 1, 1, 0]);
}

#[test]
fn an_order_cancelled_before_it_starts_costs_nothing() {
    let mut story = Story::at("2027-01-10T12:00:00Z");
    story.then(order(ProductType::ValueAdded, false, EffectiveType::NextMonth)).then(Command::CancelAll);
    assert_eq!(charged(&story), [0; 4]);
}

#[test]
fn a_customer_has_one_plan_at_a_time() {
    let plan = || order(ProductType::Plan, false, EffectiveType::Immediate);
    let mut story = Story::<Subscriptions>::at("2027-01-10T12:00:00Z");
    assert_eq!(story.then(plan()).attempt(plan()), Err(Reason::AlreadySubscribed));
    story.later("2027-01-20T12:00:00Z").then(Command::CancelAll).then(plan());
    let periods = story.state().plan_periods(month("2027-01"), Calendar::default());
    assert_eq!(periods.iter().map(|period| period.days).collect::<Vec<_>>(), [10, 12]);
}
