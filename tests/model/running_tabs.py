"""What the tab of a cycle must have taken, and what sessions add to it (docs/charging.md, "What is taken")."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from bills import is_void, paying_accounts, rate_again
from facts import Line, Record, Subject
from money import Amount
from periods import Instant, Month
from prepaid import Session, Total
from rating import rate
from sheet import Sheet
from spells import spells_of
from statements import Key, Tab
from taxes import Bases
from world import World

UNKNOWN = 10**15


class Bounds(NamedTuple):
    """They differ where the rules leave an amount open."""

    low: Amount
    high: Amount

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    def has(self, amount: Amount) -> bool:
        return self.low <= amount <= self.high

    def less(self, other: "Bounds") -> "Bounds":
        return Bounds(self.low - other.high, self.high - other.low)


def tab_month(subject: Subject, time: Instant) -> Month:
    """That of the bill which will carry a record with that time."""
    return max(subject.calendar.month_of(time), subject.owner.next_run)


def as_record(subject: Subject, session: Session, total: Total) -> Record:
    return Record(session.name, subject, session.meter, session.start, *total, session.dimensions)


def reservations(subject: Subject, but: Session | None = None) -> list[Record]:
    others = [it for it in subject.open_sessions if it is not but]
    return [as_record(subject, it, it.granted.at_least(it.used)) for it in others]


def with_records(subject: Subject, records: Iterable[Record]) -> Subject:
    return replace(subject, records=[*subject.records, *records])


def sheet_of(world: World, subject: Subject, month: Month) -> Sheet:
    if month in subject.closed:
        return rate_again(world, subject, Tab(month))
    return rate(world, subject, Tab(month), world.known_prices(subject, month))


def with_tax(sheet: Sheet, counts: Callable[[Key], object]) -> Amount:
    bases: Bases = Counter()
    for key, tax, amount in sheet.entries:
        bases[tax] += amount if counts(key) else 0
    return bases.total() + sheet.taxes.on(bases)


def on_tab(sheet: Sheet, with_usage: bool = True) -> Bounds:
    """The rules do not say how much of a discount is on the tab of a cycle that has other packages too."""
    held = [spell.product for spell in spells_of(sheet)]
    real_time = {it.id for it in held if it.real_time}
    has_fees = real_time and isinstance(sheet.subject, Line)

    def counts(key: Key) -> object:
        if key.kind == "ADD_ON":
            return has_fees
        return key.product in real_time and (key.kind == "PACKAGE" or (key.kind == "USAGE" and with_usage))

    low = with_tax(sheet, lambda key: counts(key) or (has_fees and key.kind == "DISCOUNT"))
    return Bounds(low, low) if all(it.real_time for it in held) else Bounds(max(0, low), with_tax(sheet, counts))


def for_billed_cycles(world: World, subject: Subject) -> Bounds:
    """What records and voids since the last bill have added to cycles that are billed."""
    if subject.restated or any(is_void(subject, bill.tab) for bill in subject.bills):
        return Bounds(0, UNKNOWN)
    changed = set(subject.records_as_billed) ^ {it for it in subject.records if not it.void}
    as_billed = replace(subject, records=[replace(it, void=False) for it in subject.records_as_billed])
    low = high = 0
    for month in {subject.calendar.month_of(it.time) for it in changed} & set(subject.closed):
        added = on_tab(sheet_of(world, subject, month)).less(on_tab(sheet_of(world, as_billed, month)))
        low, high = low + added.low, high + added.high
    return Bounds(max(0, low), max(0, high))


def due(world: World, subject: Subject, month: Month) -> Bounds:
    own = on_tab(sheet_of(world, subject, month))
    late = for_billed_cycles(world, subject) if month == subject.owner.next_run else Bounds(0, 0)
    return Bounds(own.low + late.low, own.high + late.high)


def reserved(world: World, subject: Subject, month: Month) -> Bounds:
    """What the reservations would add to the tab."""
    records = [it for it in reservations(subject) if tab_month(subject, it.time) == month]
    if not records:
        return Bounds(0, 0)
    added = due(world, with_records(subject, records), month).less(due(world, subject, month))
    return Bounds(0, UNKNOWN) if month in subject.outdated else Bounds(max(0, added.low), max(0, added.high))


def unbilled_months(world: World, subject: Subject) -> range:
    first = max(subject.owner.next_run, subject.calendar.month_of(subject.created))
    return range(first, world.month_for(subject) + 1)


def taken(subject: Subject, month: Month) -> Amount:
    """A preview counts upgrade fees as paid too."""
    return subject.prepaid.get(month, 0) - sum(it.fee for it in subject.upgrades if it.month == month)


def available(world: World, subject: Subject) -> Amount:
    credits = sum(it.left(world.now) for it in subject.owner.credits) - subject.owner.frozen_of_credits
    # A terminated line's tab falls back on the oldest account alone.
    accounts = [*subject.owner.accounts[:1], *(subject.bindings if isinstance(subject, Line) else ())]
    return credits + sum(it.available for it in paying_accounts(subject) if it in accounts)
