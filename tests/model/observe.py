"""Reads bills, previews, accounts, lines and subscriptions from the server, and compares them with the model's."""

from collections.abc import Iterable
from dataclasses import replace

import laws
import observe_prepaid
from agreements import first_month
from bills import Draft, draft, paying_accounts
from client import Json
from comparing import compare, lines_of, lines_text
from driver import Driver
from facts import Customer, Line, Subject
from money import Amount
from orders import staying
from periods import NEVER, month_text, parse_instant
from statements import Bill, Key, Tab
from verdict import LAW_1, LAW_4, LAW_6, Disagreement, agree, require


def preview(driver: Driver, subject: Subject) -> dict[Key, Amount]:
    """Of the oldest cycle without a bill, which in the hour before that bill is not the running one."""
    world, read = driver.world, subject.currency.read
    month = max(subject.owner.next_run, subject.calendar.month_of(subject.created))
    query = "" if month == world.month_for(subject) else f"?month={month_text(month)}"
    shown = driver.read(f"billing/{subject.path}/preview{query}", subject)
    if subject.owner.in_real_time:
        observe_prepaid.tabs(driver, subject.owner)
    expected = draft(world, subject, Tab(month)).bill
    compare(subject, expected, shown, "preview")
    agree("A preview counts upgrade fees and the tab as paid", subject, expected.paid_ahead, read(shown["paid"]))
    driver.counts["previews"] += 1
    return lines_of(subject, shown)


def plan_preview(driver: Driver, customer: Customer, immediate: Draft, shown: Json) -> None:
    """What the preview of a step said, held against what has followed from the step."""
    rule, said = "The preview of a step has an IMMEDIATE bill if the step issues one", shown.get("immediateBill")
    agree(rule, customer, not immediate.is_empty, bool(said))
    if said:
        compare(customer, immediate.bill, said, "preview of a step's IMMEDIATE bill")
        driver.note("preview of an IMMEDIATE bill")
    cycle_preview(driver, customer, shown["cycleBill"])


def cycle_preview(driver: Driver, subject: Subject, shown: Json) -> None:
    month = driver.world.month_for(subject)
    expected = draft(driver.world, subject, Tab(month)).bill
    if subject.owner.next_run < month:
        # The corrections that wait will be on the last cycle's bill, and the rules do not say if they show here.
        kept = [it for it in shown["lines"] if it["kind"] != "ADJUSTMENT"]
        shown = shown | {"lines": kept, "total": sum(it["amount"] for it in kept)}
        expected = replace(expected, lines={key: it for key, it in expected.lines.items() if key.kind != "ADJUSTMENT"})
    compare(subject, expected, shown, "preview of a step's cycle bill")
    driver.note(f"preview of a {'line' if isinstance(subject, Line) else 'plan'}'s step")


def is_in_debt(subject: Subject) -> bool:
    return subject.overdue or any(bill.written_off for bill in subject.bills if not bill.void)


def bills(driver: Driver, subject: Subject) -> None:
    shown = sorted(driver.read_all(f"billing/{subject.path}/bills", subject), key=lambda it: it["billId"])
    if len(shown) != len(subject.bills):
        rule = f"{LAW_6}: a month with charges has a bill, and no other"
        expected = [f"{month_text(it.month)}: {lines_text(it.lines)}" for it in subject.bills[len(shown) :]]
        surplus = [f"{it['month']}: {lines_text(lines_of(subject, it))}" for it in shown[len(subject.bills) :]]
        raise Disagreement(rule, subject, expected or "no further bill", surplus or "no further bill")
    was_in_debt = is_in_debt(subject)
    for bill, view in zip(subject.bills, shown):
        compare(subject, bill, view, "bill")
        follow_payment(driver, subject, bill, view)
    resumes = driver.world.policy.auto_resume and was_in_debt and not is_in_debt(subject)
    if (
        resumes
        and isinstance(subject, Line)
        and subject.suspended_by_a_bill
        and not (subject.barred or subject.terminated)
    ):
        subject.status, subject.suspended_by_a_bill = "ACTIVE", False
        driver.note("line resumes by itself")


