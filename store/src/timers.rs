//! The table of work that falls due. The writer fills and clears it; workers lease its rows.

use std::time::Duration;

use chrono::{DateTime, Utc};

use crate::{Database, Result};

/// How long a worker that died keeps its jobs from the others. A living one renews it.
pub const LEASE: Duration = Duration::from_secs(4);

#[derive(Debug)]
pub struct Timer {
    pub stream: String,
    pub job: &'static str,
    pub due: DateTime<Utc>,
    /// Real time before a worker may first take it.
    pub grace: Duration,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Task {
    pub stream: String,
    pub job: String,
}

/// Leases up to so many due timers of each job, and says how often each has been tried before.
pub async fn lease(database: &Database, now: DateTime<Utc>, room: &[(&str, usize)]) -> Result<Vec<(Task, i32)>> {
    let sql = "
        update timers set retry_at = now() + $4::int * interval '1 ms', attempts = attempts + 1
        where ctid = any(array(
            select ready.ctid from unnest($2::text[], $3::bigint[]) room(job, free)
            cross join lateral (select ctid from timers where job = room.job and due <= $1 and retry_at <= now()
                                order by due limit room.free for update skip locked) ready))
        returning stream, job, attempts - 1";
    let (jobs, free): (Vec<_>, Vec<_>) = room.iter().map(|(job, free)| (*job, *free as i64)).unzip();
    let rows = database.query(sql, &[&now, &jobs, &free, &(LEASE.as_millis() as i32)]).await?;
    rows.iter().map(|row| Ok((Task { stream: row.try_get(0)?, job: row.try_get(1)? }, row.try_get(2)?))).collect()
}

/// Sets when the tasks may next be taken. Rows that the writer is changing just now are left alone, so that this
/// never waits for the writer while the writer waits for it.
pub async fn postpone(database: &Database, tasks: &[&Task], by: Duration, succeeded: bool) -> Result<()> {
    let sql = "
        update timers set retry_at = now() + $3::int * interval '1 ms', attempts = case when $4 then 0 else attempts end
        where ctid = any(array(
            select found.ctid from unnest($1::text[], $2::text[]) task(stream, job)
            cross join lateral (select ctid from timers where stream = task.stream and job = task.job
                                for update skip locked) found))";
    let (streams, jobs): (Vec<_>, Vec<_>) = tasks.iter().map(|task| (&task.stream, &task.job)).unzip();
    database.query(sql, &[&streams, &jobs, &(by.as_millis() as i32), &succeeded]).await.map(drop)
}

/// The earliest timers of these jobs up to `until`, leased or not, with the time at which they all fall due.
pub async fn earliest(
    database: &Database,
    jobs: &[&str],
    until: DateTime<Utc>,
    limit: i64,
) -> Result<Option<(DateTime<Utc>, Vec<Task>)>> {
    let sql = "
        select first.* from unnest($1::text[]) wanted(job)
        cross join lateral (select stream, job, due from timers where job = wanted.job and due <= $2
                            order by due limit $3) first
        order by due, array_position($1, first.job), stream limit $3";
    let rows = database.query(sql, &[&jobs, &until, &limit]).await?;
    let Some(first) = rows.first() else { return Ok(None) };
    let (job, due): (String, DateTime<Utc>) = (first.try_get(1)?, first.try_get(2)?);
    let mut tasks = Vec::new();
    for row in &rows {
        if (row.try_get::<_, &str>(1)?, row.try_get(2)?) == (&job, due) {
            tasks.push(Task { stream: row.try_get(0)?, job: job.clone() });
        }
    }
    Ok(Some((due, tasks)))
}

/// A place in the order of one job's timers.
#[derive(Debug, Clone, Default)]
pub struct Place {
    pub due: DateTime<Utc>,
    pub stream: String,
}

/// The next timers of a job that are due by `until`, leased or not. Those that fall due together come in the order of
/// their streams' numbers.
pub async fn due_after(
    database: &Database,
    job: &str,
    until: DateTime<Utc>,
    after: &Place,
    limit: i64,
) -> Result<Vec<Place>> {
    let sql = "
        select due, stream from timers
        where job = $1 and due <= $2 and (due, length(stream), stream) > ($3, length($4::text), $4)
        order by due, length(stream), stream limit $5";
    let rows = database.query(sql, &[&job, &until, &after.due, &after.stream, &limit]).await?;
    rows.iter().map(|row| Ok(Place { due: row.try_get(0)?, stream: row.try_get(1)? })).collect()
}

pub async fn count_due(database: &Database, job: &str, until: DateTime<Utc>) -> Result<i64> {
    let sql = "select count(*) from timers where job = $1 and due <= $2";
    Ok(database.query_one(sql, &[&job, &until]).await?.try_get(0)?)
}
