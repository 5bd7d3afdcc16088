//! Random histories against the reference model in `tests/model`, which shares no code with the product.

use crate::harness::{JWT_SECRET, Node, script};

const LOCALES: [(&str, &str); 3] = [("UTC", "USD"), ("Asia/Seoul", "KRW"), ("America/New_York", "BHD")];
const TERMS: &str = "--features=cycles,plans,prices";
const ALL_FEATURES: &str = "--features=cycles,plans,prices,charging,finance";

async fn agrees(seed: u64, options: &[&str]) {
    let (zone, currency) = LOCALES[seed as usize % LOCALES.len()];
    let node = Node::with([("TIME_ZONE", zone), ("CURRENCY", currency)]).await;
    let mut model = tokio::process::Command::from(script("python"));
    model.arg("-B").arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/model/run.py"));
    model.args(["--url", node.url(), "--secret", JWT_SECRET, "--seed", &seed.to_string()]).args(options);
    let output = model.kill_on_drop(true).output().await.unwrap();
    let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).concat();
    assert!(output.status.success(), "seed {seed} in {zone} and {currency}: {printed}");
    println!("{printed}");
    node.check_books().await;
    let verified = node.cli(&["audit", "verify", "--strict"]).await;
    assert_eq!(verified.code, 0, "{}{}", verified.stdout, verified.stderr);
}

#[tokio::test]
async fn a_random_history_agrees_with_the_reference_model() {
    agrees(1, &["--require-coverage"]).await;
}

#[tokio::test]
async fn a_history_of_cycles_plans_and_prices_agrees_with_the_reference_model() {
    agrees(3, &["--require-coverage", "--months=6", "--customers=4", TERMS]).await;
}

#[tokio::test]
async fn a_history_of_charging_and_finance_agrees_with_the_reference_model() {
    agrees(6, &["--require-coverage", "--months=5", "--customers=2", "--features=charging,finance"]).await;
}

#[tokio::test]
#[ignore = "takes minutes; `make soak` runs it"]
async fn many_long_histories_agree_with_the_reference_model() {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    for round in 0..setting("SOAK_ROUNDS", 3) {
        let seed = setting("SOAK_SEED", 1) + round;
        agrees(seed, &["--months=24", "--customers=8"]).await;
        agrees(seed, &["--months=18", "--customers=6", TERMS]).await;
        agrees(seed, &["--months=12", "--customers=4", ALL_FEATURES]).await;
    }
}
