//! `ledgerline dev --demo`: plays a made-up business once, through the API.

mod building;
mod cast;
mod catalog;
mod client;
mod software;
mod story;
mod usage;

use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use commands::App;
use domain::CustomerId;
use tokio_util::sync::CancellationToken;

use self::client::Client;
use crate::serve::{Node, Role};
use crate::settings::Settings;

/// In the data folder: empty while the demo plays, and afterwards the id of the customer to sign in as.
const MARKER: &str = "demo-played";
const PATIENCE: Duration = Duration::from_secs(60);

/// A node that holds the demo, and the customer to show it as: none if the play was stopped.
pub async fn start(
    settings: &Settings,
    data_dir: &Path,
    stop: CancellationToken,
) -> Result<(Node, Option<CustomerId>)> {
    let marker = data_dir.join(MARKER);
    settings.migrate().await?;
    if settings.log()?.position().await? > 0 {
        match fs::read_to_string(&marker).as_deref() {
            Ok("") => start_over(settings).await?,
            Ok(played) => {
                let customer = played.parse().ok().with_context(|| format!("{} is damaged", marker.display()))?;
                return Ok((Node::start(settings, &[], stop).await?, Some(customer)));
            }
            Err(_) => bail!("{} holds data that is not the demo's: pass another --data-dir", data_dir.display()),
        }
    }

    let settings = for_the_story(settings)?;
    mark(&marker, "")?;
    println!("Playing three months of a made-up business…");
    // With no worker beside it, what falls due is done by the moves of the clock alone, and always in one order.
    let node = Node::start(&settings, &[Role::Api, Role::Projector, Role::Relay, Role::Ingest], stop.clone()).await?;
    let played = async {
        let customer = story::play(&Client::new(super::url(node.address), settings.signer()?)?).await?;
        tokio::spawn(commands::worker::run(node.services.app.clone(), stop.clone()));
        settle(&node.services.app).await?;
        mark(&marker, &customer.to_string())?;
        anyhow::Ok(customer)
    };
    let customer = stop.run_until_cancelled(played).await.filter(|_| !stop.is_cancelled()).transpose();
    Ok((node, customer.context("the demo could not be played")?))
}

/// Once a folder is used without `--demo`, it may hold someone's own work, which the demo must never clear away.
pub fn disown_unfinished(data_dir: &Path) -> Result<()> {
    let marker = data_dir.join(MARKER);
    if fs::read(&marker).is_ok_and(|played| played.is_empty()) {
        fs::remove_file(&marker).with_context(|| format!("cannot remove {}", marker.display()))?;
    }
    Ok(())
}

/// The story's amounts, numbers and dates are written for these settings.
fn for_the_story(settings: &Settings) -> Result<Settings> {
    let Settings { currency, time_zone, country_code, test_clock, .. } = settings;
    ensure!(
        currency.is_none_or(|it| it == Default::default())
            && time_zone.is_none_or(|it| it == Default::default())
            && country_code.is_none_or(|it| it == Default::default())
            && test_clock.is_none(),
        "the demo has its own currency, time zone, country code and test clock: leave those settings unset"
    );
    if let Some(system) = settings.connect()?.clients.first() {
        bail!("the demo sends its made-up customers to no outside system: unset the URL of {}", system.name);
    }
    Ok(Settings { test_clock: Some(story::BEGINNING.parse()?), ..settings.clone() })
}

/// Empties the database of a play that was interrupted, in one transaction.
async fn start_over(settings: &Settings) -> Result<()> {
    const CLEAR: &str = "
        do $$ declare found name; begin
            for found in select nspname from pg_namespace where nspname !~ '^(pg_|information_schema$)' loop
                execute format('drop schema %I cascade', found);
            end loop;
            create schema public;
        end $$";
    settings.log()?.database().query(CLEAR, &[]).await.context("cannot clear the unfinished demo")?;
    settings.migrate().await.map(drop)
}

/// Waits until the worker has done all that is due.
async fn settle(app: &App) -> Result<()> {
    let (database, now, started) = (app.log.database(), app.now().await?.utc(), Instant::now());
    while !database.query("select from timers where due <= $1 limit 1", &[&now]).await?.is_empty() {
        ensure!(started.elapsed() < PATIENCE, "the worker has not finished the demo's jobs");
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
    Ok(())
}

/// A crash leaves the old content or the new.
fn mark(marker: &Path, content: &str) -> Result<()> {
    let draft = marker.with_extension("new");
    let written = fs::File::create(&draft).and_then(|mut file| {
        file.write_all(content.as_bytes())?;
        file.sync_all()?;
        fs::rename(&draft, marker)
    });
    written.with_context(|| format!("cannot write {}", marker.display()))
}
