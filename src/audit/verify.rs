//! `audit verify`, of a database or of an export.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::{Result, ensure};
use domain::stored::STATE_FORMAT;
use store::Log;
use store::audit::{Cursor, Frozen};
use tokio::sync::mpsc;
use tokio_postgres::Row;

use super::CheckOptions;
use super::check::{Check, Whole};
use super::checkpoint::Evidence;
use super::file::{Line, Reader};
use super::finding::Finding;
use super::read_models::{ReadModels, Scope};
use super::replay::Yield;
use super::tally::Tally;
use crate::progress;
use crate::settings::Settings;

pub async fn export(path: &Path, options: &CheckOptions) -> Result<()> {
    let (evidence, mut reader) = (Evidence::read(options)?, Reader::open(path)?);
    let (mut check, _) = Check::start(evidence.chain(), options.streams_in_memory);
    let reading = async {
        while let Some(line) = reader.next(&check.chain)? {
            if let Line::Event(event) = line {
                check.push(event, None).await?;
            }
        }
        Ok(())
    };
    let fed = reading.await;
    let whole = check.finish(fed).await?;
    drop(reader);
    report(&whole, &evidence);
    Ok(())
}

pub fn report(Whole { head, old_faults }: &Whole, evidence: &Evidence) {
    println!("the log is whole: {} events, up to hash {}", head.position, hex::encode(head.hash));
    println!("{}", evidence.meaning());
    let apart = if old_faults.is_empty() { "" } else { ", apart from what release 1 did:" };
    println!("bills and credit notes are numbered without a gap, and the money adds up{apart}");
    old_faults.iter().for_each(|fault| println!("  {fault}"));
}

pub async fn database(settings: &Settings, options: &CheckOptions, scope: Scope) -> Result<()> {
    let (evidence, live) = (Evidence::read(options)?, settings.checked_log().await?);
    let models = ReadModels::find(settings, &live).await?;
    let (whole, mut findings) = check_log(&live, &evidence, options).await?;
    findings.extend(models.cut_tail(whole.head.position));

    let mut compared = models.compare(scope).await?;
    findings.append(&mut compared.findings);
    findings.sort_by_key(|finding| finding.position);
    if let Some((first, others)) = findings.split_first() {
        compared.left_out.iter().for_each(|why| eprintln!("not compared: {why}"));
        others.iter().for_each(|also| eprintln!("also at position {}: {}", also.position, also.problem));
        return Err(first.clone().into());
    }
    report(&whole, &evidence);
    match compared.right.join(", ").as_str() {
        "" => println!("the replay agrees with the snapshots and the lookup keys"),
        names => println!("the replay agrees with the snapshots, the lookup keys and the read models {names}"),
    }
    compared.remarks.iter().for_each(|remark| println!("{remark}"));
    compared.left_out.iter().for_each(|why| println!("not compared: {why}"));
    if !compared.left_out.is_empty() {
        ensure!(scope != Scope::All, "not every read model was compared");
        if scope == Scope::Accessible {
            eprintln!("warning: not every read model was compared; with --strict that fails");
        }
    }
    Ok(())
}

/// The log, its snapshots and its lookup keys, as of one moment.
async fn check_log(live: &Log, evidence: &Evidence, options: &CheckOptions) -> Result<(Whole, Vec<Finding>)> {
    let log = Frozen::begin(live.database()).await?;
    let last = log.last_position().await?;
    let (keys, (mut check, yields)) = (Tally::until(last), Check::start(evidence.chain(), options.streams_in_memory));
    let checking = async {
        let fed = feed(&log, last, &mut check).await;
        check.finish(fed).await
    };
    let whole = tokio::join!(checking, expect_keys(yields, &keys)).0?;
    count_keys(&log, &keys).await?;
    Ok((whole, Vec::from_iter(keys.difference("the lookup keys differ from the log"))))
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

async fn expect_keys(mut yields: mpsc::Receiver<Yield>, keys: &Tally) {
    while let Some(yielded) = yields.recv().await {
        if let Yield::Keys(declared) = yielded {
            declared.iter().for_each(|(position, key)| keys.called_for(*position, &key[..]));
        }
    }
}

async fn count_keys(log: &Frozen, keys: &Tally) -> Result<()> {
    let count = |row: &Row| keys.found(row.try_get(0).unwrap_or(0), row.try_get::<_, &[u8]>(1).unwrap_or_default());
    log.scan("event_keys", "position, key", count).await?;
    Ok(log.scan_where("events", "position, key", "key is not null", count).await?)
}
