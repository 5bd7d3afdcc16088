"""One whole history: random steps at awkward instants, with the stories woven in, and quiet months at the end."""

import heapq
from collections.abc import Callable
from itertools import count

import act_lines
import act_money
import act_usage
import clock
import laws
import observe
import shelf
import stories_money
import stories_orders
import stories_usage
from bills import is_void
from driver import Driver
from facts import Customer, Subject
from periods import DAY, HOUR, MINUTE, Instant, Month
from random_prices import RandomPrices
from random_steps import FURTHEST_BACK, RandomSteps
from stage import PLENTY, Stage, Story

STORIES = stories_usage.STORIES + stories_orders.STORIES + stories_money.STORIES
LONGEST_STORY = 4  # Months.
QUIET_MONTHS = 2
STEPS_A_MONTH = 22  # For each customer.


class History:
    def __init__(self, driver: Driver, months: int, customers: int) -> None:
        self.driver, self.world, self.random = driver, driver.world, driver.random
        self.months = range(self.world.month, self.world.month + months)
        changing = shelf.stock(driver)
        self.steps = RandomSteps(driver, list(self.world.products.values()))
        self.prices = RandomPrices(self.steps, changing)
        self.customers = [self.add_customer(number) for number in range(customers)]
        self.waiting: list[tuple[Instant, int, Story]] = []
        self.tickets = count()

    def add_customer(self, number: int) -> Customer:
        """In turn: one who always has money, one who soon runs out, one on credit, and one without an account."""
        customer = act_lines.add_customer(self.driver)
        if money := (PLENTY, 30000, 60000, 0)[number % 4]:
            account = act_money.open_account(self.driver, customer, 50000 if number % 4 == 2 else None)
            act_money.recharge(self.driver, customer, account, money)
        for _ in range(2):
            self.steps.open_line(customer)
        return customer

    def play(self) -> None:
        self.resume(self.random_steps())
        for first in self.months[1::12]:
            starts = range(first, min(first + 12, self.months.stop - LONGEST_STORY + 1))
            for story in STORIES if starts else []:
                self.resume(self.staged(story, self.random.choice(starts)))
        while self.waiting:
            time, _, story = heapq.heappop(self.waiting)
            clock.advance(self.driver, time)
            self.resume(story)
        self.finish()

    def resume(self, story: Story) -> None:
        if (time := next(story, None)) is not None:
            heapq.heappush(self.waiting, (time, next(self.tickets), story))

    def staged(self, story: Callable[[Stage], Story], month: Month) -> Story:
        yield self.world.calendar.run_time(month - 1)
        stage = Stage(self.driver)
        yield from story(stage)
        stage.clear()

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

    def subject(self) -> Subject:
        customer = self.random.choice(self.customers)
        if self.steps.chance(0.3) or not customer.lines:
            return customer
        live = customer.live_lines if self.steps.chance(0.85) else []
        return self.random.choice(live or customer.lines[-6:])

    def random_steps(self) -> Story:
        subject = self.subject()
        for month in self.months:
            yield max(self.world.now, self.world.calendar.start(month))
            times = self.instants(month)
            for time in times:
                yield time
                # Staying with one subject is what brings several changes into one instant or one day.
                for _ in range(self.random.randint(0, 2 * STEPS_A_MONTH * len(self.customers) // len(times))):
                    subject = subject if self.steps.chance(0.7) else self.subject()
                    self.steps.take(subject)
                if self.steps.chance(0.6):
                    self.prices.take()

    def finish(self) -> None:
        driver, world = self.driver, self.world
        if self.steps.held_back:
            act_usage.send(driver, self.steps.held_back[:1000])
        for subject in world.subjects:
            for bill in [it for it in subject.bills if it.month >= world.month - FURTHEST_BACK]:
                if is_void(subject, bill.month):
                    act_money.reissue(driver, subject, bill)
        clock.advance(driver, world.calendar.run_time(self.months.stop - 1 + QUIET_MONTHS))
        for customer in world.customers:
            observe.money(driver, customer, customer.subjects)
            observe.lines(driver, customer)
        for subject in world.subjects:
            laws.months_add_up(world, subject)
