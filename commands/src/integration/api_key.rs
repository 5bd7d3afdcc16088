//! Making and ending API keys, and telling whose a key is.

use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use domain::api_key::{ApiKey, ApiKeyRole, ApiKeys, Command};
use domain::{ApiKeyId, Name, Reason};
use sha2::{Digest, Sha256};

use crate::{App, Caller, Done, Result, Role, Unit};

/// Starts every key, and no JWT.
pub const PREFIX: &str = "llk_";

/// How long a node lets a key in without looking at the log again.
const TRUSTED_FOR: Duration = Duration::from_secs(2);

fn hash(key: &str) -> String {
    hex::encode(Sha256::digest(key))
}

/// Returns the key itself too, except to a retry that gets the first answer: nothing has kept it.
pub async fn create(
    app: &App,
    caller: &Caller,
    name: Name,
    role: ApiKeyRole,
) -> Result<Done<(ApiKey, Option<String>)>> {
    let key = format!("{PREFIX}{}", URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>()));
    let hashed = hash(&key);
    let decide = move |unit: &mut Unit| {
        unit.execute::<ApiKeys>(ApiKeys::ID, Command::Create { name: name.clone(), role, hash: hashed.clone() })?;
        Ok(unit.load::<ApiKeys>(ApiKeys::ID)?.all.last().cloned().ok_or(Reason::ApiKeyNotFound)?)
    };
    let done = app.writer.run(caller, decide).await?;
    let key = (!done.replayed).then_some(key);
    Ok(done.map(|made| (made, key)))
}

pub async fn end(app: &App, caller: &Caller, id: ApiKeyId) -> Result<Done<()>> {
    let done =
        app.writer.run(caller, move |unit| unit.execute::<ApiKeys>(ApiKeys::ID, Command::End(id)).map(drop)).await?;
    // Should this fail, the key still ends here as soon as on any other node.
    let _ = app.api_keys.as_of(app, Instant::now()).await;
    Ok(done)
}

pub async fn all(app: &App) -> Result<Arc<ApiKeys>> {
    app.reader.read(&Caller::system(), |unit| unit.load::<ApiKeys>(ApiKeys::ID)).await
}

/// The id and the role of a key that is in force. One that this node does not know may have been made a moment ago.
pub async fn holder(app: &App, key: &str) -> Result<Option<(ApiKeyId, Role)>> {
    let (hashed, now) = (hash(key), Instant::now());
    for since in [now.checked_sub(TRUSTED_FOR).unwrap_or(now), now] {
        if let Some(found) = app.api_keys.as_of(app, since).await?.all.iter().find(|known| known.hash == hashed) {
            return Ok(Some((found.key_id, role_of(found.role))));
        }
    }
    Ok(None)
}

fn role_of(role: ApiKeyRole) -> Role {
    match role {
        ApiKeyRole::Service => Role::Service,
        ApiKeyRole::Employee => Role::Employee,
        ApiKeyRole::Auditor => Role::Auditor,
        ApiKeyRole::Admin => Role::Admin,
    }
}

/// The keys as this node last read them, and when it began to.
#[derive(Default)]
pub(crate) struct KnownKeys {
    last: RwLock<Option<(Instant, Arc<ApiKeys>)>>,
    /// One reading at a time, which all who wait share. So no flood of wrong keys floods the database.
    reading: tokio::sync::Mutex<()>,
}

impl KnownKeys {
    /// As they were at an instant, or later.
    async fn as_of(&self, app: &App, instant: Instant) -> Result<Arc<ApiKeys>> {
        let fresh = || {
            let last = self.last.read().unwrap_or_else(PoisonError::into_inner);
            last.as_ref().filter(|(read_at, _)| *read_at >= instant).map(|(_, keys)| keys.clone())
        };
        if let Some(keys) = fresh() {
            return Ok(keys);
        }
        let _turn = self.reading.lock().await;
        if let Some(keys) = fresh() {
            return Ok(keys);
        }
        let (read_at, keys) = (Instant::now(), all(app).await?);
        *self.last.write().unwrap_or_else(PoisonError::into_inner) = Some((read_at, keys.clone()));
        Ok(keys)
    }
}
