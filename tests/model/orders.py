"""Which of a line's orders and changes are refused, and what starts and ends at a cycle's turn (docs/customers.md)."""

from fractions import Fraction

from agreements import contract_of, costs_of_leaving
from catalog import Product
from facts import Customer, Line, Subscription, Take
from periods import Month
from plans import Choice
from verdict import LAW_4, Verdict
from world import World

CHANGES_BY_CUSTOMER, CHANGES_BY_STAFF = 100, 200


def in_arrears(customer: Customer) -> bool:
    return any(subject.overdue for subject in customer.subjects)


def held_now(line: Line) -> set[str]:
    return {line.package.id} | {it.product.id for it in line.live_subscriptions if it.started}


def staying(line: Line, package: Product | None = None) -> list[Subscription]:
    """The add-ons that will be in force when next month begins, or would be if the line had `package` then."""
    add_ons = [it for it in line.live_subscriptions if it.product.renews or not it.started]
    while True:
        held = {(package or line.scheduled or line.package).id} | {it.product.id for it in add_ons}
        supported = [it for it in add_ons if held.issuperset(line.requirements[it.product.id])]
        if supported == add_ons:
            return add_ons
        add_ons = supported


def held_next_month(line: Line) -> set[str]:
    return {(line.scheduled or line.package).id} | {it.product.id for it in staying(line)}


def learn_requirements(line: Line) -> None:
    """A requirement that was added to the catalog reaches a line with its next bill or order."""
    line.requirements = {it.product.id: it.product.requires for it in line.live_subscriptions}


def turn_month(world: World, line: Line) -> None:
    stay = staying(line)
    for it in line.live_subscriptions:
        if it in stay:
            it.started, it.status = it.started or world.moment, "ACTIVE"
        else:
            it.ended, it.status = world.moment, "EXPIRED" if it.started else "CANCELLED"
    if line.scheduled:
        line.takes.append(Take(world.moment, line.scheduled, "NEXT_MONTH"))
        line.scheduled = None


def limit_changes(verdict: Verdict, taken_at_once: int, taken: int, by_customer: bool) -> None:
    limit = CHANGES_BY_CUSTOMER if by_customer else CHANGES_BY_STAFF
    verdict.refuse("TOO_MANY_CHANGES", taken_at_once >= limit).tolerate("TOO_MANY_CHANGES", taken >= limit)


def judge_add_on(world: World, line: Line, product: Product, at_once: bool) -> Verdict:
    add_ons = [it.product for it in line.live_subscriptions]
    held_or_ordered = [line.package, line.scheduled or line.package, *add_ons]
    verdict = Verdict("Ordering an add-on").refuse("LINE_TERMINATED", line.terminated)
    verdict.refuse("PRODUCT_UNAVAILABLE", not product.available).refuse("BILLS_OVERDUE", in_arrears(line.customer))
    verdict.refuse("CURRENCY_MISMATCH", world.currency_of(product) != line.currency)
    verdict.refuse("ALREADY_SUBSCRIBED", product.renews and product in add_ons)
    verdict.refuse("PRODUCT_EXCLUDED", any(product.clashes_with(other) for other in held_or_ordered))
    started = held_now(line) if at_once else {other.id for other in held_or_ordered}
    verdict.refuse("PRODUCT_REQUIRED", not started.issuperset(product.requires))
    # If what it requires will be gone by then, it may as well be refused as never start.
    return verdict.tolerate("PRODUCT_REQUIRED", not at_once and not held_next_month(line).issuperset(product.requires))


def judge_cancellation(line: Line, subscription: Subscription) -> Verdict:
    verdict = Verdict(f"{LAW_4}: cancelling").refuse("SUBSCRIPTION_ENDED", subscription.ended)
    if subscription.ended:
        return verdict
    product, others = subscription.product, [it for it in line.live_subscriptions if it is not subscription]
    twins = [it for it in others if it.product is product]
    needed_now = any(product.id in it.requires for it in [line.package, *(o.product for o in others if o.started)])
    next_month = [line.scheduled or line.package, *(it.product for it in staying(line))]
    needed_next_month = any(product.id in it.requires for it in next_month)
    lost_now = needed_now and subscription.started and not any(it.started for it in twins)
    verdict.refuse("PRODUCT_STILL_NEEDED", lost_now or (needed_next_month and not twins))
    # The rules do not say whether an order that only matters from next month on is "cancelled first".
    wanted = any(product.id in it.product.requires for it in others)
    replaced = any(bool(it.started) == bool(subscription.started) for it in twins)
    return verdict.tolerate("PRODUCT_STILL_NEEDED", wanted and not replaced)


def rise_in_cost(line: Line, new: Product, month: Month) -> Fraction:
    return Choice(new).monthly_cost(line.calendar, month) - Choice(line.package).monthly_cost(line.calendar, month)


def lowers_fee_under_contract(world: World, line: Line, new: Product, at_once: bool) -> bool:
    calendar, month = line.calendar, world.month_for(line) + (not at_once)
    is_lower = rise_in_cost(line, new, month) < 0
    return is_lower and any(costs_of_leaving(calendar, line, max(world.now, calendar.start(month))))


def judge_change(world: World, line: Line, new: Product, at_once: bool, by_customer: bool) -> Verdict:
    """All but whether the upgrade fee can be paid."""
    verdict, old, month = Verdict("Changing a package"), line.package, world.month_for(line)
    calendar = line.calendar
    verdict.refuse("LINE_TERMINATED", line.terminated)
    verdict.refuse("CURRENCY_MISMATCH", world.currency_of(new) != line.currency)
    if by_customer and not line.activated:
        entered = contract_of(calendar, old, line.takes[-1].at)
        verdict.refuse("FORBIDDEN", entered.fee and new is not old).tolerate("FORBIDDEN", entered.fee)
    verdict.refuse("FORBIDDEN", by_customer and lowers_fee_under_contract(world, line, new, at_once))
    clashes = any(new.clashes_with(it.product) for it in line.live_subscriptions)
    if new is old:
        calls_off = line.scheduled and not at_once
        verdict.refuse("PACKAGE_UNCHANGED", not calls_off)
        verdict.refuse("PRODUCT_UNAVAILABLE", not (calls_off or new.available))
        return verdict.tolerate("PRODUCT_EXCLUDED", clashes)
    verdict.refuse("PRODUCT_UNAVAILABLE", not new.available).refuse("PRODUCT_EXCLUDED", clashes)
    if in_arrears(line.customer):
        months = [month] if at_once else [month, month + 1]
        dearer = [rise_in_cost(line, new, it) > 0 for it in months]
        verdict.refuse("BILLS_OVERDUE", all(dearer)).tolerate("BILLS_OVERDUE", any(dearer))
    lasting = {it.product.id for it in staying(line, new) if it.product.renews and (it.started or not at_once)}
    verdict.refuse("PRODUCT_REQUIRED", not lasting.issuperset(new.requires))
    going = {old.id, (line.scheduled or old).id} - {new.id}
    dependents = [it for it in line.live_subscriptions if going.intersection(it.product.requires)]
    verdict.refuse("PRODUCT_REQUIRED", any(it.started for it in dependents)).tolerate("PRODUCT_REQUIRED", dependents)
    if at_once:
        # Going to and fro in one instant counts once for each package.
        start = calendar.start(month)
        taken = {(take.at.time, take.product): take.how for take in line.takes if take.at.time >= start}
        limit_changes(verdict, sum(how != "NEXT_MONTH" for how in taken.values()), len(taken), by_customer)
    return verdict
