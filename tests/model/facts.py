"""All that was accepted, kept whole: customers, lines, orders, records, agreements, accounts and bills."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ai_prices import MonthPrices, Tokens
from catalog import Product, Versions
from money import Amount, Currency, Exact
from periods import NEVER, Calendar, Instant, Moment, Month
from plans import Plan
from prepaid import Credit, Session
from rates import Dimensions
from statements import Bill, Tab
from taxes import TaxTable


@dataclass(eq=False)
class Record:
    id: str
    subject: Subject
    meter: str
    time: Instant
    quantity: Exact
    tokens: Tokens | None = None
    dimensions: Dimensions = field(default_factory=dict)
    value: str = ""
    void: bool = False


class Take(NamedTuple):
    """A line got a package: by being OPENED, or by an IMMEDIATE or a NEXT_MONTH change."""

    at: Moment
    product: Product
    how: str


class Upgrade(NamedTuple):
    month: Month
    product: Product
    fee: Amount


@dataclass(eq=False)
class Subscription:
    """An order of an add-on."""

    id: int
    product: Product
    ordered: Moment
    started: Moment | None
    ended: Moment | None = None
    status: str = "ACTIVE"


@dataclass(eq=False)
class Discount:
    id: int
    granted: Moment
    amount: Amount | None
    percent: Fraction | None
    first: Month | None  # None if it had to wait for a first fee.
    months: int | None
    withdrawn_from: Month | None = None


@dataclass(eq=False)
class Instalment:
    id: int
    total: Amount
    first: Month
    months: int
    withdrawn_from: Month | None = None


@dataclass(eq=False)
class Contract:
    at: Moment
    months: int
    fee: Amount
    id: int = 0  # Only a signed one has an id.


class Premises(NamedTuple):
    area: Fraction
    share: Fraction


class FeeTerms(NamedTuple):
    price: Exact
    taxed: bool


@dataclass(eq=False)
class FeeItem:
    id: str
    method: str
    meter: str | None
    versions: Versions[FeeTerms | None] = field(default_factory=Versions)
    totals: dict[Month, Amount] = field(default_factory=dict)


@dataclass(eq=False)
class Payment:
    """A recharge, or a payment for a bill."""

    id: str
    amount: Amount
    reversed: Amount = 0


@dataclass(eq=False)
class Account:
    """`balance` and `available` are as the server last showed them."""

    id: int
    postpaid: bool
    credit_limit: Amount
    available: Amount
    balance: Amount = 0
    recharged: Amount = 0  # Less what reversals took from it.
    payments: list[Payment] = field(default_factory=list)
    holds: dict[int, Amount] = field(default_factory=dict)
    frozen: Amount = 0  # For sessions.


@dataclass(eq=False, repr=False, kw_only=True)
class Subject:
    """A line or a customer: whatever gets bills."""

    id: int
    created: Instant
    records: list[Record] = field(default_factory=list)  # In the order of arrival.
    discounts: list[Discount] = field(default_factory=list)
    upgrades: list[Upgrade] = field(default_factory=list)
    bills: list[Bill] = field(default_factory=list)  # In the order of issue.
    closed: dict[Month, MonthPrices | None] = field(default_factory=dict)  # With the prices that it keeps, if any yet.
    recalled: bool = False  # Something since the last run is a reason for the next one to visit it.
    tax_tables: dict[Tab, TaxTable] = field(default_factory=dict)  # Those that its bills keep.
    sessions: list[Session] = field(default_factory=list)
    cap: Amount | None = None
    prepaid: dict[Month, Amount] = field(default_factory=dict)  # What its previews last showed as paid.
    fees_paid: dict[Month, Amount] = field(default_factory=dict)  # What each tab has certainly paid of its fees.
    records_as_billed: list[Record] = field(default_factory=list)  # Those that counted at its last cycle's bill.
    restated: bool = False  # Since that bill, more than records may have changed in the cycles before it.
    outdated: set[Month] = field(default_factory=set)  # The tabs that a changed price has not reached yet.

    @property
    def name(self) -> str:
        return f"{'user' if isinstance(self, Line) else 'customer'}:{self.id}"

    @property
    def path(self) -> str:
        return f"{'users' if isinstance(self, Line) else 'customers'}/{self.id}"

    @property
    def owner(self) -> Customer:
        raise NotImplementedError

    @property
    def calendar(self) -> Calendar:
        return self.owner.settings.calendar

    @property
    def currency(self) -> Currency:
        return self.owner.settings.currency

    @property
    def overdue(self) -> bool:
        return any(bill.status == "OVERDUE" for bill in self.bills)

    @property
    def open_sessions(self) -> list[Session]:
        return [it for it in self.sessions if it.status == "OPEN"]


class Settings(NamedTuple):
    currency: Currency
    calendar: Calendar
    payment_term_days: int | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class Customer(Subject):
    settings: Settings
    next_run: Month  # The oldest of its cycles that is not billed.
    is_organization: bool = False
    plans: list[Plan] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)  # Oldest first.
    premises: Versions[Premises | None] = field(default_factory=Versions)
    tax_code: str | None = None
    in_real_time: bool = False  # It may have tabs, sessions and credits.
    credits: list[Credit] = field(default_factory=list)
    frozen_of_credits: Amount = 0  # Of those that last, as last seen.
    money_read_at: int = 0  # The step after which its money was last read.
    checked_at: int = 0  # The same for its entitlements.

    @property
    def owner(self) -> Customer:
        return self

    @property
    def subjects(self) -> list[Subject]:
        return [self, *self.lines]

    @property
    def live_lines(self) -> list[Line]:
        return [line for line in self.lines if not line.terminated]

    @property
    def has_open_bills(self) -> bool:
        return any(bill.open for subject in self.subjects for bill in subject.bills)

    @property
    def has_open_sessions(self) -> bool:
        return any(subject.open_sessions for subject in self.subjects)

    @property
    def frozen(self) -> Amount:
        return self.frozen_of_credits + sum(it.frozen for it in self.accounts)

    @property
    def frozen_at_most(self) -> Amount:
        """What is frozen of a credit that has ended cannot be seen."""
        ending = [it for it in self.credits if self.has_open_sessions and (it.withdrawn or it.expires < NEVER)]
        return self.frozen + sum(it.amount - it.used for it in ending)

    def plan(self, now: Instant) -> Plan | None:
        return next((plan for plan in self.plans if plan.end.time > now), None)


@dataclass(eq=False, repr=False, kw_only=True)
class Line(Subject):
    customer: Customer
    phone: str
    takes: list[Take]
    subscriptions: list[Subscription] = field(default_factory=list)
    scheduled: Product | None = None
    activated: Moment | None = None
    terminated: Moment | None = None
    status: str = "PRE_ACTIVE"
    barred: bool = False
    suspended_by_a_bill: bool = False  # It was active until then.
    tiers: list[tuple[Instant, str]] = field(default_factory=list)
    instalments: list[Instalment] = field(default_factory=list)
    signed: list[Contract] = field(default_factory=list)
    bindings: dict[Account, int] = field(default_factory=dict)  # With their priorities.
    requirements: dict[str, tuple[str, ...]] = field(default_factory=dict)  # As of its last bill or order.

    @property
    def owner(self) -> Customer:
        return self.customer

    @property
    def package(self) -> Product:
        return self.takes[-1].product

    @property
    def live_subscriptions(self) -> list[Subscription]:
        return [it for it in self.subscriptions if not it.ended]

    def tier_at(self, time: Instant) -> str:
        return next((tier for since, tier in reversed(self.tiers) if since <= time), "NONE")
