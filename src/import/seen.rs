//! What earlier rows said, in a hash table on disk, so that memory does not grow with the file.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use store::digest;

/// A key's digest, the digest of its first value, its first row, and how often it came.
const SLOT: usize = 16 + 16 + 8 + 8;

pub struct Seen {
    file: File,
    slots: u64,
}

pub struct Sighting {
    /// 1 for the first.
    pub count: u64,
    pub first_row: u64,
    /// Whether the value is the first one's.
    pub agrees: bool,
}

impl Seen {
    /// The file has no name, and takes room only where it is written.
    pub fn with_room_for(keys: u64) -> io::Result<Self> {
        let (file, slots) = (tempfile::tempfile()?, keys + keys / 2 + 64);
        file.set_len(slots * SLOT as u64)?;
        Ok(Self { file, slots })
    }

    pub fn note(&mut self, key: &[&str], value: &[&str], row: u64) -> io::Result<Sighting> {
        let (key, value) = (fingerprint(key), fingerprint(value));
        let home = (u128::from_le_bytes(key) % u128::from(self.slots)) as u64;
        for place in (home..self.slots).chain(0..home).map(|slot| slot * SLOT as u64) {
            let mut slot = [0; SLOT];
            self.file.read_exact_at(&mut slot, place)?;
            let number = |at: usize| u64::from_le_bytes(std::array::from_fn(|index| slot[at + index]));
            let (first_value, first_row, count) = match number(40) {
                0 => (&value[..], row, 1),
                before if slot[..16] == key => (&slot[16..32], number(32), before + 1),
                _ => continue,
            };
            let written = [&key[..], first_value, &first_row.to_le_bytes(), &count.to_le_bytes()].concat();
            self.file.write_all_at(&written, place)?;
            return Ok(Sighting { count, first_row, agrees: first_value == value });
        }
        Err(io::Error::other("the file has grown while it was read"))
    }
}

pub fn fingerprint(parts: &[&str]) -> store::Digest {
    digest(&Vec::from_iter(parts.iter().map(|part| part.as_bytes())))
}
