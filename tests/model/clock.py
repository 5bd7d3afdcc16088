"""Moves time, stopping wherever the rules do something: a cycle's turn and its bill, a trial's end, and a due day's."""

import act_sessions
import bills
import charging_laws
import observe
import orders
import runs
from driver import Driver
from facts import Customer, Line
from issuing import observe_issue
from observe_prepaid import with_tabs
from periods import Instant, Moment
from world import World


def overdue_times(customer: Customer) -> list[Instant]:
    return [bill.overdue_time for subject in customer.subjects for bill in subject.bills if bill.open]


def stops(world: World, customer: Customer) -> list[Instant]:
    calendar, trial_ends = customer.calendar, [plan.trial_end for plan in customer.plans]
    times = [calendar.start(customer.next_run + 1), calendar.run_time(customer.next_run)]
    times += [it.deadline for subject in customer.subjects for it in subject.open_sessions]
    times += [bill.cancel_time for bill in customer.bills if bill.open]
    return [time for time in times + trial_ends + overdue_times(customer) if time > world.now]


def advance(driver: Driver, time: Instant) -> None:
    """The server's clock is set only where there is something to see, so it finds the other stops by itself."""
    world = driver.world
    while world.now < time:
        ahead = {customer: min(stops(world, customer)) for customer in world.customers}
        world.now = min(time, world.calendar.run_time(world.next_run), *ahead.values())
        world.step += 1
        concerned = [customer for customer, stop in ahead.items() if stop == world.now]
        for customer in concerned:
            if world.now == customer.calendar.start(customer.next_run + 1):
                turn_cycle(driver, customer)
            for subject in customer.subjects:
                act_sessions.end_silent(driver, subject)
            start_fee(driver, customer)
            cancel_for_arrears(driver, customer)
            if world.now in overdue_times(customer):
                driver.catch_up()
                observe.money(driver, customer)
                observe.lines(driver, customer)
        runs.check(driver, [it for it in concerned if world.now == it.calendar.run_time(it.next_run)])
        world.step += any(it.in_real_time for it in concerned)
        for customer in [it for it in concerned if it.in_real_time and with_tabs(it)]:
            charging_laws.check(driver, customer)
    driver.catch_up()


def turn_cycle(driver: Driver, customer: Customer) -> None:
    for line in customer.lines:
        note_endings(driver, line)
        orders.turn_month(driver.world, line)


def start_fee(driver: Driver, customer: Customer) -> None:
    world = driver.world
    draft = bills.draft_at_once(world, customer, Moment.scheduled(world.now))
    if not draft.is_empty:
        driver.catch_up()
        driver.note("IMMEDIATE bill before the last cycle's own", draft.bill.month > customer.next_run)
        observe_issue(driver, customer, {customer: draft})


def cancel_for_arrears(driver: Driver, customer: Customer) -> None:
    world, plan = driver.world, customer.plan(driver.world.now)
    if (days := world.policy.cancel_after_days) is not None:
        for bill in [it for it in customer.bills if it.open and it.overdue_time == world.now]:
            bill.cancel_time = customer.calendar.overdue_time(world.now - 1, days)
    if plan and any(bill.open and bill.cancel_time == world.now for bill in customer.bills):
        plan.end_at(world.moment, world.moment)
        driver.catch_up()
        observe_issue(driver, customer, {customer: bills.draft_at_once(world, customer, world.moment)})
        observe.plans(driver, customer)
        driver.note("plan ended for arrears")


def note_endings(driver: Driver, line: Line) -> None:
    stay, held = orders.staying(line), orders.held_next_month(line)
    for it in line.live_subscriptions:
        if it not in stay and (it.product.renews or not it.started):
            gone = set(line.requirements[it.product.id]) - held
            driver.note("required package goes by a scheduled change", it.started and line.package.id in gone)
            driver.note("required package is called off", not it.started and gone - orders.held_now(line))
            driver.note("required add-on expires", it.started and (gone & orders.held_now(line)) - {line.package.id})
