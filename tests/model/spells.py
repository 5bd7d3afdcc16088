"""Which package or plan was held when, and which of them gets each day and each record (docs/rating.md)."""

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from catalog import Product, Terms
from facts import Line, Record, Subject
from periods import HOUR, NEVER, NO_END, Instant
from plans import Choice, Holding
from sheet import Sheet


@dataclass(eq=False)
class Spell:
    holding: Holding
    product: Product
    terms: Terms
    monthly_cost: Fraction
    start: Instant
    end: Instant
    records_until: Instant
    records: list[Record]
    days: list[date] = field(default_factory=list)
    days_after_trial: int = 0


def holdings(subject: Subject) -> list[Holding]:
    """In order. Those of plans include what is scheduled."""
    if not isinstance(subject, Line):
        return [holding for plan in subject.owner.plans for holding in plan.holdings(subject.calendar)]
    if not subject.activated:
        return []
    first = [take for take in subject.takes if take.at < subject.activated][-1]
    takes = [first._replace(at=subject.activated), *(take for take in subject.takes if take.at > subject.activated)]
    ends = [take.at for take in takes[1:]] + [subject.terminated or NO_END]
    return [Holding(Choice(take.product), take.at, end) for take, end in zip(takes, ends)]


def spells_of(sheet: Sheet) -> list[Spell]:
    held, spells = holdings(sheet.subject), []
    for index, holding in enumerate(held):
        start, end = holding.start.time, holding.end.time
        # A line's last spell also takes what was sent ahead of a time that the line did not live to see.
        until = NEVER if isinstance(sheet.subject, Line) and index == len(held) - 1 else end
        records = [it for it in sheet.records if start <= it.time < until]
        if records or (start < sheet.end and (end > sheet.start or start == sheet.start)):
            terms, cost = sheet.terms(holding.product), holding.choice.monthly_cost(sheet.calendar, sheet.month)
            spells.append(Spell(holding, holding.product, terms, cost, start, end, until, records))
            sheet.note("record after termination", any(it.time >= end for it in records))
            sheet.note("record in the instant of a change", index and any(it.time == start for it in records))
    if spells:
        give_days(sheet, spells)
    return spells


def days_of_use(sheet: Sheet, spell: Spell) -> set[date]:
    return {sheet.calendar.day_of(min(it.time, spell.end)) for it in spell.records if it.quantity > 0}


def uses_seats(sheet: Sheet, spell: Spell, day: date) -> bool:
    """Seats are used without a record."""
    is_within = sheet.calendar.start_of_day(day) <= spell.start and spell.end <= sheet.calendar.last_instant(day)
    return is_within and spell.end - spell.start >= HOUR and spell.holding.choice.seats > 1


def give_days(sheet: Sheet, spells: list[Spell]) -> None:
    day_of = sheet.calendar.day_of
    ending = [spell for spell in spells if spell.end < sheet.end]
    begun_and_ended = {day_of(spell.end) for spell in ending if day_of(spell.start) == day_of(spell.end)}
    later_endings = {day_of(end) for end in [spell.end for spell in ending if spell.end > sheet.start][1:]}
    for day in sheet.days:
        last_instant = sheet.calendar.last_instant(day)
        holder = next((spell for spell in spells if spell.start <= last_instant < spell.end), None)
        if day in begun_and_ended | later_endings:
            used = [spell for spell in spells if day in days_of_use(sheet, spell) or uses_seats(sheet, spell, day)]
            dearest = max(reversed(used), key=lambda spell: spell.monthly_cost, default=None)
            if dearest and (not holder or dearest.monthly_cost > holder.monthly_cost):
                sheet.note("day won by a free product", not dearest.monthly_cost)
                sheet.note("day won by seats without a record", day not in days_of_use(sheet, dearest))
                sheet.note(
                    "day won by a minimum", holder and dearest.terms.fee <= holder.terms.fee < dearest.terms.minimum
                )
                holder = dearest
                sheet.note("day won by a spell within it" if day in begun_and_ended else "day won at a later ending")
        if holder:
            holder.days.append(day)
            holder.days_after_trial += last_instant >= holder.holding.trial_end
