"""Steps that order and cancel add-ons and plans."""

import orders
from catalog import Product
from driver import Driver
from facts import Line, Subject, Subscription
from verdict import agree


def order(
    driver: Driver, subject: Subject, product: Product, at_once: bool = True, by_customer: bool = True
) -> Subscription | None:
    world = driver.world
    body = {"productId": product.id, "effectiveType": "IMMEDIATE" if at_once else "NEXT_MONTH"}
    if isinstance(subject, Line):
        verdict, owner = orders.judge_add_on(subject, product, at_once), {"userId": subject.id}
    else:
        verdict = orders.judge_plan(world, subject.owner, product, at_once, by_customer)
        owner = {"customerId": subject.id}
    driver.note("order with an overdue bill", verdict.refusals == ["BILLS_OVERDUE"])
    if not (shown := driver.attempt(subject, "POST subscriptions", body | owner, verdict, by_customer)):
        return None
    started, status = (world.moment, "ACTIVE") if at_once else (None, "PENDING")
    agree("The status of a new subscription", subject, status, shown["status"])
    subject.subscriptions.append(Subscription(shown["subscriptionId"], product, world.moment, started, status=status))
    if isinstance(subject, Line):
        orders.learn_requirements(subject)
    return subject.subscriptions[-1]


def cancel(driver: Driver, subject: Subject, subscription: Subscription, by_customer: bool = True) -> None:
    verdict = orders.judge_cancellation(subject, subscription)
    if driver.attempt(subject, f"DELETE subscriptions/{subscription.id}", None, verdict, by_customer):
        subscription.ended, subscription.status = driver.world.moment, "CANCELLED"
