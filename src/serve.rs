//! `ledgerline serve`: wiring the roles together, and stopping them.

use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use api::billing::Printer;
use api::{Authenticator, Extras, RateLimits, Services};
use clap::{Args, ValueEnum};
use commands::App;
use connectors::kafka::{self, Part};
use connectors::webhooks::{self, Guard, Sender};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use projections::{Reads, Replica, projector};
use store::inspection::Server;
use tokio::net::{TcpListener, TcpSocket};
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::outside::Connected;
use crate::settings::Settings;

/// How long a start waits for a database that is starting too.
const START_PATIENCE: Duration = Duration::from_secs(30);

/// After the server's own 5 s, for detached use cases and again for the roles.
const DRAIN: Duration = Duration::from_secs(2);

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Role {
    Api,
    Projector,
    Relay,
    Ingest,
    Worker,
}

#[derive(Args)]
pub struct Options {
    /// All by default; relay and ingest only run where there are Kafka brokers
    #[arg(long, env = "LEDGERLINE_ROLES", value_delimiter = ',', ignore_case = true)]
    pub roles: Vec<Role>,
}

/// A running process.
pub struct Node {
    pub address: SocketAddr,
    pub services: Arc<Services>,
    server: tokio::task::JoinHandle<()>,
    roles: JoinSet<()>,
    stop_roles: CancellationToken,
}

/// Cancelled by SIGTERM or SIGINT.
pub fn stop_signal() -> Result<CancellationToken> {
    let stop = CancellationToken::new();
    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let (mut signals, stop) = (signal(kind)?, stop.clone());
        tokio::spawn(async move { signals.recv().await.inspect(|()| stop.cancel()) });
    }
    Ok(stop)
}

impl Node {
    /// With no roles named, it runs all.
    pub async fn start(settings: &Settings, roles: &[Role], stop: CancellationToken) -> Result<Self> {
        let has = |role: Role| roles.is_empty() || roles.contains(&role);
        let metrics = record_metrics()?;
        let (auth, cluster, outside) = (settings.auth()?, settings.kafka()?, settings.connect()?);
        let (fonts, guard) = (settings.fonts()?, Guard::new(&settings.webhook_allow));
        let can_authenticate = auth.secret.is_some() || outside.keys.is_some();
        ensure!(
            can_authenticate || !has(Role::Api),
            "set LEDGERLINE_JWT_SECRET (32 bytes or more) or LEDGERLINE_JWKS_URL"
        );
        let only_kafka = !roles.is_empty() && roles.iter().all(|role| matches!(role, Role::Relay | Role::Ingest));
        let needs_kafka = only_kafka || (settings.project_from_kafka && has(Role::Projector));
        ensure!(
            cluster.is_some() || !needs_kafka,
            "this process reads or writes Kafka, and LEDGERLINE_KAFKA_BROKERS is not set"
        );
        let parts = [
            (Part::Relay, has(Role::Relay)),
            (Part::Ingest, has(Role::Ingest)),
            (Part::Feed, has(Role::Projector) && settings.project_from_kafka),
        ];
        for (part, _) in parts.into_iter().filter(|(_, runs)| *runs) {
            cluster.iter().try_for_each(|cluster| cluster.check_clients(part)).map_err(anyhow::Error::msg)?;
        }

        let replicas = if has(Role::Api) { settings.replicas()? } else { Vec::new() };
        let (app, reads) =
            stop.run_until_cancelled(open(settings, &outside, replicas)).await.context("stopped while starting")??;
        let log = app.log.clone();
        let listener = listen(settings.listen).with_context(|| format!("cannot listen on {}", settings.listen))?;
        let address = listener.local_addr()?;

        // They outlive the server, since the requests that it is finishing wait for the projector.
        let (mut running, stop_roles) = (JoinSet::new(), CancellationToken::new());
        if has(Role::Projector) {
            let feed = crate::feed::choose(&log, cluster.as_ref().filter(|_| settings.project_from_kafka));
            running.spawn(projector::run(reads.clone(), feed, stop_roles.clone()));
        }
        if has(Role::Worker) {
            running.spawn(commands::worker::run(app.clone(), stop_roles.clone()));
            running.spawn(webhooks::run(app.clone(), Sender::new(guard.clone())?, stop_roles.clone()));
        }
        if let Some(cluster) = cluster.clone().filter(|_| has(Role::Ingest)) {
            running.spawn(kafka::ingest::run(app.clone(), cluster, stop_roles.clone()));
        }
        if let Some(cluster) = cluster.filter(|_| has(Role::Relay)) {
            running.spawn(kafka::relay::run(log, cluster, stop_roles.clone()));
        }

        let services = Arc::new(Services {
            app,
            reads,
            authenticator: Authenticator::new(&auth, outside.keys).with_roles(settings.roles()),
            limits: RateLimits::new(settings.rates()),
            metrics: Box::new(move || metrics.render()),
            breakers: Box::new(move || {
                outside.clients.iter().map(|client| (client.name, client.is_breaker_open())).collect()
            }),
            stop: stop.clone(),
        });
        let extras = Extras {
            printer: Printer::new(fonts),
            webhook_guard: Box::new(move |url| guard.destination(url)),
            language: settings.language,
            cors_origins: settings.cors_origins.clone(),
        };
        let router =
            if has(Role::Api) { api::router_with(services.clone(), extras) } else { api::probes(services.clone()) };
        let idle = Duration::from_secs(settings.idle_timeout);
        let server = tokio::spawn(api::serve_with_idle_timeout(listener, router, stop, idle));
        let roles = Vec::from_iter(Role::value_variants().iter().filter(|role| has(**role)));
        tracing::info!(%address, ?roles, sandbox = services.app.is_sandbox, version = env!("CARGO_PKG_VERSION"), "started");
        Ok(Self { address, services, server, roles: running, stop_roles })
    }

