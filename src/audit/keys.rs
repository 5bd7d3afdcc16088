//! Ed25519 keys, in the PEM files that OpenSSL reads and writes too.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use openssl::pkey::{Id, PKey, Private, Public};
use openssl::sign::{Signer, Verifier};

/// The DER of an Ed25519 SubjectPublicKeyInfo, up to the key's 32 bytes (RFC 8410).
const PUBLIC_PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";

/// What comes right before the key's 32 bytes in both versions of PKCS #8. OpenSSL 3.0 itself reads only the first.
const BEFORE_PRIVATE: &[u8] = b"\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20";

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
    let pair = PKey::generate_ed25519()?;
    write_new(private, 0o600, &pem("PRIVATE KEY", &pair.private_key_to_pkcs8()?))?;
    write_new(&public, 0o644, &pem("PUBLIC KEY", &pair.public_key_to_der()?))?;
    println!("wrote the private key to {}; keep it away from the database", private.display());
    println!("wrote the public key to {}; give it to whoever verifies", public.display());
    Ok(())
}

pub fn private(path: &Path) -> Result<PKey<Private>> {
    let pair = read_pem(path, "PRIVATE KEY")?.and_then(|der| {
        let key = der.windows(BEFORE_PRIVATE.len() + 32).find_map(|window| window.strip_prefix(BEFORE_PRIVATE))?;
        PKey::private_key_from_raw_bytes(key, Id::ED25519).ok()
    });
    pair.with_context(|| format!("{} is not an Ed25519 private key; `audit keygen` makes one", path.display()))
}

pub fn public(path: &Path) -> Result<Vec<u8>> {
    let key = read_pem(path, "PUBLIC KEY")?.and_then(|der| Some(der.strip_prefix(PUBLIC_PREFIX)?.to_vec()));
    key.with_context(|| format!("{} is not an Ed25519 public key", path.display()))
}

pub fn sign(pair: &PKey<Private>, message: &str) -> Result<Vec<u8>> {
    Ok(Signer::new_without_digest(pair)?.sign_oneshot_to_vec(message.as_bytes())?)
}

pub fn has_signed(public_key: &[u8], message: &str, signature: &[u8]) -> bool {
    let check = |key: PKey<Public>| Verifier::new_without_digest(&key)?.verify_oneshot(signature, message.as_bytes());
    PKey::public_key_from_raw_bytes(public_key, Id::ED25519).and_then(check).unwrap_or(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_private_key_is_read_in_both_versions_of_pkcs_8() {
        // The first test of RFC 8032, section 7.1.
        let seed = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60";
        let public_key = "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a";
        let key = format!("300506032b657004220420{seed}");
        for der in [format!("302e020100{key}"), format!("3051020101{key}812100{public_key}")] {
            let file = tempfile::NamedTempFile::new().unwrap();
            fs::write(&file, pem("PRIVATE KEY", &hex::decode(der).unwrap())).unwrap();
            let signature = sign(&private(file.path()).unwrap(), "text").unwrap();
            let public_key = hex::decode(public_key).unwrap();
            assert!(has_signed(&public_key, "text", &signature) && !has_signed(&public_key, "other", &signature));
        }
    }
}
