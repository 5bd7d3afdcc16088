//! Each line's add-ons and each customer's plans.

use std::collections::HashMap;

use domain::stored::Malformed;
use domain::subscription::{Choice, Event, Status, Subscription, Subscriptions};
use domain::{Entity, Instant, Subject, SubscriptionId};
use serde::{Deserialize, Serialize};
use store::Columns;
use tokio_postgres::Row;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "subscriptions",
    revision: 3,
    aggregates: &["subscription"],
    mirrors: true,
    // A row for each, since the aggregate forgets those that ended long ago.
    tables: r#"
        create table {s}.subscriptions (
            id bigint primary key, subject text collate "C" not null, status text not null, subscription text not null
        );
        create index on {s}.subscriptions (subject, id);
        create table {s}.changes (
            subject text collate "C", position bigint, change text not null, primary key (subject, position)
        );"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

/// A plan got another product, other seats or another fee.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Change {
    pub subscription_id: SubscriptionId,
    pub at: Instant,
    pub before: Choice,
    pub after: Choice,
}

impl Change {
    fn of(known: &Subscription, event: &Event) -> Option<Self> {
        let Event::Changed { subscription_id, choice, at, .. } = event else { return None };
        let before = known.plan.as_ref()?.choice().clone();
        Some(Self { subscription_id: *subscription_id, at: *at, before, after: choice.clone() })
    }
}

fn malformed(error: serde_json::Error) -> Malformed {
    Malformed::new("a subscription", error)
}

fn subscription(row: &Row) -> Result<Subscription> {
    Ok(serde_json::from_str(row.try_get(0)?).map_err(malformed)?)
}

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let events = decoded::<Subscriptions>(events)?;
    let ids = Vec::from_iter(events.iter().map(|(_, event)| event.subscription_id().0));
    let mut changed = HashMap::new();
    for row in tables.query("select subscription from {s}.subscriptions where id = any($1)", &[&ids]).await? {
        let known = subscription(&row)?;
        changed.insert(known.id(), known);
    }
    let mut changes = Vec::new();
    for (stored, event) in events {
        if let Event::Ordered(order) = event {
            changed.insert(order.subscription_id, order.into());
        } else if let Some(known) = changed.get_mut(&event.subscription_id()) {
            if let Some(change) = Change::of(known, &event) {
                let json = serde_json::to_string(&change).map_err(malformed)?;
                changes.push((known.order.subject.to_string(), stored.position, json));
            }
            known.evolve(event);
        }
    }
    let sql = "insert into {s}.changes select unnest($1::text[]), unnest($2::bigint[]), unnest($3::text[])";
    tables.write(sql, Columns::of(&changes).with(|row| &row.0).with(|row| row.1).with(|row| &row.2)).await?;

    let row = |it: &Subscription| -> Result<(i64, String, &str, String)> {
        Ok((it.id().0, it.order.subject.to_string(), it.status.into(), serde_json::to_string(it).map_err(malformed)?))
    };
    let rows = changed.values().map(row).collect::<Result<Vec<_>>>()?;
    let sql = "insert into {s}.subscriptions
               select unnest($1::bigint[]), unnest($2::text[]), unnest($3::text[]), unnest($4::text[])
               on conflict (id) do update set status = excluded.status, subscription = excluded.subscription";
    tables
        .write(sql, Columns::of(&rows).with(|row| row.0).with(|row| &row.1).with(|row| row.2).with(|row| &row.3))
        .await
}

/// The live ones, and those that ended recently.
pub async fn of(reads: &Reads, subject: Subject) -> Result<Subscriptions> {
    Ok(reads.view(&PROJECTION).await?.state(Subscriptions::stream(&subject)).await?.unwrap_or_default())
}

pub async fn get(reads: &Reads, id: SubscriptionId) -> Result<Option<Subscription>> {
    let sql = "select subscription from {s}.subscriptions where id = $1";
    reads.view(&PROJECTION).await?.query(sql, &[&id.0]).await?.first().map(subscription).transpose()
}

/// All that a subject has ever had, newest first.
pub async fn list(
    reads: &Reads,
    subject: Subject,
    status: Option<Status>,
    paging: Paging,
) -> Result<Page<Subscription>> {
    const MATCHING: &str = "from {s}.subscriptions where subject = $1 and status = coalesce($2, status)";
    let (view, subject, status) = (reads.view(&PROJECTION).await?, subject.to_string(), status.map(<&str>::from));
    let total = view.count(&format!("select count(*) {MATCHING}"), &[&subject, &status]).await?;
    let sql = format!("select subscription {MATCHING} order by id desc limit $3 offset $4");
    let rows = view.query(&sql, &[&subject, &status, &paging.size, &paging.offset()]).await?;
    Ok(paging.page(rows.iter().map(subscription).collect::<Result<_>>()?, total))
}

/// Newest first.
pub async fn changes(reads: &Reads, subject: Subject, paging: Paging) -> Result<Page<Change>> {
    let (view, subject) = (reads.view(&PROJECTION).await?, subject.to_string());
    let total = view.count("select count(*) from {s}.changes where subject = $1", &[&subject]).await?;
    let sql = "select change from {s}.changes where subject = $1 order by position desc limit $2 offset $3";
    let rows = view.query(sql, &[&subject, &paging.size, &paging.offset()]).await?;
    let change = |row: &Row| Ok(serde_json::from_str(row.try_get(0)?).map_err(malformed)?);
    Ok(paging.page(rows.iter().map(change).collect::<Result<_>>()?, total))
}
