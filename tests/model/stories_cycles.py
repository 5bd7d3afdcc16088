"""Stories about own cycles, currencies and payment terms."""

from dataclasses import replace
from fractions import Fraction

import act_catalog
import act_customers
import act_lines
import act_orders
import act_plans
import act_usage
import shelf
from act_usage import new_tokens, use
from ai_prices import ModelPrice, Tokens
from catalog import PACKAGE, PLAN, TierFee
from facts import Premises, Settings
from periods import Calendar
from plans import Choice
from stage import Stage, Story

LAST_DAYS = {28: "America/New_York", 29: "Australia/Lord_Howe", 30: "America/Santiago", 31: "Europe/Berlin"}


def last_days_of_the_month(stage: Stage) -> Story:
    """For over a year, with a record on either side of each turn."""
    driver, currencies = stage.driver, shelf.currencies(stage.driver)
    for index, (day, zone) in enumerate(LAST_DAYS.items()):
        currency = currencies[index % len(currencies)]
        customer = stage.organization(Settings(currency, Calendar(zone, day)))
        stage.line(stage.product(PACKAGE, shelf.SMALL, currency=currency).id, customer)
        stage.plan(customer, stage.product(PLAN, shelf.LARGE, currency=currency))
    turns = {it.calendar.start(stage.month + later): it for it in stage.customers for later in range(14)}
    for turn, customer in sorted(turns.items()):
        yield turn
        for subject in customer.subjects:
            use(driver, subject, "voice", 1000, turn - 1)
            use(driver, subject, "voice", 70)


def new_price(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.organization(stage.settings(cycle_day=15))
    product = stage.product(PACKAGE, shelf.SMALL)
    line = stage.line(product.id, customer)
    yield stage.day(10)
    act_catalog.reprice(driver, product, replace(shelf.SMALL, fee=4000))
    record = use(driver, line, "voice", 900)
    yield stage.day(20, 1)
    act_usage.void(driver, record)
    use(driver, line, "voice", 500, stage.day(12))


def borrowed_ai_price(stage: Stage) -> Story:
    """The running cycle is named after last month, in which the model had no price."""
    driver, customer = stage.driver, stage.organization(stage.settings(cycle_day=25))
    model = f"model-{next(driver.serial)}"
    tokens = Tokens(model, 3_000_000, 0)
    stage.need_exchange_rate(customer)
    act_catalog.price_model(driver, model, ModelPrice(Fraction(1), Fraction(1)), stage.month)
    yield stage.day(12)
    act_usage.send(driver, [new_tokens(driver, customer, tokens)])
    yield stage.day(27)
    act_catalog.price_model(driver, model, ModelPrice(Fraction(5), Fraction(5)), stage.month)
    act_usage.send(driver, [new_tokens(driver, customer, tokens, stage.day(12))])
    yield stage.day(27, 1)
    driver.note("borrowed AI price is kept")


def other_currency(stage: Stage) -> Story:
    driver, currency = stage.driver, shelf.currencies(stage.driver)[-1]
    customer = stage.organization(stage.settings()._replace(currency=currency))
    line = stage.line(stage.product(PACKAGE, shelf.SMALL, currency=currency).id, customer)
    act_lines.open_line(driver, customer, stage["SMALL"])
    stage.change(line, "LARGE")
    act_orders.order(driver, line, stage["PACK"])
    act_plans.order(driver, customer, Choice(stage["TEAM"]))
    act_customers.set_premises(driver, customer, Premises(Fraction(50), Fraction(1)))
    stage.need_exchange_rate(customer)
    act_usage.send(driver, [new_tokens(driver, customer, Tokens("small", 3_000_000, 100_000))])
    act_catalog.restate_tier(driver, "BASIC", TierFee(0, taxed=False), stage.month)
    act_lines.change_tier(driver, line, "BASIC")
    act_catalog.restate_tier(driver, "BASIC", TierFee(499, taxed=False), stage.month)
    yield stage.day(20)
    act_lines.change_tier(driver, line, "NONE")
    act_lines.change_tier(driver, line, "BASIC")
    yield stage.run()


def changed_settings(stage: Stage) -> Story:
    """The monthly run has passed the month after which the customer's new cycle is named."""
    driver, currency = stage.driver, shelf.currencies(stage.driver)[-1]
    customer = stage.organization(stage.settings(), money=0)
    yield stage.day(5, 1)
    settings = stage.settings(cycle_day=20)._replace(currency=currency, payment_term_days=3)
    act_customers.change_settings(driver, customer, settings)
    stage.line(stage.product(PACKAGE, shelf.SMALL, currency=currency).id, customer)
    act_customers.change_settings(driver, customer, settings._replace(currency=stage.world.currency))
    act_customers.change_settings(driver, customer, settings._replace(calendar=stage.world.calendar))
    yield stage.day(5, 2)


STORIES = [new_price, borrowed_ai_price, other_currency, changed_settings]
