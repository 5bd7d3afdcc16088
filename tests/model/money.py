"""Amounts, which are whole minor units, and their rounding. Prices are fractions of minor units."""

from dataclasses import dataclass
from fractions import Fraction

Amount = int
Exact = Fraction | int


def rounded(value: Exact) -> Amount:
    """Half up, which for a negative value is away from 0."""
    size = (2 * abs(Fraction(value)) + 1) // 2
    return size if value >= 0 else -size


def split(total: Amount, weights: dict[int, Fraction]) -> dict[int, Amount]:
    """By largest remainder, with ties to the lower key."""
    whole = sum(weights.values())
    if not whole:
        return dict.fromkeys(weights, 0)
    exact = {key: total * weight / whole for key, weight in weights.items()}
    parts = {key: value // 1 for key, value in exact.items()}
    by_remainder = sorted(exact, key=lambda key: (parts[key] - exact[key], key))
    for key in by_remainder[: total - sum(parts.values())]:
        parts[key] += 1
    return parts


def decimal_text(value: Exact) -> str:
    billionths = Fraction(value) * 10**9
    assert billionths.denominator == 1 and value >= 0, f"{value} cannot be sent"
    whole, rest = divmod(billionths.numerator, 10**9)
    return f"{whole}.{rest:09}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Currency:
    code: str
    decimals: int

    @property
    def minor_units(self) -> int:
        return 10**self.decimals

    @property
    def unit(self) -> Fraction:
        return Fraction(1, self.minor_units)

    def text(self, value: Exact) -> str:
        return decimal_text(value * self.unit)

    def read(self, number: Exact) -> Amount:
        value = Fraction(number) * self.minor_units
        assert value.denominator == 1, f"{number} is finer than {self.code}"
        return value.numerator
