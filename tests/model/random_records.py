"""Random usage records, at awkward times and in awkward batches."""

from fractions import Fraction

from act_usage import new_record, new_tokens
from ai_prices import Tokens
from catalog import COUNTING_METERS, METERS, TOKENS
from chance import FURTHEST_BACK, Chance
from driver import Driver
from facts import Line, Record, Subject
from periods import DAY, HOUR, Instant
from random_rates import random_dimensions
from shelf import FLOORS, MODELS, SCALES
from spells import holdings

VALUES = ("ann", "Ann", " ann ", "bo", "cy", "di", "ed", "\u00e9d")


class RandomRecords(Chance):
    def __init__(self, driver: Driver) -> None:
        super().__init__(driver)
        self.has_prices = "prices" in driver.features
        self.held_back: list[Record] = []

    def time(self, subject: Subject) -> Instant:
        now, calendar = self.world.now, subject.calendar
        edges = [at.time for it in holdings(subject) for at in (it.start, it.end) if at.time <= now] or [now]
        month, running = self.past_month(subject), self.world.month_for(subject)
        times = [
            now,
            now,
            self.recent(edges) + self.random.choice([0, 0, -1, 1, -HOUR]),
            now + self.random.choice([1, HOUR, DAY // 2, DAY, DAY + 1]),
            self.random.randint(calendar.start(running), now),
            self.random.randint(calendar.start(month), min(now, calendar.start(month + 1))),
            calendar.start(month) - self.random.randint(0, 1),
        ]
        return max(subject.created, calendar.start(running - FURTHEST_BACK), self.random.choice(times))

    def tokens(self) -> Tokens:
        prompt, completion = self.random.randint(0, SCALES[TOKENS]), self.random.randint(0, SCALES[TOKENS] // 3)
        cached = self.random.choice([0, self.random.randint(0, prompt)])
        written = self.random.choice([0, (prompt - cached) // 3, prompt - cached]) if self.has_prices else 0
        return Tokens(self.random.choice(MODELS), prompt, completion, cached, written)

    def quantity(self, meter: str) -> Fraction | int:
        if meter in COUNTING_METERS:
            return 1
        most = SCALES.get(meter, 40) * (1 if METERS[meter] == "SUM" else 3)
        return 0 if self.chance(0.07) else FLOORS.get(meter, 0) + Fraction(self.random.randint(1, 100 * most), 100)

    def record(self, subject: Subject) -> Record:
        weights: dict[str, float] = {"voice": 5, "data": 2, TOKENS: 3, "users": 2, "storage": 1, "peak": 1}
        weights |= {} if isinstance(subject, Line) else {TOKENS: 7, "water": 2}
        meter = self.weighted(weights | (dict.fromkeys(COUNTING_METERS, 4) if self.has_prices else {}))
        time = self.time(subject)
        if meter == TOKENS:
            record = new_tokens(self.driver, subject, self.tokens(), time)
        else:
            record = new_record(self.driver, subject, meter, self.quantity(meter), time)
        if self.has_prices:
            record.dimensions = random_dimensions(self.random)
            record.value = self.random.choice(VALUES) if METERS[meter] == "UNIQUE" else ""
        return record

    def release(self, count: int) -> list[Record]:
        """None from before a change of cycles, since the model does not follow what closes the cycles before one."""
        records = [self.held_back.pop() for _ in range(min(count, len(self.held_back)))]
        return [it for it in records if it.time >= it.subject.created]

    def batch(self, subject: Subject) -> list[Record]:
        """New records, and by chance some that were held back and a repeat."""
        records = [self.record(subject) for _ in range(self.random.choice([1, 2, 4, 8]))]
        self.held_back += [self.record(subject) for _ in range(self.random.randint(0, 1))]
        self.random.shuffle(self.held_back)
        if self.chance(0.15):
            records += self.release(len(self.held_back) // 3)
        if subject.records and self.chance(0.2):
            records.append(self.random.choice(subject.records))
        self.random.shuffle(records)
        return records
