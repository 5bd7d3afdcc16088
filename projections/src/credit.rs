//! Credits, by customer.

use std::collections::BTreeMap;

use domain::CustomerId;
use domain::credit::{Credits, Standing};
use domain::stored::Malformed;
use store::Columns;
use tokio_postgres::Row;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "credits",
    revision: 1,
    aggregates: &["credit"],
    mirrors: false,
    tables: "
        create table {s}.credits (id bigint primary key, customer_id bigint not null, standing text not null)
            with (fillfactor = 80);
        create index on {s}.credits (customer_id, id);",
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

fn malformed(error: impl ToString) -> Malformed {
    Malformed::new("a credit", error)
}

fn read(row: &Row) -> Result<Standing> {
    Ok(serde_json::from_str(row.try_get(0)?).map_err(malformed)?)
}

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let events = decoded::<Credits>(events)?;
    let ids = Vec::from_iter(events.iter().map(|(_, event)| event.credit_id().0));
    let mut standings = BTreeMap::new();
    for row in tables.query("select standing from {s}.credits where id = any($1)", &[&ids]).await? {
        let known = read(&row)?;
        standings.insert(known.terms.credit_id, known);
    }
    for (_, event) in events {
        let id = event.credit_id();
        match standings.get_mut(&id) {
            Some(standing) => standing.follow(&event),
            None => drop(standings.insert(id, Standing::of(event).ok_or_else(|| malformed("it has no grant"))?)),
        }
    }
    let row = |it: &Standing| Ok((it.terms.credit_id.0, it.customer.0, serde_json::to_string(it).map_err(malformed)?));
    let rows = standings.values().map(row).collect::<Result<Vec<_>>>()?;
    let sql = "insert into {s}.credits select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::text[])
               on conflict (id) do update set standing = excluded.standing";
    tables.write(sql, Columns::of(&rows).with(|row| row.0).with(|row| row.1).with(|row| &row.2)).await
}

/// Newest first.
pub async fn of(reads: &Reads, customer: CustomerId, paging: Paging) -> Result<Page<Standing>> {
    let view = reads.view(&PROJECTION).await?;
    let total = view.count("select count(*) from {s}.credits where customer_id = $1", &[&customer.0]).await?;
    let sql = "select standing from {s}.credits where customer_id = $1 order by id desc limit $2 offset $3";
    let rows = view.query(sql, &[&customer.0, &paging.size, &paging.offset()]).await?;
    Ok(paging.page(rows.iter().map(read).collect::<Result<_>>()?, total))
}
