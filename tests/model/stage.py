"""What the stories share: their own customers, and the instants that they wait for."""

from collections.abc import Iterator

import act_lines
import act_money
import act_orders
from catalog import Product
from driver import Driver
from facts import Customer, Line, Subject, Subscription
from money import Amount
from periods import Instant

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
        customer = act_lines.add_customer(self.driver)
        account = act_money.open_account(self.driver, customer)
        if money:
            act_money.recharge(self.driver, customer, account, money)
        self.customers.append(customer)
        return customer

    def line(self, package: str, customer: Customer | None = None, active: bool = True) -> Line:
        line = act_lines.open_line(self.driver, customer or self.customer(), self[package])
        assert line, "a story's customer may open a line"
        if active:
            act_lines.activate(self.driver, line)
        return line

    def change(self, line: Line, *packages: str, at_once: bool = True) -> None:
        for package in packages:
            act_lines.change_package(self.driver, line, self[package], at_once)

    def order(self, subject: Subject, product: str, at_once: bool = True) -> Subscription:
        subscription = act_orders.order(self.driver, subject, self[product], at_once)
        assert subscription, "a story's order is accepted"
        return subscription

    def clear(self) -> None:
        """Ends what the story left running, so that later months have less to read."""
        for customer in self.customers:
            for line in customer.live_lines:
                act_lines.terminate(self.driver, line)
            for plan in customer.live_subscriptions:
                act_orders.cancel(self.driver, customer, plan)
