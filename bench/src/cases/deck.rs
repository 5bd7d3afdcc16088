//! Usage under the largest deck, against the same records under one price.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::usage::{BATCH, SENDERS, operator, record_with};
use crate::http::Connection;
use crate::ledger::Ledger;
use crate::load::{drive, lasting};
use crate::report::Target::AtLeast;
use crate::report::{Report, Sample};
use crate::rig::Rig;

const LINES: usize = 10_000;
const RATES: u32 = 200;
const PREFIXES_EACH: u32 = 25;
const FIRST_PREFIX: u32 = 10_000;

fn deck() -> Value {
    let rate = |index: u32| {
        let first = FIRST_PREFIX + index * PREFIXES_EACH;
        let prefixes = Vec::from_iter((first..first + PREFIXES_EACH).map(|prefix| prefix.to_string()));
        json!({"meter": "voice", "prefix": {"to": prefixes}, "unitPrice": format!("0.{:03}", index + 1)})
    };
    (0..RATES).map(rate).collect()
}

/// Any of the deck's prefixes, and two digits more.
fn called_number() -> String {
    let prefix = FIRST_PREFIX + rand::random_range(0..RATES * PREFIXES_EACH);
    format!(r#","dimensions":{{"to":"{prefix}{:02}"}}"#, rand::random_range(0..100))
}

/// Records a second, until the read models have them.
async fn measure(rig: &Rig, (ledger, lines): &(Ledger<'_>, Vec<i64>)) -> Result<f64> {
    let batch = async |connection: &mut Connection, _| {
        record_with(connection, (0..BATCH).map(|_| lines[rand::random_range(0..lines.len())]), called_number).await
    };
    let run = drive(&[ledger.server.port], SENDERS, lasting(rig.options.length()), batch).await?;
    ledger.settle().await?;
    Ok(run.rate_until_now() * BATCH as f64)
}

pub async fn against_one_price(rig: &Rig, report: &mut Report) -> Result<()> {
    let with_deck = operator(rig, LINES, deck()).await?;
    let with_one_price = operator(rig, LINES, json!([{"meter": "voice", "unitPrice": "0.1"}])).await?;
    let mut runs = Vec::new();
    for _ in 0..rig.options.rounds {
        runs.push((measure(rig, &with_deck).await?, measure(rig, &with_one_price).await?));
    }
    let unmatched = "select count(*) from events where type = 'usage.recorded' and data not like '%\"place\":%'";
    ensure!(with_deck.0.database.text(unmatched).await? == "0", "not every record found its rate");
    let (ours, plain) = (Sample::of(&runs, |run| run.0), Sample::of(&runs, |run| run.1));
    report.compare("Usage under 200 rates with 5,000 prefixes: records/s", &ours, ("one price", &plain), AtLeast(0.8));
    Ok(())
}
