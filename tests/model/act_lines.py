"""Steps in the life of a line: opening, suspension, package changes, membership and termination."""

from dataclasses import replace

import observe
import orders
import own_token
from agreements import discounts_in, upgrade_fee
from bills import paying_accounts
from catalog import Product
from driver import Driver
from facts import Customer, Line, Take, Upgrade
from money import Amount
from running_tabs import Bounds
from verdict import Verdict, agree, require

TIERS = ("NONE", "BASIC", "PREMIUM")
MOST_LINES = 5


def open_line(driver: Driver, customer: Customer, package: Product) -> Line | None:
    world, number = driver.world, next(driver.serial)
    phone, sim = f"0107{number:07}", {"iccid": f"89{number:018}", "imsi": f"450{number:012}"}
    body = {"customerId": customer.id, "packageId": package.id, "phoneNumber": phone, "simCard": sim}
    verdict = Verdict("Opening a line").refuse("CURRENCY_MISMATCH", world.currency_of(package) != customer.currency)
    verdict.refuse("TOO_MANY_LINES", len(customer.live_lines) >= MOST_LINES and not customer.is_organization)
    verdict.refuse("PRODUCT_UNAVAILABLE", not package.available).refuse("PRODUCT_REQUIRED", package.requires)
    verdict.refuse("BILLS_OVERDUE", orders.in_arrears(customer))
    if not (opened := driver.attempt(customer, "POST users", body, verdict)):
        return None
    takes = [Take(world.moment, package, "OPENED")]
    customer.lines.append(Line(id=opened["userId"], created=world.now, customer=customer, phone=phone, takes=takes))
    return customer.lines[-1]


def change_status(driver: Driver, line: Line, step: str, body: object, verdict: Verdict, by_customer: bool) -> bool:
    return driver.attempt(line, f"POST users/{line.id}/{step}", body, verdict, by_customer) is not None


def activate(driver: Driver, line: Line, by_customer: bool = True) -> None:
    verdict = Verdict("Activating a line").refuse("LINE_NOT_ACTIVATABLE", line.status != "PRE_ACTIVE")
    verdict.refuse("BILLS_OVERDUE", line.overdue)
    if by_customer and not verdict.refusals:
        own_token.judge_fees(verdict, driver.world, line, replace(line, activated=driver.world.next_moment))
    driver.note("activation with an overdue bill", verdict.refusals == ["BILLS_OVERDUE"])
    if change_status(driver, line, "activate", {}, verdict, by_customer):
        line.activated, line.status = driver.world.moment, "ACTIVE"


def suspend(driver: Driver, line: Line, reason: str, by_customer: bool) -> None:
    is_bar, suspended = reason != "USER_REQUEST", line.status.startswith("SUSPENDED")
    bars_again = suspended and is_bar and not by_customer
    verdict = Verdict("Suspending a line").refuse("LINE_NOT_SUSPENDABLE", line.status != "ACTIVE" and not bars_again)
    verdict.tolerate("LINE_NOT_SUSPENDABLE", line.barred).refuse("FORBIDDEN", by_customer and reason == "ARREARS")
    if change_status(driver, line, "suspend", {"reason": reason}, verdict, by_customer):
        driver.note("bar on a suspended line", suspended and not line.barred)
        if line.status != "SUSPENDED_ARREARS":
            line.status = "SUSPENDED_ARREARS" if reason == "ARREARS" else "SUSPENDED_REPORT"
        line.barred = is_bar


def resume(driver: Driver, line: Line, by_customer: bool = True) -> None:
    verdict = Verdict("Resuming a line").refuse("LINE_NOT_RESUMABLE", not line.status.startswith("SUSPENDED"))
    verdict.refuse("BILLS_OVERDUE", line.overdue).refuse("FORBIDDEN", by_customer and line.barred)
    driver.note("customer tries to lift a bar", verdict.refusals == ["FORBIDDEN"])
    if change_status(driver, line, "resume", {}, verdict, by_customer):
        driver.note("customer resumes after paying", by_customer and line.status == "SUSPENDED_ARREARS")
        line.status, line.barred, line.suspended_by_a_bill = "ACTIVE", False, False


def terminate(driver: Driver, line: Line, by_customer: bool = True) -> bool:
    verdict = Verdict("Terminating a line").refuse("LINE_TERMINATED", line.terminated)
    if not change_status(driver, line, "terminate", {}, verdict, by_customer):
        return False
    line.terminated, line.status, line.scheduled, line.barred = driver.world.moment, "TERMINATED", None, False
    line.tiers.append((driver.world.now, "NONE"))
    for subscription in line.live_subscriptions:
        subscription.ended, subscription.status = line.terminated, "CANCELLED"
    if any(bill.open for bill in line.bills) or line.customer.in_real_time:
        driver.set_clock()
        observe.money(driver, line.customer)
    return True


