"""Stories about what corrects a prepayment: discounts, restatements, voids and reissues."""

from fractions import Fraction

import act_catalog
import observe
from act_agreements import grant_discount, withdraw
from act_money import reissue, void
from act_plans import change, end
from catalog import Terms
from periods import MINUTE
from stage import Stage, Story


def discounts(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    grant_discount(driver, customer, amount=1000, months=2)
    plan = stage.plan(customer, stage.in_advance(Terms(30000, taxed=True), 6))
    yield stage.day(11)
    change(driver, customer, plan, seats=2)
    yield stage.day(11, 1)
    change(driver, customer, plan, stage["TEAM"], by_customer=False)
    yield stage.day(5, 2)
    withdraw(driver, customer, customer.discounts[0], stage.month + 1)


def discounts_after_an_ending(stage: Stage) -> Story:
    """What the unused days give back turns on every cycle of the period, but not on what is granted later."""
    driver, customer = stage.driver, stage.customer()
    grant_discount(driver, customer, amount=5000)
    plan = stage.plan(customer, stage.in_advance(Terms(103134), 12))
    yield stage.day(19, 1)
    end(driver, customer, plan, at_once=True, by_customer=False)
    grant_discount(driver, customer, percent=Fraction(10))
    yield stage.day(5, 2)
    grant_discount(driver, customer, percent=Fraction(100), months=1)
    grant_discount(driver, customer, amount=500)
    yield stage.day(5, 3)
    withdraw(driver, customer, customer.discounts[0])
    yield stage.run(3)
    driver.note("discounts granted and withdrawn after a cut")


def short_month_for_free(stage: Stage) -> Story:
    """Its days are less than a twelfth of the year's, so the others come to more than was paid."""
    driver, customer = stage.driver, stage.customer()
    later = next(it for it in range(3) if len(customer.calendar.days(stage.month + it)) < 31)
    yield stage.day(5, later)
    grant_discount(driver, customer, percent=Fraction(100), months=1)
    plan = stage.plan(customer, stage.in_advance(Terms(120000), 12))
    yield stage.day(1, later + 1)
    end(driver, customer, plan, at_once=True, by_customer=False)


def all_for_free(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    grant_discount(driver, customer, percent=Fraction(100))
    plan = stage.plan(customer, stage.in_advance(Terms(9000), 3))
    yield stage.day(11)
    change(driver, customer, plan, seats=2)


def restated_fee(stage: Stage) -> Story:
    driver, customer, product = stage.driver, stage.customer(), stage.in_advance(Terms(300000))
    plan = stage.plan(customer, product)
    yield stage.day(11, 1)
    change(driver, customer, plan, seats=2)
    act_catalog.restate(driver, product, Terms(3000, taxed=True), stage.month)
    observe.preview(driver, customer)
    yield stage.run(1)


def voids(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    plan = stage.plan(customer, stage.in_advance(Terms(3000, taxed=True)))
    void(driver, customer, customer.bills[0])
    yield stage.day(11)
    change(driver, customer, plan, seats=2)
    reissue(driver, customer, customer.bills[0])
    yield stage.day(5, 1)
    carrying = customer.bills[-1]
    void(driver, customer, carrying)
    reissue(driver, customer, carrying)
    carrying = customer.bills[-1]
    for seats in (3, 4):
        change(driver, customer, plan, seats=seats)
        void(driver, customer, carrying)
        giving_back = customer.bills[-1]
        void(driver, customer, giving_back)
        if seats == 3:
            reissue(driver, customer, giving_back)
    yield stage.run(1)
    driver.note("unused days of a void bill come again")


def hour_before_the_bill(stage: Stage) -> Story:
    driver, product = stage.driver, stage.in_advance(Terms(3000, taxed=True))
    changing, ending = stage.customer(), stage.customer()
    for customer in stage.customers:
        stage.plan(customer, product)
    yield stage.run() - 30 * MINUTE
    change(driver, changing, changing.plans[0], seats=2)
    end(driver, ending, ending.plans[0], at_once=True)
    end(driver, ending, ending.plans[0], at_once=True, by_customer=False)
    observe.preview(driver, changing)
    yield stage.run(1)


STORIES = [
    discounts,
    discounts_after_an_ending,
    short_month_for_free,
    all_for_free,
    restated_fee,
    voids,
    hour_before_the_bill,
]
