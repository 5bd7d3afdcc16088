//! What other systems get from Kafka: the example consumers, replays, and the official SDK.

mod feed;
mod transport;

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Kafka, Message, Node, dec, money, script, token};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A program's exit code and the JSON that it printed.
async fn run(command: Command) -> (i32, Value) {
    let output = tokio::process::Command::from(command).kill_on_drop(true).output().await.unwrap();
    let printed = serde_json::from_slice(&output.stdout);
    (output.status.code().unwrap(), printed.unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr))))
}

/// What the example consumers make of the account topic. They must agree.
async fn consume(kafka: &Kafka, prefix: &str) -> (i32, Value) {
    let mut python = script("python");
    python.arg(format!("{ROOT}/examples/python-consumer/balances.py")).args([kafka.brokers(), prefix]);
    let outcome = run(python).await;
    // The mock cluster stands in where there is no Java.
    if kafka.is_real() {
        let classpath = String::from_utf8(script("kafka").arg("classpath").output().unwrap().stdout).unwrap();
        let mut java = Command::new("bash");
        java.args(["-c", r#"source scripts/path.sh && exec java -XX:TieredStopAtLevel=1 -cp "$@""#, "java"]);
        java.args([classpath.trim(), "examples/java-consumer/Balances.java", kafka.brokers(), prefix])
            .current_dir(ROOT);
        assert_eq!(run(java).await, outcome);
    }
    outcome
}

fn positions(messages: &[Message]) -> BTreeSet<i64> {
    messages.iter().map(|message| message.json()["sequence"].as_str().unwrap().parse().unwrap()).collect()
}

impl Node {
    async fn last_position(&self) -> i64 {
        self.db().await.query_one("select max(position) from events", &[]).await.unwrap().get(0)
    }

    /// Waits until Kafka has the whole log.
    async fn published(&self, kafka: &Kafka) -> Vec<Message> {
        let all = BTreeSet::from_iter(1..=self.last_position().await);
        kafka.read(self.setting("KAFKA_TOPIC_PREFIX"), |messages| positions(messages) == all).await
    }

    /// Moves money in every way that there is, and returns the account.
    async fn busy_account(&self, customer: i64) -> i64 {
        let account = self.account(customer, "1000.10").await;
        let deduction = self.deduct(account, "30.05").await.ok();
        let refund = json!({"transactionId": deduction["transactionId"], "amount": "0.01"});
        self.post(format!("accounts/{account}/refund"), refund).await.ok();
        let hold = self.post(format!("accounts/{account}/holds"), json!({"amount": 50})).await.ok();
        self.post(format!("accounts/{account}/holds/{}/capture", hold["holdId"]), json!({"amount": 20})).await.ok();
        account
    }
}

#[tokio::test]
async fn the_example_consumers_notice_a_gap_drop_repeats_and_agree_with_the_api() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    let mut node = Node::with([("ROLES", "api,projector"), ("KAFKA_BROKERS", kafka.brokers())]).await;
    let customer = node.customer().await;
    let early = node.busy_account(customer).await;
    let cut = node.recharge(early, "0.07").await.position();
    let late = node.busy_account(customer).await;

    node.set("KAFKA_TOPIC_PREFIX", &prefix);
    let replayed = node.cli(&["relay", "replay", "--from", &cut.to_string()]).await;
    assert_eq!(replayed.code, 0, "{}", replayed.stderr);
    let tail = BTreeSet::from_iter(cut..=node.last_position().await);
    let first_round = kafka.read(&prefix, |messages| positions(messages) == tail).await;
    let (code, report) = consume(kafka, &prefix).await;
    assert_eq!((code, &report["gaps"]), (1, &json!({format!("account-{early}"): 1})));
    assert_eq!(report["balances"], json!({format!("account-{late}"): "950.06"}));

    let _relay = node.beside([("ROLES", "relay")]).await;
    let repeated = first_round.iter().filter(|message| message.topic.ends_with(".account")).count();
    let expected = first_round.len() + node.last_position().await as usize;
    kafka.read(&prefix, |messages| messages.len() >= expected).await;
    let (code, report) = consume(kafka, &prefix).await;
    assert_eq!((code, &report["gaps"]), (0, &json!({})));
    assert!(report["repeats"].as_u64().unwrap() >= repeated as u64, "{report}");
    for account in [early, late] {
        assert_eq!(money(&report["balances"][format!("account-{account}")]), node.balance(account).await);
    }
}

#[tokio::test]
async fn a_replay_gives_a_new_cluster_the_very_same_messages() {
    let (kafka, prefix) = (Kafka::shared(), Kafka::shared().prefix());
    let mut node = Node::with([("KAFKA_BROKERS", kafka.brokers()), ("KAFKA_TOPIC_PREFIX", &prefix)]).await;
    node.busy_account(node.customer().await).await;
    let contents =
        |messages: Vec<Message>| BTreeSet::from_iter(messages.into_iter().map(|it| (it.key, it.partition, it.payload)));
    let original = node.published(kafka).await;
    let contract: Value = serde_json::from_str(&node.cli(&["asyncapi"]).await.stdout).unwrap();
    for message in &original {
        let channel =
            contract["channels"].as_object().unwrap().values().find(|channel| channel["address"] == *message.topic);
        assert!(channel.unwrap()["messages"].get(message.json()["type"].as_str().unwrap()).is_some(), "{message:?}");
    }

    node.set("KAFKA_TOPIC_PREFIX", &kafka.prefix());
    let beyond = node.cli(&["relay", "replay", "--from", "999999"]).await;
    assert!(beyond.code == 1 && beyond.stderr.contains("the log ends at"), "{beyond:?}");
    assert_eq!(node.cli(&["relay", "replay", "--from", "1"]).await.code, 0);
    assert_eq!(contents(node.published(kafka).await), contents(original));
}

#[tokio::test]
async fn usage_from_the_official_python_sdk_counts_once_in_either_mode() {
    let node = Node::start().await;
    let subject = format!("customer:{}", node.customer().await);
    let mut sender = script("python");
    sender.arg(format!("{ROOT}/tests/e2e/consumers/send_usage.py")).arg(format!("{}/api/v1/usage-records", node.url()));
    sender.args([&token(json!({"role": "SERVICE"})), &subject]);
    let [new, repeat] =
        [1, 0].map(|accepted| json!({"accepted": accepted, "duplicates": 1 - accepted, "rejected": []}));
    assert_eq!(run(sender).await, (0, json!([new, repeat, new, repeat])));
    assert_eq!(money(&node.get(format!("usage?subject={subject}")).await.ok()["meters"][0]["quantity"]), dec("0.3"));
}
