//! Temporary files for the events of streams that do not fit in memory yet. A stream's all go to one file, in order.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use anyhow::{Context, Result};

use super::replay::Record;

const FILES: usize = 64;

/// Each has a hasher of its own, so a file that is spilled again is split anew.
pub struct Spill {
    hasher: RandomState,
    files: [Option<BufWriter<File>>; FILES],
}

impl Spill {
    pub fn new() -> Self {
        Self { hasher: RandomState::new(), files: [const { None }; FILES] }
    }

    pub fn put(&mut self, record: &Record) -> Result<()> {
        let slot = &mut self.files[self.hasher.hash_one(&record.stream) as usize % FILES];
        let file = match slot {
            Some(file) => file,
            None => slot.insert(BufWriter::new(tempfile::tempfile().context("cannot make a file in TMPDIR")?)),
        };
        let mut line = serde_json::to_vec(record)?;
        line.push(b'\n');
        file.write_all(&line).context("cannot write to a file in TMPDIR")
    }

    /// The records of each file.
    pub fn into_parts(self) -> impl Iterator<Item = Result<impl Iterator<Item = Result<Record>>>> {
        self.files.into_iter().flatten().map(|writer| {
            let mut file = writer.into_inner().context("cannot write to a file in TMPDIR")?;
            file.rewind()?;
            Ok(BufReader::new(file).lines().map(|line| Ok(serde_json::from_str(&line?)?)))
        })
    }
}
