"""What must hold for a customer's tabs, frozen money, credits and entitlements after every step."""

from typing import NamedTuple

import charges
import observe
from client import Json
from driver import Driver
from facts import Customer, Line, Record, Subject
from money import Amount
from observe_prepaid import with_tabs
from periods import Month, month_text
from prepaid import Credit
from running_tabs import (
    available,
    due,
    on_tab,
    reservations,
    reserved,
    sheet_of,
    taken,
    unbilled_months,
    with_records,
)
from verdict import LAW_1, agree, require


def check(driver: Driver, subject: Subject) -> None:
    """All tabs of its customer, and its own entitlements."""
    world, customer = driver.world, subject.owner
    if customer.money_read_at != world.step:
        driver.set_clock()
        observe.money(driver, customer)
    shown = driver.read(f"entitlements?subject={subject.name}", subject)
    said, customer.frozen_of_credits = subject.currency.read(shown["available"]), 0
    if customer.credits and customer.has_open_sessions:
        customer.frozen_of_credits = max(0, available(world, subject) - said)
    agree("`available` is what its credits and accounts can give", subject, available(world, subject), said)
    frozen_is_reserved(driver, customer)
    for it in with_tabs(customer):
        for month in unbilled_months(world, it):
            tab_is_paid(driver, it, month)
    is_entitled(driver, subject, shown)
    customer.checked_at = world.step
    driver.counts["checks of tabs"] += 1


def frozen_is_reserved(driver: Driver, customer: Customer) -> None:
    world = driver.world
    wanted = [(it, reserved(world, it, month)) for it in customer.subjects for month in unbilled_months(world, it)]
    least = sum(bounds.low for it, bounds in wanted if available(world, it))
    rule, seen = "What reservations would add is frozen, as far as there is money", customer.frozen_at_most
    require(rule, customer, seen >= least, f"at least {least}", customer.frozen)
    most = sum(bounds.high for _, bounds in wanted)
    rule = f"{LAW_1}: no more is frozen than open sessions would add to their tabs"
    require(rule, customer, customer.frozen <= most, f"at most {most}", customer.frozen)
    driver.note("money frozen in an account", any(it.frozen for it in customer.accounts))
    driver.note("money frozen in a credit", customer.frozen_of_credits)


def tab_is_paid(driver: Driver, subject: Subject, month: Month) -> None:
    if month in subject.outdated:
        return
    needed, paid = due(driver.world, subject, month), taken(subject, month)
    rule = f"The tab for {month_text(month)} has taken its lines with their tax, as far as there was money"
    # A cycle's fees are asked for when the one before it is billed.
    may_lack = not available(driver.world, subject) or month > subject.owner.next_run
    holds = paid <= needed.high and (paid >= needed.low or may_lack)
    require(rule, subject, holds, needed, f"{paid}, with {available(driver.world, subject)} available")
    fees = on_tab(sheet_of(driver.world, subject, month), with_usage=False).low if isinstance(subject, Line) else 0
    subject.fees_paid[month] = fees if paid >= needed.high else min(fees, subject.fees_paid.get(month, 0))
    driver.note("tab that lacks money", paid < needed.low and not available(driver.world, subject))
    driver.note("two tabs in the hour before a bill", paid and month > subject.owner.next_run)


def is_entitled(driver: Driver, subject: Subject, shown: Json) -> None:
    world, month, read = driver.world, driver.world.month_for(subject), subject.currency.read
    verdict = charges.judge("", [charges.standing(world, subject), charges.unpaid_fees(world, subject)])
    holds = not verdict.refusals if shown["active"] else verdict.refusals + verdict.tolerated
    require("Who is entitled", subject, holds, not shown["active"], f"{shown['active']}: {shown['reason']}")
    agree("The cap", subject, subject.cap, None if shown["cap"] is None else read(shown["cap"]))
    if month in subject.outdated or charges.awaits_a_bill(world, subject):
        return
    sheet, needed = sheet_of(world, subject, month), due(world, subject, month)
    agree("`spent` is the cycle's usage lines before tax", subject, charges.spent(sheet), read(shown["spent"]))
    asked = taken(subject, month) + read(shown["owed"])
    require("`owed` is what the tab lacks", subject, needed.has(asked), needed, f"{asked} taken and owed")
    if shown["active"] and (product := charges.held_at(subject, world.now)):
        add_ons = [it.product for it in subject.live_subscriptions if it.started] if isinstance(subject, Line) else []
        features = {name for it in [product, *add_ons] for name in it.features}
        agree("The features of the product and its add-ons", subject, features, set(shown["features"]))
        meters_are_counted(driver, subject, shown["meters"])


def meters_are_counted(driver: Driver, subject: Subject, meters: list[Json]) -> None:
    world, month = driver.world, driver.world.month_for(subject)
    sheets = [sheet_of(world, it, month) for it in (subject, with_records(subject, reservations(subject)))]
    for shown in [it for it in meters if it["meter"] in ("voice", "data") and it.get("rate") is None]:
        probe = Record("", subject, shown["meter"], world.now, 0)
        if rate := charges.rate_for(probe):
            used, with_reserved = (charges.counted(it, probe, rate) for it in sheets)
            expected = (used, with_reserved - used, rate.limit)
            actual = (shown["used"], shown["reserved"], shown["limit"])
            agree(f"What is used, reserved and the limit on {probe.meter}", subject, expected, actual)


class Purse(NamedTuple):
    """A customer's money before a step that only takes some."""

    used: dict[Credit, Amount]
    balances: Amount

    @staticmethod
    def of(customer: Customer) -> "Purse":
        return Purse({it: it.used for it in customer.credits}, sum(it.balance for it in customer.accounts))


def credits_pay_first(driver: Driver, customer: Customer, before: Purse) -> None:
    """For a step during which nothing was frozen."""
    now, after = driver.world.now, Purse.of(customer)
    paying = [it for it, used in before.used.items() if it.used > used]
    if after.balances > before.balances or any(it.used < used for it, used in before.used.items()):
        return
    for credit in [it for it in customer.credits if it.left(now)]:
        rule = f"Credit {credit.id} pays before any account, and before credits of a later rank"
        require(rule, customer, after.balances == before.balances, before.balances, after.balances)
        require(rule, customer, all(it.rank <= credit.rank for it in paying), "no other", [it.id for it in paying])
    for credit in paying:
        lasts = credit.expires > now or credit.expires >= customer.calendar.start(customer.next_run + 1)
        require("A credit pays only while it lasts", customer, lasts and not credit.withdrawn, "nothing", credit.id)
    driver.note("credit and account share a payment", paying and after.balances < before.balances)
    driver.note("two credits share a payment", len(paying) > 1)
