"""A rate on a meter: which records go to it, how each is rounded, and what an excess costs (docs/prices.md)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from money import Exact

Dimensions = dict[str, str]


class Condition(NamedTuple):
    kind: str  # "where" or "prefix".
    name: str
    strings: frozenset[str]

    def met_by(self, dimensions: Dimensions) -> list[str]:
        value = dimensions.get(self.name, "").strip()
        return [it for it in self.strings if (value.startswith(it) if self.kind == "prefix" else value == it)]


Conditions = frozenset[Condition]
PLAIN: Conditions = frozenset()


def where(name: str, *strings: str) -> Conditions:
    return frozenset([Condition("where", name, frozenset(strings))])


def prefix(name: str, *strings: str) -> Conditions:
    return frozenset([Condition("prefix", name, frozenset(strings))])


class Tier(NamedTuple):
    up_to: int | None
    price: Exact
    flat_fee: Exact = 0


@dataclass(frozen=True)
class Rate:
    tiers: tuple[Tier, ...] = ()  # None of them if it has no unit price.
    carry_over: bool = False
    model: str = "GRADUATED"
    per: Exact = 1
    increments: tuple[Exact, Exact] | None = None
    record_fee: Exact = 0
    markup_percent: Exact | None = None
    conditions: Conditions = PLAIN
    limit: int | None = None
    included: int = 0  # A plain rate's allowance is with its product's terms instead.

    def rounded_up(self, quantity: Exact) -> Exact:
        if not self.increments or not quantity:
            return quantity
        first, then = self.increments
        return first + then * max(0, ceil(Fraction(quantity - first) / then))

    def tiers_reached(self, excess: Exact) -> list[tuple[Tier, Exact]]:
        """With the units in each."""
        reached: list[tuple[Tier, Exact]] = []
        for tier in self.tiers:
            top = excess if tier.up_to is None else min(excess, tier.up_to)
            if units := top - sum(units for _, units in reached):
                reached.append((tier, units))
        return reached

    def cost(self, excess: Exact) -> Exact:
        reached = self.tiers_reached(excess)
        if reached and self.model == "PACKAGE":
            return ceil(Fraction(excess) / self.per) * self.tiers[0].price
        if reached and self.model == "VOLUME":
            reached = [(reached[-1][0], excess)]
        return sum(Fraction(units * tier.price) / self.per + tier.flat_fee for tier, units in reached)

    def rank(self, dimensions: Dimensions) -> tuple[int, int]:
        prefixes = [it.met_by(dimensions) for it in self.conditions if it.kind == "prefix"]
        return len(self.conditions), sum(max(map(len, met)) for met in prefixes)


def flat(price: Exact, carry_over: bool = False) -> Rate:
    return Rate((Tier(None, price),), carry_over)


def matching(rates: Sequence[Rate], dimensions: Dimensions) -> list[Rate]:
    """The one that the record goes to comes first."""
    met = [rate for rate in rates if all(it.met_by(dimensions) for it in rate.conditions)]
    return sorted(met, key=lambda rate: rate.rank(dimensions), reverse=True)
