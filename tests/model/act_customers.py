"""Steps that create a customer, and set its currency, cycles, payment term and premises."""

from client import Json
from driver import Driver
from facts import Account, Customer, Premises, Settings
from money import decimal_text
from settings import adopt, currency_is_fixed, cycle_is_fixed
from verdict import Verdict


def settings_body(driver: Driver, old: Settings, new: Settings) -> Json:
    """What differs, and by chance what does not, since naming that always works."""

    def fields(it: Settings) -> Json:
        named = {"currency": it.currency.code, "timeZone": it.calendar.zone, "cycleDay": it.calendar.cycle_day}
        return named | ({} if it.payment_term_days is None else {"paymentTermDays": it.payment_term_days})

    return {name: it for name, it in fields(new).items() if it != fields(old).get(name) or driver.random.random() < 0.3}


def enrol(driver: Driver, created: Json, settings: Settings) -> Customer:
    world = driver.world
    first = settings.calendar.month_of(world.now)
    customer = Customer(id=created["customerId"], created=world.now, settings=settings, next_run=first)
    driver.history[-1] = (customer, driver.history[-1][1])
    world.customers.append(customer)
    return customer


def add_individual(driver: Driver) -> Customer:
    body = {"name": "Customer", "idType": "OTHER", "idNumber": f"MODEL{next(driver.serial):06}"}
    return enrol(driver, driver.administer(None, "POST customers/individual", body), driver.world.default_settings)


def add_organization(driver: Driver, settings: Settings) -> Customer:
    """It comes with a prepaid account."""
    at_first = settings._replace(payment_term_days=None)
    body = {"name": "Customer"} | settings_body(driver, driver.world.default_settings, at_first)
    created = driver.administer(None, "POST customers", body)
    customer = enrol(driver, created, at_first)
    customer.is_organization = True
    customer.accounts.append(Account(created["accountId"], postpaid=False, credit_limit=0, available=0))
    if settings != at_first:
        change_settings(driver, customer, settings)
    return customer


def change_settings(driver: Driver, customer: Customer, new: Settings) -> None:
    world, old, verdict = driver.world, customer.settings, Verdict("Changing a customer's billing")
    verdict.refuse("CURRENCY_FIXED", new.currency != old.currency and currency_is_fixed(customer))
    verdict.refuse("CYCLE_FIXED", new.calendar != old.calendar and cycle_is_fixed(world, customer))
    body = settings_body(driver, old, new)
    if body and driver.attempt(customer, f"PUT customers/{customer.id}/billing", body, verdict) is not None:
        driver.note("currency changed", new.currency != old.currency)
        driver.note("cycle changed", new.calendar != old.calendar)
        driver.note("cycle changed back into a billed month", new.calendar.month_of(world.now) in customer.closed)
        adopt(world, customer, new)


def set_premises(driver: Driver, customer: Customer, premises: Premises) -> None:
    body = {"area": decimal_text(premises.area), "share": decimal_text(premises.share)}
    verdict = Verdict("Premises").refuse("CURRENCY_MISMATCH", not driver.world.is_in_monthly_run(customer))
    if not driver.send(customer, f"PUT customers/{customer.id}/premises", body, verdict, "ADMIN").error:
        customer.premises.restate(driver.world.month, premises)


def end_premises(driver: Driver, customer: Customer) -> None:
    driver.administer(customer, f"DELETE customers/{customer.id}/premises")
    customer.premises.restate(driver.world.month + 1, None)
