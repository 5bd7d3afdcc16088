//! An issuer's public keys, fetched again when they are old or when a token names an unknown one.

use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use async_trait::async_trait;
use domain::{Reason, Refusal};
use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey};
use serde::Deserialize;
use tokio::sync::Mutex;
use tokio::time::Instant;

/// A key that the issuer has withdrawn is accepted for this long at most, as long as the issuer answers.
const MAX_AGE: Duration = Duration::from_secs(300);

/// Tokens with made-up key ids cannot make us ask more often than this.
const MIN_INTERVAL: Duration = Duration::from_secs(1);

#[async_trait]
pub trait KeySource: Send + Sync {
    /// The key set's JSON, or why it cannot be had.
    async fn fetch(&self) -> Result<Vec<u8>, String>;
}

type NamedKey = (Option<String>, Arc<DecodingKey>);

#[derive(Default)]
struct Known {
    keys: Vec<NamedKey>,
    /// When the last fetch began, and whether it succeeded.
    asked: Option<(Instant, bool)>,
}

pub(super) struct KeySet {
    source: Arc<dyn KeySource>,
    known: RwLock<Known>,
    fetching: Mutex<()>,
}

impl KeySet {
    pub fn new(source: Arc<dyn KeySource>) -> Self {
        Self { source, known: RwLock::default(), fetching: Mutex::default() }
    }

    /// The keys that may have signed a token: the one that it names, or without a name all of its kind.
    pub async fn candidates(&self, id: Option<&str>, algorithm: Algorithm) -> Result<Vec<Arc<DecodingKey>>, Refusal> {
        let arrived = Instant::now();
        let look = || {
            let known = self.known.read().unwrap_or_else(PoisonError::into_inner);
            let fitting = known.keys.iter().filter(|(name, key)| {
                id.is_none_or(|id| name.as_deref() == Some(id)) && key.family().algorithms().contains(&algorithm)
            });
            (Vec::from_iter(fitting.map(|(_, key)| key.clone())), known.asked)
        };
        let (keys, asked) = look();
        let is_recent = asked.is_some_and(|(when, _)| when.elapsed() < MAX_AGE);
        // While another request refreshes old keys, this one goes on with them.
        if !keys.is_empty() && (is_recent || self.fetching.try_lock().is_err()) {
            return Ok(keys);
        }

        let _turn = self.fetching.lock().await;
        match look().1 {
            Some((when, _)) if when >= arrived => {}
            Some((when, _)) => {
                tokio::time::sleep_until(when + MIN_INTERVAL).await;
                self.refresh().await;
            }
            None => self.refresh().await,
        }
        match look() {
            (keys, Some((_, false))) if keys.is_empty() => {
                Err(Reason::ServiceUnavailable.because("the key set cannot be fetched"))
            }
            (keys, _) => Ok(keys),
        }
    }

    /// The old keys stay if the new ones cannot be had.
    async fn refresh(&self) {
        let started = Instant::now();
        let fetched = self.source.fetch().await.and_then(|json| read(&json));
        let mut known = self.known.write().unwrap_or_else(PoisonError::into_inner);
        known.asked = Some((started, fetched.is_ok()));
        match fetched {
            Ok(keys) => known.keys = keys,
            Err(error) => tracing::warn!(error, "the key set cannot be fetched"),
        }
    }
}

/// How many keys of a set could have signed a token.
pub fn signing_keys_in(json: &[u8]) -> Result<usize, String> {
    let is_accepted = |algorithm: &Algorithm| matches!(algorithm, Algorithm::RS256 | Algorithm::ES256);
    Ok(read(json)?.iter().filter(|(_, key)| key.family().algorithms().iter().any(is_accepted)).count())
}

/// Passes over keys of other kinds and uses, which must not spoil the rest.
fn read(json: &[u8]) -> Result<Vec<NamedKey>, String> {
    #[derive(Deserialize)]
    struct Set {
        keys: Vec<serde_json::Value>,
    }
    let set: Set = serde_json::from_slice(json).map_err(|_| "its answer is no JSON Web Key Set")?;
    let keys = set.keys.into_iter().filter_map(|key| serde_json::from_value::<Jwk>(key).ok());
    let signing =
        keys.filter(|key| key.common.public_key_use.as_ref().is_none_or(|purpose| *purpose == PublicKeyUse::Signature));
    Ok(signing
        .filter_map(|key| Some((key.common.key_id.clone(), Arc::new(DecodingKey::from_jwk(&key).ok()?))))
        .collect())
}
