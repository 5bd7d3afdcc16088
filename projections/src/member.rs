//! Members, and their subscription history.

use domain::member::{Event, Member, Step};
use domain::stored::Malformed;
use domain::{Entity, Phone};
use store::Columns;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "members",
    revision: 1,
    aggregates: &["member"],
    mirrors: true,
    tables: "create table {s}.steps (member_id bigint, position bigint, step text not null, primary key (member_id, position));",
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let steps = decoded::<Member>(events)?.into_iter().filter_map(|(stored, event)| match event {
        Event::Subscribed(step) | Event::Cancelled(step) => Some((step.member_id.0, stored)),
        _ => None,
    });
    let steps = Vec::from_iter(steps);
    let columns = Columns::of(&steps).with(|(member, _)| member).with(|(_, stored)| stored.position);
    let sql = "insert into {s}.steps select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::text[])";
    tables.write(sql, columns.with(|(_, stored)| &stored.data)).await
}

/// The number's present member.
pub async fn get(reads: &Reads, phone: &Phone) -> Result<Option<Member>> {
    let member: Option<Member> = reads.view(&PROJECTION).await?.state(Member::stream(phone)).await?;
    Ok(member.filter(|member| member.active))
}

pub async fn history(reads: &Reads, member: &Member, paging: Paging) -> Result<Page<Step>> {
    let view = reads.view(&PROJECTION).await?;
    let total = view.count("select count(*) from {s}.steps where member_id = $1", &[&member.id.0]).await?;
    let sql = "select step from {s}.steps where member_id = $1 order by position desc limit $2 offset $3";
    let rows = view.query(sql, &[&member.id.0, &paging.size, &paging.offset()]).await?;
    let read = |row: &tokio_postgres::Row| {
        Ok(serde_json::from_str(row.try_get(0)?).map_err(|error| Malformed::new("a step", error))?)
    };
    Ok(paging.page(rows.iter().map(read).collect::<Result<_>>()?, total))
}
