//! Stripe's webhooks: their signature, and which payment each is about.

use commands::cards::Notice;
use domain::{Code, Invalid};
use hmac::{Hmac, KeyInit, Mac};
use serde::Deserialize;
use sha2::Sha256;

/// As in Stripe's own libraries.
const TOLERANCE_SECONDS: u64 = 300;

/// `header` is `t=SECONDS,v1=HEX`, with a `v1` for each secret that is in force.
pub fn check_signature(secret: &str, header: &str, body: &[u8], now: i64) -> Result<(), Invalid> {
    let values = |name: &'static str| header.split(',').filter_map(move |pair| pair.trim().strip_prefix(name));
    let time = values("t=").next().unwrap_or_default();
    let key = Hmac::<Sha256>::new_from_slice(secret.as_bytes());
    let signed = key.map(|key| key.chain_update(time).chain_update(".").chain_update(body));
    let mut signatures = values("v1=").take(8).filter_map(|signature| hex::decode(signature).ok());
    if !signed.is_ok_and(|signed| signatures.any(|signature| signed.clone().verify_slice(&signature).is_ok())) {
        return Err(Invalid::new("its Stripe-Signature is missing or wrong"));
    }
    match time.parse::<i64>() {
        Ok(time) if time.abs_diff(now) <= TOLERANCE_SECONDS => Ok(()),
        _ => Err(Invalid::new("its Stripe-Signature is over five minutes old")),
    }
}

pub fn read(body: &[u8]) -> Option<Notice> {
    #[derive(Deserialize)]
    struct Event {
        data: Data,
    }
    #[derive(Deserialize)]
    struct Data {
        object: Object,
    }
    #[derive(Deserialize)]
    struct Object {
        object: String,
        id: Code,
        payment_intent: Option<Code>,
    }
    let Object { object, id, payment_intent } = serde_json::from_slice::<Event>(body).ok()?.data.object;
    match object.as_str() {
        "payment_intent" => Some(Notice { payment: id, dispute: None }),
        "charge" | "refund" => Some(Notice { payment: payment_intent?, dispute: None }),
        "dispute" => Some(Notice { payment: payment_intent?, dispute: Some(id) }),
        _ => None,
    }
}
