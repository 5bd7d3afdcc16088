//! Signatures as the Standard Webhooks specification defines them.

use std::str::FromStr;

use aws_lc_rs::hmac;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

#[derive(Clone)]
pub struct WebhookSecret(hmac::Key);

impl FromStr for WebhookSecret {
    type Err = &'static str;

    /// `whsec_` and base64, as the specification writes a secret; any other text is its own bytes.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let key = match text.strip_prefix("whsec_") {
            Some(encoded) => STANDARD.decode(encoded).map_err(|_| "what follows whsec_ must be base64")?,
            None => text.as_bytes().to_vec(),
        };
        Ok(Self(hmac::Key::new(hmac::HMAC_SHA256, &key)))
    }
}

impl WebhookSecret {
    pub(super) fn headers(&self, id: &str, timestamp: i64, body: &[u8]) -> [(&'static str, String); 3] {
        let signature = hmac::sign(&self.0, &[format!("{id}.{timestamp}.").as_bytes(), body].concat());
        let signature = format!("v1,{}", STANDARD.encode(signature));
        [("webhook-id", id.to_owned()), ("webhook-timestamp", timestamp.to_string()), ("webhook-signature", signature)]
    }
}
