//! Usage by subject and month.

use domain::usage::{Usage, UsageId};
use domain::{Entity, Month, Quantity, Subject};

use crate::{Projection, Reads, Result};

pub const PROJECTION: Projection =
    Projection { name: "usage", revision: 1, aggregates: &["usage"], mirrors: true, tables: "", fold: None };

pub async fn of(reads: &Reads, id: UsageId) -> Result<Usage> {
    Ok(reads.view(&PROJECTION).await?.state(Usage::stream(&id)).await?.unwrap_or_default())
}

/// A level such as `users` or `storage`: the last one reported, in that month or any before.
pub async fn level(reads: &Reads, subject: Subject, meter: &str, month: Month) -> Result<Quantity> {
    // A subject's streams sort by month.
    let sql = "select state from {s}.states where stream between $1 and $2
               and (state::json -> 'meters' -> $3 ->> 'records')::bigint > 0 order by stream desc limit 1";
    let (first, last) = (Usage::stream(&UsageId(subject, Month::default())), Usage::stream(&UsageId(subject, month)));
    let found: Vec<Usage> = reads.view(&PROJECTION).await?.states(sql, &[&first, &last, &meter]).await?;
    Ok(found.first().map(|usage| usage.quantity(meter)).unwrap_or_default())
}
