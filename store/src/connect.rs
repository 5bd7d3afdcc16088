//! Opening a connection as libpq would: host by host, each with a timeout of its own.

mod hosts;
mod parameters;
mod tls;

use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use deadpool::managed::{Manager, Metrics, RecycleError, RecycleResult};
use deadpool_postgres::ClientWrapper;
use tokio_postgres::Config;
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;

use self::hosts::{Host, Wanted};
use self::parameters::Parameters;
use self::tls::Tls;
pub use self::tls::Verification;
use crate::session::{ParameterTypes, Session};
use crate::{Error, Result};

/// For each address, unless the URL has a `connect_timeout`.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

pub struct Connector {
    /// Without a host.
    config: Config,
    hosts: Vec<Host>,
    wanted: Wanted,
    is_random: bool,
    timeout: Duration,
    tls: Tls,
    /// The URL's word on whether it leads to a pooler. Without one, each connection finds out.
    is_pooled: Option<bool>,
    types: ParameterTypes,
    /// The host that is tried first, where only some will do.
    likeliest: AtomicUsize,
    has_connected: AtomicBool,
}

impl Connector {
    pub(crate) fn new(url: &str) -> Result<Self> {
        let mut parameters = Parameters::read(url, |name| std::env::var(name).ok())?;
        let hosts = Host::all(&mut parameters)?;
        let wanted = Wanted::read(&mut parameters, hosts.len())?;
        let is_random = parameters.choose("load_balance_hosts", &[("disable", false), ("random", true)])?;
        let is_pooled = parameters.choose("pgbouncer", &[("true", true), ("false", false)])?;
        let tls = Tls::read(&mut parameters)?;
        let config = parameters.into_config()?;
        Ok(Self {
            timeout: config.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT),
            config,
            hosts,
            wanted,
            is_random: is_random.unwrap_or(false),
            tls,
            is_pooled,
            types: ParameterTypes::default(),
            likeliest: AtomicUsize::new(0),
            has_connected: AtomicBool::new(false),
        })
    }

    /// Whether a connection was opened since this was last asked.
    pub(crate) fn has_connected(&self) -> bool {
        self.has_connected.swap(false, Ordering::SeqCst)
    }

    pub(crate) fn verification(&self) -> Verification {
        self.tls.verification
    }

    /// Whether nothing that is sent leaves this machine.
    pub(crate) fn is_local(&self) -> bool {
        self.hosts.iter().all(Host::is_local)
    }

    async fn first_that_will_do(&self, wanted: Wanted) -> Result<Session> {
        let count = self.hosts.len();
        let first = match wanted {
            _ if self.is_random => RandomState::new().hash_one(()) as usize % count,
            Wanted::Any => 0,
            _ => self.likeliest.load(Ordering::Relaxed),
        };
        let mut failures = Vec::new();
        for (index, host) in self.hosts.iter().enumerate().cycle().skip(first).take(count) {
            // Moved on beforehand, or a caller with little patience would never get past a silent host.
            self.likeliest.store((index + 1) % count, Ordering::Relaxed);
            match self.at_any_address(host, wanted).await {
                Ok(session) => {
                    self.likeliest.store(index, Ordering::Relaxed);
                    return Ok(session);
                }
                Err(error) if count == 1 => return Err(error),
                Err(error) => failures.push((index + 1, error)),
            }
        }
        // Hosts go by their number: a badly written password can end up in a host's name.
        failures.sort_by_key(|(number, _)| *number);
        let causes = Vec::from_iter(failures.iter().map(|(number, error)| format!("host {number}: {}", error.cause())));
        let may_pass = failures.iter().any(|(_, error)| error.is_transient());
        Err(if may_pass { Error::Unavailable } else { Error::Failed }(causes.join("; ")))
    }

    async fn at_any_address(&self, host: &Host, wanted: Wanted) -> Result<Session> {
        let mut outcome = Err(Error::Unavailable("the host's name has no address".into()));
        for address in self.in_time(host.addresses()).await? {
            outcome = self.in_time(self.open(host, address, wanted)).await;
            if !outcome.as_ref().is_err_and(Error::is_transient) {
                break;
            }
        }
        outcome
    }

    async fn in_time<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let late = |_| Error::Unavailable(format!("no connection within {} s", self.timeout.as_secs()));
        tokio::time::timeout(self.timeout, work).await.map_err(late)?
    }

    /// Without an address, the host is the folder of a Unix socket.
    async fn open(&self, host: &Host, address: Option<IpAddr>, wanted: Wanted) -> Result<Session> {
        let mut config = self.config.clone();
        config.host(&host.name).port(host.port);
        let (mode, fallback) = match address {
            Some(address) => {
                config.hostaddr(address);
                self.tls.modes
            }
            None => (SslMode::Disable, None),
        };
        let mut connected = config.ssl_mode(mode).connect(self.tls.connector.clone()).await;
        // That is how `pg_hba.conf` refuses a connection for having TLS, or for lacking it.
        let is_refused =
            |error: &tokio_postgres::Error| error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION);
        if let Some(fallback) = fallback.filter(|_| connected.as_ref().is_err_and(is_refused)) {
            connected = config.ssl_mode(fallback).connect(self.tls.connector.clone()).await.or(connected);
        }
        let (client, connection) = connected?;
        // Whoever uses the client is told of a failure.
        let client = ClientWrapper::new(client, tokio::spawn(async { drop(connection.await) }));

        let server = hosts::Server::ask(&client).await?;
        wanted.admit(&server)?;
        match self.is_pooled.unwrap_or(server.is_pooled) {
            true => Ok(Session::pooled(client, self.types.clone())),
            false => Session::direct(client).await,
        }
    }
}

impl Manager for Connector {
    type Type = Session;
    type Error = Error;

    async fn create(&self) -> Result<Session> {
        let session = match self.first_that_will_do(self.wanted).await {
            Err(_) if self.wanted == Wanted::PreferStandby => self.first_that_will_do(Wanted::Any).await,
            outcome => outcome,
        };
        session.inspect(|_| self.has_connected.store(true, Ordering::SeqCst))
    }

    async fn recycle(&self, session: &mut Session, _: &Metrics) -> RecycleResult<Error> {
        if session.is_closed() { Err(RecycleError::message("the connection is closed")) } else { Ok(()) }
    }
}
