//! How far the group is behind its topic, and what the broker deleted before it was read.

use std::collections::{BTreeMap, HashMap};
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use rdkafka::consumer::{Consumer, StreamConsumer};
use rdkafka::error::{KafkaError, KafkaResult};
use rdkafka::{Offset, TopicPartitionList};

use super::parcel::Parcel;

const TIMEOUT: Duration = Duration::from_secs(5);

/// Between two looks at the lag, and between two for losses while no message comes.
pub const INTERVAL: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Group {
    pub consumer: Arc<StreamConsumer>,
    pub topic: String,
}

/// What the broker says of one partition.
struct Extent {
    first: i64,
    end: i64,
    committed: Option<i64>,
}

impl Group {
    /// The client's questions to the broker block.
    async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&Self) -> KafkaResult<T> + Send + 'static,
    ) -> KafkaResult<T> {
        let group = self.clone();
        tokio::task::spawn_blocking(move || question(&group)).await.map_err(|_| KafkaError::Canceled)?
    }

    fn extent(&self, partition: i32) -> KafkaResult<Extent> {
        let mut list = TopicPartitionList::new();
        list.add_partition(&self.topic, partition);
        let committed = match self.consumer.committed_offsets(list, TIMEOUT)?.elements().first().map(|it| it.offset()) {
            Some(Offset::Offset(offset)) => Some(offset),
            _ => None,
        };
        let (first, end) = self.consumer.fetch_watermarks(&self.topic, partition, TIMEOUT)?;
        Ok(Extent { first, end, committed })
    }

    /// Over all partitions, whoever reads them.
    fn lag(&self) -> KafkaResult<i64> {
        let metadata = self.consumer.fetch_metadata(Some(&self.topic), TIMEOUT)?;
        let extents = metadata.topics().iter().flat_map(|topic| topic.partitions()).map(|it| self.extent(it.id()));
        extents.map(|extent| extent.map(|it| (it.end - it.committed.unwrap_or(0).max(it.first)).max(0))).sum()
    }

    /// Apart from the reading, which stands still just when the lag matters: while the log cannot be written.
    #[allow(clippy::cast_precision_loss, reason = "a gauge is a float")]
    pub async fn report_lag(&self) -> Infallible {
        loop {
            match self.ask(Self::lag).await {
                Ok(lag) => metrics::gauge!("ledgerline_ingest_lag").set(lag as f64),
                Err(error) => tracing::debug!(%error, "the lag of usage ingest is not known"),
            }
            tokio::time::sleep(INTERVAL).await;
        }
    }
}

/// By partition, the offset after the last one that this consumer has dealt with.
#[derive(Default)]
pub struct Progress(HashMap<i32, i64>);

impl Progress {
    /// Takes in a round's messages, reports those that were lost before them, and returns the offsets to store. Without
    /// messages all is read, so whatever lies between here and a partition's first message is lost.
    pub async fn advance(&mut self, group: &Group, parcels: &[Parcel]) -> KafkaResult<TopicPartitionList> {
        // Transactions and compaction leave gaps too, so the broker is asked about each.
        let (mut next, mut gaps) = (BTreeMap::new(), BTreeMap::<i32, Vec<(Option<i64>, Option<i64>)>>::new());
        for parcel in parcels {
            let expected = next.insert(parcel.partition, parcel.offset + 1).or(self.0.get(&parcel.partition).copied());
            if expected != Some(parcel.offset) {
                gaps.entry(parcel.partition).or_default().push((expected, Some(parcel.offset)));
            }
        }
        if parcels.is_empty() {
            for partition in group.consumer.assignment()?.elements().iter().map(|it| it.partition()) {
                gaps.insert(partition, vec![(self.0.get(&partition).copied(), None)]);
            }
        }
        for (partition, gaps) in gaps {
            let extent = group.ask(move |group| group.extent(partition)).await?;
            for (expected, found) in gaps {
                // Another member may have had the partition meanwhile. A new group has lost nothing.
                let Some(from) = expected.max(extent.committed).filter(|from| *from < extent.first) else { continue };
                let until = found.unwrap_or(extent.first);
                if from < until {
                    report_loss(partition, from, until);
                    next.entry(partition).or_insert(until);
                }
            }
        }
        let mut offsets = TopicPartitionList::new();
        for (&partition, &offset) in &next {
            offsets.add_partition_offset(&group.topic, partition, Offset::Offset(offset))?;
        }
        self.0.extend(next);
        Ok(offsets)
    }
}

fn report_loss(partition: i32, from: i64, until: i64) {
    let messages = until.abs_diff(from);
    tracing::error!(partition, from, until, messages, "Kafka deleted usage before it was read; have it sent again");
    metrics::counter!("ledgerline_ingest_lost_messages_total").increment(messages);
}
