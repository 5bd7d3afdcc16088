"""The laws that can be checked on the server's own figures, whatever the rating says."""

from bills import (
    billed_for,
    closed_tabs,
    credited_for,
    is_void,
    paid_ahead,
    paying_accounts,
    rate_again,
    to_be_billed,
)
from client import Json
from facts import Customer, Line, Subject
from money import Amount
from periods import Month, month_text
from statements import Bill
from verdict import LAW_1, LAW_3, LAW_4, LAW_5, LAW_6, agree, require
from world import World


def money_adds_up(world: World, customer: Customer) -> None:
    paid = sum(bill.paid for subject in customer.subjects for bill in subject.bills)
    paid += sum(paid_ahead(subject) for subject in customer.subjects) - sum(it.used for it in customer.credits)
    recharged, balances = sum(it.recharged for it in customer.accounts), sum(it.balance for it in customer.accounts)
    agree(f"{LAW_1}: recharges are the balances and what bills were paid", customer, recharged, balances + paid)
    for account in customer.accounts:
        rule = f"{LAW_1}: no account gets back more than it paid"
        holds = account.balance <= account.recharged
        require(rule, customer, holds, f"at most {account.recharged} in account {account.id}", account.balance)
        available = account.balance - sum(account.holds.values()) + account.credit_limit
        available -= account.frozen
        agree(f"{LAW_1}: available is balance − frozen + credit limit", customer, available, account.available)
        require(f"{LAW_1}: nothing takes an account below 0", customer, available >= 0, "0 or more", available)
    for subject in customer.subjects:
        open_bills_are_collected(world, subject)
        for tab in closed_tabs(world, subject):
            billed = billed_for(subject, tab) - credited_for(subject, tab)
            require(f"{LAW_1}: no month has less than nothing billed", subject, billed >= 0, "0 or more", billed)


def open_bills_are_collected(world: World, subject: Subject) -> None:
    for bill in subject.bills:
        rule = f"{LAW_1}: a bill is paid no more than its total, and a void one nothing"
        require(rule, subject, not bill.paid if bill.void else bill.open >= 0, bill.total, bill.paid)
    if owed := sum(bill.open for bill in subject.bills):
        free = {account.id: account.available for account in paying_accounts(subject) if account.available}
        if not subject.owner.has_open_sessions and any(it.open and not it.is_reversal for it in subject.bills):
            free |= {it.id: it.left(world.now) for it in subject.owner.credits if it.left(world.now)}
        rule = f"{LAW_1}: no money is available in an account or a credit that should pay an open bill"
        require(rule, subject, not free, f"nothing available while {owed} is open", free)


def credit_cancels_first(subject: Subject, bill: Bill, open_before: dict[Bill, Amount], returned: Amount) -> None:
    rule = f"{LAW_1}: a credit cancels what is open or written off before anything returns"
    agree(rule, subject, max(0, bill.paid_ahead - bill.total - sum(open_before.values())), returned)
    for other, was_open in open_before.items():
        # On an IMMEDIATE bill, unused days pay for the new prepayment first.
        credit = 0 if bill.tab.is_immediate else max(0, -bill.charged_for(other.tab))
        left = max(0, was_open - credit)
        require(rule, subject, other.unpaid <= left, f"at most {left} unpaid on bill {other.id}", other.unpaid)


def months_add_up(world: World, subject: Subject) -> None:
    """The rating knows nothing of when a fact arrived, or of the mistakes that came before it."""
    for tab in [it for it in closed_tabs(world, subject) if it.month < subject.owner.next_run]:
        rated, billed = to_be_billed(rate_again(world, subject, tab)), billed_for(subject, tab)
        rule = f"{LAW_3}, and {LAW_5}: the bills for {month_text(tab.month)} add up to its final rating"
        agree(rule, subject, min(rated, billed) if is_void(subject, tab) else rated, billed)


def numbers_have_no_gaps(world: World) -> None:
    bills = sorted((bill for subject in world.subjects for bill in subject.bills), key=lambda bill: bill.id)
    for counter, bill in enumerate(bills, 1):
        agree(f"The number of bill {bill.id}", None, f"{bill.prefix}{counter:06}", bill.number)


def twins_pay_the_same(on_time: Line, late: Line) -> None:
    totals = [sum(bill.paid for bill in line.bills) for line in (on_time, late)]
    agree(f"{LAW_3}: the same records, on time or late and shuffled", late, *totals)


def requirements_are_met(line: Line, subscriptions: list[Json]) -> None:
    active = {it["productId"] for it in subscriptions if it["status"] == "ACTIVE"}
    # One with an end is on notice for a requirement that was added to the catalog later.
    for product in [it["productId"] for it in subscriptions if it["status"] == "ACTIVE" and not it.get("endTime")]:
        missing = set(line.requirements.get(product, ())) - active - {line.package.id}
        require(f"{LAW_4}: an add-on ends with what it requires", line, not missing, f"{product} ended", "it is active")


def run_is_sound(world: World, month: Month, run: Json, most: int) -> None:
    agree(f"{LAW_6}: a run finishes and fails nobody", None, ("FINISHED", 0), (run["status"], run["failed"]))
    rule = f"{LAW_6}: a run visits only those who can owe something"
    require(rule, None, run["rated"] <= most, f"at most {most} rated for {month_text(month)}", run["rated"])
    for subject in world.subjects:
        warnings = sum(warning.get("subject") == subject.name for warning in run["warnings"])
        require(f"{LAW_6}: a run's warnings are limited", subject, warnings <= 3, "at most 3", warnings)
