use super::*;
use crate::fixture::{Story, at, quantity};

fn record(day: u32, amount: &str, aggregation: Aggregation, allowance: Option<&str>) -> Command {
    let record = Record {
        source: RecordId::default(),
        id: RecordId::default(),
        subject: Subject::Line(1.into()),
        meter: "m".parse().unwrap(),
        time: at(&format!("2027-01-{day:02}T00:00:00Z")),
        quantity: quantity(amount),
        call: None,
        dimensions: None,
        value_hash: None,
    };
    Command::Record {
        record,
        customer: 2.into(),
        aggregation,
        allowance: allowance.map(quantity),
        matched: None,
        value: None,
    }
}

#[test]
fn each_aggregation_gives_its_value_whatever_the_order_of_arrival() {
    for (aggregation, value) in [(Aggregation::Sum, "7.3"), (Aggregation::Latest, "0.1"), (Aggregation::Max, "7")] {
        let mut story = Story::<Usage>::at("2027-01-10T12:00:00Z");
        for (day, amount) in [(3, "0.2"), (9, "0.1"), (5, "7")] {
            story.then(record(day, amount, aggregation, None));
        }
        assert_eq!(story.state().quantity("m"), quantity(value));
    }
}

#[test]
fn each_threshold_is_announced_once_even_when_a_level_falls_and_rises() {
    let mut story = Story::<Usage>::at("2027-01-10T12:00:00Z");
    let announced = [(1, "79.999"), (2, "80"), (3, "10"), (4, "90"), (5, "100"), (6, "200")]
        .map(|(day, amount)| story.attempt(record(day, amount, Aggregation::Latest, Some("100"))).unwrap().len() - 1);
    assert_eq!(announced, [0, 1, 0, 0, 1, 0]);
}
