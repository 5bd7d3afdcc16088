//! Issued bills, by id, by subject, and across customers.

use std::collections::HashMap;

use domain::bill::{Bill, Event, Invoice, Statement, Status};
use domain::stored::Malformed;
use domain::{BillId, CustomerId, Instant, Money, Month, Subject};
use store::Columns;
use tokio_postgres::Row;
use tokio_postgres::types::ToSql;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "bills",
    revision: 2,
    aggregates: &["bill"],
    mirrors: false,
    tables: r#"
        create table {s}.bills (
            id bigint primary key, subject text collate "C" not null, month text collate "C" not null,
            customer_id bigint not null, number text collate "C", issued_at timestamptz not null, invoice text not null
        );
        create index on {s}.bills (subject, month, id);
        create index on {s}.bills (customer_id, id);
        create index on {s}.bills (month, id);
        create index on {s}.bills (number);
        create index on {s}.bills (issued_at, id);
        -- What changes, apart from the wide rows, which never do. `relief` is what is credited and written off, if any.
        create table {s}.standings (
            id bigint primary key, status text not null, paid text not null, relief text
        ) with (fillfactor = 80);
        create index on {s}.standings (status, id) where status <> 'PAID';"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

fn malformed(error: impl ToString) -> Malformed {
    Malformed::new("a bill", error)
}

struct Standing {
    status: Status,
    paid: Money,
    relief: Option<String>,
}

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let (mut issued, mut standings) = (Vec::new(), HashMap::<i64, Standing>::new());
    for (stored, event) in decoded::<Bill>(events)? {
        if let Some((id, paid, status)) = event.standing() {
            let relief = event.relief().map(|it| serde_json::to_string(&(it.credited, it.written_off))).transpose();
            let relief = relief.map_err(malformed)?.or_else(|| standings.remove(&id.0)?.relief);
            standings.insert(id.0, Standing { status, paid, relief });
        } else if let Event::Issued(invoice) = event {
            let Statement { invoice, paid, status, .. } = invoice.into();
            standings.insert(invoice.bill_id.0, Standing { status, paid, relief: None });
            issued.push((invoice, &stored.data));
        }
    }
    let sql = "insert into {s}.bills
               select unnest($1::bigint[]), unnest($2::text[]), unnest($3::text[]), unnest($4::bigint[]),
                      unnest($5::text[]), unnest($6::timestamptz[]), unnest($7::text[])";
    let columns = Columns::of(&issued)
        .with(|(invoice, _)| invoice.bill_id.0)
        .with(|(invoice, _)| invoice.subject.to_string())
        .with(|(invoice, _)| invoice.month.to_string())
        .with(|(invoice, _)| invoice.customer_id.0)
        .with(|(invoice, _)| invoice.number.as_ref().map(ToString::to_string))
        .with(|(invoice, _)| invoice.issued_at.utc())
        .with(|(_, json)| *json);
    tables.write(sql, columns).await?;

    let standings = Vec::from_iter(standings);
    let sql = "insert into {s}.standings as known
               select unnest($1::bigint[]), unnest($2::text[]), unnest($3::text[]), unnest($4::text[])
               on conflict (id) do update
               set status = excluded.status, paid = excluded.paid, relief = coalesce(excluded.relief, known.relief)";
    let columns = Columns::of(&standings)
        .with(|(id, _)| id)
        .with(|(_, standing)| <&str>::from(standing.status))
        .with(|(_, standing)| standing.paid.to_string())
        .with(|(_, standing)| &standing.relief);
    tables.write(sql, columns).await
}

const JOINED: &str = "{s}.bills join {s}.standings using (id)";
const STATEMENT: &str = "invoice, status, paid, relief";

fn statement(row: &Row) -> Result<Statement> {
    let invoice: Invoice = serde_json::from_str(row.try_get(0)?).map_err(malformed)?;
    let [status, paid] = [row.try_get::<_, &str>(1)?, row.try_get(2)?].map(serde_json::Value::from);
    let (status, paid) =
        (serde_json::from_value(status).map_err(malformed)?, serde_json::from_value(paid).map_err(malformed)?);
    let relief = row.try_get::<_, Option<&str>>(3)?.map(serde_json::from_str).transpose().map_err(malformed)?;
    let (credited, written_off) = relief.unwrap_or_default();
    Ok(Statement { invoice, paid, status, credited, written_off })
}

