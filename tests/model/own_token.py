"""What a customer's own token may not do where charging is in real time (docs/charging.md, "Fees")."""

from dataclasses import replace

from catalog import Product
from charges import awaits_a_bill
from facts import Customer, Line
from money import Amount
from periods import Moment
from plan_orders import lines_at_once
from plans import Plan
from running_tabs import Bounds, available, due, on_tab, sheet_of, taken
from verdict import Verdict
from world import World


def fees(world: World, line: Line) -> Bounds:
    return on_tab(sheet_of(world, line, world.month_for(line)), with_usage=False)


def rise_in_fees(world: World, line: Line, after: Line) -> Bounds:
    """In the hour before a bill, the new cycle's tab may have had none yet."""
    new = fees(world, after)
    rise = new.less(fees(world, line))
    return Bounds(max(0, rise.low), new.high if awaits_a_bill(world, line) else max(0, rise.high))


def judge_fees(verdict: Verdict, world: World, line: Line, after: Line) -> None:
    """`after` is the line as an order, a change or an activation would leave it."""
    if not line.customer.in_real_time:
        return
    month, old, new = world.month_for(line), fees(world, line), fees(world, after)
    money = taken(line, month) + available(world, line)
    verdict.refuse("INSUFFICIENT_BALANCE", new.low > max(old.high, money + line.customer.frozen_at_most))
    is_short = due(world, after, month).high > money or awaits_a_bill(world, line)
    verdict.tolerate("INSUFFICIENT_BALANCE", new.high and is_short)


def judge_package(verdict: Verdict, world: World, line: Line, new: Product, at_once: bool) -> None:
    def fee(product: Product) -> Amount:
        return product.terms(line.calendar, world.month_for(line)).fee

    if line.package.real_time:
        is_lower = at_once and fee(new) < fee(line.package)
        verdict.refuse("FORBIDDEN", not new.real_time)
        verdict.refuse("PERIOD_END_ONLY", is_lower and line.activated)


def judge_plan(verdict: Verdict, world: World, customer: Customer, after: Plan, at: Moment) -> None:
    """`after` is the plan as an order or a change in that moment would leave it."""
    if not customer.in_real_time:
        return
    others = [it for it in customer.plans if it.id != after.id]
    new, plans = after.choices[-1][1].product, [it for it in customer.plans if not it.is_called_off]
    held = [it.choice(min(world.now, it.end.time)).product.real_time for it in plans]
    verdict.refuse("FORBIDDEN", not new.real_time and held[-1:] == [True])
    was_held = any(choice.product.real_time for it in customer.plans for _, choice in it.choices)
    verdict.tolerate("FORBIDDEN", not new.real_time and was_held)
    if new.real_time and not at.is_scheduled:
        changed, month = replace(customer, plans=[*others, after]), world.month_for(customer)
        charged, given_back = lines_at_once(world, changed, at)
        tab = due(world, changed, month)
        most = available(world, customer) + customer.frozen_at_most + max(0, taken(customer, month) - tab.low)
        verdict.refuse("INSUFFICIENT_BALANCE", charged.total + given_back.total > most)
        owed = max(0, tab.high - taken(customer, month))
        verdict.tolerate("INSUFFICIENT_BALANCE", charged.total + owed > available(world, customer))