    /// Runs until it is told to stop, then drains. A role that ends by itself ends the process, so that it is restarted.
    pub async fn wait(mut self) -> Result<()> {
        tokio::select! {
            served = &mut self.server => served?,
            Some(_) = self.roles.join_next() => bail!("a role has stopped unexpectedly"),
        }
        let _ = tokio::time::timeout(DRAIN, self.services.app.drain()).await;
        self.stop_roles.cancel();
        let _ = tokio::time::timeout(DRAIN, self.roles.join_all()).await;
        tracing::info!("stopped");
        Ok(())
    }
}

async fn open(settings: &Settings, outside: &Connected, replicas: Vec<Replica>) -> Result<(App, Reads)> {
    let log = settings.log()?;
    let reads = Reads::start_with_replicas(log.clone(), settings.read_database()?, replicas);
    let app = patiently(|| settings.open(log.clone(), outside), commands::Error::is_transient).await?;
    let prepare = || async {
        projections::prepare(reads.database()).await?;
        reads.reconcile().await
    };
    patiently(prepare, projections::Error::is_transient).await?;
    for setting in Server::of(log.database()).await.map(|server| server.safeguards_off).unwrap_or_default() {
        tracing::warn!("PostgreSQL has {setting} off: if its machine crashes, acknowledged commands can be lost");
    }
    Ok((app, reads))
}

async fn patiently<T, E: Display, F: Future<Output = Result<T, E>>>(
    attempt: impl Fn() -> F,
    is_transient: fn(&E) -> bool,
) -> Result<T, E> {
    let started = Instant::now();
    loop {
        match attempt().await {
            Err(error) if is_transient(&error) && started.elapsed() < START_PATIENCE => {
                tracing::warn!(%error, "waiting for the database");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            outcome => return outcome,
        }
    }
}

fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    // The usual soft limit of 1,024 open files is below the server's own bound on connections.
    if let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) {
        let _ = setrlimit(Resource::RLIMIT_NOFILE, soft.max(hard.min(10_240)), hard);
    }
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(4096)
}

fn record_metrics() -> Result<PrometheusHandle> {
    const SECONDS: [f64; 11] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0];
    let handle = PrometheusBuilder::new().set_buckets(&SECONDS)?.install_recorder()?;
    let kept = handle.clone();
    // Samples pile up until they are folded into their buckets.
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(2)).await;
            kept.run_upkeep();
        }
    });
    Ok(handle)
}