def follow_payment(driver: Driver, subject: Subject, bill: Bill, shown: Json) -> None:
    world, before = driver.world, (bill.status, bill.paid)
    if not bill.id:
        driver.counts["bills"] += 1
        due = subject.calendar.day_of(bill.overdue_time - 1).isoformat()
        agree("A bill is due on the first 25th from its issue, or by the payment term", subject, due, shown["dueDate"])
    bill.id, bill.paid = shown["billId"], subject.currency.read(shown["paid"])
    bill.number, bill.written_off = shown["number"], subject.currency.read(shown["writtenOff"])
    amounts = tuple(subject.currency.read(shown[it]) for it in ("credited", "open"))
    agree(f"What is credited and open of bill {bill.id}", subject, (bill.credited, bill.open), amounts)
    if bill.status == "PAID" and bill.open:
        bill.overdue_time = subject.calendar.overdue_time(world.now)
        driver.note("bill open again after a void")
    unpaid = "OVERDUE" if world.now >= bill.overdue_time else "UNPAID"
    status = "VOID" if bill.void else unpaid if bill.open > 0 else "WRITTEN_OFF" if bill.written_off else "PAID"
    if before != (status, bill.paid):
        what = f"bill {bill.id} for {month_text(bill.month)} is {shown['status']}, {bill.paid} of {bill.total} paid"
        driver.remember(subject, what if bill.status else f"{what}: {lines_text(bill.lines)}")
    agree(f"The status of bill {bill.id}", subject, status, shown["status"])
    falls_overdue = status == "OVERDUE" and bill.status != "OVERDUE"
    driver.note(
        "bill overdue by a payment term", falls_overdue and subject.owner.settings.payment_term_days is not None
    )
    driver.note("bill overdue under the policy's term", falls_overdue and world.policy.payment_term_days is not None)
    driver.note("IMMEDIATE bill overdue", falls_overdue and bill.tab.is_immediate)
    if falls_overdue and isinstance(subject, Line) and subject.activated and not subject.terminated:
        subject.suspended_by_a_bill |= subject.status == "ACTIVE"
        subject.status = "SUSPENDED_ARREARS"
    bill.status = status


def money(driver: Driver, customer: Customer, changed: Iterable[Subject] = ()) -> None:
    """Reads the accounts, the bills of `changed` and all open bills. Had any other moved, law 1 would show it."""
    subjects = [it for it in customer.subjects if it in changed or any(bill.unpaid for bill in it.bills)]
    for subject in subjects:
        bills(driver, subject)
    if customer.in_real_time:
        observe_prepaid.tabs(driver, customer)
        observe_prepaid.credits(driver, customer)
        subjects, customer.money_read_at = customer.subjects, driver.world.step
    shown = {it["accountId"]: it for it in driver.read_all(f"customers/{customer.id}/accounts", customer)}
    payers = {account for subject in subjects for account in paying_accounts(subject)}
    for account in customer.accounts:
        balance = customer.currency.read(shown[account.id]["balance"])
        if balance != account.balance:
            driver.remember(customer, f"account {account.id} has {balance}")
        # A void may take back from any account that the bill paid into.
        may_fall = account in payers or any(bill.void for subject in changed for bill in subject.bills)
        rule = f"{LAW_1}: only a subject's own accounts pay its bills"
        require(rule, customer, may_fall or balance >= account.balance, account.balance, balance)
        account.balance, account.available = balance, customer.currency.read(shown[account.id]["availableBalance"])
        if customer.in_real_time:
            account.frozen = balance + account.credit_limit - sum(account.holds.values()) - account.available
    laws.money_adds_up(driver.world, customer)


def lines(driver: Driver, customer: Customer) -> None:
    shown = {it["userId"]: it for it in driver.read_all(f"customers/{customer.id}/users", customer)}
    for line in customer.lines:
        view = shown[line.id]
        agree("A line's status", line, line.status, view["status"])
        packages = (view["servicePackage"]["packageId"], (view.get("scheduledPackage") or {}).get("packageId"))
        agree("A line's package, and its next", line, (line.package.id, line.scheduled and line.scheduled.id), packages)


def plans(driver: Driver, customer: Customer) -> None:
    now, listed = driver.world.now, driver.read_all(f"subscriptions?customerId={customer.id}", customer)
    shown = {it["subscriptionId"]: it for it in listed}
    for plan in customer.plans:
        view, choice = shown[plan.id], plan.choice(now)
        expected = (plan.status(now), choice.product.id, choice.seats)
        actual = (view["status"], view["productId"], view.get("quantity", 1))
        agree(f"{LAW_4}: the status, product and seats of subscription {plan.id}", customer, expected, actual)


def subscriptions(driver: Driver, line: Line) -> None:
    shown = {it["subscriptionId"]: it for it in driver.read_all(f"subscriptions?userId={line.id}", line)}
    laws.requirements_are_met(line, list(shown.values()))
    for it in line.subscriptions:
        agree(f"{LAW_4}: the status of subscription {it.id}", line, it.status, shown[it.id]["status"])
    stay, turn = staying(line), line.calendar.start(driver.world.month_for(line) + 1)
    # A pack that has started ends with the month anyway.
    for it in [it for it in line.live_subscriptions if it.product.renews or not it.started]:
        end = shown[it.id].get("endTime")
        ends_with_the_month = (parse_instant(end) if end else NEVER) <= turn
        rule = f"{LAW_4}: endTime says that subscription {it.id} ends with what it requires"
        require(rule, line, ends_with_the_month != (it in stay), "none" if it in stay else "the month's end", end)


def discounts(driver: Driver, subject: Subject) -> None:
    shown = {it["discountId"]: it for it in driver.read(f"billing/{subject.path}/agreements", subject)["discounts"]}
    for discount in [it for it in subject.discounts if it.withdrawn_from is None]:
        first, until = first_month(subject, discount), shown[discount.id].get("until")
        expected = month_text(first + discount.months) if first and discount.months else None
        agree(f"{LAW_4}: the end of discount {discount.id}", subject, expected, until)
