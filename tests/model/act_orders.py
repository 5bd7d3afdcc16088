"""Steps that order and cancel add-ons."""

from dataclasses import replace

import orders
import own_token
from catalog import Product
from driver import Driver
from facts import Line, Subscription
from verdict import agree


def order(
    driver: Driver, line: Line, product: Product, at_once: bool = True, by_customer: bool = True
) -> Subscription | None:
    world, verdict = driver.world, orders.judge_add_on(driver.world, line, product, at_once)
    if by_customer and at_once:
        ordered = Subscription(0, product, world.next_moment, world.next_moment)
        own_token.judge_fees(verdict, world, line, replace(line, subscriptions=[*line.subscriptions, ordered]))
    body = {"productId": product.id, "effectiveType": "IMMEDIATE" if at_once else "NEXT_MONTH", "userId": line.id}
    driver.note("order with an overdue bill", verdict.refusals == ["BILLS_OVERDUE"])
    if not (shown := driver.attempt(line, "POST subscriptions", body, verdict, by_customer)):
        return None
    started, status = (world.moment, "ACTIVE") if at_once else (None, "PENDING")
    agree("The status of a new subscription", line, status, shown["status"])
    line.subscriptions.append(Subscription(shown["subscriptionId"], product, world.moment, started, status=status))
    orders.learn_requirements(line)
    return line.subscriptions[-1]


def cancel(driver: Driver, line: Line, subscription: Subscription, by_customer: bool = True) -> None:
    verdict = orders.judge_cancellation(line, subscription)
    if driver.attempt(line, f"DELETE subscriptions/{subscription.id}", None, verdict, by_customer):
        subscription.ended, subscription.status = driver.world.moment, "CANCELLED"
