//! One endpoint's deliveries: in the log's order, each until it is accepted, for as long as this process has the lease.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use chrono::{TimeDelta, Utc};
use domain::webhook::Endpoint;
use store::webhooks::{self, Lease, Secret};
use store::{Event, Head, Log, Result};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::Sender;
use crate::http::WebhookSecret;

/// The positions that are looked through at once. All of them may be wanted, and are then in memory.
const WINDOW: i64 = 500;
const RENEW_EVERY: Duration = Duration::from_secs(1);
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// For so long after a rotation, the former secret signs too.
const OVERLAP: TimeDelta = TimeDelta::hours(24);

pub struct Courier {
    log: Log,
    sender: Sender,
    endpoint: Endpoint,
    types: Vec<String>,
    lease: Lease,
    /// The checkpoint as this process last wrote it.
    saved: AtomicI64,
}

struct Secrets {
    present: Option<Secret>,
    former: Option<Secret>,
}

impl Courier {
    pub fn new(log: Log, sender: Sender, endpoint: Endpoint) -> Self {
        let lease = Lease::new(log.database().clone(), endpoint.id.0, endpoint.start.epoch);
        Self { log, sender, types: endpoint.event_types(), endpoint, lease, saved: AtomicI64::default() }
    }

    pub async fn run(self, mut head: watch::Receiver<Head>, end: CancellationToken) {
        let working = async {
            loop {
                if let Err(error) = self.lead(&mut head).await {
                    tracing::warn!(webhook = self.endpoint.id.0, %error, "a webhook starts again from its checkpoint");
                }
                sleep(RENEW_EVERY).await;
            }
        };
        end.run_until_cancelled(working).await;
        let _ = timeout(RENEW_EVERY, self.lease.release()).await;
    }

    /// Ends when the lease is lost. Two processes at once would only make repeats.
    async fn lead(&self, head: &mut watch::Receiver<Head>) -> Result<()> {
        let Some(position) = self.lease.take(self.endpoint.start.after).await? else { return Ok(()) };
        self.saved.store(position, Ordering::Relaxed);
        let holding = async {
            loop {
                sleep(RENEW_EVERY).await;
                // A checkpoint that has gone back means a failover or a restore, and other events at those positions.
                let least = self.saved.load(Ordering::Relaxed);
                if self.lease.take(self.endpoint.start.after).await?.is_none_or(|checkpoint| checkpoint < least) {
                    return Ok(());
                }
            }
        };
        tokio::select! {
            ended = self.serve(position, head) => ended,
            ended = holding => ended,
        }
    }

    async fn serve(&self, mut position: i64, head: &mut watch::Receiver<Head>) -> Result<()> {
        let secrets = self.secrets().await?;
        while let Ok(end) = head.wait_for(|head| head.position > position).await.map(|head| head.position) {
            // The head that was announced may be that of a log which a failover has cut short since.
            let until = end.min(position + WINDOW).min(self.log.position().await?);
            if until <= position {
                return Ok(());
            }
            for event in self.log.of_types_within(&self.types, position, until).await? {
                if !self.deliver(&event, &secrets).await? {
                    return Ok(());
                }
            }
            position = until;
            if !self.record(position, None).await? {
                return Ok(());
            }
        }
        Ok(())
    }

    /// False if the lease was lost first.
    async fn deliver(&self, event: &Event, secrets: &Secrets) -> Result<bool> {
        let mut pause = FIRST_PAUSE;
        while let Err(cause) = self.send(event, secrets).await {
            metrics::counter!("ledgerline_webhook_deliveries_total", "outcome" => "failed").increment(1);
            tracing::warn!(
                webhook = self.endpoint.id.0,
                position = event.position,
                cause,
                "a webhook was not accepted"
            );
            if !self.record(event.position - 1, Some(&cause)).await? {
                return Ok(false);
            }
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
        }
        metrics::counter!("ledgerline_webhook_deliveries_total", "outcome" => "accepted").increment(1);
        self.record(event.position, None).await
    }

    async fn send(&self, event: &Event, Secrets { present, former }: &Secrets) -> Result<(), String> {
        let present = present.as_ref().ok_or("its URL is not in this database")?;
        let mut signer: WebhookSecret = present.secret.parse()?;
        if let Some(former) = former.as_ref().filter(|_| Utc::now() < present.created_at + OVERLAP) {
            signer = signer.and(former.secret.parse()?);
        }
        self.sender.send(&present.url, &signer, event).await
    }

    async fn record(&self, position: i64, error: Option<&str>) -> Result<bool> {
        let is_held = self.lease.record(position, error).await?;
        self.saved.store(position, Ordering::Relaxed);
        Ok(is_held)
    }

    async fn secrets(&self) -> Result<Secrets> {
        let database = self.log.database();
        let former = match &self.endpoint.former_secret_ref {
            Some(reference) => webhooks::secret(database, reference).await?,
            None => None,
        };
        Ok(Secrets { present: webhooks::secret(database, &self.endpoint.secret_ref).await?, former })
    }
}
