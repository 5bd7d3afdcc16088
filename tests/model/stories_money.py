"""Stories about credits, voids, corrected prices, arrears and bars."""

from dataclasses import replace
from fractions import Fraction

import act_agreements
import act_catalog
import act_customers
import act_lines
import act_money
import act_orders
import act_plans
import act_usage
import observe
import shelf
from ai_prices import ModelPrice, Tokens
from catalog import PACKAGE, Product
from facts import FeeTerms, Premises
from plans import Choice
from stage import PLENTY, Stage, Story


def credit_then_void(stage: Stage) -> Story:
    """Once with a bill that was paid, and once with one that is mostly open."""
    driver = stage.driver
    lines = [stage.line("SMALL"), stage.line("SMALL", stage.customer(10000))]
    records = [act_usage.use(driver, line, "voice", 5300) for line in lines]
    yield stage.day(5, 1)
    for record in records:
        act_usage.void(driver, record)
    yield stage.day(5, 2)
    for line in lines:
        first, second = line.bills
        for bill in (first, second, first):
            act_money.void(driver, line, bill)
        for bill in (second, first):
            act_money.reissue(driver, line, bill)


def void_month_overcharged(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL")
    yield stage.day(5, 1)
    record = act_usage.use(driver, line, "voice", 2000, stage.day(20))
    yield stage.day(5, 2)
    act_money.void(driver, line, line.bills[0])
    act_usage.void(driver, record)


def corrected_prices(stage: Stage) -> Story:
    driver, customer, model = stage.driver, stage.customer(), f"model-{next(stage.driver.serial)}"
    item = act_catalog.add_fee_item(driver, "COMMON_TOTAL_PER_SHARE", FeeTerms(1, taxed=True))
    yield stage.day(5, 1)
    month = stage.month + 1
    act_customers.set_premises(driver, customer, Premises(Fraction(80), Fraction(1)))
    act_catalog.enter_total(driver, item, month, 900_000)
    act_catalog.price_model(driver, model, ModelPrice(Fraction(200), Fraction(800)), month)
    stage.need_exchange_rate(customer)
    act_usage.send(driver, [act_usage.new_tokens(driver, customer, Tokens(model, 3_000_000, 500_000))])
    act_customers.end_premises(driver, customer)
    act_catalog.enter_total(driver, item, month, 9000)
    yield stage.day(5, 2)
    act_catalog.price_model(driver, model, ModelPrice(Fraction(2), Fraction(8)), month)
    act_catalog.enter_total(driver, item, month, 4000)
    observe.preview(driver, customer)
    act_money.void(driver, customer, customer.bills[0])
    act_money.reissue(driver, customer, customer.bills[0])
    act_catalog.price_model(driver, model, ModelPrice(Fraction(3), Fraction(9)), month, restated=True)
    yield stage.run(2)


def restated_package(stage: Stage) -> Story:
    driver = stage.driver
    product = Product(f"MISPRICED-{next(driver.serial)}", PACKAGE)
    line = stage.line(act_catalog.add_product(driver, product, replace(shelf.SMALL, fee=300_000)).id)
    yield stage.day(20)
    act_lines.terminate(driver, line)
    yield stage.day(5, 2)
    act_catalog.restate(driver, product, shelf.SMALL, stage.month)


def arrears(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer(0)
    plain, barred = stage.line("SMALL", customer), stage.line("SMALL", customer)
    unused = stage.line("SMALL", customer, active=False)
    act_agreements.add_instalment(driver, unused, 6000, 3)
    act_lines.suspend(driver, barred, "USER_REQUEST", by_customer=True)
    act_lines.suspend(driver, barred, "FRAUD", by_customer=False)
    act_lines.resume(driver, barred)
    yield stage.day(26, 1)
    act_lines.resume(driver, plain, by_customer=False)
    act_lines.activate(driver, unused)
    act_orders.order(driver, plain, stage["PACK"])
    act_plans.order(driver, customer, Choice(stage["TEAM"]), by_customer=False)
    act_lines.open_line(driver, customer, stage["SMALL"])
    stage.change(plain, "LARGE", at_once=False)
    act_lines.change_tier(driver, plain, "PREMIUM")
    act_money.recharge(driver, customer, customer.accounts[0], PLENTY)
    act_lines.resume(driver, plain)
    act_lines.resume(driver, barred)
    act_lines.resume(driver, barred, by_customer=False)
    act_lines.activate(driver, unused)
    observe.lines(driver, customer)


def empty_account(stage: Stage) -> Story:
    line = stage.line("SMALL")
    act_money.bind(stage.driver, line, act_money.open_account(stage.driver, line.customer), 1)
    yield stage.day(20)
    act_lines.terminate(stage.driver, line)


STORIES = [credit_then_void, void_month_overcharged, corrected_prices, restated_package, arrears, empty_account]
