//! The tokens whose signatures and claims were checked a moment ago. A client sends one token with many requests.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jsonwebtoken::{DecodingKey, Header};
use sha2::{Digest, Sha256};

use super::auth::Principal;

const MAX_TOKENS: usize = 4096;
const MAX_SECONDS: i64 = 60;

pub(super) struct Verified {
    pub header: Header,
    /// It counts only while this is one of the keys in force.
    pub key: Arc<DecodingKey>,
    pub principal: Principal,
}

/// By their hashes, each with the second from which it must be checked again.
type ByHash = HashMap<[u8; 32], (Arc<Verified>, i64)>;

#[derive(Default)]
pub(super) struct VerifiedTokens(Mutex<ByHash>);

impl VerifiedTokens {
    pub fn get(&self, token: &str) -> Option<Arc<Verified>> {
        let (hash, now): ([u8; 32], _) = (Sha256::digest(token).into(), chrono::Utc::now().timestamp());
        self.all().get(&hash).filter(|(_, until)| now < *until).map(|(verified, _)| verified.clone())
    }

    pub fn keep(&self, token: &str, verified: Verified) {
        let until = verified.principal.expires.min(chrono::Utc::now().timestamp() + MAX_SECONDS);
        let (hash, mut all) = (Sha256::digest(token).into(), self.all());
        if all.len() >= MAX_TOKENS {
            all.clear();
        }
        all.insert(hash, (Arc::new(verified), until));
    }

    fn all(&self) -> MutexGuard<'_, ByHash> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