def change_package(driver: Driver, line: Line, new: Product, at_once: bool = True, by_customer: bool = True) -> bool:
    world, calendar, month = driver.world, line.calendar, driver.world.month_for(line)
    fee = upgrade_fee(world, line, new) if at_once and not line.terminated else 0
    verdict = orders.judge_change(world, line, new, at_once, by_customer)
    verdict.refuse("INSUFFICIENT_BALANCE", fee > sum(account.available for account in paying_accounts(line)))
    after = replace(line, takes=[*line.takes, Take(world.next_moment, new, "IMMEDIATE")])
    if by_customer and not line.terminated:
        own_token.judge_package(verdict, world, line, new, at_once)
        own_token.judge_fees(verdict, world, line, after if at_once else line)
    driver.note("too many changes", verdict.refusals == ["TOO_MANY_CHANGES"])
    forbidden = set(verdict.refusals) == {"FORBIDDEN"}
    driver.note("customer changes a bound package before activation", forbidden and not line.activated)
    driver.note("customer lowers the fee under a contract", forbidden and line.activated)
    ends_its_own = orders.held_next_month(line).issuperset(new.requires) and not at_once and new.requires
    driver.note("change would end what its package requires", ends_its_own and "PRODUCT_REQUIRED" in verdict.refusals)
    body = {"newPackageId": new.id, "effectiveType": "IMMEDIATE" if at_once else "NEXT_MONTH"}
    request, preview = f"POST users/{line.id}/change-package", None
    if "plans" in driver.features and driver.random.random() < 0.25:
        preview = driver.attempt(line, f"{request}/preview", body, verdict, by_customer)
    if not (changed := driver.attempt(line, request, body, verdict, by_customer)):
        return False
    rise = own_token.rise_in_fees(world, line, after) if at_once and new.real_time else Bounds(0, 0)
    shown, expected = line.currency.read(changed["fee"]), Bounds(fee + rise.low, fee + rise.high)
    require("The upgrade fee, or what the tab's fees rise by", line, expected.has(shown), expected, shown)
    driver.note("change that raises the tab's fees", shown > fee)
    dearer = at_once and new.terms(calendar, month).fee > line.package.terms(calendar, month).fee
    driver.note("upgrade that was paid before", dearer and not fee and line.upgrades)
    driver.note("upgrade under a discount", fee and discounts_in(line, month))
    line.scheduled = None if at_once or new is line.package else new
    if at_once and new is not line.package:
        line.takes.append(Take(world.moment, new, "IMMEDIATE"))
    if fee:
        line.upgrades.append(Upgrade(month, new, fee))
    if fee and not line.customer.in_real_time:
        take_upgrade_fee(driver, line, fee)
    if preview:
        agree("The upgrade fee in a preview", line, shown, line.currency.read(preview["upgradeFee"]))
        observe.cycle_preview(driver, line, preview["cycleBill"])
    return True


def take_upgrade_fee(driver: Driver, line: Line, fee: Amount) -> None:
    expected = {account.id: account.balance for account in line.customer.accounts}
    for account in paying_accounts(line):
        part = min(fee, account.available)
        expected[account.id] -= part
        fee -= part
    observe.money(driver, line.customer, [line])
    balances = {account.id: account.balance for account in line.customer.accounts}
    agree("An upgrade fee is taken from the line's accounts by priority", line, expected, balances)


def change_tier(driver: Driver, line: Line, tier: str, by_customer: bool = True) -> None:
    """To a tier other than the present one."""
    world = driver.world
    up = TIERS.index(tier) > TIERS.index(line.tier_at(world.now))
    # The rules do not say whether a tier "has a fee" by the running cycle or by the deployment's month.
    prices = [world.tier_fee(tier, month) for month in (world.month_for(line), world.month)]
    has_a_fee, verdict = [price and price.fee for price in prices], Verdict("A step between membership tiers")
    causes = {"CURRENCY_MISMATCH": line.currency != world.currency, "BILLS_OVERDUE": orders.in_arrears(line.customer)}
    for code in [code for code, holds in causes.items() if up and holds]:
        verdict.refuse(code, all(has_a_fee)).tolerate(code, any(has_a_fee))
    body = {"phone": line.phone, "channelId": 1, "type": tier}
    if driver.attempt(line, "POST subscribe" if up else "POST subscribe/cancel", body, verdict, by_customer):
        line.tiers.append((world.now, tier))
