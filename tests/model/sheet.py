"""The sheet on which one subject's cycle, or one of its IMMEDIATE bills, is rated."""

from collections import Counter
from functools import cached_property

from ai_prices import MonthPrices
from catalog import Product, Terms
from facts import Record, Subject
from money import Amount, Exact, rounded
from statements import Key, Span, Tab
from taxes import Bases, Tax
from world import World


class Sheet:
    def __init__(self, world: World, subject: Subject, tab: Tab, prices: MonthPrices | None = None) -> None:
        self.world, self.subject, self.tab, self.month = world, subject, tab, tab.month
        self.prices, self.calendar = prices or MonthPrices({}, None), subject.calendar
        self.start, self.end = self.calendar.start(self.month), self.calendar.start(self.month + 1)
        self.days = self.calendar.days(self.month)
        self.lines: Counter[Key] = Counter()
        self.spans: set[tuple[Amount, Span]] = set()
        self.taxes = subject.tax_tables.get(tab) or world.tax_table(subject)
        self.entries: list[tuple[Key, Tax, Amount]] = []
        self.lacks_a_price = self.has_unmatched_records = False
        self.situations: set[str] = set()

    @cached_property
    def records(self) -> list[Record]:
        counting = [] if self.tab.is_immediate else self.subject.records
        return [it for it in counting if not it.void and self.start <= it.time < self.end]

    @property
    def total(self) -> Amount:
        return sum(self.lines.values())

    @property
    def bases(self) -> Bases:
        bases: Bases = Counter()
        for _, tax, amount in self.entries:
            bases[tax] += amount
        return bases

    def terms(self, product: Product) -> Terms:
        return product.terms(self.calendar, self.month)

    def charge(self, key: Key, value: Exact, taxed: Tax = False, span: Span | None = None) -> None:
        """Adds one line of the bill, which is rounded on its own."""
        amount = rounded(value)
        if amount:
            self.lines[key] += amount
            self.entries.append((key, self.taxes.applied(taxed), amount))
            self.spans |= {(amount, span)} if span else set()

    def charge_vat(self) -> None:
        self.charge(Key("VAT"), self.taxes.on(self.bases))
        self.note("bill with two tax rates", sum(1 for tax, base in self.bases.items() if tax and base) > 1)
        self.note("customer's own tax rate", self.taxes.own_code and self.bases[self.taxes.own_code])

    def note(self, situation: str, reached: object = True) -> None:
        if reached:
            self.situations.add(situation)
