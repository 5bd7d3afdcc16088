//! Everything that one batch writes, and the statements that write it.

use std::collections::HashMap;
use std::sync::Arc;

use crate::columns::Arrays;
use crate::exclusive::Write;
use crate::timers::Timer;
use crate::{Columns, Digest, Event, Exclusive, Result, idempotency, personal};

#[derive(Debug)]
pub struct Snapshot {
    pub stream: String,
    pub version: i32,
    pub format: i32,
    pub state: String,
}

/// No list may name a row twice. Deletions run before insertions.
#[derive(Default)]
pub struct Changes {
    pub events: Vec<Arc<Event>>,
    /// Each with the position of one of these events.
    pub keys: Vec<(Digest, i64)>,
    pub snapshots: Vec<Snapshot>,
    pub timers: Vec<Timer>,
    /// Stream and job.
    pub cleared_timers: Vec<(String, &'static str)>,
    pub remembered: Vec<(Digest, idempotency::Record)>,
    pub forgotten: Vec<Digest>,
    pub profiles: Vec<personal::Row>,
    pub former_addressees: Vec<personal::FormerAddressee>,
    pub secrets: Vec<(i64, personal::Secret)>,
    pub erased: Vec<i64>,
}

// Each statement writes only where `{gate}` holds: see `Statements::prepare`.

const EVENTS: &str = "
    insert into events (position, time, customer_id, version, schema_version, stream, type,
                        actor, role, channel, request_id, data, hash, key)
    select unnest($1::bigint[]), unnest($2::timestamptz[]), unnest($3::bigint[]), unnest($4::int[]),
           unnest($5::smallint[]), unnest($6::text[]), unnest($7::text[]), unnest($8::text[]), unnest($9::text[]),
           unnest($10::text[]), unnest($11::text[]), unnest($12::text[]), unnest($13::bytea[]),
           unnest($14::bytea[])
    where {gate}";

const SNAPSHOTS: &str = "
    insert into snapshots select unnest($1::text[]), unnest($2::int[]), unnest($3::int[]), unnest($4::text[])
    where {gate}
    on conflict (stream) do update set version = excluded.version, format = excluded.format, state = excluded.state";

const CLEARED_TIMERS: &str = "
    delete from timers
    where {gate} and stream = any($1) and (stream, job) in (select unnest($1::text[]), unnest($2::text[]))";

// A timer that moves keeps its `retry_at`, so that a worker's lease outlasts the change.
const TIMERS: &str = "
    insert into timers (stream, job, due, retry_at)
    select unnest($1::text[]), unnest($2::text[]), unnest($3::timestamptz[]), now() + unnest($4::int[]) * interval '1 ms'
    where {gate}
    on conflict (stream, job) do update set due = excluded.due";

const FORGOTTEN: &str = "delete from idempotency where {gate} and key = any($1)";

const REMEMBERED: &str = "
    insert into idempotency (key, fingerprint, outcome, position, customer_id)
    select unnest($1::bytea[]), unnest($2::bytea[]), unnest($3::text[]), unnest($4::bigint[]), unnest($5::bigint[])
    where {gate}";

const ERASED: &str = "
    with profiles as (delete from personal_data where {gate} and customer_id = any($1)),
         addressees as (delete from former_addressees where {gate} and customer_id = any($1)),
         secrets as (delete from customer_secrets where {gate} and customer_id = any($1)),
         exports as (delete from export_chunks where {gate} and customer_id = any($1))
    delete from idempotency where {gate} and customer_id = any($1)";

const PROFILES: &str = "
    insert into personal_data (customer_id, id_number, profile)
    select customer, nullif(number, ''), profile
    from unnest($1::bigint[], $2::text[], $3::text[]) kept(customer, number, profile)
    where {gate}
    on conflict (customer_id) do update set id_number = excluded.id_number, profile = excluded.profile";

const FORMER_ADDRESSEES: &str =
    "insert into former_addressees select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::text[]) where {gate}";

const SECRETS: &str = "insert into customer_secrets select unnest($1::bigint[]), unnest($2::bytea[]) where {gate}";

impl Changes {
    /// Writes all of it and commits, in one round trip.
    pub async fn commit(&self, transaction: Exclusive) -> Result<()> {
        let statements = self.statements();
        let writes = statements.prepare(&transaction, "true").await?;
        transaction.commit_after(&writes).await
    }

