"""Steps that charge for usage, cap it, and grant and withdraw credits."""

import act_usage
import charges
import charging_laws
from charging_laws import Purse
from client import Json
from driver import Driver
from facts import Customer, Record, Subject
from money import Amount
from periods import NEVER, Instant, instant_text
from prepaid import Credit
from running_tabs import (
    available,
    due,
    reservations,
    sheet_of,
    tab_month,
    taken,
    with_records,
    with_tax,
)
from verdict import LAW_3, Verdict, agree, require
from world import World


def cost_of(world: World, record: Record) -> Amount | None:
    """What it would add to its tab, or else to the bill. None where the rules leave that open."""
    subject, product = record.subject, charges.held_at(record.subject, record.time)
    month, after = tab_month(subject, record.time), with_records(subject, [record])
    if not product or month in subject.outdated:
        return None
    if not product.real_time:
        cycle = subject.calendar.month_of(record.time)
        new, old = (with_tax(sheet_of(world, it, cycle), lambda key: key.kind == "USAGE") for it in (after, subject))
        return new - old
    before = due(world, subject, month)
    added = due(world, after, month).less(before)
    # In the hour before a bill, the new cycle's first record may bring what that cycle starts with.
    return (
        added.low if added.is_exact and (month == subject.owner.next_run or before.has(taken(subject, month))) else None
    )


def check_answer(driver: Driver, subject: Subject, cost: Amount | None, answer: Json) -> None:
    charging_laws.check(driver, subject)
    if cost is not None and cost >= 0:
        agree("The cost in an answer", subject, cost, subject.currency.read(answer["cost"]))
    if not subject.owner.has_open_bills:
        agree(
            "What is available, in an answer",
            subject,
            available(driver.world, subject),
            subject.currency.read(answer["available"]),
        )


def charge(driver: Driver, record: Record) -> bool:
    world, subject, customer = driver.world, record.subject, record.subject.owner
    month, product = tab_month(subject, record.time), charges.held_at(subject, record.time)
    verdict = charges.judge("A charge", charges.causes(world, record, reservations(subject)))
    if subject.calendar.month_of(record.time) < customer.next_run:
        verdict = Verdict("A charge", tolerated=verdict.refusals + verdict.tolerated).refuse("VALIDATION_ERROR", True)
    verdict.refusals += act_usage.refusals(world, record)
    cost, purse, was_frozen = cost_of(world, record), Purse.of(customer), customer.has_open_sessions
    owed, is_exact = due(world, subject, month).low - taken(subject, month), month not in subject.outdated
    answer = driver.send(subject, "POST usage-charges", act_usage.event(record), verdict, "SERVICE")
    if answer.error:
        charging_laws.check(driver, subject)
        return False
    act_usage.accept(driver, record)
    check_answer(driver, subject, cost, answer.data)
    if product and product.real_time and is_exact:
        now_owed, rule = due(world, subject, month).low - taken(subject, month), "A charge leaves nothing newly owed"
        require(rule, subject, now_owed <= max(0, owed), f"at most {owed} owed", now_owed)
        driver.note("charge within an allowance while something is owed", now_owed > 0)
        driver.note("charge that takes money", cost)
    driver.note("charge on a product that is not REAL_TIME", answer.data["cost"] and product and not product.real_time)
    if not was_frozen:
        charging_laws.credits_pay_first(driver, customer, purse)
    return True


def repeat(driver: Driver, record: Record) -> None:
    verdict = Verdict(f"{LAW_3}: a charge that is repeated")
    answer = driver.send(record.subject, "POST usage-charges", act_usage.event(record), verdict, "SERVICE").data
    agree(verdict.rule, record.subject, (0, True), (answer["cost"], answer["duplicate"]))
    driver.note("charge repeated")


def record(driver: Driver, records: list[Record]) -> None:
    """All are of one customer."""
    customer = records[0].subject.owner
    purse, was_frozen = Purse.of(customer), customer.has_open_sessions
    paid = {it: sum(it.prepaid.values()) for it in customer.subjects}
    act_usage.send(driver, records)
    charging_laws.check(driver, records[0].subject)
    if not was_frozen and len(records) == 1:
        charging_laws.credits_pay_first(driver, customer, purse)
    for subject, before in paid.items():
        is_late = all(subject.calendar.month_of(it.time) < customer.next_run for it in records)
        driver.note("late record paid at once", is_late and sum(subject.prepaid.values()) > before)


def set_cap(driver: Driver, subject: Subject, cap: Amount | None) -> None:
    body = {"subject": subject.name, "amount": None if cap is None else subject.currency.text(cap)}
    driver.administer(subject, "PUT usage-limits", body)
    subject.cap = cap


def grant_credit(
    driver: Driver, customer: Customer, amount: Amount, priority: int = 50, expires: Instant = NEVER
) -> Credit:
    body: Json = {"name": "Credit", "amount": customer.currency.text(amount)}
    body |= {"priority": priority} if priority != 50 else {}
    body |= {"expiresAt": instant_text(expires)} if expires != NEVER else {}
    granted = driver.administer(customer, f"POST customers/{customer.id}/credits", body)
    customer.credits.append(Credit(granted["creditId"], amount, priority, expires))
    charging_laws.check(driver, customer)
    driver.note("credit pays what is owed as it is granted", customer.credits[-1].used)
    return customer.credits[-1]


def withdraw_credit(driver: Driver, customer: Customer, credit: Credit) -> None:
    driver.administer(customer, f"DELETE customers/{customer.id}/credits/{credit.id}")
    credit.withdrawn = True
    charging_laws.check(driver, customer)
