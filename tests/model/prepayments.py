"""The prepayments of a customer's plans in advance: their days, and the bill that each is on (docs/plans.md)."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property

from facts import Discount, Subject
from money import Amount, rounded
from periods import Calendar, Moment, Month
from plans import Holding
from spells import holdings
from statements import Tab
from taxes import Tax


@dataclass(frozen=True)
class Prepayment:
    calendar: Calendar
    holding: Holding
    begins: Moment

    @cached_property
    def cycles(self) -> range:
        """From that of its first day to the period's last."""
        first = self.calendar.month_of(self.begins.time)
        return range(first, self.holding.period(first).stop)

    @property
    def period(self) -> range:
        return self.holding.period(self.cycles.start)

    @property
    def tab(self) -> Tab:
        is_later = self.begins != self.holding.fee_start or self.holding.follows_a_fee
        if self.begins.is_scheduled and is_later:
            return Tab(self.cycles.start - 1)
        return Tab(self.cycles.start, self.begins)

    @property
    def fee(self) -> Amount:
        """For the whole period."""
        return self.holding.choice.fee(self.calendar, self.period.start)

    @property
    def taxed(self) -> Tax:
        return self.holding.product.terms(self.calendar, self.period.start).taxed

    @cached_property
    def first_day(self) -> date:
        return self.calendar.day_of(self.begins.time)

    @cached_property
    def day_after(self) -> date:
        return self.calendar.first_day(self.cycles.stop)

    @cached_property
    def first_unused_day(self) -> date:
        return self.calendar.day_of(min(self.holding.end.time, self.calendar.start(self.cycles.stop)))

    def fee_from(self, day: date) -> Amount:
        days_of_period = (self.day_after - self.calendar.first_day(self.period.start)).days
        return rounded(Fraction(self.fee * (self.day_after - day).days, days_of_period))

    def share(self, month: Month) -> Fraction:
        whole = Fraction(self.fee, len(self.period))
        if month > self.cycles.start:
            return whole
        return max(Fraction(0), self.fee_from(self.first_day) - whole * (len(self.cycles) - 1))

    def is_reached_by(self, discount: Discount, month: Month) -> bool:
        """One that is granted after it was cut short does not reach the cycles after the cut's."""
        return discount.granted < self.holding.end or self.calendar.start(month) <= self.holding.end.time

    def unused_part(self, month: Month) -> Fraction:
        days = [day for day in self.calendar.days(month) if day >= self.first_day]
        return Fraction(sum(day >= self.first_unused_day for day in days), len(days))


def prepayments(subject: Subject, last: Month) -> list[Prepayment]:
    """All that begin up to and in that cycle if nothing more happens, oldest first."""
    calendar, found = subject.calendar, []
    for holding in [it for it in holdings(subject) if it.product.in_advance]:
        begins = holding.fee_start
        while begins < holding.end and begins.time < calendar.start(last + 1):
            found.append(Prepayment(calendar, holding, begins))
            begins = Moment.scheduled(calendar.start(found[-1].cycles.stop))
    return found
