"""Instants, and the days and cycles of a calendar (docs/cycles.md)."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

Instant = int  # Microseconds since 1970.
Month = int  # Year × 12 + the month from 0, so that months can be added. It also names a cycle.

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER = 10**18
EPOCH = datetime(1970, 1, 1, tzinfo=ZoneInfo("UTC"))
DUE_DAY = 25


class Moment(NamedTuple):
    """When a step was taken. The step's number orders what happened in one instant."""

    time: Instant
    step: int

    @staticmethod
    def scheduled(time: Instant) -> "Moment":
        """What happens by itself comes before every step of its instant."""
        return Moment(time, 0)

    @property
    def is_scheduled(self) -> bool:
        return self.step == 0


NO_END = Moment(NEVER, 0)


def instant(when: datetime) -> Instant:
    return (when - EPOCH) // timedelta(microseconds=1)


def parse_instant(text: str) -> Instant:
    return instant(datetime.fromisoformat(text.replace("Z", "+00:00")))  # noqa: FURB162 - Python 3.10 needs it.


def instant_text(time: Instant) -> str:
    return (EPOCH + timedelta(microseconds=time)).isoformat().replace("+00:00", "Z")


def parse_month(text: str) -> Month:
    return int(text[:4]) * 12 + int(text[-2:]) - 1


def month_text(month: Month) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def month_of_day(day: date) -> Month:
    return day.year * 12 + day.month - 1


@cache
def day_in(month: Month, number: int) -> date:
    """That day of the month, or the last one of a shorter month."""
    year, ordinal = month // 12, month % 12 + 1
    return date(year, ordinal, min(number, monthrange(year, ordinal)[1]))


def whole_months(start: date, end: date) -> int:
    months = 0
    while day_in(month_of_day(start) + months + 1, start.day) <= end:
        months += 1
    return months


@cache
def midnight(day: date, zone: str) -> Instant:
    return instant(datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(zone)))


@cache
def local_day(time: Instant, zone: str) -> date:
    return (EPOCH + timedelta(microseconds=time)).astimezone(ZoneInfo(zone)).date()


@cache
def days_between(first: date, after: date) -> tuple[date, ...]:
    return tuple(first + timedelta(days=n) for n in range((after - first).days))


@dataclass(frozen=True)
class Calendar:
    zone: str
    cycle_day: int = 1

    def day_of(self, time: Instant) -> date:
        return local_day(time, self.zone)

    def first_day(self, month: Month) -> date:
        return day_in(month, self.cycle_day)

    def month_of(self, time: Instant) -> Month:
        day = self.day_of(time)
        return month_of_day(day) - (day < self.first_day(month_of_day(day)))

    def start_of_day(self, day: date) -> Instant:
        return midnight(day, self.zone)

    def last_instant(self, day: date) -> Instant:
        return self.start_of_day(day + timedelta(days=1)) - 1

    def start(self, month: Month) -> Instant:
        return self.start_of_day(self.first_day(month))

    def days(self, month: Month) -> tuple[date, ...]:
        return days_between(self.first_day(month), self.first_day(month + 1))

    def noon(self, month: Month, number: int) -> Instant:
        """Of the cycle's day with that number, counted from 1."""
        return self.start_of_day(self.days(month)[number - 1]) + 12 * HOUR

    def run_time(self, month: Month) -> Instant:
        return self.start(month + 1) + HOUR

    def overdue_time(self, issued: Instant, term_days: int | None = None) -> Instant:
        day = self.day_of(issued)
        if term_days is None:
            return self.last_instant(day_in(month_of_day(day) + (day.day > DUE_DAY), DUE_DAY)) + 1
        return self.last_instant(day + timedelta(days=term_days)) + 1
