"""Stories about credit notes, bad debts, reversals and taxes."""

from dataclasses import replace

import act_invoices
import act_lines
import act_money
import act_settling
import act_usage
import observe
import shelf
from catalog import PACKAGE
from stage import Stage, Story


def credited_then_corrected(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL")
    record = act_usage.use(driver, line, "voice", 1300)
    yield stage.day(5, 1)
    bill = line.bills[0]
    for amount in (bill.total + 1, 5000, 1000):
        act_settling.credit(driver, line, bill, amount)
    act_money.void(driver, line, bill)
    act_usage.void(driver, record)
    yield stage.day(5, 2)
    act_settling.credit(driver, line, bill, 1)
    act_settling.void_credit_note(driver, line, bill.credit_notes[0])
    observe.preview(driver, line)


def credit_note_that_hid_a_correction(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL")
    record = act_usage.use(driver, line, "voice", 1300)
    yield stage.day(5, 1)
    act_settling.credit(driver, line, line.bills[0], line.bills[0].total)
    act_usage.void(driver, record)
    yield stage.day(5, 2)
    act_settling.void_credit_note(driver, line, line.bills[0].credit_notes[0])
    observe.preview(driver, line)


def bad_debt(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL", stage.customer(0))
    yield stage.day(5, 2)
    older, newer = line.bills
    act_settling.pay(driver, line, newer, 500, twice=True)
    act_settling.credit(driver, line, older, 100)
    act_settling.write_off(driver, line, older)
    act_settling.credit(driver, line, older, 100)
    act_settling.pay(driver, line, older, 100)
    act_settling.undo_write_off(driver, line, older)


def resumed_by_paying(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL", stage.customer(0))
    yield stage.run() - 1
    act_invoices.set_policy(driver, stage.world.policy._replace(payment_term_days=3))
    yield stage.day(10, 1)
    act_invoices.set_policy(driver, stage.world.policy._replace(auto_resume=True))
    act_settling.pay(driver, line, line.bills[0], line.bills[0].open)
    observe.lines(driver, line.customer)


def cancelled_for_arrears(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer(0)
    act_invoices.set_policy(driver, stage.world.policy._replace(payment_term_days=0))
    stage.plan(customer, stage.in_advance(shelf.TEAM))
    yield customer.bills[0].overdue_time - 1
    act_invoices.set_policy(driver, stage.world.policy._replace(cancel_after_days=1))
    yield stage.day(5)
    act_invoices.set_policy(driver, stage.world.policy._replace(cancel_after_days=None))


def charged_back(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer(10000)
    (account,), (payment,) = customer.accounts, customer.accounts[0].payments
    act_invoices.bill_once(driver, customer, [(100, None), (-200, "STANDARD")])
    act_invoices.bill_once(driver, customer, [(7000, "STANDARD"), (-500, "STANDARD"), (300, "REDUCED")])
    yield stage.day(20)
    for amount in (100, 9901, 9900):
        act_settling.reverse(driver, customer, account, payment, amount)
    act_settling.pay(driver, customer, customer.bills[-1], 20000)


def two_tax_rates(stage: Stage) -> Story:
    driver = stage.driver
    packages = [stage.product(PACKAGE, replace(shelf.SMALL, taxed=code)).id for code in shelf.TAX_CODES[:2]]
    line = stage.line(packages[0])
    yield stage.day(12)
    stage.change(line, packages[1])
    yield stage.day(12, 1)
    act_invoices.set_tax_code(driver, line.customer, "STANDARD")
    act_usage.use(driver, line, "voice", 2000, stage.day(20))
    act_lines.terminate(driver, line)
    yield stage.run(1)
    act_settling.credit(driver, line, line.bills[-1], line.bills[-1].total)


STORIES = [
    credited_then_corrected,
    credit_note_that_hid_a_correction,
    bad_debt,
    resumed_by_paying,
    cancelled_for_arrears,
    charged_back,
    two_tax_rates,
]
