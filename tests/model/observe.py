"""Reads bills, previews, accounts, lines and subscriptions from the server, and compares them with the model's."""

from collections import Counter
from collections.abc import Iterable

import laws
from agreements import first_month
from bills import Draft, draft, paying_accounts
from client import Json
from driver import Driver
from facts import Bill, Customer, Key, Line, Subject
from money import Amount
from orders import staying
from periods import NEVER, month_text, parse_instant, parse_month
from verdict import (
    LAW_1,
    LAW_2,
    LAW_3,
    LAW_4,
    LAW_5,
    LAW_6,
    Disagreement,
    agree,
    require,
)

RULE_OF_KIND = {
    "PACKAGE": "Fees go by days",
    "PLAN": "Fees go by days",
    "ADD_ON": "An add-on costs its whole fee, a renewing one once a month",
    "USAGE": LAW_2,
    "MEMBERSHIP": "Membership goes by days",
    "FEE_ITEM": "Fee items",
    "DISCOUNT": f"{LAW_4}: discounts",
    "INSTALLMENT": f"{LAW_4}: instalments",
    "TERMINATION": f"{LAW_4}: contracts",
    "VAT": "VAT",
    "ADJUSTMENT": f"{LAW_3}, and {LAW_5}: corrections",
}


def lines_text(lines: dict[Key, Amount]) -> str:
    def label(key: Key) -> str:
        return " ".join(filter(None, (key.kind, key.product, key.meter, key.corrects and month_text(key.corrects))))

    return ", ".join(sorted(f"{label(key)} {amount}" for key, amount in lines.items())) or "no lines"


def lines_of(driver: Driver, shown: Json) -> dict[Key, Amount]:
    sums: Counter[Key] = Counter()
    for line in shown["lines"]:
        corrects = parse_month(line["corrects"]) if line.get("corrects") else None
        sums[Key(line["kind"], line.get("productId"), line.get("meter"), corrects)] += driver.amount(line["amount"])
    return {key: amount for key, amount in sums.items() if amount}


def compare(driver: Driver, subject: Subject, bill: Bill, shown: Json, what: str) -> None:
    lines, what = lines_of(driver, shown), f"the {what} for {month_text(bill.month)}"
    agree(f"The month of {what}", subject, month_text(bill.month), month_text(parse_month(shown["month"])))
    differing = {key.kind for key in bill.lines | lines if bill.lines.get(key) != lines.get(key)}
    # In this order a wrong fee is named, and not the discount or the VAT that follows from it.
    for kind, rule in RULE_OF_KIND.items():
        if kind in differing:
            formulas = "".join(f"\n  {it['kind']} {it['formula']}" for it in shown["lines"][:40] if it["kind"] == kind)
            raise Disagreement(f"{rule} ({what})", subject, lines_text(bill.lines), lines_text(lines) + formulas)
    agree(f"The total is the sum of the lines ({what})", subject, bill.total, driver.amount(shown["total"]))


def note_situations(driver: Driver, draft: Draft) -> None:
    driver.situations.update(draft.own.situations.union(*(sheet.situations for sheet in draft.corrected)))
    driver.counts["adjustments"] += len(draft.corrected)


def preview(driver: Driver, subject: Subject) -> dict[Key, Amount]:
    """Of the oldest month without a bill, which in the hour before a run is not the running one."""
    world = driver.world
    month = max(world.next_run, world.calendar.month_of(subject.created))
    query = "" if month == world.month else f"?month={month_text(month)}"
    shown, expected = driver.read(f"billing/{subject.path}/preview{query}", subject), draft(world, subject, month).bill
    compare(driver, subject, expected, shown, "preview")
    agree("A preview counts upgrade fees as paid", subject, expected.upgrade_fees, driver.amount(shown["paid"]))
    driver.counts["previews"] += 1
    return lines_of(driver, shown)


def bills(driver: Driver, subject: Subject) -> None:
    shown = sorted(driver.read_all(f"billing/{subject.path}/bills", subject), key=lambda it: it["billId"])
    if len(shown) != len(subject.bills):
        rule = f"{LAW_6}: a month with charges has a bill, and no other"
        expected = [f"{month_text(it.month)}: {lines_text(it.lines)}" for it in subject.bills[len(shown) :]]
        surplus = [f"{it['month']}: {lines_text(lines_of(driver, it))}" for it in shown[len(subject.bills) :]]
        raise Disagreement(rule, subject, expected or "no further bill", surplus or "no further bill")
    for bill, view in zip(subject.bills, shown):
        compare(driver, subject, bill, view, "bill")
        follow_payment(driver, subject, bill, view)


