"""Stories about plans: periods, trials, changes, endings and minimums."""

from dataclasses import replace
from fractions import Fraction

import act_catalog
import act_money
import act_plans
import observe
import shelf
from act_agreements import grant_discount
from act_plans import call_off, change, end
from act_usage import use
from catalog import PACKAGE, PLAN, Terms
from orders import CHANGES_BY_CUSTOMER
from periods import HOUR
from plans import Choice
from stage import PLENTY, Stage, Story

TRIAL = Terms(31000, trial_days=10, taxed=True)


def periods(stage: Stage) -> Story:
    """Each length runs into a later period, which has a new price."""
    driver, products = stage.driver, [stage.in_advance(Terms(9999 * it, taxed=True), it) for it in (1, 3, 6, 12)]
    for product in products:
        stage.plan(stage.customer(), product)
        act_catalog.reprice(driver, product, Terms(11000 * product.interval))
    yearly = stage.customers[-1]
    yield stage.day(11, 2)
    change(driver, yearly, yearly.plans[0], seats=3)
    grant_discount(driver, yearly, percent=Fraction(50), months=3)
    yield stage.run(12)


def changes(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    monthly, quarterly = stage.in_advance(Terms(3000, taxed=True)), stage.in_advance(Terms(8000), 3)
    plan = stage.plan(customer, monthly, seats=7, own_fee=2500)
    yield stage.day(11)
    change(driver, customer, plan, seats=7)
    change(driver, customer, plan, seats=2)
    change(driver, customer, plan, own_fee=2600)
    for seats in (2, 3):
        change(driver, customer, plan, seats=seats, at_once=False)
    call_off(driver, customer, plan)
    change(driver, customer, plan, stage["TEAM"], at_once=False)
    change(driver, customer, plan, seats=10)
    end(driver, customer, plan, at_once=True)
    end(driver, customer, plan)
    change(driver, customer, plan, quarterly)
    call_off(driver, customer, plan)
    yield stage.day(20)
    change(driver, customer, plan, stage["TEAM"], own_fee=2000, by_customer=False)
    change(driver, customer, plan, monthly, at_once=False)
    yield stage.day(11, 1)
    change(driver, customer, plan, seats=11)
    change(driver, customer, plan, stage["TEAM"], at_once=False)
    yield stage.day(5, 2)
    change(driver, customer, plan, stage["FREE"])
    change(driver, customer, plan, stage["TEAM"], at_once=False)
    change(driver, customer, plan, monthly)
    end(driver, customer, plan, at_once=True, by_customer=False)


def trials(stage: Stage) -> Story:
    driver, advance, arrears = stage.driver, stage.in_advance(TRIAL), stage.product(PLAN, replace(TRIAL, minimum=90000))
    paying, growing, switching, leaving, waiting = (stage.customer() for _ in range(5))
    called_off = stage.plan(paying, advance, at_once=False)
    change(driver, paying, called_off, seats=2)
    end(driver, paying, called_off)
    stage.plan(waiting, stage.in_advance(Terms(5000)), at_once=False)
    yield stage.day(5)
    for customer, product in [(paying, advance), (growing, arrears), (switching, advance), (leaving, advance)]:
        stage.plan(customer, product)
    yield stage.day(11)
    change(driver, growing, growing.plans[0], seats=2)
    change(driver, paying, paying.plans[1], seats=4, at_once=False)
    change(driver, switching, switching.plans[0], arrears)
    end(driver, switching, switching.plans[0], at_once=False)
    end(driver, leaving, leaving.plans[0])
    for customer in stage.customers:
        observe.preview(driver, customer)
    yield stage.day(20)
    stage.plan(leaving, advance)
    yield stage.run()


def discounts_that_wait_for_a_trial(stage: Stage) -> Story:
    driver, product = stage.driver, stage.in_advance(replace(TRIAL, trial_days=20))
    staying, switching, leaving, late = (stage.customer() for _ in range(4))
    yield stage.day(20)
    stage.plan(late, product)
    for customer in stage.customers:
        grant_discount(driver, customer, percent=Fraction(50), months=1)
    for customer in (staying, switching, leaving):
        stage.plan(customer, product)
    yield stage.day(25)
    change(driver, switching, switching.plans[0], stage["TEAM"])
    end(driver, leaving, leaving.plans[0], at_once=True)
    for customer in stage.customers:
        observe.discounts(driver, customer)
    yield stage.run(1)
    driver.note("discounts that wait for a trial")


def anniversaries(stage: Stage) -> Story:
    plain, tried, late = (stage.customer() for _ in range(3))
    yield stage.day(5, 1)
    use(stage.driver, late, "voice", 1)
    for customer, terms in [(plain, shelf.SMALL), (tried, TRIAL), (late, shelf.SMALL)]:
        act_plans.order(stage.driver, customer, Choice(stage.in_advance(terms)), anniversary=True)
    yield stage.day(20, 2)


def contracts(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    plan = stage.plan(customer, stage.in_advance(Terms(3000, term_months=12, termination_fee=12000)), seats=2)
    yield stage.day(11)
    change(driver, customer, plan, seats=1, at_once=False)
    change(driver, customer, plan, stage.in_advance(Terms(4000, term_months=3, termination_fee=900)))
    act_plans.cancel(driver, customer, plan)
    yield stage.run(1)


def restated_contract(stage: Stage) -> Story:
    """It reaches the one who ordered the product and the one who holds it, and not the one who passed through."""
    driver, product = stage.driver, stage.product(PLAN, Terms(3000))
    ordering, holding, passing = (stage.customer() for _ in range(3))
    stage.plan(ordering, product)
    for customer in (holding, passing):
        change(driver, customer, stage.plan(customer, stage["TEAM"]), product)
    yield stage.day(11)
    act_catalog.restate(driver, product, Terms(3000, term_months=3, termination_fee=9900), stage.month)
    for customer in (ordering, passing):
        change(driver, customer, customer.plans[0], stage["TEAM"])
    driver.note("contract restated after a change")


def arrears(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer(0)
    plan = stage.plan(customer, stage.in_advance(Terms(3000)))
    yield stage.day(11)
    change(driver, customer, plan, seats=2)
    yield stage.day(26)
    change(driver, customer, plan, seats=3)
    change(driver, customer, plan, seats=1, by_customer=False)
    act_money.recharge(driver, customer, customer.accounts[0], PLENTY)


def flood_of_changes(stage: Stage) -> Story:
    customer = stage.customer()
    plan = stage.plan(customer, stage["TEAM"])
    for count in range(CHANGES_BY_CUSTOMER + 1):
        yield stage.day(11) + count
        change(stage.driver, customer, plan, seats=2 + count)


def dear_by_day(stage: Stage) -> Story:
    """Seats, and a minimum, that are taken in the morning and dropped at night."""
    driver, customer = stage.driver, stage.customer()
    plan, line = stage.plan(customer, stage["TEAM"]), stage.line("SMALL", customer)
    yield stage.day(5)
    change(driver, customer, plan, seats=1000)
    stage.change(line, stage.product(PACKAGE, Terms(0, minimum=90000)).id)
    use(driver, line, "voice", 500)
    yield stage.day(5) + HOUR
    change(driver, customer, plan, seats=1)
    stage.change(line, "SMALL")
    yield stage.day(11)


def minimums(stage: Stage) -> Story:
    driver, terms, customer = stage.driver, replace(shelf.SMALL, minimum=10000, taxed=True), stage.customer()
    short, met = (stage.line(stage.product(PACKAGE, terms).id, customer) for _ in range(2))
    plan = stage.plan(customer, stage.in_advance(replace(terms, fee=9000), 3))
    grant_discount(driver, short, percent=Fraction(10))
    for subject, minutes in [(short, 400), (met, 4000), (customer, 150)]:
        use(driver, subject, "voice", minutes)
    yield stage.day(11)
    change(driver, customer, plan, stage.product(PLAN, terms), by_customer=False)
    yield stage.run()


STORIES = [
    changes,
    trials,
    discounts_that_wait_for_a_trial,
    contracts,
    restated_contract,
    arrears,
    flood_of_changes,
    dear_by_day,
    minimums,
]
STORIES_WITH_CYCLES = [anniversaries]
