"""When a customer's currency, time zone and cycle day are fixed, and what changing them does (docs/cycles.md)."""

from agreements import contract_of
from facts import Customer, Settings
from plans import Plan
from spells import holdings
from world import World


def has_usage_or_premises(customer: Customer) -> bool:
    return any(subject.records for subject in customer.subjects) or bool(customer.premises.by_month)


def currency_is_fixed(customer: Customer) -> bool:
    has_money = any(account.payments or account.credit_limit for account in customer.accounts)
    return bool(
        has_money
        or customer.bills
        or customer.lines
        or customer.plans
        or customer.discounts
        or has_usage_or_premises(customer)
    )


def has_a_contract(customer: Customer, plan: Plan) -> bool:
    return not plan.is_called_off and any(contract_of(customer.calendar, it.product, at).fee for at, it in plan.choices)


def cycle_is_fixed(world: World, customer: Customer) -> bool:
    for line in customer.lines:
        if line.activated or line.terminated or line.instalments or line.scheduled or line.live_subscriptions:
            return True
    plan = customer.plan(world.now)
    waits = plan and (plan.is_ending(world.now) or any(at.time > world.now for at, _ in plan.choices))
    fee_has_started = any(it.has_a_fee and it.fee_start.time <= world.now for it in holdings(customer))
    left_a_contract = any(it.status(world.now) == "CANCELLED" and has_a_contract(customer, it) for it in customer.plans)
    return bool(waits or fee_has_started or left_a_contract or has_usage_or_premises(customer))


def adopt(world: World, customer: Customer, settings: Settings) -> None:
    """Nothing rests on the old currency or cycles, so under new ones the customer is as good as new."""
    is_new = (settings.currency, settings.calendar) != (customer.currency, customer.calendar)
    customer.settings = settings
    if is_new:
        customer.next_run = world.month_for(customer)
        for subject in customer.subjects:
            subject.created, subject.closed = world.now, {}