def follow_payment(driver: Driver, subject: Subject, bill: Bill, shown: Json) -> None:
    world, before = driver.world, (bill.status, bill.paid)
    if not bill.id:
        driver.counts["bills"] += 1
        due = world.calendar.day_of(bill.overdue_time - 1).isoformat()
        agree("A bill is due on the first 25th from its issue", subject, due, shown["dueDate"])
    bill.id, bill.paid = shown["billId"], driver.amount(shown["paid"])
    if bill.status == "PAID" and bill.open:
        bill.overdue_time = world.calendar.overdue_time(world.now)
        driver.note("bill open again after a void")
    unpaid = "OVERDUE" if world.now >= bill.overdue_time else "UNPAID"
    status = "VOID" if bill.void else unpaid if bill.open > 0 else "PAID"
    if before != (status, bill.paid):
        what = f"bill {bill.id} for {month_text(bill.month)} is {shown['status']}, {bill.paid} of {bill.total} paid"
        driver.remember(subject, what if bill.status else f"{what}: {lines_text(bill.lines)}")
    agree(f"The status of bill {bill.id}", subject, status, shown["status"])
    falls_overdue = status == "OVERDUE" and bill.status != "OVERDUE"
    if falls_overdue and isinstance(subject, Line) and subject.activated and not subject.terminated:
        subject.status = "SUSPENDED_ARREARS"
    bill.status = status


def money(driver: Driver, customer: Customer, changed: Iterable[Subject] = ()) -> None:
    """Reads the accounts, the bills of `changed` and all open bills. Had any other moved, law 1 would show it."""
    subjects = [it for it in customer.subjects if it in changed or any(bill.open for bill in it.bills)]
    for subject in subjects:
        bills(driver, subject)
    shown = {it["accountId"]: it for it in driver.read_all(f"customers/{customer.id}/accounts", customer)}
    payers = {account for subject in subjects for account in paying_accounts(subject)}
    for account in customer.accounts:
        balance = driver.amount(shown[account.id]["balance"])
        if balance != account.balance:
            driver.remember(customer, f"account {account.id} has {balance}")
        # A void may take back from any account that the bill paid into.
        may_fall = account in payers or any(bill.void for subject in changed for bill in subject.bills)
        rule = f"{LAW_1}: only a subject's own accounts pay its bills"
        require(rule, customer, may_fall or balance >= account.balance, account.balance, balance)
        account.balance, account.available = balance, driver.amount(shown[account.id]["availableBalance"])
    laws.money_adds_up(customer)


def lines(driver: Driver, customer: Customer) -> None:
    shown = {it["userId"]: it for it in driver.read_all(f"customers/{customer.id}/users", customer)}
    for line in customer.lines:
        view = shown[line.id]
        agree("A line's status", line, line.status, view["status"])
        packages = (view["servicePackage"]["packageId"], (view.get("scheduledPackage") or {}).get("packageId"))
        agree("A line's package, and its next", line, (line.package.id, line.scheduled and line.scheduled.id), packages)


def subscriptions(driver: Driver, subject: Subject) -> None:
    field = "userId" if isinstance(subject, Line) else "customerId"
    shown = {it["subscriptionId"]: it for it in driver.read_all(f"subscriptions?{field}={subject.id}", subject)}
    if isinstance(subject, Line):
        laws.requirements_are_met(subject, list(shown.values()))
    for it in subject.subscriptions:
        agree(f"{LAW_4}: the status of subscription {it.id}", subject, it.status, shown[it.id]["status"])
    if not isinstance(subject, Line):
        return
    stay, turn = staying(subject), driver.world.calendar.start(driver.world.month + 1)
    # A pack that has started ends with the month anyway.
    for it in [it for it in subject.live_subscriptions if it.product.renews or not it.started]:
        end = shown[it.id].get("endTime")
        ends_with_the_month = (parse_instant(end) if end else NEVER) <= turn
        rule = f"{LAW_4}: endTime says that subscription {it.id} ends with what it requires"
        require(rule, subject, ends_with_the_month != (it in stay), "none" if it in stay else "the month's end", end)


def discounts(driver: Driver, subject: Subject) -> None:
    shown = {it["discountId"]: it for it in driver.read(f"billing/{subject.path}/agreements", subject)["discounts"]}
    for discount in [it for it in subject.discounts if it.withdrawn_from is None]:
        first, until = first_month(driver.world.calendar, subject, discount), shown[discount.id].get("until")
        if not first and isinstance(subject, Customer) and subject.live_subscriptions:
            first = driver.world.month + 1  # That of the plan that is ordered.
        expected = month_text(first + discount.months) if first and discount.months else None
        agree(f"{LAW_4}: the end of discount {discount.id}", subject, expected, until)
