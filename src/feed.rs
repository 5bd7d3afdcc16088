//! Where a projector's events come from.

use std::sync::Arc;

use connectors::kafka::Cluster;
use projections::projector::Feed;
use store::Log;

pub fn choose(log: &Log, _kafka: Option<&Cluster>) -> Arc<dyn Feed> {
    Arc::new(log.clone())
}
