"""The prices of AI models and the exchange rates, and what tokens cost by them."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from catalog import Versions
from money import Currency
from periods import Month


class Tokens(NamedTuple):
    model: str
    prompt: int
    completion: int
    cached: int = 0
    cache_write: int = 0


class ModelPrice(NamedTuple):
    """In USD for a million tokens."""

    prompt: Fraction
    completion: Fraction
    cached: Fraction | None = None
    cache_write: Fraction | None = None

    def usd(self, tokens: Tokens) -> Fraction:
        cached = self.prompt if self.cached is None else self.cached
        written = self.prompt if self.cache_write is None else self.cache_write
        fresh = tokens.prompt - tokens.cached - tokens.cache_write
        prompt = fresh * self.prompt + tokens.cached * cached + tokens.cache_write * written
        return Fraction(prompt + tokens.completion * self.completion, 10**6)


@dataclass
class MonthPrices:
    models: dict[str, ModelPrice]
    per_usd: Fraction | None

    def filled_from(self, known: "MonthPrices") -> "MonthPrices":
        return MonthPrices(known.models | self.models, self.per_usd or known.per_usd)


@dataclass
class PriceList:
    models: dict[str, Versions[ModelPrice]] = field(default_factory=dict)
    per_usd: dict[Currency, Versions[Fraction]] = field(default_factory=dict)

    def known(self, month: Month, currency: Currency, is_calendar_month: bool) -> MonthPrices:
        models = {model: it.for_cycle(month, is_calendar_month) for model, it in self.models.items()}
        per_usd = self.per_usd.get(currency, Versions()).for_cycle(month, is_calendar_month)
        priced = {model: price for model, price in models.items() if price}
        return MonthPrices(priced, Fraction(1) if currency.code == "USD" else per_usd)
