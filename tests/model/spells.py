"""Which package or plan was held when, and which of them gets each day and each record (docs/rating.md)."""

from dataclasses import dataclass, field
from datetime import date

from catalog import Product, Terms
from facts import Line, Record, Subject
from periods import NEVER, Instant
from sheet import Sheet


@dataclass(eq=False)
class Spell:
    product: Product
    terms: Terms
    start: Instant
    end: Instant
    records_until: Instant
    days: list[date] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)


def holdings(subject: Subject) -> list[tuple[Product, Instant, Instant]]:
    """Every product with its first instant and the first after it, in order. The two may be the same."""
    if not isinstance(subject, Line):
        plans = subject.subscriptions
        return [(it.product, it.started.time, it.ended.time if it.ended else NEVER) for it in plans if it.started]
    if not subject.activated:
        return []
    first = [take for take in subject.takes if take.at < subject.activated][-1]
    takes = [first._replace(at=subject.activated), *(take for take in subject.takes if take.at > subject.activated)]
    ends = [take.at.time for take in takes[1:]] + [subject.terminated.time if subject.terminated else NEVER]
    return [(take.product, take.at.time, end) for take, end in zip(takes, ends)]


def spells_of(sheet: Sheet) -> list[Spell]:
    held, spells = holdings(sheet.subject), []
    for index, (product, start, end) in enumerate(held):
        # A line's last spell also takes what was sent ahead of a time that the line did not live to see.
        until = NEVER if isinstance(sheet.subject, Line) and index == len(held) - 1 else end
        records = [it for it in sheet.records if start <= it.time < until]
        if records or (start < sheet.end and (end > sheet.start or start == sheet.start)):
            spells.append(Spell(product, product.terms(sheet.month), start, end, until, records=records))
            sheet.note("record after termination", any(it.time >= end for it in records))
            sheet.note("record in the instant of a change", index and any(it.time == start for it in records))
    if spells:
        give_days(sheet, spells)
    return spells


def days_of_use(sheet: Sheet, spell: Spell) -> set[date]:
    return {sheet.calendar.day_of(min(it.time, spell.end)) for it in spell.records if it.quantity > 0}


def give_days(sheet: Sheet, spells: list[Spell]) -> None:
    day_of = sheet.calendar.day_of
    ending = [spell for spell in spells if spell.end < sheet.end]
    begun_and_ended = {day_of(spell.end) for spell in ending if day_of(spell.start) == day_of(spell.end)}
    later_endings = {day_of(end) for end in [spell.end for spell in ending if spell.end > sheet.start][1:]}
    for day in sheet.days:
        last_instant = sheet.calendar.last_instant(day)
        holder = next((spell for spell in spells if spell.start <= last_instant < spell.end), None)
        if day in begun_and_ended | later_endings:
            used = [spell for spell in spells if day in days_of_use(sheet, spell)]
            dearest = max(reversed(used), key=lambda spell: spell.terms.fee, default=None)
            if dearest and (not holder or dearest.terms.fee > holder.terms.fee):
                sheet.note("day won by a free product", not dearest.terms.fee)
                holder = dearest
                sheet.note("day won by a spell within it" if day in begun_and_ended else "day won at a later ending")
        if holder:
            holder.days.append(day)
