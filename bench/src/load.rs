//! Load from many clients: each sends its next request when the last is answered, or when that is due.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::TryStreamExt;
use futures_util::stream::FuturesUnordered;

use crate::http::Connection;

pub struct Run {
    pub started: Instant,
    /// Sorted.
    latencies: Vec<Duration>,
}

impl Run {
    pub fn requests(&self) -> usize {
        self.latencies.len()
    }

    /// Requests a second from the start until now, so that waiting for projectors counts against it.
    pub fn rate_until_now(&self) -> f64 {
        self.requests() as f64 / self.started.elapsed().as_secs_f64()
    }

    pub fn milliseconds(&self, percentile: f64) -> f64 {
        let index = (self.requests() as f64 * percentile / 100.0) as usize;
        self.latencies.get(index).map_or(f64::NAN, |time| time.as_secs_f64() * 1e3)
    }
}

/// Spreads the clients over the ports. `goes_on` and `request` are given the number of requests begun before.
pub async fn drive(
    ports: &[u16],
    clients: usize,
    goes_on: impl Fn(usize, Duration) -> bool,
    request: impl AsyncFn(&mut Connection, usize) -> Result<()>,
) -> Result<Run> {
    drive_at(None, ports, clients, goes_on, request).await
}

/// With a `rate`, requests fall due evenly whatever the server does, and a latency counts from then: a stall that holds
/// up the clients is not hidden by their sending less.
pub async fn drive_at(
    rate: Option<f64>,
    ports: &[u16],
    clients: usize,
    goes_on: impl Fn(usize, Duration) -> bool,
    request: impl AsyncFn(&mut Connection, usize) -> Result<()>,
) -> Result<Run> {
    let mut connections = Vec::new();
    for port in ports.iter().cycle().take(clients) {
        connections.push(Connection::to(*port).await?);
    }
    let (started, begun, latencies) = (Instant::now(), Cell::new(0), RefCell::new(Vec::new()));
    let client = async |mut connection: Connection| {
        while goes_on(begun.get(), started.elapsed()) {
            let number = begun.replace(begun.get() + 1);
            let due = rate.map_or_else(Instant::now, |rate| started + Duration::from_secs_f64(number as f64 / rate));
            if rate.is_some() {
                tokio::time::sleep_until(due.into()).await;
            }
            request(&mut connection, number).await?;
            latencies.borrow_mut().push(due.elapsed());
        }
        anyhow::Ok(())
    };
    let clients = connections.into_iter().map(client).collect::<FuturesUnordered<_>>();
    tokio::task::unconstrained(clients.try_collect::<()>()).await?;
    let mut latencies = latencies.take();
    latencies.sort_unstable();
    Ok(Run { started, latencies })
}

pub fn lasting(length: Duration) -> impl Fn(usize, Duration) -> bool {
    move |_, elapsed| elapsed < length
}

pub fn times(count: usize) -> impl Fn(usize, Duration) -> bool {
    move |begun, _| begun < count
}
