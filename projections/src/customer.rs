//! Customers, without their personal data.

use domain::customer::Customer;
use domain::{CustomerId, Entity};
use store::Columns;

use crate::{Page, Paging, Projection, Reads, Result, Tables};

pub const PROJECTION: Projection = Projection {
    name: "customers",
    revision: 1,
    aggregates: &["customer"],
    mirrors: true,
    // Numbered 1, 2, 3…, so that neither the count nor a deep page scans the table.
    tables: r#"create table {s}.customers (number bigint primary key, stream text collate "C" not null);"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

const COUNT: &str = "select coalesce(max(number), 0) from {s}.customers";

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let registered = Vec::from_iter(events.iter().filter(|event| event.version == 1));
    let sql = format!(
        "insert into {{s}}.customers select ({COUNT}) + number, stream from unnest($1::text[]) with ordinality new(stream, number)"
    );
    tables.write(&sql, Columns::of(&registered).with(|event| &event.stream)).await
}

pub async fn get(reads: &Reads, id: CustomerId) -> Result<Option<Customer>> {
    reads.view(&PROJECTION).await?.state(Customer::stream(&id)).await
}

/// Those of the customers that exist, in the order given.
pub async fn get_all(reads: &Reads, ids: &[CustomerId]) -> Result<Vec<Customer>> {
    reads.view(&PROJECTION).await?.states_of(ids.iter().map(Customer::stream).collect()).await
}

pub async fn list(reads: &Reads, paging: Paging) -> Result<Page<Customer>> {
    let view = reads.view(&PROJECTION).await?;
    let total = view.count(COUNT, &[]).await?;
    let sql = "select (select state from {s}.states where stream = c.stream) from {s}.customers c
               where number <= $1 order by number desc limit $2";
    Ok(paging.page(view.states(sql, &[&(total - paging.offset()), &paging.size]).await?, total))
}
