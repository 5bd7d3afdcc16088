//! `audit import`. The file is checked while it is written, in a transaction that only commits if all of it is whole.

use std::path::Path;

use anyhow::{Context, Result};
use domain::stored::STATE_FORMAT;
use store::audit::{Companion, Restore};
use store::timers::Timer;
use store::{Event, Snapshot};
use tokio::sync::mpsc;

use super::check::Check;
use super::checkpoint::Evidence;
use super::file::{Line, Reader};
use super::finding::Finding;
use super::replay::Yield;
use super::{CheckOptions, verify};
use crate::progress;
use crate::settings::Settings;

const BATCH_LINES: usize = 5000;
const BATCH_BYTES: usize = 4 << 20;

pub async fn run(settings: &Settings, path: &Path, options: &CheckOptions) -> Result<()> {
    let (evidence, reader) = (Evidence::read(options)?, Reader::open(path)?);
    let log = settings.checked_log().await?;
    let reads = settings.reads(&log)?;
    // A read database that cannot be reached should fail the import before it commits.
    projections::prepare(reads.database()).await?;
    let restore = Restore::begin(log.database()).await?;

    let (mut check, yields) = Check::start(evidence.chain(), options.streams_in_memory);
    let checking = async {
        let fed = copy(reader, &mut check, &restore).await;
        check.finish(fed).await
    };
    let whole = match tokio::join!(checking, derive(yields, &restore)) {
        // Whichever half fails first makes PostgreSQL refuse the other's statements too.
        (Err(one), Err(other)) if !one.is::<Finding>() => Err(one.context(other)),
        (whole, derived) => whole.and_then(|whole| derived.map(|()| whole)),
    };
    let whole = whole.context("nothing was imported")?;
    restore.commit().await?;

    let bar = progress::bar(whole.head.position, "events");
    projections::rebuild::rebuild(&reads, projections::ALL, |at| bar.set_position(at.unsigned_abs()))
        .await
        .context("the log is imported, but the read models are not filled; run `ledgerline projections rebuild`")?;
    drop(bar);
    verify::report(&whole, &evidence);
    println!("imported it, and filled the read models");
    Ok(())
}

/// Lines that wait to be written. The rows are of one table.
#[derive(Default)]
struct Pending {
    events: Vec<Event>,
    table: Option<&'static Companion>,
    rows: Vec<String>,
    bytes: usize,
}

impl Pending {
    async fn flush(&mut self, restore: &Restore) -> Result<()> {
        let Self { events, table, rows, .. } = std::mem::take(self);
        if !events.is_empty() {
            restore.events(&events).await?;
        }
        if let Some(table) = table {
            restore.rows(table, &rows).await.with_context(|| format!("the rows of {} are refused", table.table))?;
        }
        Ok(())
    }
}

async fn copy(mut reader: Reader, check: &mut Check, restore: &Restore) -> Result<()> {
    let mut pending = Pending::default();
    while let Some(line) = reader.next(&check.chain)? {
        match line {
            Line::Event(event) => {
                check.push(event.clone(), None).await?;
                pending.bytes += event.data.len();
                pending.events.push(event);
            }
            Line::Row(companion, row) => {
                if pending.table.is_some_and(|earlier| earlier.table != companion.table) {
                    pending.flush(restore).await?;
                }
                (pending.table, pending.bytes) = (Some(companion), pending.bytes + row.len());
                pending.rows.push(row);
            }
        }
        if pending.events.len() + pending.rows.len() >= BATCH_LINES || pending.bytes >= BATCH_BYTES {
            pending.flush(restore).await?;
        }
    }
    pending.flush(restore).await
}

/// Writes what follows from the events. A delivery that has its event leaves no timer, so it is not made again.
async fn derive(mut yields: mpsc::Receiver<Yield>, restore: &Restore) -> Result<()> {
    while let Some(yielded) = yields.recv().await {
        let streams = match yielded {
            Yield::Keys(keys) => {
                restore.keys(&keys).await?;
                continue;
            }
            Yield::Streams(streams) => streams,
        };
        let (mut timers, mut snapshots) = (Vec::new(), Vec::new());
        for (stream, replayed) in streams {
            for domain::Timer { job, due } in replayed.state.pending_timers() {
                timers.push(Timer { stream: stream.clone(), job: job.into(), due: due.utc(), grace: job.grace() });
            }
            if replayed.version >= replayed.state.snapshot_every() {
                let (version, state) = (replayed.version, replayed.state.to_json()?);
                snapshots.push(Snapshot { stream, version, format: STATE_FORMAT, state });
            }
        }
        restore.timers(&timers).await?;
        restore.snapshots(&snapshots).await?;
    }
    Ok(())
}
