"""Stories about tabs, sessions and credits."""

from dataclasses import replace
from fractions import Fraction

import act_catalog
import act_charges
import act_invoices
import act_lines
import act_money
import act_orders
import act_plans
import act_sessions
import act_usage
import charging_laws
from ai_prices import Tokens
from catalog import PACKAGE, PLAN, TOKENS, Product, Terms
from facts import Customer, Subject
from money import Amount, Exact
from periods import HOUR, MINUTE
from plans import Choice
from prepaid import Session, Total
from rates import Rate, Tier, flat, where
from running_tabs import available
from stage import Stage, Story
from verdict import LAW_1, agree

CALLS = Rate((Tier(None, 60),), per=60, increments=(60, 1), record_fee=20, limit=100_000)
PAY_AS_YOU_GO = Terms(
    0,
    {"data": 100},
    {"voice": CALLS, "data": flat(Fraction(4, 10)), TOKENS: flat(Fraction(1, 1000)), "users": flat(9, carry_over=True)},
    decks={"water": (replace(flat(1), conditions=where("region", "eu")),)},
)


def product(stage: Stage, kind: str, terms: Terms = PAY_AS_YOU_GO) -> Product:
    name = f"PREPAID-OF-A-STORY-{next(stage.driver.serial)}"
    new = Product(name, kind, real_time=True, in_advance=kind == PLAN)
    return act_catalog.add_product(stage.driver, new, terms)


def prepaying(stage: Stage, money: Amount) -> Customer:
    customer = stage.customer(money)
    customer.in_real_time = True
    charging_laws.check(stage.driver, customer)
    return customer


def on_a_plan(stage: Stage, money: Amount) -> Customer:
    customer = prepaying(stage, money)
    stage.plan(customer, product(stage, PLAN))
    charging_laws.check(stage.driver, customer)
    return customer


def top_up(stage: Stage, customer: Customer, amount: Amount) -> None:
    act_money.recharge(stage.driver, customer, customer.accounts[0], amount)
    charging_laws.check(stage.driver, customer)


def charge(stage: Stage, subject: Subject, meter: str, quantity: Exact) -> None:
    act_charges.charge(stage.driver, act_usage.new_record(stage.driver, subject, meter, quantity))


def start(stage: Stage, subject: Subject, requested: Total, meter: str = "voice", ttl: int = 5 * MINUTE) -> Session:
    session = Session(f"s{next(stage.driver.serial)}", meter, {}, stage.world.now, ttl, heard=stage.world.now)
    act_sessions.start(stage.driver, subject, session, requested, twice=True)
    return session


def refusals(stage: Stage) -> Story:
    driver, customer = stage.driver, on_a_plan(stage, 140)
    for meter, quantity in (("water", 1), ("voice", 200_000), ("voice", 121), ("voice", 120)):
        charge(stage, customer, meter, quantity)
    act_charges.repeat(driver, customer.records[-1])
    act_charges.record(driver, [act_usage.new_record(driver, customer, "voice", 10)])
    charge(stage, customer, "data", 100)
    for meter in ("water", "voice"):
        start(stage, customer, Total(1), meter)
    top_up(stage, customer, 1000)
    act_charges.set_cap(driver, customer, 220)
    start(stage, customer, Total(1))
    yield stage.day(5, 1)
    late = act_usage.new_record(driver, customer, "voice", 90, stage.day(20))
    act_charges.charge(driver, late)
    act_charges.record(driver, [late])
    act_plans.cancel(driver, customer, customer.plans[-1], by_customer=False)
    yield stage.day(5, 2)
    act_plans.order(driver, customer, Choice(stage["FREE"]))
    act_plans.order(driver, customer, Choice(product(stage, PLAN, replace(PAY_AS_YOU_GO, fee=9000))))
    start(stage, customer, Total(1))


def calls(stage: Stage) -> Story:
    driver, customer = stage.driver, on_a_plan(stage, 1000)
    tokens = start(stage, customer, Total(5000, Tokens("small", 4000, 1000)), TOKENS)
    idle, silent = start(stage, customer, Total(60)), start(stage, customer, Total(6000))
    for used in (90, 70):
        act_sessions.update(driver, customer, silent, Total(used), None)
    act_sessions.end(driver, customer, idle, Total())
    for _ in range(2):
        act_sessions.end(driver, customer, tokens, Total(10_000, Tokens("small", 8000, 2000)))
    yield stage.day(20)
    act_sessions.end(driver, customer, silent, Total(200))
    yield stage.run() - 2 * HOUR
    act_charges.grant_credit(driver, customer, 150, expires=stage.run() - HOUR)
    overnight = start(stage, customer, Total(300), ttl=5 * HOUR)
    yield stage.run() - 30 * MINUTE
    charge(stage, customer, "voice", 1)
    act_sessions.update(driver, customer, overnight, Total(100), Total(400))
    yield stage.run() + HOUR
    act_sessions.end(driver, customer, overnight, Total(250))


