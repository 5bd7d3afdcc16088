"""Steps that set the policy and the taxes, and issue one-off bills (docs/invoices.md)."""

from collections import Counter
from fractions import Fraction

import act_lines
import observe
from bills import bill_of_its_own
from client import Json
from driver import Driver
from facts import Customer
from money import Amount, decimal_text
from periods import NEVER
from statements import Key
from taxes import Bases
from verdict import Verdict, agree
from world import Policy


def set_policy(driver: Driver, policy: Policy) -> None:
    """It names only what changes."""
    if policy.auto_resume and not driver.world.policy.auto_resume:
        # The rules do not say when it reaches a line whose bills were paid before.
        for line in [line for customer in driver.world.customers for line in customer.live_lines]:
            if line.suspended_by_a_bill and not line.overdue:
                act_lines.resume(driver, line, by_customer=False)
    fields = zip(("numberPrefix", "paymentTermDays", "autoResume", "cancelAfterDays"), policy, driver.world.policy)
    driver.administer(None, "PUT billing/policy", {name: new for name, new, old in fields if new != old})
    driver.world.policy = policy
    if policy.cancel_after_days is None:
        for bill in [bill for customer in driver.world.customers for bill in customer.bills]:
            bill.cancel_time = NEVER


def set_tax_rate(driver: Driver, code: str, rate: Fraction) -> None:
    world = driver.world
    driver.administer(None, f"PUT tax-rates/{code}", {"name": code.title(), "rate": decimal_text(rate)})
    world.tax_rates[code] = rate
    for subject in world.subjects:
        world.outdate_tabs(subject)


def set_tax_code(driver: Driver, customer: Customer, code: str | None) -> None:
    driver.administer(customer, f"PUT customers/{customer.id}/billing", {"taxCode": code})
    customer.tax_code = code
    for line in [it for it in customer.lines if it.terminated]:
        driver.world.outdate_tabs(line)


def bill_once(driver: Driver, customer: Customer, lines: list[tuple[Amount, str | None]]) -> None:
    """Each line is an amount with its tax code, if any."""
    world, taxes = driver.world, driver.world.tax_table(customer)
    bases: Bases = Counter()
    listed: list[Json] = []
    for amount, code in lines:
        bases[taxes.applied(code or False)] += amount
        text = f"{'-' if amount < 0 else ''}{customer.currency.text(abs(amount))}"
        listed.append({"description": "Work", "amount": text} | ({"taxCode": code} if code else {}))
    net, vat = bases.total(), taxes.on(bases)
    verdict = Verdict("A one-off bill").refuse(
        "VALIDATION_ERROR", net + vat < 0 or any(tax and it < 0 for tax, it in bases.items())
    )
    verdict.tolerate("VALIDATION_ERROR", net <= 0 or bases[False] < 0)
    if shown := driver.attempt(customer, "POST billing/bills", {"customerId": customer.id, "lines": listed}, verdict):
        bill = bill_of_its_own(world, customer, {Key("ONE_OFF"): net, Key("VAT"): vat})
        driver.set_clock()
        observe.money(driver, customer, [customer])
        agree("A one-off bill is answered with", customer, bill.id, shown["billId"])
        driver.note("one-off bill with a negative line", any(amount < 0 for amount, _ in lines))
