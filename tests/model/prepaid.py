"""The facts that only charging in real time has: sessions and credits (docs/charging.md)."""

from dataclasses import dataclass
from typing import NamedTuple

from ai_prices import Tokens
from money import Amount, Exact
from periods import NEVER, Instant
from rates import Dimensions


class Total(NamedTuple):
    """What a session has requested, been granted or used since its start. Tokens add up to the quantity."""

    quantity: Exact = 0
    tokens: Tokens | None = None

    def at_least(self, other: "Total | None") -> "Total":
        return other if other and other.quantity > self.quantity else self


NOTHING = Total()


@dataclass(eq=False)
class Session:
    name: str  # Also that of its record.
    meter: str
    dimensions: Dimensions
    start: Instant
    ttl: Instant
    heard: Instant
    id: int = 0
    granted: Total = NOTHING
    used: Total = NOTHING
    status: str = "OPEN"  # Then ENDED by its sender, or SILENT.

    @property
    def deadline(self) -> Instant:
        return self.heard + self.ttl


@dataclass(eq=False)
class Credit:
    """`used` is as the server last showed it."""

    id: int
    amount: Amount
    priority: int
    expires: Instant = NEVER
    withdrawn: bool = False
    used: Amount = 0

    @property
    def rank(self) -> tuple[int, Instant, int]:
        return self.priority, self.expires, self.id

    def left(self, now: Instant) -> Amount:
        return 0 if self.withdrawn or self.expires <= now else self.amount - self.used
