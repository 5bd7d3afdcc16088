"""A customer's plan, as all that was ever chosen for it and all that is scheduled (docs/plans.md)."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from catalog import Product
from money import Amount
from periods import NO_END, Calendar, Instant, Moment, Month


class Choice(NamedTuple):
    """A package or a plan as it is held. Only a plan has seats and an own fee."""

    product: Product
    seats: int = 1
    own_fee: Amount | None = None

    def fee(self, calendar: Calendar, month: Month) -> Amount:
        """For a period and all seats."""
        return self.seats * (self.product.terms(calendar, month).fee if self.own_fee is None else self.own_fee)

    def monthly_fee(self, calendar: Calendar, month: Month) -> Fraction:
        return Fraction(self.fee(calendar, month), self.product.interval)

    def monthly_cost(self, calendar: Calendar, month: Month) -> Fraction:
        """What makes one choice dearer than another."""
        return max(self.monthly_fee(calendar, month), Fraction(self.product.terms(calendar, month).minimum))


class Holding(NamedTuple):
    """A choice from its first moment up to the first after it. The two may lie in one instant."""

    choice: Choice
    start: Moment
    end: Moment
    trial_end: Instant = 0
    first_period: Month = 0  # In advance, its periods are counted from this cycle.
    follows_a_fee: bool = False  # The plan's fee had started before it.

    @property
    def product(self) -> Product:
        return self.choice.product

    @property
    def fee_start(self) -> Moment:
        return max(self.start, Moment.scheduled(self.trial_end))

    @property
    def has_a_fee(self) -> bool:
        return self.fee_start < self.end

    def period(self, month: Month) -> range:
        first = month - (month - self.first_period) % self.product.interval
        return range(first, first + self.product.interval)


@dataclass(eq=False)
class Plan:
    """What is scheduled is kept like what has happened, with a moment that lies ahead."""

    id: int
    choices: list[tuple[Moment, Choice]]
    trial_end: Instant = 0  # As it was granted. A change of product ends the trial sooner.
    end: Moment = NO_END
    end_decided: Moment = NO_END  # Since when it has had an end.
    unbound: frozenset[Moment] = frozenset()  # The changes at once to a product that had no contract then.

    @property
    def start(self) -> Moment:
        return self.choices[0][0]

    @property
    def is_called_off(self) -> bool:
        return self.end < self.start

    def status(self, now: Instant) -> str:
        return "CANCELLED" if self.end.time <= now else "ACTIVE" if self.start.time <= now else "PENDING"

    def choice(self, now: Instant) -> Choice:
        return next((choice for at, choice in reversed(self.choices) if at.time <= now), self.choices[0][1])

    def is_ending(self, now: Instant) -> bool:
        return now < self.end.time < NO_END.time

    def call_off_scheduled(self, now: Instant) -> None:
        self.choices[1:] = [(at, choice) for at, choice in self.choices[1:] if at.time <= now]
        self.end = self.end_decided = NO_END

    def end_at(self, end: Moment, now: Moment) -> None:
        decided = min(self.end_decided, now)
        self.call_off_scheduled(now.time)
        self.end, self.end_decided = end, decided

    def holdings(self, calendar: Calendar) -> list[Holding]:
        held: list[Holding] = []
        trial_end, ends = self.trial_end, [at for at, _ in self.choices[1:]] + [self.end]
        for (start, choice), end in zip([] if self.is_called_off else self.choices, ends):
            last = held[-1] if held else None
            if last and last.product is not choice.product:
                trial_end = 0
            first_period = calendar.month_of(max(start.time, trial_end))
            if last and last.has_a_fee and not start.is_scheduled and keeps_period(last.product, choice.product):
                first_period = last.first_period
            held.append(Holding(choice, start, end, trial_end, first_period, bool(last and last.has_a_fee)))
        return held

    def holding(self, calendar: Calendar, now: Instant) -> Holding:
        return [it for it in self.holdings(calendar) if it.start.time <= now][-1]

    def period_end(self, calendar: Calendar, now: Instant) -> Instant:
        """In arrears a period is one cycle."""
        holding = self.holding(calendar, now)
        if now < holding.trial_end:
            return holding.trial_end
        return calendar.start(holding.period(calendar.month_of(now)).stop)


def keeps_period(old: Product, new: Product) -> bool:
    return old.in_advance and new.in_advance and old.interval == new.interval
