//! The HTTP server: bounded connections, a timeout on headers, and a shutdown that no client can hold up.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tower::ServiceExt;

/// Further connections wait in the kernel's backlog. Each connection has one request at a time.
const MAX_CONNECTIONS: usize = 8192;

/// Longer than the 60 s of most load balancers, which answer 502 if a connection closes just as they use it.
pub const IDLE_TIMEOUT: Duration = Duration::from_secs(75);

/// For a connection's first request, from its first byte. A later one's headers count as idle time.
const HEADER_TIMEOUT: Duration = Duration::from_secs(15);
const MAX_HEADER_BYTES: usize = 32 * 1024;
const DRAIN: Duration = Duration::from_secs(5);

/// Serves until `stop`, then lets the requests in flight finish.
pub async fn serve(listener: TcpListener, router: Router, stop: CancellationToken) {
    serve_with_idle_timeout(listener, router, stop, IDLE_TIMEOUT).await;
}

/// As [`serve`], and closes a connection that has had no request for `idle`.
pub async fn serve_with_idle_timeout(listener: TcpListener, router: Router, stop: CancellationToken, idle: Duration) {
    let (graceful, places) = (GracefulShutdown::new(), Arc::new(Semaphore::new(MAX_CONNECTIONS)));
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(idle).max_buf_size(MAX_HEADER_BYTES);

    let accept = || async { (places.clone().acquire_owned().await, listener.accept().await) };
    while let Some((place, accepted)) = stop.run_until_cancelled(accept()).await {
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!(%error, "a connection could not be accepted");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        let _ = stream.set_nodelay(true);
        let (router, has_asked) = (router.clone(), Arc::new(AtomicBool::new(false)));
        let asks = has_asked.clone();
        let service = service_fn(move |mut request: Request<Incoming>| {
            asks.store(true, Ordering::Relaxed);
            request.extensions_mut().insert(peer);
            router.clone().oneshot(request)
        });
        let (http, watcher, stop) = (http.clone(), graceful.watcher(), stop.clone());
        tokio::spawn(async move {
            let first_byte = stop.run_until_cancelled(timeout(idle, stream.peek(&mut [0]))).await;
            if first_byte.is_some_and(|in_time| in_time.is_ok()) {
                let mut connection = pin!(watcher.watch(http.serve_connection(TokioIo::new(stream), service)));
                // A client that breaks off is not our failure.
                if timeout(HEADER_TIMEOUT, &mut connection).await.is_err() && has_asked.load(Ordering::Relaxed) {
                    let _ = connection.await;
                }
            }
            drop(place);
        });
    }
    drop(listener);
    let _ = timeout(DRAIN, graceful.shutdown()).await;
}
