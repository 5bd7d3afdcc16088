//! Managing the endpoints that events are sent to. The sending is in `connectors`.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use domain::webhook::{Command, Endpoint, Webhooks};
use domain::{Code, Reason, WebhookId};
use store::webhooks::{self, Failure, Secret};

use crate::{App, Caller, Decision, Done, Result, Unit};

/// A URL that events may be sent to.
pub struct Destination {
    pub url: String,
    /// Its scheme, host and port, which is all of it that the log gets.
    pub origin: String,
}

/// An endpoint, and how far it has been served.
pub struct Standing {
    pub endpoint: Endpoint,
    /// `None` in a database that has the log from elsewhere.
    pub secret: Option<Secret>,
    pub position: i64,
    pub failure: Option<Failure>,
}

pub async fn all(app: &App) -> Result<Arc<Webhooks>> {
    app.reader.read(&Caller::system(), |unit| unit.load::<Webhooks>(Webhooks::ID)).await
}

pub async fn standings(app: &App, endpoints: &[Endpoint]) -> Result<Vec<Standing>> {
    let (database, mut standings) = (app.log.database(), Vec::new());
    let mut checkpoints = webhooks::checkpoints(database).await?;
    for endpoint in endpoints.iter().cloned() {
        let own = checkpoints.iter_mut().find(|it| it.webhook_id == endpoint.id.0 && it.epoch >= endpoint.start.epoch);
        let (position, failure) = own.map_or((endpoint.start.after, None), |own| (own.position, own.failure.take()));
        let secret = webhooks::secret(database, &endpoint.secret_ref).await?;
        standings.push(Standing { endpoint, secret, position, failure });
    }
    Ok(standings)
}

pub async fn standing(app: &App, endpoint: &Endpoint) -> Result<Standing> {
    Ok(standings(app, std::slice::from_ref(endpoint)).await?.pop().ok_or(Reason::WebhookNotFound)?)
}

/// Returns the endpoint as it is afterwards.
fn change(unit: &mut Unit, id: WebhookId, command: Command) -> Decision<Endpoint> {
    unit.execute::<Webhooks>(Webhooks::ID, command)?;
    Ok(unit.load::<Webhooks>(Webhooks::ID)?.get(id)?.clone())
}

/// Keeps a new secret, and then has the log name it. One that the log never names is pruned.
async fn with_new_secret(
    app: &App,
    caller: &Caller,
    url: &str,
    decide: impl Fn(&mut Unit, String) -> Decision<Endpoint> + Send + 'static,
) -> Result<Done<Endpoint>> {
    let reference = hex::encode(rand::random::<[u8; 16]>());
    let secret = format!("whsec_{}", STANDARD.encode(rand::random::<[u8; 32]>()));
    webhooks::keep_secret(app.log.database(), &reference, url, &secret).await?;
    app.writer.run(caller, move |unit| decide(unit, reference.clone())).await
}

pub async fn add(app: &App, caller: &Caller, to: Destination, types: Vec<Code>) -> Result<Done<Endpoint>> {
    let Destination { url, origin } = to;
    let decide = move |unit: &mut Unit, secret_ref: String| {
        let id = unit.context().position.into();
        change(unit, id, Command::Add { origin: origin.clone(), types: types.clone(), secret_ref })
    };
    with_new_secret(app, caller, &url, decide).await
}

pub async fn rotate_secret(app: &App, caller: &Caller, id: WebhookId) -> Result<Done<Endpoint>> {
    let present = webhooks::secret(app.log.database(), &all(app).await?.get(id)?.secret_ref).await?;
    let present = present.ok_or_else(|| Reason::WebhookNotFound.because("its URL is not in this database"))?;
    let decide = move |unit: &mut Unit, secret_ref: String| change(unit, id, Command::RotateSecret { id, secret_ref });
    with_new_secret(app, caller, &present.url, decide).await
}

pub async fn replay(app: &App, caller: &Caller, id: WebhookId, from: i64) -> Result<Done<Endpoint>> {
    app.writer.run(caller, move |unit| change(unit, id, Command::Replay { id, from })).await
}

/// Passes over the event that the endpoint refuses, which `expected` may name to be sure.
pub async fn skip(app: &App, caller: &Caller, id: WebhookId, expected: Option<i64>) -> Result<Done<Endpoint>> {
    let Standing { endpoint: seen, position, failure, .. } = standing(app, all(app).await?.get(id)?).await?;
    let refused = failure.map(|_| position + 1).filter(|refused| expected.is_none_or(|it| it == *refused));
    let decide = move |unit: &mut Unit| {
        let is_unmoved = unit.load::<Webhooks>(Webhooks::ID)?.get(id)?.start == seen.start;
        let skipped = refused.filter(|_| is_unmoved).ok_or(Reason::NothingToSkip)?;
        change(unit, id, Command::Skip { id, skipped })
    };
    app.writer.run(caller, decide).await
}

pub async fn remove(app: &App, caller: &Caller, id: WebhookId) -> Result<Done<()>> {
    let decide = move |unit: &mut Unit| {
        let endpoint = unit.load::<Webhooks>(Webhooks::ID)?.get(id)?.clone();
        unit.execute::<Webhooks>(Webhooks::ID, Command::Remove(id))?;
        Ok(endpoint)
    };
    let done = app.writer.run(caller, decide).await?;
    // Should this fail, they are pruned later.
    let _ = webhooks::forget_secrets(app.log.database(), &Vec::from_iter(references(&done.value))).await;
    Ok(done.map(drop))
}

fn references(endpoint: &Endpoint) -> impl Iterator<Item = &str> {
    endpoint.former_secret_ref.iter().chain([&endpoint.secret_ref]).map(String::as_str)
}

/// Deletes the secrets and checkpoints that no endpoint has.
pub(crate) async fn prune(app: &App) -> Result<()> {
    let (position, known) = (app.log.position().await?, all(app).await?);
    let ids = Vec::from_iter(known.all.iter().map(|endpoint| endpoint.id.0));
    let in_use = Vec::from_iter(known.all.iter().flat_map(references));
    Ok(webhooks::prune(app.log.database(), position, &ids, &in_use).await?)
}
