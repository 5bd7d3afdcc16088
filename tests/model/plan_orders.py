"""What an order, a change and an ending do to a plan, and which of them are refused (docs/plans.md)."""

from dataclasses import replace
from datetime import timedelta

from advance import Priced
from agreements import contract_of, costs_of_leaving_plan
from catalog import Product
from facts import Customer
from money import Amount
from orders import in_arrears, limit_changes
from periods import Instant, Moment
from plans import Choice, Plan
from prepayments import prepayments
from sheet import Sheet
from statements import Tab
from verdict import Verdict
from world import World


def trial_end(customer: Customer, product: Product, start: Moment) -> Instant:
    """Of a plan that is ordered to start then, or 0 if it has no trial."""
    calendar = customer.calendar
    days = product.terms(calendar, calendar.month_of(start.time)).trial_days
    if not days or any(it.trial_end and it.start < start and not it.is_called_off for it in customer.plans):
        return 0
    return calendar.start_of_day(calendar.day_of(start.time) + timedelta(days=days))


def changed(world: World, customer: Customer, plan: Plan, choice: Choice, at: Moment) -> Plan:
    after = replace(plan, choices=list(plan.choices))
    after.call_off_scheduled(world.now)
    after.choices.append((at, choice))
    if not at.is_scheduled and not contract_of(customer.calendar, choice.product, at).months:
        after.unbound |= {at}
    if plan.is_ending(world.now) and not at.is_scheduled:
        after.end = Moment.scheduled(after.period_end(customer.calendar, world.now))
        after.end_decided = plan.end_decided
    return after


def ended(world: World, plan: Plan, at: Moment) -> Plan:
    after = replace(plan, choices=list(plan.choices))
    after.end_at(at, world.moment)
    return after


def lines_at_once(world: World, customer: Customer, at: Moment) -> tuple[Sheet, Sheet]:
    """The prepayment that begins in that moment, and the unused days of the one that it cuts short."""
    tab = Tab(customer.calendar.month_of(at.time), at)
    charged, given_back = Sheet(world, customer, tab), Sheet(world, customer, tab)
    for prepayment in prepayments(customer, tab.month):
        if prepayment.tab == tab:
            Priced(customer, prepayment).charge(charged)
        elif prepayment.holding.end == at and tab.month in prepayment.cycles:
            Priced(customer, prepayment).give_back(given_back)
    charged.charge_vat()
    return charged, given_back


def gives_money_back(world: World, customer: Customer, after: Plan, at: Moment) -> bool:
    def fees(sheet: Sheet) -> Amount:
        return sum(amount for key, amount in sheet.lines.items() if key.kind == "PLAN")

    charged, given_back = lines_at_once(world, replace(customer, plans=[*customer.plans[:-1], after]), at)
    return fees(charged) + fees(given_back) < 0 or charged.total + given_back.total < 0


def limit_plans(verdict: Verdict, world: World, customer: Customer, by_customer: bool) -> None:
    start = customer.calendar.start(world.month_for(customer))
    taken = [at for plan in customer.plans for at, _ in plan.choices if start <= at.time <= world.now]
    limit_changes(verdict, sum(not at.is_scheduled for at in taken), len(taken), by_customer)


def judge_order(world: World, customer: Customer, choice: Choice, at_once: bool, by_customer: bool) -> Verdict:
    verdict, product = Verdict("Ordering a plan"), choice.product
    verdict.refuse("PRODUCT_UNAVAILABLE", not product.available).refuse("BILLS_OVERDUE", in_arrears(customer))
    verdict.refuse("ALREADY_SUBSCRIBED", customer.plan(world.now))
    verdict.refuse("CURRENCY_MISMATCH", world.currency_of(product) != customer.currency)
    verdict.refuse("FORBIDDEN", by_customer and choice.own_fee is not None)
    if at_once:
        limit_plans(verdict, world, customer, by_customer)
    return verdict


def judge_change(world: World, customer: Customer, plan: Plan, new: Choice, at: Moment, by_customer: bool) -> Verdict:
    verdict, calendar, status = Verdict("Changing a plan"), customer.calendar, plan.status(world.now)
    old, month = plan.choice(world.now), calendar.month_of(at.time)
    verdict.refuse("SUBSCRIPTION_ENDED", status == "CANCELLED").refuse("SUBSCRIPTION_NOT_STARTED", status == "PENDING")
    verdict.refuse("CURRENCY_MISMATCH", world.currency_of(new.product) != customer.currency)
    verdict.refuse("PRODUCT_UNAVAILABLE", new.product is not old.product and not new.product.available)
    if verdict.refuse("PLAN_UNCHANGED", new == old).refusals:
        # The remaining rules compare what cannot be compared here.
        return verdict.tolerate("BILLS_OVERDUE", in_arrears(customer)).tolerate("FORBIDDEN", by_customer)
    rise = new.monthly_cost(calendar, month) - old.monthly_cost(calendar, month)
    verdict.refuse("BILLS_OVERDUE", rise > 0 and in_arrears(customer))
    verdict.refuse("FORBIDDEN", by_customer and rise < 0 and any(costs_of_leaving_plan(calendar, plan, world.now, at)))
    if not at.is_scheduled:
        after = changed(world, customer, plan, new, at)
        verdict.refuse("PERIOD_END_ONLY", by_customer and gives_money_back(world, customer, after, at))
        limit_plans(verdict, world, customer, by_customer)
    return verdict


def judge_ending(world: World, customer: Customer, plan: Plan, at: Moment, by_customer: bool) -> Verdict:
    verdict, status = Verdict("Ending a plan"), plan.status(world.now)
    if by_customer and status == "ACTIVE" and not at.is_scheduled:
        verdict.refuse("PERIOD_END_ONLY", gives_money_back(world, customer, ended(world, plan, at), at))
    return verdict.refuse("SUBSCRIPTION_ENDED", status == "CANCELLED")