def credits(stage: Stage) -> Story:
    driver, customer = stage.driver, on_a_plan(stage, 100)
    yield stage.day(3)
    lasting = act_charges.grant_credit(driver, customer, 100)
    brief = act_charges.grant_credit(driver, customer, 100, expires=stage.day(10))
    first = act_charges.grant_credit(driver, customer, 50, priority=1)
    for quantity in (100, 160):
        charge(stage, customer, "voice", quantity)
    act_usage.void(driver, customer.records[0])
    charging_laws.check(driver, customer)
    paid = (first.used, brief.used, lasting.used, customer.accounts[0].balance)
    agree("What comes back goes to whoever paid last", customer, (50, 100, 30, 100), paid)
    yield stage.day(11)
    act_charges.withdraw_credit(driver, customer, lasting)
    act_usage.void(driver, customer.records[1])
    charging_laws.check(driver, customer)
    agree(
        f"{LAW_1}: what comes back to a credit that has ended is lost", customer, 150, available(stage.world, customer)
    )
    act_charges.record(driver, [act_usage.new_record(driver, customer, "voice", 600)])
    act_charges.grant_credit(driver, customer, 100)


def credit_to_the_end_of_a_cycle(stage: Stage) -> Story:
    driver, customer = stage.driver, prepaying(stage, 10000)
    line, end = stage.line("SMALL", customer), stage.world.calendar.start(stage.month + 1)
    too_brief = act_charges.grant_credit(driver, customer, 500, expires=end - 1)
    lasting = act_charges.grant_credit(driver, customer, 9000, expires=end)
    yield stage.run()
    paid = (too_brief.used, lasting.used, customer.accounts[0].balance)
    agree("A credit that lasts to a cycle's end pays that cycle's bill", line, (0, line.bills[0].total, 10000), paid)
    yield stage.run(1)
    agree("An expired credit pays no later bill", line, line.bills[0].total, lasting.used)
    driver.note("expired credit pays its cycle's bill")


def fees(stage: Stage) -> Story:
    driver, customer = stage.driver, prepaying(stage, 100)
    cheap, dear = (product(stage, PACKAGE, replace(PAY_AS_YOU_GO, fee=fee)) for fee in (3000, 9000))
    yield stage.day(11)
    line = stage.line(cheap.id, customer)
    steps = [
        lambda: act_lines.activate(driver, line, by_customer=False),
        lambda: charge(stage, line, "data", 1),
        lambda: act_orders.order(driver, line, stage["PACK"]),
        lambda: stage.change(line, dear.id),
        lambda: top_up(stage, customer, 20000),
        lambda: stage.change(line, dear.id),
        lambda: stage.change(line, cheap.id, "LARGE"),
        lambda: act_orders.order(driver, line, stage["MINUTES"]),
    ]
    for step in steps:
        step()
        charging_laws.check(driver, line)
    yield stage.day(11, 1)
    act_lines.change_package(driver, line, stage["SMALL"], by_customer=False)
    charging_laws.check(driver, customer)
    charge(stage, line, "voice", 1000)


def running_low(stage: Stage) -> Story:
    driver, customer = stage.driver, on_a_plan(stage, 1000)
    account = customer.accounts[0]
    driver.administer(customer, f"PUT accounts/{account.id}/alert", {"below": customer.currency.text(900)})
    act_charges.grant_credit(driver, customer, 200)
    yield stage.day(8)
    falls = 0
    for step in [lambda: charge(stage, customer, "voice", 130)] * 3 + [lambda: start(stage, customer, Total(200))] * 2:
        before = account.available
        step()
        falls += account.available < 900 <= before
        if account.available < 800:
            top_up(stage, customer, 1000 - account.available)
    events = driver.read(f"audit/events?type=account.ran_low&customerId={customer.id}")["items"]
    agree("An alert comes each time that an account falls below its amount", customer, falls, len(events))
    driver.note("account runs low", falls)


def tax_rate_changed_before_the_bill(stage: Stage) -> Story:
    driver, customer, code = stage.driver, prepaying(stage, 10000), f"OF-A-STORY-{next(stage.driver.serial)}"
    act_invoices.set_tax_rate(driver, code, Fraction(1, 10))
    stage.plan(customer, product(stage, PLAN, replace(PAY_AS_YOU_GO, taxed=code)))
    charge(stage, customer, "voice", 1000)
    act_invoices.set_tax_rate(driver, code, Fraction(1, 2))
    yield stage.day(5, 1)
    act_charges.record(driver, [act_usage.new_record(driver, customer, "voice", 60, stage.day(20))])


STORIES = [tax_rate_changed_before_the_bill, refusals, calls, credits, credit_to_the_end_of_a_cycle, fees, running_low]
