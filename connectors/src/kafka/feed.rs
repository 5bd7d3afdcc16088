//! Events from Kafka, merged back into position order.
