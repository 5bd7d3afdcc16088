//! Lines, by id, by number and by customer, and the notices about them that the network refused.

use domain::line::{Event, FailedNotice, Line};
use domain::stored::Malformed;
use domain::{CustomerId, Entity, LineId, Phone};
use store::Columns;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "lines",
    revision: 2,
    aggregates: &["line"],
    mirrors: true,
    tables: r#"
        create table {s}.lines (
            customer_id bigint, id bigint, phone text collate "C" not null, stream text collate "C" not null,
            primary key (customer_id, id)
        );
        create index on {s}.lines (phone, id);
        -- Numbered 1, 2, 3…, so that neither the count nor a deep page scans the table.
        create table {s}.failed_notices (number bigint primary key, notice text not null);"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let opened = decoded::<Line>(events)?.into_iter().filter_map(|(stored, event)| match event {
        Event::Opened { application, .. } => Some((application, &stored.stream)),
        _ => None,
    });
    let opened = Vec::from_iter(opened);
    let columns = Columns::of(&opened)
        .with(|(application, _)| application.customer_id.0)
        .with(|(application, _)| application.user_id.0)
        .with(|(application, _)| application.phone.as_str())
        .with(|(_, stream)| stream);
    let sql = "insert into {s}.lines select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::text[])";
    tables.write(sql, columns).await?;

    let failed = Vec::from_iter(events.iter().filter(|event| event.event_type == "line.notice_failed"));
    let sql = format!(
        "insert into {{s}}.failed_notices
         select ({FAILED}) + number, notice from unnest($1::text[]) with ordinality new(notice, number)"
    );
    tables.write(&sql, Columns::of(&failed).with(|event| &event.data)).await
}

const FAILED: &str = "select coalesce(max(number), 0) from {s}.failed_notices";

/// Newest first.
pub async fn failed_notices(reads: &Reads, paging: Paging) -> Result<Page<FailedNotice>> {
    let view = reads.view(&PROJECTION).await?;
    let total = view.count(FAILED, &[]).await?;
    let sql = "select notice from {s}.failed_notices where number <= $1 order by number desc limit $2";
    let rows = view.query(sql, &[&(total - paging.offset()), &paging.size]).await?;
    let read = |row: &tokio_postgres::Row| {
        Ok(serde_json::from_str(row.try_get(0)?).map_err(|error| Malformed::new("a failed notice", error))?)
    };
    Ok(paging.page(rows.iter().map(read).collect::<Result<_>>()?, total))
}

const STATES: &str = "select (select state from {s}.states where stream = l.stream) from {s}.lines l";

pub async fn get(reads: &Reads, id: LineId) -> Result<Option<Line>> {
    Ok(reads.view(&PROJECTION).await?.state(Line::stream(&id)).await?.filter(Line::was_opened))
}

/// The last line to have had a number; with a customer, that customer's last.
pub async fn with_number(reads: &Reads, phone: &Phone, customer: Option<CustomerId>) -> Result<Option<Line>> {
    let sql = format!("{STATES} where phone = $1 order by id desc");
    let holders: Vec<Line> = reads.view(&PROJECTION).await?.states(&sql, &[&phone.as_str()]).await?;
    Ok(holders.into_iter().find(|line| customer.is_none_or(|customer| line.customer() == customer)))
}

pub async fn of_customer(reads: &Reads, customer: CustomerId, paging: Paging) -> Result<Page<Line>> {
    let view = reads.view(&PROJECTION).await?;
    let total = view.count("select count(*) from {s}.lines where customer_id = $1", &[&customer.0]).await?;
    let sql = format!("{STATES} where customer_id = $1 order by id desc limit $2 offset $3");
    Ok(paging.page(view.states(&sql, &[&customer.0, &paging.size, &paging.offset()]).await?, total))
}
