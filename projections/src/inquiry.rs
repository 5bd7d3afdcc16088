//! Bill inquiries and their history.

use chrono::NaiveDate;
use domain::inquiry::{Event, Inquiry, Status};
use domain::{CustomerId, Entity, InquiryId, LineId};
use store::Columns;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "inquiries",
    revision: 1,
    aggregates: &["inquiry"],
    mirrors: true,
    tables: r#"
        create table {s}.inquiries (
            id bigint not null, line_id bigint not null, customer_id bigint not null, day date not null,
            stream text collate "C" primary key, status text not null
        );
        create index on {s}.inquiries (day, id);
        create index on {s}.inquiries (status, day, id);
        create index on {s}.inquiries (customer_id, day, id);
        -- Counts for the history of all customers, which is too long to count row by row.
        create table {s}.days (day date, status text, inquiries bigint not null, primary key (day, status));"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

const ADD_TO_DAYS: &str = "on conflict (day, status) do update set inquiries = days.inquiries + excluded.inquiries";

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let (mut requests, mut outcomes) = (Vec::new(), Vec::new());
    for (stored, event) in decoded::<Inquiry>(events)? {
        match event {
            Event::Requested(request) => requests.push((request, &stored.stream)),
            Event::Completed { .. } => outcomes.push((&stored.stream, <&str>::from(Status::Completed))),
            Event::Failed { .. } => outcomes.push((&stored.stream, Status::Failed.into())),
            Event::CallbackAccepted {} => {}
        }
    }

    let sql = format!(
        "with new as (
             insert into {{s}}.inquiries
             select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::date[]),
                    unnest($5::text[]), 'PROCESSING'
             returning day, status)
         insert into {{s}}.days select day, status, count(*) from new group by 1, 2 {ADD_TO_DAYS}"
    );
    let columns = Columns::of(&requests)
        .with(|(request, _)| request.inquiry_id.0)
        .with(|(request, _)| request.user_id.0)
        .with(|(request, _)| request.customer_id.0)
        .with(|(request, _)| request.day)
        .with(|(_, stream)| stream);
    tables.write(&sql, columns).await?;

    let sql = format!(
        "with ended as (
             update {{s}}.inquiries set status = ($2::text[])[array_position($1, stream)] where stream = any($1)
             returning day, status)
         insert into {{s}}.days
         select day, status, count(*) from ended group by 1, 2
         union all select day, 'PROCESSING', -count(*) from ended group by 1 {ADD_TO_DAYS}"
    );
    tables.write(&sql, Columns::of(&outcomes).with(|(stream, _)| stream).with(|(_, status)| status)).await
}

pub async fn get(reads: &Reads, id: InquiryId) -> Result<Option<Inquiry>> {
    reads.view(&PROJECTION).await?.state(Inquiry::stream(&id)).await
}

pub struct Filter {
    /// A customer, and perhaps one of its lines.
    pub whose: Option<(CustomerId, Option<LineId>)>,
    /// Local days, both included.
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    pub status: Option<Status>,
}

pub async fn history(reads: &Reads, filter: &Filter, paging: Paging) -> Result<Page<Inquiry>> {
    let view = reads.view(&PROJECTION).await?;
    let (customer, line) =
        filter.whose.map_or((None, None), |(customer, line)| (Some(customer.0), line.map(|line| line.0)));
    let status = filter.status.map(<&str>::from);
    // Each combination is its own statement, so that each gets the plan with the right index.
    let equals = |column: &str, parameter: &str, is_given: bool| match is_given {
        true => format!("{column} = {parameter}"),
        false => format!("{parameter} is null"),
    };
    let matches = format!(
        "day between coalesce($1::date, '-infinity') and coalesce($2::date, 'infinity') and {} and {} and {}",
        equals("status", "$3::text", status.is_some()),
        equals("customer_id", "$4::bigint", customer.is_some()),
        equals("line_id", "$5::bigint", line.is_some()),
    );
    let counted = if customer.is_some() {
        "count(*) from {s}.inquiries"
    } else {
        "coalesce(sum(inquiries), 0)::bigint from {s}.days"
    };
    let (size, offset) = (paging.size, paging.offset());
    let params: store::Params = &[&filter.from, &filter.to, &status, &customer, &line, &size, &offset];
    let total = view.count(&format!("select {counted} where {matches}"), &params[..5]).await?;
    let sql = format!(
        "select (select state from {{s}}.states where stream = page.stream) from (
             select * from {{s}}.inquiries where {matches} order by day desc, id desc limit $6 offset $7) page
         order by day desc, id desc"
    );
    Ok(paging.page(view.states(&sql, params).await?, total))
}
