//! Each line's add-ons and each customer's plans.

use domain::subscription::Subscriptions;
use domain::{Entity, Subject};

use crate::{Projection, Reads, Result};

pub const PROJECTION: Projection = Projection {
    name: "subscriptions",
    revision: 1,
    aggregates: &["subscription"],
    mirrors: true,
    tables: "",
    fold: None,
};

pub async fn of(reads: &Reads, subject: Subject) -> Result<Subscriptions> {
    Ok(reads.view(&PROJECTION).await?.state(Subscriptions::stream(&subject)).await?.unwrap_or_default())
}