    pub(crate) fn statements(&self) -> Statements<'_> {
        let keys: HashMap<i64, &[u8]> = self.keys.iter().map(|(key, position)| (*position, key.as_slice())).collect();
        let events = Columns::of(&self.events)
            .with(|event| event.position)
            .with(|event| event.time)
            .with(|event| event.customer_id)
            .with(|event| event.version)
            .with(|event| event.schema_version)
            .with(|event| &event.stream)
            .with(|event| &event.event_type)
            .with(|event| &event.origin.actor)
            .with(|event| &event.origin.role)
            .with(|event| &event.origin.channel)
            .with(|event| &event.origin.request_id)
            .with(|event| &event.data)
            .with(|event| event.hash.as_slice())
            .with(|event| keys.get(&event.position).copied());
        let snapshots = Columns::of(&self.snapshots)
            .with(|snapshot| &snapshot.stream)
            .with(|snapshot| snapshot.version)
            .with(|snapshot| snapshot.format)
            .with(|snapshot| &snapshot.state);
        let cleared = Columns::of(&self.cleared_timers).with(|(stream, _)| stream).with(|(_, job)| job);
        let timers = Columns::of(&self.timers)
            .with(|timer| &timer.stream)
            .with(|timer| timer.job)
            .with(|timer| timer.due)
            .with(|timer| timer.grace.as_millis() as i32);
        let forgotten = Columns::of(&self.forgotten).with(Digest::as_slice);
        let remembered = Columns::of(&self.remembered)
            .with(|(key, _)| key.as_slice())
            .with(|(_, record)| record.fingerprint.as_slice())
            .with(|(_, record)| &record.outcome)
            .with(|(_, record)| record.position)
            .with(|(_, record)| record.personal_to);
        let secrets = Columns::of(&self.secrets).with(|(customer, _)| customer).with(|(_, secret)| secret.as_slice());
        let erased = Columns::of(&self.erased).with(|customer| customer);
        let profiles =
            Columns::of(&self.profiles).with(|row| row.customer_id).with(|row| &row.id_number).with(|row| &row.profile);
        let addressees = Columns::of(&self.former_addressees)
            .with(|row| row.customer_id)
            .with(|row| row.replaced_at)
            .with(|row| &row.addressee);

        Statements([
            (EVENTS, events.into_arrays()),
            (SNAPSHOTS, snapshots.into_arrays()),
            (CLEARED_TIMERS, cleared.into_arrays()),
            (TIMERS, timers.into_arrays()),
            (FORGOTTEN, forgotten.into_arrays()),
            (ERASED, erased.into_arrays()),
            (SECRETS, secrets.into_arrays()),
            (REMEMBERED, remembered.into_arrays()),
            (PROFILES, profiles.into_arrays()),
            (FORMER_ADDRESSEES, addressees.into_arrays()),
        ])
    }
}

/// In order, each with its rows if it has any.
pub(crate) struct Statements<'a>([(&'static str, Option<Arrays<'a>>); 10]);

impl Statements<'_> {
    /// They do nothing unless `gate`, a condition in SQL, holds.
    pub async fn prepare(&self, transaction: &Exclusive, gate: &str) -> Result<Vec<Write<'_>>> {
        let mut writes = Vec::new();
        for (sql, arrays) in &self.0 {
            if let Some(arrays) = arrays {
                writes.push((transaction.prepare(&sql.replace("{gate}", gate)).await?, arrays.params()));
            }
        }
        Ok(writes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_insertion_and_deletion_has_the_gate() {
        for (sql, _) in Changes::default().statements().0 {
            let writes = sql.matches("insert into").count() + sql.matches("delete from").count();
            assert!(writes > 0 && sql.matches("where {gate}").count() == writes, "{sql}");
        }
    }
}
