"""One whole history: random steps at awkward instants, with the stories woven in, and quiet months at the end."""

import heapq
from collections.abc import Callable
from itertools import count

import act_money
import act_usage
import charging_laws
import clock
import laws
import observe
import random_charging
import shelf
import stories
from bills import is_void
from cast import Cast
from chance import FURTHEST_BACK
from driver import Driver
from facts import Customer
from observe_prepaid import with_tabs
from periods import DAY, HOUR, MINUTE, Instant, Month
from random_finance import RandomFinance
from random_prices import RandomPrices
from random_steps import RandomSteps
from stage import Stage, Story

LONGEST_STORY = 4  # Months, but for those from the start.
QUIET_MONTHS = 2
STEPS_A_MONTH = 22  # For each customer.


class History:
    def __init__(self, driver: Driver, months: int, customers: int) -> None:
        self.driver, self.world, self.random = driver, driver.world, driver.random
        self.months = range(self.world.month, self.world.month + months)
        self.finance = RandomFinance(driver) if "finance" in driver.features else None
        if self.finance:
            self.finance.add_tax_rates()
        changing = shelf.stock(driver)
        self.steps = RandomSteps(driver, list(self.world.products.values()))
        real_time = random_charging.stock(driver) if "charging" in driver.features else []
        self.prices = RandomPrices(self.steps, changing + real_time * 2)
        self.cast = Cast(self.steps, customers, real_time, self.finance)
        self.waiting: list[tuple[Instant, int, Story]] = []
        self.tickets = count()

    def play(self) -> None:
        self.resume(self.random_steps())
        for first in self.months[1::12]:
            starts = range(first, min(first + 12, self.months.stop - LONGEST_STORY + 1))
            for story in stories.short(self.driver.features) if starts else []:
                self.resume(self.staged(story, self.random.choice(starts)))
        for story in stories.from_the_start(self.driver.features):
            self.resume(self.staged(story, self.months.start))
        while self.waiting:
            time, _, waiting = heapq.heappop(self.waiting)
            clock.advance(self.driver, time)
            self.resume(waiting)
        self.finish()

    def resume(self, story: Story) -> None:
        if (time := next(story, None)) is not None:
            heapq.heappush(self.waiting, (time, next(self.tickets), story))

    def staged(self, story: Callable[[Stage], Story], month: Month) -> Story:
        yield self.world.calendar.run_time(month - 1)
        stage = Stage(self.driver)
        yield from story(stage)
        stage.clear()
        self.check_tabs(stage.customers)

    def instants(self, month: Month) -> list[Instant]:
        calendar, random = self.world.calendar, self.random
        start, end, overdue = calendar.start(month), calendar.start(month + 1), calendar.overdue_time(self.world.now)
        edges = [start, start + 30 * MINUTE, start + HOUR, overdue - 1, overdue, end - 5 * HOUR, end - 1]
        times = [time for time in edges if random.random() < 0.55]
        for day in random.sample(calendar.days(month), 4):
            midnight = calendar.start_of_day(day)
            within = [midnight, midnight + random.randrange(DAY), midnight + 12 * HOUR, calendar.last_instant(day)]
            times += random.sample(within, random.randint(1, 3))
        return sorted(time for time in times if self.world.now <= time < end)

    def random_steps(self) -> Story:
        subject = self.cast.subject()
        for month in self.months:
            yield max(self.world.now, self.world.calendar.start(month))
            for customer in self.cast.next_month():
                self.resume(self.steps_at_own_edges(customer))
            times = self.instants(month)
            for time in times:
                yield time
                # Staying with one subject is what brings several changes into one instant or one day.
                for _ in range(self.random.randint(0, 2 * STEPS_A_MONTH * len(self.cast.customers) // len(times))):
                    subject = subject if self.steps.chance(0.7) else self.cast.subject()
                    self.cast.take_step(subject)
                if self.steps.chance(0.6):
                    self.change_prices()

    def steps_at_own_edges(self, customer: Customer) -> Story:
        """Around the end of its running cycle, and of its trial."""
        ends = [customer.calendar.start(self.world.month_for(customer) + 1), *(it.trial_end for it in customer.plans)]
        edges = [end + offset for end in ends for offset in (-1, 0, 30 * MINUTE, HOUR)]
        for time in sorted(it for it in edges if self.world.now < it < ends[0] + DAY and self.steps.chance(0.4)):
            yield time
            for _ in range(self.random.randint(1, 3)):
                self.cast.take_step(self.random.choice([customer, customer, *customer.live_lines]))
            if self.steps.chance(0.15):
                self.change_prices()

    def change_prices(self) -> None:
        if self.finance and self.steps.chance(0.3):
            self.finance.administer()
        else:
            self.prices.take()
        self.check_tabs(self.world.customers)

    def check_tabs(self, customers: list[Customer]) -> None:
        for customer in [it for it in customers if it.in_real_time and with_tabs(it)]:
            charging_laws.check(self.driver, customer)

    def finish(self) -> None:
        driver, world = self.driver, self.world
        if records := self.steps.records.release(1000):
            act_usage.send(driver, records[::-1])
        for subject in world.subjects:
            for bill in [it for it in subject.bills if it.month >= world.month - FURTHEST_BACK]:
                if bill.is_rated and is_void(subject, bill.tab):
                    act_money.reissue(driver, subject, bill)
        clock.advance(driver, world.calendar.run_time(max(world.month, self.months.stop - 1) + QUIET_MONTHS))
        for customer in world.customers:
            observe.money(driver, customer, customer.subjects)
            observe.lines(driver, customer)
        for subject in world.subjects:
            laws.months_add_up(world, subject)
        laws.numbers_have_no_gaps(world)
