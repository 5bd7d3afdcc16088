//! Signatures, made without the code that checks them.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use openssl::hash::MessageDigest;
use openssl::pkey::{PKey, Private};
use openssl::sign::Signer;
use serde_json::Value;

pub fn base64_url(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub fn sign_sha256(key: &PKey<Private>, message: &[u8]) -> Vec<u8> {
    Signer::new(MessageDigest::sha256(), key).unwrap().sign_oneshot_to_vec(message).unwrap()
}

pub fn hmac_sha256(secret: &str, message: &[u8]) -> Vec<u8> {
    sign_sha256(&PKey::hmac(secret.as_bytes()).unwrap(), message)
}

pub fn jwt(header: Value, claims: Value, sign: impl Fn(&[u8]) -> Vec<u8>) -> String {
    let text = format!("{}.{}", base64_url(header.to_string()), base64_url(claims.to_string()));
    format!("{text}.{}", base64_url(sign(text.as_bytes())))
}
