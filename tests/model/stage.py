"""What the stories share: their own customers, and the instants that they wait for."""

from collections.abc import Iterator

import act_catalog
import act_customers
import act_lines
import act_money
import act_orders
import act_plans
from catalog import PLAN, Product, Terms
from driver import Driver
from facts import Customer, Line, Settings, Subscription
from money import Amount, Currency
from periods import Calendar, Instant
from plans import Choice, Plan
from shelf import random_exchange_rate

# A story yields each instant that it waits for, and other steps are taken meanwhile.
Story = Iterator[Instant]
PLENTY = 10_000_000


class Stage:
    """A story takes the same checked steps as the random history, for customers that nothing else touches."""

    def __init__(self, driver: Driver) -> None:
        self.driver, self.world = driver, driver.world
        self.month = self.world.month
        self.customers: list[Customer] = []

    def __getitem__(self, product: str) -> Product:
        return self.world.products[product]

    def day(self, number: int, months_later: int = 0) -> Instant:
        return self.world.calendar.noon(self.month + months_later, number)

    def run(self, months_later: int = 0) -> Instant:
        return self.world.calendar.run_time(self.month + months_later)

    def customer(self, money: Amount = PLENTY) -> Customer:
        customer = act_customers.add_individual(self.driver)
        act_money.open_account(self.driver, customer)
        return self.fund(customer, money)

    def organization(self, settings: Settings, money: Amount = PLENTY) -> Customer:
        return self.fund(act_customers.add_organization(self.driver, settings), money)

    def fund(self, customer: Customer, money: Amount) -> Customer:
        if money:
            act_money.recharge(self.driver, customer, customer.accounts[0], money)
        self.customers.append(customer)
        return customer

    def settings(self, cycle_day: int = 1) -> Settings:
        return Settings(self.world.currency, Calendar(self.world.calendar.zone, cycle_day))

    def product(self, kind: str, terms: Terms, currency: Currency | None = None) -> Product:
        product = Product(f"{kind}-OF-A-STORY-{next(self.driver.serial)}", kind, currency=currency)
        return act_catalog.add_product(self.driver, product, terms)

    def in_advance(self, terms: Terms, interval: int = 1) -> Product:
        product = Product(f"ADVANCE-OF-A-STORY-{next(self.driver.serial)}", PLAN, in_advance=True, interval=interval)
        return act_catalog.add_product(self.driver, product, terms)

    def need_exchange_rate(self, customer: Customer) -> None:
        currency, month = customer.currency, self.world.month
        if not self.world.known_prices(customer, month).per_usd:
            act_catalog.set_exchange_rate(self.driver, currency, random_exchange_rate(self.driver, currency), month)

    def line(self, package: str, customer: Customer | None = None, active: bool = True) -> Line:
        line = act_lines.open_line(self.driver, customer or self.customer(), self[package])
        assert line, "a story's customer may open a line"
        if active:
            act_lines.activate(self.driver, line)
        return line

    def change(self, line: Line, *packages: str, at_once: bool = True) -> None:
        for package in packages:
            act_lines.change_package(self.driver, line, self[package], at_once)

    def order(self, line: Line, product: str, at_once: bool = True) -> Subscription:
        subscription = act_orders.order(self.driver, line, self[product], at_once)
        assert subscription, "a story's order is accepted"
        return subscription

    def plan(
        self, customer: Customer, product: Product, seats: int = 1, own_fee: Amount | None = None, at_once: bool = True
    ) -> Plan:
        plan = act_plans.order(self.driver, customer, Choice(product, seats, own_fee), at_once, own_fee is None)
        assert plan, "a story's order is accepted"
        return plan

    def clear(self) -> None:
        """Ends what the story left running, so that later months have less to read."""
        for customer in self.customers:
            for line in customer.live_lines:
                act_lines.terminate(self.driver, line)
            if plan := customer.plan(self.world.now):
                act_plans.cancel(self.driver, customer, plan)
