//! `audit verify`, of a database or of an export.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::Result;
use domain::stored::STATE_FORMAT;
use store::Head;
use store::audit::{Cursor, Frozen};
use tokio::sync::mpsc;
use tokio_postgres::Row;

use super::CheckOptions;
use super::check::Check;
use super::checkpoint::Evidence;
use super::file::{Line, Reader};
use super::finding::Finding;
use super::read_models::ReadModels;
use super::replay::{Plan, Yield};
use super::tally::Tally;
use crate::progress;
use crate::settings::Settings;

pub async fn export(path: &Path, options: &CheckOptions) -> Result<()> {
    let (evidence, mut reader) = (Evidence::read(options)?, Reader::open(path)?);
    let (mut check, _) = Check::start(evidence.chain(), options.plan());
    let reading = async {
        while let Some(line) = reader.next(&check.chain)? {
            if let Line::Event(event) = line {
                check.push(event, None).await?;
            }
        }
        Ok(())
    };
    let fed = reading.await;
    let head = check.finish(fed).await?;
    drop(reader);
    report(head, &evidence);
    Ok(())
}

impl CheckOptions {
    pub(super) fn plan(&self) -> Plan {
        Plan { streams_in_memory: self.streams_in_memory as usize, ..Plan::default() }
    }
}

pub fn report(head: Head, evidence: &Evidence) {
    println!("the log is whole: {} events, up to hash {}", head.position, hex::encode(head.hash));
    println!("{}", evidence.meaning());
}

pub async fn database(settings: &Settings, options: &CheckOptions) -> Result<()> {
    let (evidence, live) = (Evidence::read(options)?, settings.checked_log().await?);
    let mut models = ReadModels::freeze(&settings.reads(&live)?).await?;
    let log = Frozen::begin(live.database()).await?;
    let last = log.last_position().await?;
    let (account_rows, keys) = (models.account_tally(last), Tally::until(last));
    let plan = Plan { marks: models.checkpoints(), account_rows: account_rows.clone(), ..options.plan() };

    let (mut check, yields) = Check::start(evidence.chain(), plan);
    let checking = async {
        let fed = feed(&log, last, &mut check).await;
        check.finish(fed).await
    };
    let (head, ()) = tokio::try_join!(checking, compare(yields, &mut models, account_rows.as_deref(), &keys))?;
    count_keys(&log, &keys).await?;

    let mut compared = models.conclude(head.position, account_rows.as_deref()).await?;
    compared.findings.extend(keys.difference("the lookup keys differ from the log"));
    compared.findings.sort_by_key(|finding| finding.position);
    if let Some((first, others)) = compared.findings.split_first() {
        others.iter().for_each(|also| eprintln!("also at position {}: {}", also.position, also.problem));
        return Err(first.clone().into());
    }
    report(head, &evidence);
    println!("the replay agrees with the snapshots, the lookup keys and the read models {}", compared.names.join(", "));
    compared.skipped.iter().for_each(|why| println!("not compared: {why}"));
    Ok(())
}

/// The stored snapshots, in step with the events.
struct Snapshots<'a> {
    cursor: Cursor<'a>,
    /// Empty only at the end.
    ahead: VecDeque<Row>,
}

impl Snapshots<'_> {
    async fn at(&mut self, position: i64) -> Result<Option<String>> {
        let Some(row) = self.ahead.pop_front_if(|row| row.try_get(0).ok() == Some(position)) else { return Ok(None) };
        if self.ahead.is_empty() {
            self.ahead = self.cursor.fetch().await?.into();
        }
        Ok(row.try_get(2)?)
    }
}

async fn feed(log: &Frozen, last: i64, check: &mut Check) -> Result<()> {
    let (bar, cursor) = (progress::bar(last, "events"), log.snapshots(STATE_FORMAT).await?);
    let mut snapshots = Snapshots { ahead: cursor.fetch().await?.into(), cursor };
    let take = async |page: Vec<Row>| -> Result<()> {
        for row in &page {
            let event = check.chain.read(row)?;
            let snapshot = snapshots.at(event.position).await?;
            check.push(event, snapshot).await?;
        }
        bar.inc(page.len() as u64);
        Ok(())
    };
    log.each_page(take).await?;
    check.chain.end()?;
    let Some(orphan) = snapshots.ahead.front() else { return Ok(()) };
    let stream: &str = orphan.try_get(1)?;
    Err(Finding::at(last + 1, format!("{stream} has a snapshot of an event that the log lacks")).into())
}

async fn compare(
    mut yields: mpsc::Receiver<Yield>,
    models: &mut ReadModels,
    account_rows: Option<&Tally>,
    keys: &Tally,
) -> Result<()> {
    let mut next_streams = async || loop {
        match yields.recv().await? {
            Yield::Keys(declared) => declared.iter().for_each(|(position, key)| keys.called_for(*position, &key[..])),
            Yield::Streams(streams) => return Some(streams),
        }
    };
    // No stream is finished before the log ends, so until then the read database is free for the long tables.
    let (counted, mut finished) = tokio::join!(models.count_account_rows(account_rows), next_streams());
    counted?;
    while let Some(streams) = finished {
        models.compare(&streams).await?;
        finished = next_streams().await;
    }
    Ok(())
}

async fn count_keys(log: &Frozen, keys: &Tally) -> Result<()> {
    let count = |row: &Row| keys.found(row.try_get(0).unwrap_or(0), row.try_get::<_, &[u8]>(1).unwrap_or_default());
    Ok(log.scan("event_keys", "position, key", count).await?)
}
