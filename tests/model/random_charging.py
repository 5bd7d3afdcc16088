"""Random steps for a customer whose products are mostly charged in real time, and those products."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import act_catalog
import act_charges
import act_money
import act_sessions
import charges
import shelf
from ai_prices import Tokens
from bills import paying_accounts
from catalog import ADD_ON, PACKAGE, PLAN, TOKENS, Product
from driver import Driver
from facts import Line, Record, Subject
from money import Amount
from periods import DAY, NEVER, SECOND
from prepaid import Session, Total
from random_plans import RandomPlans
from random_rates import random_dimensions
from random_steps import RandomSteps
from running_tabs import available

# None of them ends a session in the instant of a bill.
TTLS = (300, 300, 7001, 86_399, 86_399)


def stock(driver: Driver) -> list[Product]:
    products: list[Product] = []
    for currency in shelf.currencies(driver):
        for n, kind in enumerate([PACKAGE] * 4 + [PLAN] * 4):
            product = Product(f"PREPAID-{n}-{currency.code}", kind, real_time=True, in_advance=kind == PLAN)
            product = replace(product, currency=currency, interval=3 if n == 7 else 1, features=("prepaid", f"f{n}"))
            products.append(act_catalog.add_product(driver, product, shelf.random_terms(driver, product)))
    return products


class RandomCharging:
    def __init__(self, driver: Driver, products: list[Product]) -> None:
        others = [it for it in driver.world.products.values() if not it.real_time]
        self.steps = RandomSteps(driver, products * 12 + [it for it in others if it.kind == ADD_ON or "-0" in it.id])
        self.steps.records.has_prices = True
        self.plans, self.chance = RandomPlans(self.steps), self.steps.chance
        self.driver, self.world, self.random = driver, driver.world, driver.random

    def take(self, subject: Subject) -> None:
        general, is_served = self.steps, charges.held_at(subject, self.world.now)
        steps: dict[Callable, float] = {self.charge: 22 if is_served else 2, self.start: 16 if is_served else 1}
        steps |= {self.record: 8, self.message: 25 if subject.open_sessions else 4, self.pay: 6, self.cap: 1.5}
        steps |= {self.credit: 4, general.void_record: 4, general.preview: 2, self.correct: 3}
        if charges.standing(self.world, subject)[1] or not available(self.world, subject):
            steps[self.pay] = 25
        if isinstance(subject, Line):
            steps |= {general.change: 6, general.order: 4, general.cancel: 1, general.terminate: 0.7, general.bind: 1}
            steps |= {general.activate: 0 if subject.activated else 30, general.suspend: 0.5}
            steps |= {general.resume: 40 if subject.status.startswith("SUSPENDED") else 0}
        else:
            steps |= {self.plans.take: 7 if is_served else 40, general.tend_accounts: 2}
            steps |= {general.open_line: 0 if len(subject.owner.live_lines) > 1 else 12}
        if any(it.start == self.world.now for it in subject.open_sessions):
            # Only a clock that stands still lets a session's start lie in a spell that begins after it.
            steps |= dict.fromkeys([general.change, general.terminate, self.plans.take], 0)
        general.weighted(steps)(subject)

    def new_record(self, subject: Subject) -> Record:
        """Only a running cycle has a preview, so none is sent ahead into the next."""
        record = self.steps.records.record(subject)
        record.time = min(record.time, subject.calendar.start(self.world.month_for(subject) + 1) - 1)
        return record

    def charge(self, subject: Subject) -> None:
        record = self.new_record(subject)
        if self.chance(0.8) or not charges.held_at(subject, record.time):
            record.time = self.world.now
        if not act_charges.charge(self.driver, record):
            if self.chance(0.2):
                act_charges.record(self.driver, [record])
        elif self.chance(0.15):
            act_charges.repeat(self.driver, record)

    def record(self, subject: Subject) -> None:
        act_charges.record(self.driver, [self.new_record(subject) for _ in range(self.random.choice([1, 1, 4]))])

    def total(self, meter: str) -> Total:
        if meter == TOKENS:
            return self.scaled(Total(1, Tokens(self.random.choice(shelf.MODELS), 400_000, 100_000)))
        return self.scaled(Total(shelf.SCALES[meter]))

    def scaled(self, total: Total) -> Total:
        factor = Fraction(self.random.choice([1, 10, 33, 50, 100, 100, 150, 400]), 100)
        if not total.tokens:
            return Total(Fraction(total.quantity * factor * 100 // 1 + (not total.quantity), 100))
        # Both parts keep their proportion, so that of two totals one is the larger in both.
        completion = int(total.tokens.completion * factor) + 1
        return Total(5 * completion, Tokens(total.tokens.model, 4 * completion, completion))

    def start(self, subject: Subject) -> None:
        now, meter = self.world.now, self.random.choice(["voice", "voice", "data", TOKENS])
        name, ttl = f"s{next(self.driver.serial)}", self.random.choice(TTLS) * SECOND
        session = Session(name, meter, random_dimensions(self.random), now, ttl, heard=now)
        act_sessions.start(self.driver, subject, session, self.total(meter), twice=self.chance(0.15))

    def message(self, subject: Subject) -> None:
        if not (sessions := subject.open_sessions if self.chance(0.8) else subject.sessions):
            return
        session = self.steps.recent(sessions)
        used = session.used if session.status == "ENDED" else self.scaled(session.granted)
        if self.chance(0.55):
            requested = self.scaled(session.granted) if self.chance(0.8) else None
            reported = used if used.quantity and self.chance(0.7) else None
            act_sessions.update(self.driver, subject, session, reported, requested)
        elif session.meter != TOKENS or used.tokens:
            nothing = session.meter != TOKENS and self.chance(0.15)
            act_sessions.end(self.driver, subject, session, Total() if nothing else used)

    def amount(self) -> Amount:
        return self.random.choice([1, 300, 1500, 4000, 12000])

    def pay(self, subject: Subject) -> None:
        if accounts := paying_accounts(subject):
            owed = sum(bill.open for it in subject.owner.subjects for bill in it.bills)
            amount = self.amount() + self.random.choice([0, owed, owed + 10000])
            act_money.recharge(self.driver, subject.owner, self.random.choice(accounts), amount)

    def cap(self, subject: Subject) -> None:
        act_charges.set_cap(self.driver, subject, None if subject.cap is not None else self.amount() - 1)

    def credit(self, subject: Subject) -> None:
        customer, now = subject.owner, self.world.now
        if (live := [it for it in customer.credits if it.left(now)]) and self.chance(0.3):
            act_charges.withdraw_credit(self.driver, customer, self.random.choice(live))
            return
        cycle_end = customer.calendar.start(self.world.month_for(customer) + 1)
        for _ in range(self.random.randint(1, 2)):
            expires = self.random.choice([NEVER, cycle_end, now + DAY // 3, now + 9 * DAY])
            act_charges.grant_credit(self.driver, customer, self.amount(), self.random.choice([10, 50, 50]), expires)

    def correct(self, subject: Subject) -> None:
        general, subject.restated = self.steps, True
        self.random.choice([general.discount, general.discount, general.withdraw, general.void_bill])(subject)
