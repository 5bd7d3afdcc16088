"""Rebuilds every account's balance from Ledgerline's account topic.

usage: balances.py BROKERS [TOPIC_PREFIX]

Reads the topic to its present end and prints one JSON object. Exits with 1 if a stream has a gap.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from cloudevents.core.base import BaseCloudEvent
from cloudevents.core.formats.json import JSONFormat
from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    KafkaException,
    TopicPartition,
)

TIMEOUT_SECONDS = 30
DIRECTIONS = {"account.recharged": 1, "account.refunded": 1, "account.deducted": -1}


@dataclass
class Account:
    balance: Decimal = Decimal(0)
    version: int = 0
    repeats: int = 0
    # Events that came before their turn, by version. A replay may yet bring those between.
    early: dict[int, BaseCloudEvent] = field(default_factory=dict)

    def receive(self, event: BaseCloudEvent) -> None:
        version = int(event.get_extension("streamversion"))
        if version <= self.version or version in self.early:
            self.repeats += 1
            return
        self.early[version] = event
        while self.version + 1 in self.early:
            self.version += 1
            self.apply(self.early.pop(self.version))

    def apply(self, event: BaseCloudEvent) -> None:
        direction, data = DIRECTIONS.get(event.get_type()), event.get_data()
        if direction and isinstance(data, dict):
            self.balance += direction * Decimal(data["amount"])


def read(brokers: str, topic: str) -> Iterator[BaseCloudEvent]:
    settings = {"group.id": "balances", "enable.auto.commit": False, "enable.partition.eof": True}
    consumer = Consumer({"bootstrap.servers": brokers, **settings})
    try:
        unfinished = set(consumer.list_topics(topic, TIMEOUT_SECONDS).topics[topic].partitions)
        if not unfinished:
            sys.exit(f"there is no topic {topic}")
        consumer.assign([TopicPartition(topic, number, OFFSET_BEGINNING) for number in unfinished])
        while unfinished:
            message = consumer.poll(TIMEOUT_SECONDS)
            if message is None:
                sys.exit("the broker has stopped answering")
            error = message.error()
            if error is None:
                yield JSONFormat().read(None, message.value() or b"")
            elif error.code() == KafkaError._PARTITION_EOF:
                unfinished -= {message.partition()}
            else:
                raise KafkaException(error)
    finally:
        consumer.close()


def main(brokers: str, prefix: str = "ledgerline") -> int:
    accounts: defaultdict[str, Account] = defaultdict(Account)
    for event in read(brokers, f"{prefix}.account"):
        accounts[str(event.get_subject())].receive(event)

    gaps = {stream: account.version + 1 for stream, account in accounts.items() if account.early}
    balances = {stream: f"{account.balance:f}" for stream, account in accounts.items() if not account.early}
    repeats = sum(account.repeats for account in accounts.values())
    print(json.dumps({"balances": balances, "gaps": gaps, "repeats": repeats}, sort_keys=True))
    return 1 if gaps else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
