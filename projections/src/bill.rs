//! Issued bills, by id and by subject.

use std::collections::HashMap;

use domain::bill::{Bill, Event, Statement};
use domain::stored::Malformed;
use domain::{BillId, Month, Subject};
use store::Columns;
use tokio_postgres::Row;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "bills",
    revision: 1,
    aggregates: &["bill"],
    mirrors: false,
    tables: r#"
        create table {s}.bills (
            id bigint primary key, subject text collate "C" not null, month text collate "C" not null,
            invoice text not null
        );
        create index on {s}.bills (subject, month, id);
        -- What is paid and the status, as a JSON pair, once they differ from the invoice's. The wide rows never change.
        create table {s}.standings (id bigint primary key, standing text not null) with (fillfactor = 80);"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

fn malformed(error: serde_json::Error) -> Malformed {
    Malformed::new("a bill", error)
}

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let (mut issued, mut standings) = (Vec::new(), HashMap::new());
    for (stored, event) in decoded::<Bill>(events)? {
        if let Some((id, paid, status)) = event.standing() {
            standings.insert(id.0, serde_json::to_string(&(paid, status)).map_err(malformed)?);
        } else if let Event::Issued(invoice) = event {
            issued.push((invoice.bill_id.0, invoice.subject.to_string(), invoice.month.to_string(), &stored.data));
        }
    }
    let sql =
        "insert into {s}.bills select unnest($1::bigint[]), unnest($2::text[]), unnest($3::text[]), unnest($4::text[])";
    let columns = Columns::of(&issued).with(|row| row.0).with(|row| &row.1).with(|row| &row.2).with(|row| row.3);
    tables.write(sql, columns).await?;

    let standings = Vec::from_iter(standings);
    let sql = "insert into {s}.standings select unnest($1::bigint[]), unnest($2::text[])
               on conflict (id) do update set standing = excluded.standing";
    tables.write(sql, Columns::of(&standings).with(|row| row.0).with(|row| &row.1)).await
}

const STATEMENTS: &str = "select invoice, (select standing from {s}.standings where id = b.id) from {s}.bills b";

fn statement(row: &Row) -> Result<Statement> {
    let invoice: domain::bill::Invoice = serde_json::from_str(row.try_get(0)?).map_err(malformed)?;
    let mut statement = Statement::from(invoice);
    if let Some(standing) = row.try_get::<_, Option<&str>>(1)? {
        (statement.paid, statement.status) = serde_json::from_str(standing).map_err(malformed)?;
    }
    Ok(statement)
}

pub async fn get(reads: &Reads, id: BillId) -> Result<Option<Statement>> {
    let rows = reads.view(&PROJECTION).await?.query(&format!("{STATEMENTS} where id = $1"), &[&id.0]).await?;
    rows.first().map(statement).transpose()
}

/// The newest month first, and within it the newest bill.
pub async fn of(reads: &Reads, subject: Subject, month: Option<Month>, paging: Paging) -> Result<Page<Statement>> {
    const MATCHES: &str = "where subject = $1 and month between $2 and $3";
    let (view, subject) = (reads.view(&PROJECTION).await?, subject.to_string());
    let [first, last] = ["0", "A"].map(|bound| month.map_or(bound.to_owned(), |month| month.to_string()));
    let total = view.count(&format!("select count(*) from {{s}}.bills {MATCHES}"), &[&subject, &first, &last]).await?;
    let sql = format!("{STATEMENTS} {MATCHES} order by month desc, id desc limit $4 offset $5");
    let rows = view.query(&sql, &[&subject, &first, &last, &paging.size, &paging.offset()]).await?;
    Ok(paging.page(rows.iter().map(statement).collect::<Result<_>>()?, total))
}
