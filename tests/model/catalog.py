"""Products, their terms month by month, and the meters."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from money import Amount, Exact
from periods import Month

T = TypeVar("T")

PACKAGE, ADD_ON, PLAN = "PACKAGE", "VALUE_ADDED", "PLAN"
TOKENS = "ai_tokens"
BUILT_IN_METERS = {"voice": "SUM", "data": "SUM", TOKENS: "SUM", "users": "LATEST", "storage": "LATEST"}
DECLARED_METERS = {"peak": "MAX", "water": "SUM"}
METERS = BUILT_IN_METERS | DECLARED_METERS
GIGABYTE = 2**30
PLAN_DEFAULTS = {TOKENS: 1_000_000, "storage": 100 * GIGABYTE}


class Versions(Generic[T]):
    """A value that changes from month to month."""

    def __init__(self) -> None:
        self.by_month: dict[Month, T] = {}

    def at(self, month: Month) -> T | None:
        started = [first for first in self.by_month if first <= month]
        return self.by_month[max(started)] if started else None

    def enter(self, month: Month, value: T) -> None:
        """Holds until the next version that is already there."""
        self.by_month[month] = value

    def restate(self, month: Month, value: T) -> None:
        """Replaces all that held or was planned from that month on."""
        self.by_month = {first: old for first, old in self.by_month.items() if first < month} | {month: value}


class Tier(NamedTuple):
    up_to: int | None
    price: Exact


@dataclass(frozen=True)
class Rate:
    tiers: tuple[Tier, ...]
    carry_over: bool = False

    def cost(self, excess: Exact) -> Fraction:
        cost, below = Fraction(0), 0
        for up_to, price in self.tiers:
            reached = excess if up_to is None else min(excess, up_to)
            cost += (reached - below) * price
            below = reached
        return cost


def flat(price: Exact, carry_over: bool = False) -> Rate:
    return Rate((Tier(None, price),), carry_over)


@dataclass(frozen=True)
class Terms:
    fee: Amount
    included: dict[str, int] = field(default_factory=dict)
    rates: dict[str, Rate] = field(default_factory=dict)
    taxed: bool = False
    term_months: int = 0
    termination_fee: Amount = 0


@dataclass(eq=False)
class Product:
    id: str
    kind: str
    renews: bool = False
    requires: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    name: str = ""
    available: bool = True
    versions: Versions[Terms] = field(default_factory=Versions)

    def terms(self, month: Month) -> Terms:
        terms = self.versions.at(month)
        assert terms, f"{self.id} did not exist yet"
        return terms

    def allowance(self, meter: str, month: Month) -> int:
        default = PLAN_DEFAULTS.get(meter, 0) if self.kind == PLAN else 0
        return self.terms(month).included.get(meter, default)

    def clashes_with(self, other: "Product") -> bool:
        return other.id in self.excludes or self.id in other.excludes


class TierFee(NamedTuple):
    """What a membership tier costs."""

    fee: Amount
    taxed: bool
