"""Stories about add-ons, contracts, upgrades and discounts."""

from fractions import Fraction

import act_agreements
import act_catalog
import act_lines
import act_orders
import observe
from act_usage import use
from catalog import ADD_ON, PACKAGE, Product, Terms
from orders import CHANGES_BY_CUSTOMER, CHANGES_BY_STAFF
from periods import MINUTE
from stage import Stage, Story


def flood_of_orders(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL")
    # The longest name there can be, in the characters that take most bytes.
    product = Product(f"FLOOD-{next(driver.serial)}", ADD_ON, name="\U0001f4e6" * 200)
    act_catalog.add_product(driver, product, Terms(3, {"voice": 1}, taxed=True))
    for count in range(320):
        subscription = stage.order(line, product.id)
        # A line has room for 100 add-ons at a time.
        if count < 230:
            act_orders.cancel(driver, line, subscription)
    use(driver, line, "voice", 700)
    yield stage.run()


def flood_of_changes(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL")
    yield stage.day(11)
    by_customer = stage.month - driver.world.calendar.month_of(driver.world.customers[0].created) < 12
    packages = ["SMALL", "BARE", "UNLIMITED", "LARGE"]
    for count in range(1, (CHANGES_BY_CUSTOMER if by_customer else CHANGES_BY_STAFF) + 2):
        act_lines.change_package(driver, line, stage[packages[count % len(packages)]], by_customer=by_customer)
        # A package counts once in an instant.
        if count % len(packages) == 0:
            yield driver.world.now + 1
    stage.change(line, "SHORT-TERM", at_once=False)
    yield stage.run()


def add_ons(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL")
    for _ in range(2):
        act_orders.cancel(driver, line, stage.order(line, "MINUTES"))
    stage.order(line, "PRICED")
    use(driver, line, "voice", 800)
    yield stage.day(20)


def required_products_go(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    leaving, staying = stage.line("LARGE", customer), stage.line("SMALL", customer)
    stage.change(leaving, "SMALL", at_once=False)
    for product in ("WITH-LARGE", "ON-TOP", "PACK", "WITH-PACK"):
        stage.order(leaving, product)
    act_orders.cancel(driver, leaving, leaving.subscriptions[2])
    stage.change(leaving, "SMALL")
    stage.order(staying, "PACK")
    stage.order(staying, "WITH-PACK")
    observe.subscriptions(driver, staying)
    stage.order(staying, "PACK", at_once=False)
    stage.change(staying, "LARGE", at_once=False)
    stage.order(staying, "WITH-LARGE", at_once=False)
    stage.change(staying, "HEIR", "SMALL", at_once=False)
    for line in customer.lines:
        observe.subscriptions(driver, line)
    yield stage.run(1)


def requirement_added_later(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    product = act_catalog.add_product(driver, Product(f"LATE-{next(driver.serial)}", ADD_ON, renews=True), Terms(150))
    ordering, quiet = stage.line("SMALL", customer), stage.line("SMALL", customer)
    for line in customer.lines:
        stage.order(line, product.id)
    yield stage.day(11)
    product.requires = ("LARGE",)
    act_catalog.reprice(driver, product, Terms(150))
    stage.order(ordering, "PACK")
    yield stage.run() + MINUTE
    observe.subscriptions(driver, quiet)
    yield stage.run(1)


def late_activation(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL", active=False)
    stage.order(line, "MINUTES")
    stage.order(line, "PACK")
    act_agreements.grant_discount(driver, line, percent=Fraction(50), months=1)
    observe.discounts(driver, line)
    yield stage.day(11, 1)
    act_lines.activate(driver, line)
    observe.discounts(driver, line)
    yield stage.day(5, 2)


def contracts(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    moving, signed = stage.line("LONG-TERM", customer), stage.line("SHORT-TERM", customer)
    unused = stage.line("LONG-TERM", customer, active=False)
    act_agreements.sign_contract(driver, signed, 12, 12000)
    act_agreements.add_instalment(driver, signed, 10000, 7)
    yield stage.day(11)
    stage.change(unused, "BARE")
    yield stage.day(5, 1)
    stage.change(moving, "BARE", "SHORT-TERM")
    for line in customer.lines:
        act_lines.terminate(driver, line)
    yield stage.day(5, 2)
    act_agreements.withdraw_contract(driver, signed, signed.signed[0])
    act_agreements.withdraw(driver, signed, signed.instalments[0], stage.month + 1)
    act_agreements.add_instalment(driver, moving, 10000, 7, stage.month)
    act_agreements.grant_discount(driver, moving, amount=500, first=stage.month, months=1)


def contract_before_activation(stage: Stage) -> Story:
    driver, terms = stage.driver, Terms(3000, term_months=12, termination_fee=6000)
    product = act_catalog.add_product(driver, Product(f"TERM-{next(driver.serial)}", PACKAGE), terms)
    line = stage.line(product.id, active=False)
    act_catalog.reprice(driver, product, Terms(3000))
    yield stage.day(5, 1)
    stage.change(line, "LARGE")


def upgrades(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    plain, discounted = stage.line("SMALL", customer), stage.line("SMALL", customer)
    act_agreements.grant_discount(driver, discounted, percent=Fraction(50))
    yield stage.day(11)
    stage.change(plain, "LARGE", "SMALL", "LARGE")
    stage.change(discounted, "LARGE")
    yield stage.day(20)


STORIES = [
    flood_of_orders,
    flood_of_changes,
    add_ons,
    required_products_go,
    requirement_added_later,
    late_activation,
    contracts,
    contract_before_activation,
    upgrades,
]
