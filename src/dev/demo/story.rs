//! January to March, each billed, and April up to the 24th.

use anyhow::Result;
use domain::CustomerId;
use reqwest::Method;
use serde_json::json;

use super::building::Building;
use super::cast::{Cast, Party, open_line};
use super::client::Client;
use super::software::Software;
use super::{catalog, usage};

/// Before January, because a new fee item holds from the next month.
pub const BEGINNING: &str = "2026-12-28T10:00:00Z";

/// Gives the customer with the most to show.
pub async fn play(client: &Client) -> Result<CustomerId> {
    catalog::products(client).await?;
    catalog::ai_prices(client).await?;
    catalog::membership_fees(client).await?;
    let building = Building::set_up(client).await?;
    client.reach("2027-01-04").await?;
    let cast = Cast::join(client).await?;
    catalog::software(client).await?;
    let software = Software::join(client).await?;
    january(client, &cast).await?;
    software.january(client).await?;
    building.close_month(client, &cast, "2027-01-26", "41.20").await?;
    february(client, &cast).await?;
    software.february(client).await?;
    building.close_month(client, &cast, "2027-02-26", "38.75").await?;
    building.raise_upkeep(client).await?;
    march(client, &cast).await?;
    software.march(client).await?;
    building.close_month(client, &cast, "2027-03-23", "33.10").await?;
    april(client, &cast).await?;
    software.april(client).await?;
    last_day(client, &cast.studio).await?;
    Ok(cast.studio.customer.parse()?)
}

async fn january(client: &Client, cast: &Cast) -> Result<()> {
    let (clerk, Cast { studio, workshop, corrected, overdue, upgrader, leaver }) = (client.clerk(), cast);
    for (party, amount) in [(studio, 600), (corrected, 400), (overdue, 90), (upgrader, 500), (leaver, 400)] {
        recharge(client, party, amount).await?;
    }
    for (party, area) in cast.residents() {
        clerk.put(&format!("customers/{}/premises", party.customer), json!({"area": area, "share": 1})).await?;
    }
    clerk.post("subscriptions", json!({"customerId": studio.customer, "productId": "STANDARD"})).await?;
    clerk.post("subscriptions", json!({"customerId": workshop.customer, "productId": "STARTER"})).await?;
    clerk.post("subscriptions", json!({"userId": studio.line, "productId": "VOICEMAIL"})).await?;
    let terms = [
        (format!("users/{}/discounts", studio.line), json!({"name": "Loyalty discount", "percent": 10})),
        (format!("users/{}/installments", studio.line), json!({"name": "Demo Phone", "total": 480, "months": 24})),
        (format!("users/{}/installments", leaver.line), json!({"name": "Demo Phone", "total": 96, "months": 6})),
        (format!("users/{}/contracts", corrected.line), json!({"termMonths": 24, "terminationFee": 96})),
        (format!("customers/{}/discounts", studio.customer), json!({"name": "Welcome", "amount": 15, "months": 3})),
    ];
    for (path, body) in terms {
        clerk.post(&format!("billing/{path}"), body).await?;
    }
    membership(client, studio, "subscribe", 1, "BASIC").await?;

    fortnight(client, cast, "2027-01-12", 70).await?;
    clerk.post(&studio.account("deduct"), json!({"amount": "24.90", "reason": "Charger and cable"})).await?;
    membership(client, upgrader, "subscribe", 2, "PREMIUM").await?;
    fortnight(client, cast, "2027-01-26", 80).await
}

async fn february(client: &Client, cast: &Cast) -> Result<()> {
    let (clerk, Cast { studio, corrected, upgrader, .. }) = (client.clerk(), cast);
    fortnight(client, cast, "2027-02-09", 85).await?;
    inquire(client, studio, "2027-01").await?;
    recharge(client, studio, 350).await?;
    clerk.post("subscriptions", json!({"userId": studio.line, "productId": "DATA-5GB"})).await?;
    let change = json!({"newPackageId": "MOBILE-L", "effectiveType": "IMMEDIATE"});
    clerk.post(&upgrader.line("change-package"), change).await?;
    // January is billed by now, so this call comes back as an adjustment on February's bill.
    usage::send(client, vec![usage::on_line(corrected, "voice", "2027-01-30", 135)]).await?;

    client.reach("2027-02-16").await?;
    let deposit = json!({"amount": 150, "reason": "Deposit for a loan phone"});
    let hold = clerk.create(&studio.account("holds"), deposit, "holdId").await?;
    membership(client, studio, "subscribe", 2, "PREMIUM").await?;

    fortnight(client, cast, "2027-02-23", 90).await?;
    let repair = json!({"amount": 60, "reason": "Screen repair"});
    let repair = clerk.create(&studio.account(&format!("holds/{hold}/capture")), repair, "transactionId").await?;
    client.reach("2027-02-26").await?;
    let refund = json!({"transactionId": repair, "amount": 25, "reason": "Part was under warranty"});
    clerk.post(&studio.account("refund"), refund).await.map(drop)
}

