#!/usr/bin/env python3
"""Check a Ledgerline export with nothing but Python: verify.py FILE

Prints the number of events, the last hash and every account's balance, or exits with 1 and the first bad position.
It follows docs/audit.md, and shares no code with Ledgerline.
"""

import hashlib
import json
import sys
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

SIGNS = {"account.recharged": 1, "account.refunded": 1, "account.deducted": -1}


def require(holds: bool, problem: str) -> None:
    if not holds:
        raise ValueError(problem)


class Ledger:
    def __init__(self) -> None:
        self.events = 0
        self.hash = bytes(32)
        self.time = ""
        self.versions: Counter[str] = Counter()
        self.balances: dict[str, Decimal] = {}

    def read(self, lines: Iterator[bytes]) -> None:
        rows, rows_hash = 0, hashlib.sha256()
        for line in lines:
            if line.startswith(b'{"end":'):
                end = {"format": 1, "events": self.events, "hash": self.hash.hex()}
                end |= {"rows": rows, "rowsHash": rows_hash.hexdigest()}
                due = json.dumps({"end": end}, separators=(",", ":")).encode() + b"\n"
                require(line == due, "the closing line does not match what comes before it")
                require(next(lines, None) is None, "more follows the closing line")
                return
            if rows or line.startswith(b'{"table":'):
                rows += 1
                rows_hash.update(line)
            else:
                self.link(line)
        raise ValueError("the file is cut off")

    def link(self, line: bytes) -> None:
        event = json.loads(line)
        require(int(event["sequence"]) == self.events + 1, "the event is missing or out of place")
        text, _, rest = line.rpartition(b',"id":"')
        digest = hashlib.sha256(self.hash + text).digest()
        require(rest == digest.hex().encode() + b'"}\n', "the hash does not follow")
        # Times have one length and one zone, so they compare as text.
        require(event["time"] >= self.time, "time goes back")
        self.versions[event["subject"]] += 1
        require(event["streamversion"] == self.versions[event["subject"]], "the stream's versions have a hole")
        self.book(event["subject"], event["type"], event["data"])
        self.events, self.hash, self.time = self.events + 1, digest, event["time"]

    def book(self, stream: str, kind: str, data: dict[str, Any]) -> None:
        if kind == "account.opened":
            self.balances[stream] = Decimal(0)
        elif kind in SIGNS:
            self.balances[stream] += SIGNS[kind] * Decimal(data["amount"])
            require(self.balances[stream] == Decimal(data["balanceAfter"]), "the balance is not the sum of the amounts")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ledger = Ledger()
    try:
        with open(sys.argv[1], "rb") as file:
            ledger.read(file)
    except OSError as error:
        sys.exit(str(error))
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        sys.exit(f"first bad position {ledger.events + 1}: {error}")
    balances = {stream: str(balance) for stream, balance in ledger.balances.items()}
    print(json.dumps({"events": ledger.events, "hash": ledger.hash.hex(), "balances": balances}, indent=2))


if __name__ == "__main__":
    main()
