//! Where a projector's events come from.

use std::sync::Arc;

use async_trait::async_trait;
use connectors::kafka::Cluster;
use connectors::kafka::feed::Follower;
use projections::projector::Feed;
use store::{Event, Log};

struct FromKafka(Follower);

#[async_trait]
impl Feed for FromKafka {
    async fn after(&self, position: i64, limit: usize) -> store::Result<Vec<Arc<Event>>> {
        self.0.after(position, limit).await
    }
}

pub fn choose(log: &Log, kafka: Option<&Cluster>) -> Arc<dyn Feed> {
    match kafka {
        Some(cluster) => Arc::new(FromKafka(Follower::start(log.clone(), cluster.clone()))),
        None => Arc::new(log.clone()),
    }
}
