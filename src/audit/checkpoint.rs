//! A signed head. Whoever can write to the database can recompute the chain, but not this.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use chrono::{SecondsFormat, Utc};
use serde::{Deserialize, Serialize};
use store::{Hash, Head};

use super::chain::Chain;
use super::{CheckOptions, keys};
use crate::settings::Settings;

const FORMAT: u32 = 1;

/// Bytes are in hex.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Checkpoint {
    format: u32,
    position: i64,
    hash: String,
    signed_at: String,
    public_key: String,
    signature: String,
}

impl Checkpoint {
    fn message(&self) -> String {
        format!("ledgerline checkpoint {}\n{}\n{}\n{}\n", self.format, self.position, self.hash, self.signed_at)
    }

    /// With no trusted key, the checkpoint's own will do.
    fn read(path: &Path, trusted: &[Vec<u8>]) -> Result<Head> {
        let checkpoint: Self = serde_json::from_slice(&std::fs::read(path)?).context("it is not a checkpoint")?;
        ensure!(checkpoint.format == FORMAT, "format {} needs a newer Ledgerline", checkpoint.format);
        let key = hex::decode(&checkpoint.public_key).unwrap_or_default();
        ensure!(trusted.is_empty() || trusted.contains(&key), "it was signed with a key that is not trusted");
        let signature = hex::decode(&checkpoint.signature).unwrap_or_default();
        ensure!(keys::has_signed(&key, &checkpoint.message(), &signature), "its signature is wrong");
        let mut hash = Hash::default();
        let is_head = checkpoint.position > 0 && hex::decode_to_slice(&checkpoint.hash, &mut hash).is_ok();
        ensure!(is_head, "it names no event");
        Ok(Head { position: checkpoint.position, hash, ..Head::default() })
    }
}

pub async fn sign(settings: &Settings, key: &Path, file: Option<&Path>) -> Result<()> {
    let (pair, head) = (keys::private(key)?, settings.checked_log().await?.head().await?);
    ensure!(head.position > 0, "the log is empty");
    let mut checkpoint = Checkpoint {
        format: FORMAT,
        position: head.position,
        hash: hex::encode(head.hash),
        signed_at: Utc::now().to_rfc3339_opts(SecondsFormat::Secs, true),
        public_key: hex::encode(pair.raw_public_key()?),
        signature: String::new(),
    };
    checkpoint.signature = hex::encode(keys::sign(&pair, &checkpoint.message())?);
    let json = serde_json::to_string_pretty(&checkpoint)?;
    let Some(file) = file else { return crate::print(json.as_bytes()) };
    keys::write_new(file, 0o644, &(json + "\n"))?;
    println!("signed position {} in {}", head.position, file.display());
    Ok(())
}

/// The checkpoints that a log is held against.
pub struct Evidence {
    signed: Vec<Head>,
    is_trusted: bool,
}

impl Evidence {
    pub fn read(options: &CheckOptions) -> Result<Self> {
        let trusted = options.public_key.iter().map(|path| keys::public(path)).collect::<Result<Vec<_>>>()?;
        let signed = options.checkpoint.iter().map(|path| {
            Checkpoint::read(path, &trusted).with_context(|| format!("the checkpoint {} is refused", path.display()))
        });
        Ok(Self { signed: signed.collect::<Result<_>>()?, is_trusted: !trusted.is_empty() })
    }

    pub fn chain(&self) -> Chain {
        Chain::vouched_by(self.signed.iter().copied())
    }

    /// What it proves of a log that has passed.
    pub fn meaning(&self) -> String {
        match (self.signed.iter().map(|head| head.position).max(), self.is_trusted) {
            (None, _) => "without --checkpoint, a recomputed chain is not ruled out".to_owned(),
            (Some(position), true) => {
                format!("a checkpoint with a trusted key proves that nothing up to position {position} has changed")
            }
            (Some(position), false) => format!(
                "the log matches the checkpoint at position {position}, but that only vouches for itself: whoever \
                 could replace it could sign a rewritten log. Name the key that you trust with --public-key"
            ),
        }
    }
}
