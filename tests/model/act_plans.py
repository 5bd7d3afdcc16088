"""Steps that order, change and end plans. A change or an ending may be previewed first, and must then do just that."""

from collections.abc import Callable
from dataclasses import replace

import bills
import observe
import own_token
import plan_orders
import settings
from catalog import Product
from client import Json
from driver import Driver
from facts import Customer
from issuing import observe_issue, refunded_now
from money import Amount
from noting import note_change, note_ending
from periods import Moment, instant_text, parse_instant
from plans import Choice, Plan
from verdict import Verdict, agree

# The verdict on a step that takes effect in that moment, and the plan after it.
Outcome = Callable[[Moment], tuple[Verdict, Plan]]


def order(
    driver: Driver,
    customer: Customer,
    choice: Choice,
    at_once: bool = True,
    by_customer: bool = True,
    anniversary: bool = False,
) -> Plan | None:
    world, calendar = driver.world, customer.calendar
    body: Json = {"customerId": customer.id, "productId": choice.product.id}
    body["effectiveType"] = "IMMEDIATE" if at_once else "NEXT_MONTH"
    body |= {"quantity": choice.seats} if choice.seats != 1 else {}
    body |= {"fee": customer.currency.text(choice.own_fee)} if choice.own_fee is not None else {}
    body |= {"anniversary": True} if anniversary else {}
    verdict = plan_orders.judge_order(world, customer, choice, at_once, by_customer)
    if by_customer and not verdict.refusals:
        at = world.next_moment if at_once else Moment.scheduled(calendar.start(world.month_for(customer) + 1))
        ordered = Plan(0, [(at, choice)], plan_orders.trial_end(customer, choice.product, at))
        own_token.judge_plan(verdict, world, customer, ordered, at)
    driver.note("order with an overdue bill", verdict.refusals == ["BILLS_OVERDUE"])
    if not (shown := driver.attempt(customer, "POST subscriptions", body, verdict, by_customer)):
        return None
    start = world.moment if at_once else Moment.scheduled(calendar.start(world.month_for(customer) + 1))
    trial_end = plan_orders.trial_end(customer, choice.product, start)
    offers_one = choice.product.terms(calendar, calendar.month_of(start.time)).trial_days
    driver.note("no second trial", offers_one and not trial_end)
    driver.note("trial after one that was called off", trial_end and any(it.trial_end for it in customer.plans))
    if anniversary and settings.cycle_is_fixed(world, customer):
        driver.note("anniversary that comes too late")
    elif anniversary:
        own = replace(calendar, cycle_day=calendar.day_of(max(start.time, trial_end)).day)
        settings.adopt(world, customer, customer.settings._replace(calendar=own))
        driver.note("anniversary after a trial" if trial_end else "anniversary")
    plan = Plan(shown["subscriptionId"], [(start, choice)], trial_end)
    customer.plans.append(plan)
    agree("The status of a new subscription", customer, plan.status(world.now), shown["status"])
    bill_at_once(driver, customer, bills.draft_at_once(world, customer, world.moment), shown)
    return plan


def bill_at_once(
    driver: Driver, customer: Customer, draft: bills.Draft, answer: Json | None, refunded: Amount = 0
) -> None:
    if not draft.is_empty:
        driver.set_clock()
    observe_issue(driver, customer, {customer: draft}, refunded)
    if answer:
        agree("A step answers with the bill that it got at once", customer, draft.bill.id, answer.get("billId") or 0)


def take(
    driver: Driver,
    customer: Customer,
    plan: Plan,
    request: str,
    body: Json | None,
    at_once: bool,
    outcome: Outcome,
    by_customer: bool,
) -> Json | None:
    """A change or an ending. A cancellation has no body, no preview, and an answer that names no bill."""
    world = driver.world
    is_running = plan.status(world.now) == "ACTIVE"
    later = Moment.scheduled(plan.period_end(customer.calendar, world.now)) if is_running and not at_once else None
    preview = None
    if body is not None and driver.random.random() < 0.5:
        verdict, _ = outcome(later or world.next_moment)
        preview = driver.attempt(customer, f"{request}/preview", body, verdict, by_customer)
    refunded = refunded_now(driver, customer) if at_once and plan.choice(world.now).product.in_advance else 0
    verdict, after = outcome(later or world.next_moment)
    if (answer := driver.attempt(customer, request, body, verdict, by_customer)) is None:
        return None
    plan.choices, plan.end, plan.unbound = after.choices, after.end, after.unbound
    draft = bills.draft_at_once(world, customer, world.moment)
    bill_at_once(driver, customer, draft, None if body is None else answer, refunded)
    if preview:
        observe.plan_preview(driver, customer, draft, preview)
    return answer


