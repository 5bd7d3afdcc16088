//! What the demo's customers use. The figures are a table, not drawn at random, so every play is the same.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::cast::{Cast, Party};
use super::catalog::GIGABYTE;
use super::client::Client;

pub const SOURCE: &str = "demo";

/// Half a month's usage on `day`, at `percent` of the usual.
pub async fn fortnight(client: &Client, cast: &Cast, day: &str, percent: u64) -> Result<()> {
    let scaled = |usual: u64| usual * percent / 100;
    let mut records = Vec::new();
    for (party, voice, sms, data) in [
        (&cast.studio, 205, 38, 5600),
        (&cast.workshop, 262, 91, 3100),
        (&cast.corrected, 96, 12, 1150),
        (&cast.upgrader, 84, 40, 1900),
    ] {
        for (meter, usual) in [("voice", voice), ("sms", sms), ("data", data)] {
            records.push(on_line(party, meter, day, scaled(usual)));
        }
    }
    for (party, users, megabytes) in [(&cast.studio, 12, 68_400), (&cast.workshop, 7, 18_100)] {
        records.push(on_customer(party, "users", day, users));
        records.push(on_customer(party, "storage", day, scaled(megabytes) * (GIGABYTE >> 10)));
    }
    for (party, model, requests, prompt) in [
        (&cast.studio, "demo-large", 4, 88_000),
        (&cast.studio, "demo-small", 6, 41_500),
        (&cast.studio, "demo-vision", 2, 46_200),
        (&cast.workshop, "demo-large", 3, 61_000),
        (&cast.workshop, "demo-small", 2, 32_500),
    ] {
        let tokens = tokens(model, scaled(prompt));
        let subject = format!("customer:{}", party.customer);
        let request = |index| record(&subject, "ai_tokens", &format!("{model}-{index}"), day, tokens.clone());
        records.extend((0..requests).map(request));
    }
    send(client, records).await
}

pub fn on_line(party: &Party, meter: &str, day: &str, quantity: u64) -> Value {
    record(&format!("user:{}", party.line), meter, meter, day, json!({"quantity": quantity}))
}

pub fn on_customer(party: &Party, meter: &str, day: &str, quantity: u64) -> Value {
    record(&format!("customer:{}", party.customer), meter, meter, day, json!({"quantity": quantity}))
}

/// The data of a record on `ai_tokens`, with an answer and a cached part in the usual proportions.
pub fn tokens(model: &str, prompt: u64) -> Value {
    json!({"model": model, "promptTokens": prompt, "completionTokens": prompt / 4, "cachedTokens": prompt / 3})
}

pub fn record(subject: &str, meter: &str, name: &str, day: &str, data: Value) -> Value {
    json!({
        "specversion": "1.0", "source": SOURCE, "id": format!("{day}/{subject}/{name}"),
        "type": meter, "subject": subject, "time": format!("{day}T08:00:00Z"), "data": data,
    })
}

pub async fn send(client: &Client, records: Vec<Value>) -> Result<()> {
    let intake = client.meter().post("usage-records", records.into()).await?;
    ensure!(intake["rejected"] == json!([]), "usage records were rejected: {}", intake["rejected"]);
    Ok(())
}
