//! Ed25519 keys, in the PEM files that OpenSSL reads and writes too.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use base64::prelude::{BASE64_STANDARD, Engine};

/// The DER of an Ed25519 SubjectPublicKeyInfo, up to the key's 32 bytes (RFC 8410).
const PUBLIC_PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";

/// Both kinds of key fit on one line.
fn pem(label: &str, der: &[u8]) -> String {
    format!("-----BEGIN {label}-----\n{}\n-----END {label}-----\n", BASE64_STANDARD.encode(der))
}

fn read_pem(path: &Path, label: &str) -> Result<Option<Vec<u8>>> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let text = String::from_utf8_lossy(&bytes);
    let body = text.split_once(&format!("-----BEGIN {label}-----")).and_then(|(_, rest)| rest.split_once("-----END"));
    Ok(body.and_then(|(body, _)| BASE64_STANDARD.decode(String::from_iter(body.split_whitespace())).ok()))
}

/// Never replaces a file: an old key or checkpoint cannot be made again.
pub fn write_new(path: &Path, mode: u32, text: &str) -> Result<()> {
    let file = OpenOptions::new().write(true).create_new(true).mode(mode).open(path);
    let written = file.and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.sync_all()));
    written.with_context(|| format!("cannot create {}", path.display()))
}

pub fn generate(private: &Path) -> Result<()> {
    let public = private.with_added_extension("pub");
    ensure!(!public.exists(), "cannot create {}: it exists", public.display());
    let pair = Ed25519KeyPair::generate()?;
    write_new(private, 0o600, &pem("PRIVATE KEY", pair.to_pkcs8v1()?.as_ref()))?;
    write_new(&public, 0o644, &pem("PUBLIC KEY", &[PUBLIC_PREFIX, pair.public_key().as_ref()].concat()))?;
    println!("wrote the private key to {}; keep it away from the database", private.display());
    println!("wrote the public key to {}; give it to whoever verifies", public.display());
    Ok(())
}

pub fn private(path: &Path) -> Result<Ed25519KeyPair> {
    let pair = read_pem(path, "PRIVATE KEY")?.and_then(|der| Ed25519KeyPair::from_pkcs8(&der).ok());
    pair.with_context(|| format!("{} is not an Ed25519 private key; `audit keygen` makes one", path.display()))
}

pub fn public(path: &Path) -> Result<Vec<u8>> {
    let key = read_pem(path, "PUBLIC KEY")?.and_then(|der| Some(der.strip_prefix(PUBLIC_PREFIX)?.to_vec()));
    key.with_context(|| format!("{} is not an Ed25519 public key", path.display()))
}
