"""A bill as the model keeps it, and what its lines are for."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from money import Amount
from periods import NEVER, NO_END, Instant, Moment, Month


class Tab(NamedTuple):
    """What is rated and corrected as one: a cycle, or what was billed at once in a moment of it, which is older."""

    month: Month
    at: Moment = NO_END

    @property
    def is_immediate(self) -> bool:
        return self.at != NO_END


class Span(NamedTuple):
    first: date
    last: date


class Key(NamedTuple):
    """What the lines of a bill are added up by."""

    kind: str
    product: str | None = None
    meter: str | None = None
    corrects: Tab | None = None
    rate: int | None = None


@dataclass(eq=False)
class CreditNote:
    id: int
    amount: Amount
    void: bool = False


@dataclass(eq=False)
class Bill:
    """`id`, `number`, `paid`, `written_off` and `status` are as the server last showed them."""

    tab: Tab
    lines: dict[Key, Amount]
    paid_ahead: Amount
    overdue_time: Instant
    spans: set[tuple[Amount, Span]]  # The days that prepayments and unused days are for.
    prefix: str
    credit_notes: list[CreditNote] = field(default_factory=list)
    void: bool = False
    id: int = 0
    cancel_time: Instant = NEVER  # When it ends its customer's plan, if it is still open.
    number: str = ""
    paid: Amount = 0
    written_off: Amount = 0
    status: str = ""

    @property
    def month(self) -> Month:
        return self.tab.month

    @property
    def total(self) -> Amount:
        return sum(self.lines.values())

    @property
    def tabs(self) -> set[Tab]:
        return {key.corrects or self.tab for key in self.lines}

    @property
    def credited(self) -> Amount:
        return sum(it.amount for it in self.credit_notes if not it.void)

    @property
    def is_rated(self) -> bool:
        return not any(key.kind in ("ONE_OFF", "REVERSAL") for key in self.lines)

    @property
    def is_reversal(self) -> bool:
        return Key("REVERSAL") in self.lines

    @property
    def open(self) -> Amount:
        return 0 if self.void else self.total - self.paid - self.credited - self.written_off

    @property
    def unpaid(self) -> Amount:
        return 0 if self.void else self.open + self.written_off

    def charged_for(self, tab: Tab) -> Amount:
        return sum(amount for key, amount in self.lines.items() if (key.corrects or self.tab) == tab)
