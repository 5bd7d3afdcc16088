//! The export format: the events, then rows of other tables, then a line that closes the file.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBarIter;
use serde::Deserialize;
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};
use store::audit::{COMPANIONS, Companion};
use store::{Event, Head};

use super::chain::Chain;
use crate::progress;

const MAX_LINE_BYTES: u64 = 64 << 20;
const ROW_START: &str = r#"{"table":"#;
const END_START: &str = r#"{"end":"#;

/// The lines between the events and the end. The chain does not cover them, so they have a hash of their own.
#[derive(Default)]
pub struct Rows {
    count: u64,
    hasher: Sha256,
}

impl Rows {
    fn note(&mut self, line: &str) {
        self.count += 1;
        self.hasher.update(line);
        self.hasher.update("\n");
    }

    pub fn line(&mut self, companion: &Companion, row: &str) -> String {
        let line = format!(r#"{ROW_START}"{}","row":{row}}}"#, companion.table);
        self.note(&line);
        line
    }

    pub fn end(&self, head: Head) -> String {
        let (hash, rows_hash) = (hex::encode(head.hash), hex::encode(self.hasher.clone().finalize()));
        format!(
            r#"{END_START}{{"format":1,"events":{},"hash":"{hash}","rows":{},"rowsHash":"{rows_hash}"}}}}"#,
            head.position, self.count
        )
    }
}

pub enum Line {
    Event(Event),
    Row(&'static Companion, String),
}

fn row(line: &str) -> Option<Line> {
    #[derive(Deserialize)]
    struct Row<'a> {
        table: &'a str,
        row: &'a RawValue,
    }
    let read: Row = serde_json::from_str(line).ok()?;
    Some(Line::Row(COMPANIONS.iter().find(|known| known.table == read.table)?, read.row.get().to_owned()))
}

pub struct Reader {
    file: BufReader<ProgressBarIter<File>>,
    buffer: Vec<u8>,
    rows: Rows,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "cannot read {}: it is a folder", path.display());
        let bar = progress::bar(metadata.len().cast_signed(), "bytes");
        let file = BufReader::with_capacity(1 << 18, bar.wrap_read(file));
        Ok(Self { file, buffer: Vec::new(), rows: Rows::default() })
    }

    /// `chain` must have linked every event so far. `None` says that the file has ended as it should.
    pub fn next(&mut self, chain: &Chain) -> Result<Option<Line>> {
        let number = chain.head().position.unsigned_abs() + self.rows.count + 1;
        let damaged = |problem: &str| chain.broken(format!("line {number} {problem}"));
        self.buffer.clear();
        self.file.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut self.buffer).context("cannot read the file")?;
        let line =
            self.buffer.strip_suffix(b"\n").ok_or_else(|| damaged("is missing or unfinished: the file is cut off"))?;
        let line = std::str::from_utf8(line).map_err(|_| damaged("is not UTF-8"))?;

        if line.starts_with(END_START) {
            let is_due = line == self.rows.end(chain.head());
            ensure!(is_due, damaged("closes another file: what comes before it was cut off or changed"));
            ensure!(self.file.fill_buf()?.is_empty(), damaged("closes the file, but more follows"));
            Ok(None)
        } else if line.starts_with(ROW_START) || self.rows.count > 0 {
            self.rows.note(line);
            Ok(Some(row(line).ok_or_else(|| damaged("is not a row of a known table"))?))
        } else {
            Ok(Some(Line::Event(
                Event::from_cloud_event(line).ok_or_else(|| damaged("is not an event as an export has it"))?,
            )))
        }
    }
}
