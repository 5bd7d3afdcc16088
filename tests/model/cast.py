"""The customers who take random steps, and which kind of step each takes."""

import act_customers
import act_money
import charging_laws
import random_settings
from catalog import Product
from facts import Customer, Subject
from random_charging import RandomCharging
from random_finance import RandomFinance
from random_plans import RandomPlans
from random_steps import RandomSteps
from stage import PLENTY

NEWCOMERS = 3


class Cast:
    def __init__(self, steps: RandomSteps, size: int, real_time: list[Product], finance: RandomFinance | None) -> None:
        self.steps, self.plans, self.driver, self.random = steps, RandomPlans(steps), steps.driver, steps.random
        self.has_cycles, self.has_plans = "cycles" in self.driver.features, "plans" in self.driver.features
        self.charging, self.finance = RandomCharging(self.driver, real_time), finance
        self.regulars = [self.add_regular(number) for number in range(size)]
        self.newcomers: list[Customer] = []

    @property
    def customers(self) -> list[Customer]:
        return self.regulars + self.newcomers

    def add(self, has_own_settings: bool) -> Customer:
        if self.has_cycles and has_own_settings:
            return random_settings.add_customer(self.driver, random_settings.random_settings(self.driver))
        return act_customers.add_individual(self.driver)

    def fund(self, customer: Customer, money: int, credit_limit: int | None = None) -> None:
        if credit_limit or not customer.accounts:
            act_money.open_account(self.driver, customer, credit_limit)
        act_money.recharge(self.driver, customer, customer.accounts[0], money)

    def add_regular(self, number: int) -> Customer:
        """In turn: one who always has money, one who soon runs out, one on credit, and one without any."""
        customer = self.add(has_own_settings=number % 3 > 0)
        if "charging" in self.driver.features and number % 4:
            return self.prepay(customer, 5000 if number % 4 == 2 else None)
        if money := (PLENTY, 30000, 60000, 0)[number % 4]:
            self.fund(customer, money, 50000 if number % 4 == 2 else None)
        for _ in range(2):
            self.steps.open_line(customer)
        return customer

    def prepay(self, customer: Customer, credit_limit: int | None) -> Customer:
        customer.in_real_time = True
        self.fund(customer, 20000, credit_limit)
        charging_laws.check(self.driver, customer)
        return customer

    def next_month(self) -> list[Customer]:
        """Brings a newcomer, since a trial and a first cycle come once. Gives all who have edges of their own."""
        if not (self.has_cycles or self.has_plans):
            return [it for it in self.regulars if it.in_real_time]
        self.newcomers = [*self.newcomers, self.add(self.steps.chance(0.6))][-NEWCOMERS:]
        if self.steps.chance(0.6):
            self.fund(self.newcomers[-1], PLENTY)
        return self.customers

    def subject(self) -> Subject:
        customer = self.random.choice(self.customers)
        if self.steps.chance(0.3) or not customer.lines:
            return customer
        live = customer.live_lines if self.steps.chance(0.85) else []
        return self.random.choice(live or customer.lines[-6:])

    def take_step(self, subject: Subject) -> None:
        customer = subject.owner
        is_new = customer in self.newcomers and not customer.plans
        if self.finance and self.steps.chance(0.15):
            self.finance.take(subject)
        elif customer.in_real_time:
            self.charging.take(subject)
        elif subject is customer and self.has_cycles and self.steps.chance(0.25 if is_new else 0.04):
            random_settings.change_one(self.driver, customer)
        elif subject is customer and self.has_plans and self.steps.chance(0.7 if is_new else 0.4):
            self.plans.take(customer)
        else:
            self.steps.take(subject, opens_lines=customer in self.regulars)
        if customer.in_real_time and customer.checked_at != self.driver.world.step:
            charging_laws.check(self.driver, subject)
