"""Products, their terms cycle by cycle, and the meters."""

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from money import Amount, Currency
from periods import Calendar, Instant, Month
from rates import Rate
from taxes import Tax

T = TypeVar("T")

PACKAGE, ADD_ON, PLAN = "PACKAGE", "VALUE_ADDED", "PLAN"
TOKENS = "ai_tokens"
BUILT_IN_METERS = {"voice": "SUM", "data": "SUM", TOKENS: "SUM", "users": "LATEST", "storage": "LATEST"}
DECLARED_METERS = {"peak": "MAX", "water": "SUM"}
COUNTING_METERS = {"calls": "COUNT", "visitors": "UNIQUE"}
METERS = BUILT_IN_METERS | DECLARED_METERS | COUNTING_METERS
ALWAYS: Month = 0
GIGABYTE = 2**30
PLAN_DEFAULTS = {TOKENS: 1_000_000, "storage": 100 * GIGABYTE}


class Versions(Generic[T]):
    """A value that changes from month to month."""

    def __init__(self) -> None:
        self.by_month: dict[Month, T] = {}

    def at(self, month: Month) -> T | None:
        started = [first for first in self.by_month if first <= month]
        return self.by_month[max(started)] if started else None

    def for_cycle(self, month: Month, is_calendar_month: bool) -> T | None:
        """A cycle that reaches into the next month has that one's value if its own month has none."""
        return self.at(month) or (None if is_calendar_month else self.at(month + 1))

    def enter(self, month: Month, value: T) -> None:
        """Holds until the next version that is already there."""
        self.by_month[month] = value

    def restate(self, month: Month, value: T) -> None:
        """Replaces all that held or was planned from that month on."""
        self.by_month = {first: old for first, old in self.by_month.items() if first < month} | {month: value}


@dataclass(frozen=True)
class Terms:
    """A meter is in `rates` if it has only a plain rate, and in `decks`, with all its rates, if some have conditions."""

    fee: Amount
    included: dict[str, int] = field(default_factory=dict)
    rates: dict[str, Rate] = field(default_factory=dict)
    taxed: Tax = False
    term_months: int = 0
    termination_fee: Amount = 0
    trial_days: int = 0
    minimum: Amount = 0
    decks: dict[str, tuple[Rate, ...]] = field(default_factory=dict)

    def rates_on(self, meter: str) -> tuple[Rate, ...]:
        """Having no rate is like having a plain one without a price."""
        return self.decks.get(meter) or (self.rates.get(meter, Rate()),)

    def allowance(self, meter: str, product: "Product") -> int:
        has_defaults = product.kind == PLAN and not product.real_time
        return self.included.get(meter, PLAN_DEFAULTS.get(meter, 0) if has_defaults else 0)


class Entry(NamedTuple):
    """Terms as they were sent. A product's first are restated from ALWAYS."""

    terms: Terms
    time: Instant
    restated_from: Month | None = None

    def counts_for(self, calendar: Calendar, month: Month) -> bool:
        return self.time < calendar.start(month) if self.restated_from is None else month >= self.restated_from


@dataclass(eq=False)
class Product:
    id: str
    kind: str
    renews: bool = False
    requires: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    name: str = ""
    available: bool = True
    currency: Currency | None = None  # The deployment's, unless it names one.
    in_advance: bool = False
    interval: int = 1
    real_time: bool = False
    features: tuple[str, ...] = ()
    entries: list[Entry] = field(default_factory=list)

    def terms(self, calendar: Calendar, month: Month) -> Terms:
        return next(entry.terms for entry in reversed(self.entries) if entry.counts_for(calendar, month))

    def clashes_with(self, other: "Product") -> bool:
        return other.id in self.excludes or self.id in other.excludes


class TierFee(NamedTuple):
    """What a membership tier costs."""

    fee: Amount
    taxed: bool
