//! Signatures as the Standard Webhooks specification defines them.

use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

/// As forgiving as the official libraries are.
const ANY_BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// One or more keys, each of which signs.
#[derive(Clone)]
pub struct WebhookSecret(Vec<Hmac<Sha256>>);

impl FromStr for WebhookSecret {
    type Err = &'static str;

    /// `whsec_` and base64, as the specification writes a secret. Any other text is its own bytes, and if it is base64
    /// also what that stands for, which is how the official libraries read it.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let keys = match text.strip_prefix("whsec_") {
            Some(encoded) => vec![STANDARD.decode(encoded).map_err(|_| "what follows whsec_ must be base64")?],
            None => {
                let decoded = ANY_BASE64.decode(text).ok();
                [text.as_bytes().to_vec()].into_iter().chain(decoded).collect()
            }
        };
        keys.iter().map(|key| Hmac::new_from_slice(key).map_err(|_| "it is no key")).collect::<Result<_, _>>().map(Self)
    }
}

impl WebhookSecret {
    /// Signs with another's keys too.
    pub(crate) fn and(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub(crate) fn headers(&self, id: &str, timestamp: i64, body: &[u8]) -> [(&'static str, String); 3] {
        let signed = [format!("{id}.{timestamp}.").as_bytes(), body].concat();
        let sign = |key: &Hmac<Sha256>| STANDARD.encode(key.clone().chain_update(&signed).finalize().into_bytes());
        let signatures = Vec::from_iter(self.0.iter().map(|key| format!("v1,{}", sign(key))));
        [
            ("webhook-id", id.to_owned()),
            ("webhook-timestamp", timestamp.to_string()),
            ("webhook-signature", signatures.join(" ")),
        ]
    }
}
