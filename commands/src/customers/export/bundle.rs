//! A zip file that goes into the database as it is written.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chrono::{Datelike, Timelike};
use domain::Instant;
use domain::stored::Malformed;
use store::archive::Draft;
use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, DateTime, ZipWriter};

use crate::Result;

const CHUNK_BYTES: usize = 256 * 1024;

/// Compressed bytes that are not stored yet. It is shared because the zip writer owns what it writes to.
#[derive(Clone, Default)]
struct Spool(Arc<Mutex<Vec<u8>>>);

impl Spool {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, at_least: usize) -> Option<Vec<u8>> {
        let mut bytes = self.bytes();
        (bytes.len() >= at_least).then(|| std::mem::take(&mut *bytes))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Bundle {
    zip: ZipWriter<StreamWriter<Spool>>,
    options: SimpleFileOptions,
    spool: Spool,
    draft: Draft,
}

fn unwritable(error: impl ToString) -> Malformed {
    Malformed::new("an archive", error)
}

fn zip_time(time: Instant) -> Option<DateTime> {
    let time = time.utc();
    let [month, day, hour, minute] = [time.month(), time.day(), time.hour(), time.minute()].map(|part| part as u8);
    DateTime::from_date_and_time(time.year().try_into().ok()?, month, day, hour, minute, 0).ok()
}

impl Bundle {
    /// A file of 4 GB needs ZIP64, which not every program opens, so it is used only if one `may_be_huge`.
    pub fn new(draft: Draft, time: Instant, may_be_huge: bool) -> Self {
        let spool = Spool::default();
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .large_file(may_be_huge)
            .last_modified_time(zip_time(time).unwrap_or_default());
        Self { zip: ZipWriter::new_stream(spool.clone()), options, spool, draft }
    }

    pub fn start(&mut self, name: &str) -> Result<()> {
        Ok(self.zip.start_file(name, self.options).map_err(unwritable)?)
    }

    /// Adds to the file that was started last.
    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.zip.write_all(bytes).map_err(unwritable)?;
        match self.spool.take(CHUNK_BYTES) {
            Some(chunk) => Ok(self.draft.append(&chunk).await?),
            None => Ok(self.draft.keep_alive().await?),
        }
    }

    pub async fn commit(self) -> Result<()> {
        let Self { zip, spool, mut draft, .. } = self;
        zip.finish().map_err(unwritable)?;
        if let Some(chunk) = spool.take(1) {
            draft.append(&chunk).await?;
        }
        Ok(draft.commit().await?)
    }
}
