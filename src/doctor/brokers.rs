//! Kafka: the clients' properties, the way to the brokers, and the topics.

use connectors::kafka::Part;
use connectors::kafka::inspection::{Inspection, Topic};
use store::MAX_EVENT_BYTES;

use super::Findings;
use crate::settings::Settings;

const MEND: &str = "Mend LEDGERLINE_KAFKA_*; docs/consumers.md has the properties for TLS and SASL.";

pub async fn check(settings: &Settings, findings: &mut Findings) {
    let cluster = match settings.kafka() {
        Ok(Some(cluster)) => cluster,
        Ok(None) if settings.project_from_kafka => {
            return findings
                .problem("projectors are to read Kafka, and there are no brokers", "Set LEDGERLINE_KAFKA_BROKERS.");
        }
        Ok(None) => return findings.ok("no brokers are set, so nothing is published or ingested"),
        Err(error) => return findings.problem(error, MEND),
    };
    if let Err(problem) =
        [Part::Relay, Part::Ingest, Part::Feed].into_iter().try_for_each(|part| cluster.check_clients(part))
    {
        return findings.problem(problem, MEND);
    }
    match cluster.inspect().await {
        Ok(inspection) => judge(&inspection, findings),
        Err(cause) => findings.problem(format!("no broker answers: {cause}"), MEND),
    }
}

fn judge(Inspection { brokers, topics, missing, is_encrypted }: &Inspection, findings: &mut Findings) {
    let way = if *is_encrypted { "with" } else { "without" };
    findings.ok(format!("reached {way} TLS; brokers: {brokers}, topics of ours: {}", topics.len()));
    if let Some(names) = some_of(missing.iter()) {
        findings.warn(
            format!("missing: {names}"),
            "The relay and ingest create them as they start. If this user may not, create them first.",
        );
    }
    let those =
        |is_so: fn(&Topic) -> bool| some_of(topics.iter().filter(|topic| is_so(topic)).map(|topic| &topic.name));
    if let Some(names) = those(|it| it.replicas_in_sync < it.min_replicas_in_sync.unwrap_or(1).min(it.replicas)) {
        findings.problem(format!("too few copies are in sync to write to {names}"), "Bring the missing brokers back.");
    }
    if let Some(names) = those(|it| it.replicas < 2 || it.min_replicas_in_sync == Some(1)) {
        findings.warn(
            format!("one broker alone may confirm a message on {names}"),
            "Give topics 3 replicas and min.insync.replicas=2. Lost events can be replayed; lost usage cannot.",
        );
    }
    if let Some(names) = those(|it| it.max_message_bytes.is_some_and(|bytes| bytes < MAX_EVENT_BYTES)) {
        findings.warn(
            format!(
                "an event can have {} KiB, which is more than max.message.bytes on {names}",
                MAX_EVENT_BYTES / 1024
            ),
            "Raise it. The relay waits at an event that does not fit.",
        );
    }
}

fn some_of<'a>(mut names: impl Iterator<Item = &'a String>) -> Option<String> {
    let first = names.next()?;
    Some(match names.count() {
        0 => first.clone(),
        others => format!("{first} and {others} more"),
    })
}
