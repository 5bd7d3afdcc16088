"""Moves time, stopping wherever the rules do something: a month's turn, its run, and the end of the 25th."""

import bills
import laws
import observe
import orders
from client import Json
from driver import Driver
from facts import Bill, Customer, Line, Subject
from issuing import observe_issue
from periods import Instant, Month, month_text
from verdict import agree, require


def advance(driver: Driver, time: Instant) -> None:
    world, calendar = driver.world, driver.world.calendar
    while world.now < time:
        turn, run = calendar.start(world.month + 1), calendar.run_time(world.next_run)
        overdue = calendar.overdue_time(world.now)
        world.now = min(time, turn, run, overdue)
        world.step += 1
        # The server is left to find a month's turn by itself on the way to something later.
        if world.now != turn or world.now == time:
            driver.set_clock()
        if world.now == turn:
            turn_month(driver)
        elif world.now == run:
            check_run(driver, world.next_run)
        elif world.now == overdue:
            check_overdue(driver)


def turn_month(driver: Driver) -> None:
    for subject in driver.world.subjects:
        if isinstance(subject, Line):
            note_endings(driver, subject)
        orders.turn_month(driver.world, subject)


def note_endings(driver: Driver, line: Line) -> None:
    stay, held = orders.staying(line), orders.held_next_month(line)
    for it in line.live_subscriptions:
        if it not in stay and (it.product.renews or not it.started):
            gone = set(line.requirements[it.product.id]) - held
            driver.note("required package goes by a scheduled change", it.started and line.package.id in gone)
            driver.note("required package is called off", not it.started and gone - orders.held_now(line))
            driver.note("required add-on expires", it.started and (gone & orders.held_now(line)) - {line.package.id})


def check_overdue(driver: Driver) -> None:
    for customer in driver.world.customers:
        if any(bill.open for subject in customer.subjects for bill in subject.bills):
            observe.money(driver, customer)
            observe.lines(driver, customer)


def check_run(driver: Driver, month: Month) -> None:
    world = driver.world
    run = driver.read(f"billing/runs/{month_text(month)}")
    driver.remember(None, f"the run for {month_text(month)} rated {run['rated']} and issued {run['issued']}")
    laws.run_is_sound(world, month, run)
    driver.note("run with long-ended lines", sum(not bills.can_owe(world, it, month) for it in world.subjects) > 10)
    world.next_run += 1
    issued: list[Bill] = []
    for customer in world.customers:
        subjects = [it for it in customer.subjects if it.created < world.calendar.start(month + 1)]
        drafts = {subject: bills.draft(world, subject, month) for subject in subjects}
        observe_issue(driver, customer, drafts)
        issued += [draft.bill for draft in drafts.values() if not draft.is_empty]
        for subject, draft in drafts.items():
            check_warning(run, subject, draft)
            # A month that waits for a price is looked at again by each run.
            subject.recalled = any(sheet.lacks_a_price for sheet in [draft.own, *draft.earlier])
        check_orders(driver, customer, month)
    shown = (run["issued"], driver.amount(run["total"]))
    if shown != (expected := (len(issued), sum(bill.total for bill in issued))):
        # Only those who should have got a bill have been read. This finds who else did.
        for subject in world.subjects:
            observe.bills(driver, subject)
    agree("A run counts and adds up its bills", None, expected, shown)


def check_warning(run: Json, subject: Subject, draft: bills.Draft) -> None:
    if draft.own.lacks_a_price and run["warningCount"] == len(run["warnings"]):
        warned = any(warning.get("subject") == subject.name for warning in run["warnings"])
        require("A run warns of tokens without a price", subject, warned, "a warning", "none")


def check_orders(driver: Driver, customer: Customer, month: Month) -> None:
    start = driver.world.calendar.start(month + 1)
    if customer.live_lines:
        observe.lines(driver, customer)
    for subject in customer.subjects:
        if any(not it.ended or it.ended.time >= start for it in subject.subscriptions):
            observe.subscriptions(driver, subject)
