//! Customers' exports.

use domain::Entity;
use domain::export::{Export, ExportId};

use crate::{Projection, Reads, Result};

pub const PROJECTION: Projection =
    Projection { name: "exports", revision: 1, aggregates: &["export"], mirrors: true, tables: "", fold: None };

pub async fn get(reads: &Reads, id: ExportId) -> Result<Option<Export>> {
    reads.view(&PROJECTION).await?.state(Export::stream(&id)).await
}
