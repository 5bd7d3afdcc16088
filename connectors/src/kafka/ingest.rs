//! The ingest role.

use commands::App;
use tokio_util::sync::CancellationToken;

use super::Cluster;

pub async fn run(_app: App, _cluster: Cluster, stop: CancellationToken) {
    stop.cancelled().await;
}
