"""Checks the bills of cycles that have ended, and the run that adds up all cycles of a name (docs/cycles.md)."""

import bills
import laws
import observe
from client import Json
from driver import Driver
from facts import Customer, Subject
from issuing import observe_issue
from periods import Month, month_text
from statements import Tab
from verdict import agree, require

Drafts = dict[Subject, bills.Draft]


def check(driver: Driver, due: list[Customer]) -> None:
    """`due` are the customers whose cycles ended an hour ago."""
    world = driver.world
    billed: dict[Month, Drafts] = {}
    if world.now == world.calendar.run_time(world.next_run):
        ended = sum(not bills.can_owe(it, world.next_run) for it in world.subjects if world.is_in_monthly_run(it))
        driver.note("run with long-ended lines", ended > 10)
        billed[world.next_run] = {}
        world.next_run += 1
    for customer in due:
        month, drafts = customer.next_run, bill_cycle(driver, customer)
        if not all(draft.is_empty for draft in drafts.values()) or world.is_in_monthly_run(customer):
            billed.setdefault(month, {}).update(drafts)
    for month, drafts in billed.items():
        if world.first_month <= month < world.next_run:
            check_run(driver, month, drafts)


def bill_cycle(driver: Driver, customer: Customer) -> Drafts:
    world, month = driver.world, customer.next_run
    end, run = customer.calendar.start(month + 1), world.runs[month]
    customer.next_run += 1
    drafts = {it: bills.draft(world, it, Tab(month)) for it in customer.subjects if it.created < end}
    issued = [draft.bill for draft in drafts.values() if not draft.is_empty]
    # One that has its own timer is visited whether or not it can owe something.
    run.may_visit += sum(bills.can_owe(it, month) or not world.is_in_monthly_run(it) for it in customer.subjects)
    if issued:
        run.issued += len(issued)
        run.totals[customer.currency] += sum(bill.total for bill in issued)
        driver.catch_up()
    observe_issue(driver, customer, drafts)
    for subject, draft in drafts.items():
        subject.restated = any(sheet.lacks_a_price for sheet in [draft.own, *draft.earlier])
        # A month that waits for a price is looked at again by each run.
        subject.recalled = any(sheet.lacks_a_price for sheet in [draft.own, *draft.earlier])
    check_orders(driver, customer, month)
    return drafts


def check_run(driver: Driver, month: Month, drafts: Drafts) -> None:
    world, expected = driver.world, driver.world.runs[month]
    driver.catch_up()
    run = driver.read(f"billing/runs/{month_text(month)}")
    if world.now == world.calendar.run_time(month):
        driver.remember(None, f"the run for {month_text(month)} rated {run['rated']} and issued {run['issued']}")
    laws.run_is_sound(world, month, run, expected.may_visit)
    for subject, draft in drafts.items():
        check_warning(run, subject, draft)
    counted = (expected.issued, expected.totals[world.currency])
    if counted != (shown := (run["issued"], world.currency.read(run["total"]))):
        # Only those who should have got a bill have been read. This finds who else did.
        for subject in world.subjects:
            observe.bills(driver, subject)
    agree(f"The run for {month_text(month)} counts and adds up its bills", None, counted, shown)
    if "cycles" in driver.features:
        totals = {it.code: total * it.unit for it, total in expected.totals.items() if total}
        listed = {it["currency"]: it["total"] for it in run["totals"] if it["total"]}
        agree(f"The run for {month_text(month)} adds up each currency", None, totals, listed)
        driver.note("run with 0, 2 and 3 decimals", {it.decimals for it in expected.totals} == {0, 2, 3})


def check_warning(run: Json, subject: Subject, draft: bills.Draft) -> None:
    if (draft.own.lacks_a_price or draft.own.has_unmatched_records) and run["warningCount"] == len(run["warnings"]):
        warned = any(warning.get("subject") == subject.name for warning in run["warnings"])
        require(
            "A run warns of tokens without a price, and records without a rate", subject, warned, "a warning", "none"
        )


def check_orders(driver: Driver, customer: Customer, month: Month) -> None:
    start = customer.calendar.start(month + 1)
    if customer.live_lines:
        driver.catch_up()
        observe.lines(driver, customer)
    if any(plan.end.time >= start for plan in customer.plans):
        driver.catch_up()
        observe.plans(driver, customer)
    for line in customer.lines:
        if any(not it.ended or it.ended.time >= start for it in line.subscriptions):
            driver.catch_up()
            observe.subscriptions(driver, line)
