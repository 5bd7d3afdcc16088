"""Random currencies, time zones, cycle days and payment terms, for new customers and for those who change theirs."""

from dataclasses import replace

import act_customers
import shelf
from driver import Driver
from facts import Customer, Settings
from periods import Calendar

# Far to either side, off the hour, with clocks that change by half an hour, and with a midnight that is skipped.
ZONES = (
    "Pacific/Kiritimati",
    "Pacific/Pago_Pago",
    "Asia/Kathmandu",
    "Europe/Berlin",
    "America/Los_Angeles",
    "Australia/Lord_Howe",
    "America/Santiago",
)
CYCLE_DAYS = (1, 1, 2, 15, 25, 26, 28, 29, 30, 31, 31)
PAYMENT_TERMS = (0, 1, 14, 45)


def random_settings(driver: Driver) -> Settings:
    random, world = driver.random, driver.world
    calendar = Calendar(random.choice([world.calendar.zone, random.choice(ZONES)]), random.choice(CYCLE_DAYS))
    term = random.choice([None, random.choice(PAYMENT_TERMS)])
    return Settings(random.choice([world.currency, *shelf.currencies(driver)]), calendar, term)


def add_customer(driver: Driver, settings: Settings) -> Customer:
    if driver.random.random() < 0.7:
        return act_customers.add_organization(driver, settings)
    customer = act_customers.add_individual(driver)
    act_customers.change_settings(driver, customer, settings)
    return customer


def change_one(driver: Driver, customer: Customer) -> None:
    old, other, random = customer.settings, random_settings(driver), driver.random
    changes = [old._replace(currency=other.currency), old._replace(payment_term_days=random.choice(PAYMENT_TERMS))]
    changes += [old._replace(calendar=replace(old.calendar, cycle_day=other.calendar.cycle_day))]
    changes += [old._replace(calendar=other.calendar)]
    act_customers.change_settings(driver, customer, random.choice(changes))
