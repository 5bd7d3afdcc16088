"""The prices of AI models and the exchange rate, and what tokens cost by them."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from catalog import Versions
from periods import Month


class Tokens(NamedTuple):
    model: str
    prompt: int
    completion: int
    cached: int = 0


class ModelPrice(NamedTuple):
    """In USD for a million tokens."""

    prompt: Fraction
    completion: Fraction
    cached: Fraction | None = None

    def usd(self, tokens: Tokens) -> Fraction:
        cached = self.prompt if self.cached is None else self.cached
        fresh = tokens.prompt - tokens.cached
        return Fraction(fresh * self.prompt + tokens.cached * cached + tokens.completion * self.completion, 10**6)


@dataclass
class MonthPrices:
    models: dict[str, ModelPrice]
    per_usd: Fraction | None

    def filled_from(self, known: "MonthPrices") -> "MonthPrices":
        return MonthPrices(known.models | self.models, self.per_usd or known.per_usd)


@dataclass
class PriceList:
    models: dict[str, Versions[ModelPrice]] = field(default_factory=dict)
    per_usd: Versions[Fraction] = field(default_factory=Versions)

    def known(self, month: Month) -> MonthPrices:
        models = {model: price for model, versions in self.models.items() if (price := versions.at(month))}
        return MonthPrices(models, self.per_usd.at(month))