pub async fn get(reads: &Reads, id: BillId) -> Result<Option<Statement>> {
    let sql = format!("select {STATEMENT} from {JOINED} where id = $1");
    reads.view(&PROJECTION).await?.query(&sql, &[&id.0]).await?.first().map(statement).transpose()
}

/// The newest month first, and within it the newest bill.
pub async fn of(reads: &Reads, subject: Subject, month: Option<Month>, paging: Paging) -> Result<Page<Statement>> {
    const MATCHES: &str = "where subject = $1 and month between $2 and $3";
    let (view, subject) = (reads.view(&PROJECTION).await?, subject.to_string());
    let [first, last] = ["0", "A"].map(|bound| month.map_or(bound.to_owned(), |month| month.to_string()));
    let total = view.count(&format!("select count(*) from {{s}}.bills {MATCHES}"), &[&subject, &first, &last]).await?;
    let sql = format!("select {STATEMENT} from {JOINED} {MATCHES} order by month desc, id desc limit $4 offset $5");
    let rows = view.query(&sql, &[&subject, &first, &last, &paging.size, &paging.offset()]).await?;
    Ok(paging.page(rows.iter().map(statement).collect::<Result<_>>()?, total))
}

pub async fn has_overdue(reads: &Reads, subject: Subject) -> Result<bool> {
    let sql = format!("select from {JOINED} where subject = $1 and status = 'OVERDUE' limit 1");
    Ok(!reads.view(&PROJECTION).await?.query(&sql, &[&subject.to_string()]).await?.is_empty())
}

/// A bill must meet all that is given.
#[derive(Debug, Default)]
pub struct Filter {
    pub status: Option<Status>,
    /// Its lines' bills too.
    pub customer: Option<CustomerId>,
    pub month: Option<Month>,
    pub number: Option<String>,
    /// Issued from this instant on, and before that one.
    pub from: Option<Instant>,
    pub until: Option<Instant>,
}

/// Newest first. The total stops at 10,000, or just beyond the page.
pub async fn list(reads: &Reads, filter: &Filter, paging: Paging) -> Result<Page<Statement>> {
    fn given<T: ToSql + Sync>(value: &Option<T>) -> Option<&(dyn ToSql + Sync)> {
        value.as_ref().map(|value| value as _)
    }
    let (customer, month) = (filter.customer.map(|id| id.0), filter.month.map(|month| month.to_string()));
    let [from, until] = [filter.from, filter.until].map(|time| time.map(Instant::utc));
    let tests = [
        ("customer_id =", given(&customer)),
        ("month =", given(&month)),
        ("number =", given(&filter.number)),
        ("issued_at >=", given(&from)),
        ("issued_at <", given(&until)),
    ];
    // A status is one of our own words, and is written out so that the planner can take the index of unpaid bills.
    let mut matches = filter.status.map_or("true".to_owned(), |status| format!("status = '{status}'"));
    let mut params = Vec::new();
    for (test, value) in tests.into_iter().filter_map(|(test, value)| Some((test, value?))) {
        params.push(value);
        matches += &format!(" and {test} ${}", params.len());
    }
    let (view, next) = (reads.view(&PROJECTION).await?, params.len() + 1);
    let (limit, offset) = (paging.count_limit(), paging.offset());
    let sql = format!("select count(*) from (select from {JOINED} where {matches} limit ${next}) some_of");
    let total = view.count(&sql, &[&params[..], &[&limit]].concat()).await?;
    // Time never goes back along the log, so both orders are the same.
    let order = if from.or(until).is_some() { "issued_at desc, id desc" } else { "id desc" };
    let sql =
        format!("select {STATEMENT} from {JOINED} where {matches} order by {order} limit ${next} offset ${}", next + 1);
    let rows = view.query(&sql, &[&params[..], &[&paging.size, &offset]].concat()).await?;
    Ok(paging.page(rows.iter().map(statement).collect::<Result<_>>()?, total))
}
