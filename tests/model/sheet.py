"""The sheet on which one subject's month is rated."""

from collections import Counter

from ai_prices import MonthPrices
from facts import Key, Subject, World
from money import Amount, Exact, rounded
from periods import Month


class Sheet:
    def __init__(self, world: World, subject: Subject, month: Month, prices: MonthPrices) -> None:
        self.world, self.subject, self.month, self.prices = world, subject, month, prices
        self.calendar = world.calendar
        self.start, self.end = self.calendar.start(month), self.calendar.start(month + 1)
        self.days = self.calendar.days(month)
        self.records = [it for it in subject.records if not it.void and self.start <= it.time < self.end]
        self.lines: Counter[Key] = Counter()
        self.taxed: Amount = 0
        self.lacks_a_price = False
        self.situations: set[str] = set()

    @property
    def total(self) -> Amount:
        return sum(self.lines.values())

    def charge(self, key: Key, value: Exact, taxed: bool = False) -> None:
        """Adds one line of the bill, which is rounded on its own."""
        amount = rounded(value)
        if amount:
            self.lines[key] += amount
            self.taxed += amount if taxed else 0

    def note(self, situation: str, reached: object = True) -> None:
        if reached:
            self.situations.add(situation)