async fn march(client: &Client, cast: &Cast) -> Result<()> {
    let (clerk, Cast { studio, workshop, corrected, upgrader, leaver, .. }) = (client.clerk(), cast);
    fortnight(client, cast, "2027-03-09", 95).await?;
    inquire(client, corrected, "2027-02").await?;
    inquire(client, studio, "2027-02").await?;
    recharge(client, workshop, 200).await?;
    membership(client, upgrader, "subscribe/cancel", 7, "NONE").await?;
    let voicemail = json!({"userId": upgrader.line, "productId": "VOICEMAIL"});
    let voicemail = clerk.create("subscriptions", voicemail, "subscriptionId").await?;
    clerk.post(&corrected.line("suspend"), json!({"remark": "Phone mislaid"})).await?;

    client.reach("2027-03-15").await?;
    clerk.post(&corrected.line("resume"), json!({})).await?;
    clerk.post(&leaver.line("terminate"), json!({})).await?;
    recharge(client, studio, 500).await?;
    let misread = usage::on_line(workshop, "data", "2027-03-14", 90_000);
    usage::send(client, vec![misread.clone()]).await?;
    clerk.post("usage-records/void", json!({"source": usage::SOURCE, "id": misread["id"]})).await?;

    fortnight(client, cast, "2027-03-23", 105).await?;
    clerk.send(Method::DELETE, &format!("subscriptions/{voicemail}"), json!(null)).await?;
    membership(client, studio, "subscribe/cancel", 8, "BASIC").await
}

async fn april(client: &Client, cast: &Cast) -> Result<()> {
    let (clerk, Cast { studio, workshop, overdue, .. }) = (client.clerk(), cast);
    fortnight(client, cast, "2027-04-08", 100).await?;
    recharge(client, studio, 400).await?;
    inquire(client, overdue, "2027-02").await?;
    let bills = format!("billing/users/{}/bills?month=2027-03", workshop.line);
    let bill = format!("billing/bills/{}", clerk.get(&bills).await?["items"][0]["billId"]);
    client.admin().post(&format!("{bill}/void"), json!({"reason": "Asked for a new copy"})).await?;
    client.admin().post(&format!("{bill}/reissue"), json!({})).await?;
    open_line(client, &studio.customer, 7, "MOBILE-S").await?;
    clerk.post("members", json!({"phone": "010-0000-0008"})).await?;

    fortnight(client, cast, "2027-04-22", 100).await?;
    let deposit = json!({"amount": 80, "reason": "Roaming deposit", "expiresAt": "2027-05-10T00:00:00Z"});
    clerk.post(&studio.account("holds"), deposit).await.map(drop)
}

async fn last_day(client: &Client, studio: &Party) -> Result<()> {
    client.reach("2027-04-24").await?;
    inquire(client, studio, "2027-04").await?;
    let export = format!("subscriptions/export?customerId={}", studio.customer);
    client.clerk().post(&export, json!({"export_type": "all"})).await.map(drop)
}

async fn fortnight(client: &Client, cast: &Cast, day: &str, percent: u64) -> Result<()> {
    client.reach(day).await?;
    usage::fortnight(client, cast, day, percent).await
}

async fn recharge(client: &Client, party: &Party, amount: u32) -> Result<()> {
    client.clerk().post(&party.account("recharge"), json!({"amount": amount, "paymentMethod": "CARD"})).await.map(drop)
}

async fn membership(client: &Client, party: &Party, path: &str, channel: u32, tier: &str) -> Result<()> {
    client.clerk().post(path, json!({"phone": party.phone, "channelId": channel, "type": tier})).await.map(drop)
}

async fn inquire(client: &Client, party: &Party, month: &str) -> Result<()> {
    client.clerk().post("/bills/inquiry", json!({"lineNumber": party.phone, "inquiryMonth": month})).await.map(drop)
}