def change(
    driver: Driver,
    customer: Customer,
    plan: Plan,
    product: Product | None = None,
    seats: int | None = None,
    own_fee: Amount | None = None,
    at_once: bool = True,
    by_customer: bool = True,
) -> None:
    world, old = driver.world, plan.choice(driver.world.now)
    kept_fee = old.own_fee if product in (None, old.product) else None
    new = Choice(product or old.product, seats or old.seats, kept_fee if own_fee is None else own_fee)
    fee = None if own_fee is None else customer.currency.text(own_fee)
    timing = driver.random.choice(["IMMEDIATE", None]) if at_once else "PERIOD_END"
    named = {"productId": product and product.id, "quantity": seats, "fee": fee, "effectiveType": timing}

    def outcome(at: Moment) -> tuple[Verdict, Plan]:
        verdict = plan_orders.judge_change(world, customer, plan, new, at, by_customer)
        verdict.refuse("FORBIDDEN", by_customer and own_fee is not None)
        after = plan if verdict.refusals else plan_orders.changed(world, customer, plan, new, at)
        if by_customer and customer.in_real_time and verdict.refusals:
            verdict.tolerate("FORBIDDEN").tolerate("INSUFFICIENT_BALANCE")
        elif by_customer:
            own_token.judge_plan(verdict, world, customer, after, at)
        return verdict, after

    before, body = replace(plan), {name: it for name, it in named.items() if it is not None}
    if take(driver, customer, plan, f"POST subscriptions/{plan.id}/change", body, at_once, outcome, by_customer):
        note_change(driver, customer, before, plan)


def ending(driver: Driver, customer: Customer, plan: Plan, by_customer: bool) -> Outcome:
    world = driver.world
    return lambda at: (
        plan_orders.judge_ending(world, customer, plan, at, by_customer),
        plan_orders.ended(world, plan, at),
    )


def end(driver: Driver, customer: Customer, plan: Plan, at_once: bool | None = None, by_customer: bool = True) -> None:
    """Without `at_once`, as is the default for its timing."""
    body = {} if at_once is None else {"effectiveType": "IMMEDIATE" if at_once else "PERIOD_END"}
    at_once = not plan.choice(driver.world.now).product.in_advance if at_once is None else at_once
    request, outcome = f"POST subscriptions/{plan.id}/end", ending(driver, customer, plan, by_customer)
    if take(driver, customer, plan, request, body, at_once, outcome, by_customer):
        note_ending(driver, customer, plan)


def cancel(driver: Driver, customer: Customer, plan: Plan, by_customer: bool = True) -> None:
    at_once, outcome = not plan.choice(driver.world.now).product.in_advance, ending(driver, customer, plan, by_customer)
    if shown := take(driver, customer, plan, f"DELETE subscriptions/{plan.id}", None, at_once, outcome, by_customer):
        times = plan.end.time, parse_instant(shown["cancelTime"])
        agree("The time at which a cancelled plan ends", customer, *map(instant_text, times))
        note_ending(driver, customer, plan)


def call_off(driver: Driver, customer: Customer, plan: Plan, by_customer: bool = True) -> None:
    now, verdict = driver.world.now, Verdict("Calling off what is scheduled")
    has_ended = plan.status(now) == "CANCELLED"
    verdict.tolerate("SUBSCRIPTION_ENDED", has_ended)
    driver.attempt(customer, f"DELETE subscriptions/{plan.id}/pending", None, verdict, by_customer)
    if not has_ended:
        driver.note("change called off", any(at.time > now for at, _ in plan.choices[1:]))
        driver.note("ending called off", plan.is_ending(now))
        plan.call_off_scheduled(now)
