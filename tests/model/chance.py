"""The draws that all random steps share."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from driver import Driver
from facts import Subject
from periods import Month

T = TypeVar("T")
# One bill corrects at most 36 months, which the model does not follow.
FURTHEST_BACK = 18


class Chance:
    def __init__(self, driver: Driver) -> None:
        self.driver, self.world, self.random = driver, driver.world, driver.random

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def weighted(self, weights: Mapping[T, float]) -> T:
        return self.random.choices(list(weights), list(weights.values()))[0]

    def recent(self, things: Sequence[T]) -> T:
        return self.random.choice(things[-self.random.choice([1, 2, 6]) :])

    def past_month(self, subject: Subject | None = None) -> Month:
        """The deployment's, or one of the subject's cycles."""
        running = self.world.month_for(subject) if subject else self.world.month
        back = self.random.choice([0, 1, 1, 2, 3, self.random.randint(0, FURTHEST_BACK)])
        return min(running, max(self.world.first_month, running - back))
