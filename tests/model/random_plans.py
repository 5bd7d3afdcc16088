"""Random steps for a customer's plan: seats, own fees, changes and endings at either time, and calling off."""

from collections.abc import Callable

import act_money
import act_plans
import observe
from catalog import PLAN
from facts import Customer
from money import Amount
from plans import Choice, Plan
from random_steps import RandomSteps


class RandomPlans:
    def __init__(self, steps: RandomSteps) -> None:
        self.steps, self.chance = steps, steps.chance
        self.driver, self.world, self.random = steps.driver, steps.world, steps.random

    def take(self, customer: Customer) -> None:
        plan = customer.plan(self.world.now)
        if customer.overdue and customer.accounts and self.chance(0.5):
            owed = sum(bill.open for subject in customer.subjects for bill in subject.bills)
            act_money.recharge(self.driver, customer, customer.accounts[0], owed)
        if not customer.plans or self.chance(0.03 if plan else 0.9):
            self.order(customer)
            return
        steps: dict[Callable, float] = {self.change_product: 10, self.change_seats: 7, self.change_fee: 2, self.end: 4}
        self.steps.weighted(steps | {self.call_off: 3, self.look: 4})(customer, plan or customer.plans[-1])

    def seats(self) -> int:
        return self.random.choice([1, 1, 2, 3, 7])

    def own_fee(self) -> Amount:
        return self.random.choice([0, 1, 2999, 20000])

    def order(self, customer: Customer) -> None:
        own_fee = self.own_fee() if self.chance(0.15) else None
        choice, at_once = Choice(self.steps.product(PLAN, customer), self.seats(), own_fee), self.chance(0.8)
        anniversary = "cycles" in self.driver.features and not customer.in_real_time and self.chance(0.4)
        act_plans.order(
            self.driver, customer, choice, at_once, self.chance(0.7 if own_fee is None else 0.1), anniversary
        )

    def change_product(self, customer: Customer, plan: Plan) -> None:
        product, seats = self.steps.product(PLAN, customer), self.seats() if self.chance(0.3) else None
        act_plans.change(self.driver, customer, plan, product, seats, None, self.chance(0.65), self.chance(0.5))

    def change_seats(self, customer: Customer, plan: Plan) -> None:
        act_plans.change(self.driver, customer, plan, None, self.seats(), None, self.chance(0.65), self.chance(0.5))

    def change_fee(self, customer: Customer, plan: Plan) -> None:
        product = self.steps.product(PLAN, customer) if self.chance(0.3) else None
        act_plans.change(self.driver, customer, plan, product, None, self.own_fee(), self.chance(0.7), self.chance(0.1))

    def end(self, customer: Customer, plan: Plan) -> None:
        act_plans.end(self.driver, customer, plan, self.random.choice([None, True, False]), self.chance(0.5))

    def call_off(self, customer: Customer, plan: Plan) -> None:
        if plan.status(self.world.now) != "PENDING":
            act_plans.call_off(self.driver, customer, plan, self.chance(0.7))

    def look(self, customer: Customer, _: Plan) -> None:
        observe.plans(self.driver, customer)
        observe.preview(self.driver, customer)
