"""The deployment: its time, its catalog, its customers and its runs."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ai_prices import MonthPrices, PriceList
from catalog import Product, TierFee, Versions
from facts import Customer, FeeItem, Settings, Subject
from money import Currency
from periods import Calendar, Instant, Moment, Month
from taxes import Tax, TaxTable


@dataclass
class Run:
    """All cycles of one name that have been billed."""

    may_visit: int = 0
    issued: int = 0
    totals: Counter[Currency] = field(default_factory=Counter)


class Policy(NamedTuple):
    prefix: str = "INV-"
    payment_term_days: int | None = None
    auto_resume: bool = False
    cancel_after_days: int | None = None


@dataclass(eq=False, repr=False)
class World:
    """The calendar, the currency and the next run are the deployment's."""

    calendar: Calendar
    currency: Currency
    vat_rate: Fraction
    now: Instant
    first_month: Month
    next_run: Month
    step: int = 0
    products: dict[str, Product] = field(default_factory=dict)
    tier_fees: dict[str, Versions[TierFee]] = field(default_factory=dict)
    prices: PriceList = field(default_factory=PriceList)
    tax_rates: dict[Tax, Fraction] = field(default_factory=dict)
    policy: Policy = field(default_factory=Policy)
    credit_notes: int = 0
    fee_items: list[FeeItem] = field(default_factory=list)
    customers: list[Customer] = field(default_factory=list)
    runs: dict[Month, Run] = field(default_factory=lambda: defaultdict(Run))

    @property
    def month(self) -> Month:
        return self.calendar.month_of(self.now)

    @property
    def moment(self) -> Moment:
        return Moment(self.now, self.step)

    @property
    def subjects(self) -> list[Subject]:
        return [subject for customer in self.customers for subject in customer.subjects]

    @property
    def next_moment(self) -> Moment:
        """That of the step which is about to be taken."""
        return Moment(self.now, self.step + 1)

    @property
    def default_settings(self) -> Settings:
        return Settings(self.currency, self.calendar)

    def month_for(self, subject: Subject) -> Month:
        return subject.calendar.month_of(self.now)

    def currency_of(self, product: Product) -> Currency:
        return product.currency or self.currency

    def is_in_monthly_run(self, subject: Subject) -> bool:
        return (subject.currency, subject.calendar) == (self.currency, self.calendar)

    def known_prices(self, subject: Subject, month: Month) -> MonthPrices:
        return self.prices.known(month, subject.currency, subject.calendar == self.calendar)

    def overdue_time(self, subject: Subject) -> Instant:
        """Of a bill that is issued now."""
        own = subject.owner.settings.payment_term_days
        return subject.calendar.overdue_time(self.now, self.policy.payment_term_days if own is None else own)

    def tax_table(self, subject: Subject) -> TaxTable:
        return TaxTable({True: self.vat_rate} | self.tax_rates, subject.owner.tax_code)

    def outdate_tabs(self, subject: Subject) -> None:
        """For a change that reaches a tab only with its next record."""
        subject.outdated |= {subject.owner.next_run, self.month_for(subject)}

    def tier_fee(self, tier: str, month: Month) -> TierFee | None:
        return self.tier_fees[tier].at(month) if tier in self.tier_fees else None
