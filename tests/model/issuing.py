"""Issues bills in the model as the server just has, and checks them and the money that they move."""

import bills
import laws
import observe
import orders
from driver import Driver
from facts import Customer, Line, Subject
from money import Amount
from noting import note_situations
from periods import parse_instant
from statements import Bill


def observe_issue(
    driver: Driver, customer: Customer, drafts: dict[Subject, bills.Draft], refunded_before: Amount = 0
) -> None:
    open_before = {subject: {bill: bill.unpaid for bill in subject.bills if bill.unpaid} for subject in drafts}
    for subject, draft in drafts.items():
        bills.issue(subject, draft)
        note_situations(driver, subject, draft)
    issued = {subject: draft.bill for subject, draft in drafts.items() if not draft.is_empty}
    if not issued:
        return
    observe.money(driver, customer, issued)
    credited = [subject for subject, bill in issued.items() if gives_credit(bill)]
    # Money that a second credit frees may pay a bill first, in an order that the rules leave open.
    # What comes back on a tab or to a credit is not told apart from it either.
    if len(credited) == 1 and not customer.in_real_time:
        subject = credited[0]
        returned = refunded_now(driver, customer) - refunded_before
        laws.credit_cancels_first(subject, issued[subject], open_before[subject], returned)
        driver.note("credit while a bill is open", open_before[subject])
    for subject, bill in issued.items():
        if isinstance(subject, Line):
            orders.learn_requirements(subject)
            empty = subject.bindings and not any(it.recharged or it.credit_limit for it in subject.bindings)
            driver.note("last bill behind an empty account", subject.terminated and empty and bill.paid > 0)


def gives_credit(bill: Bill) -> bool:
    return bill.paid_ahead > bill.total or any(key.corrects and amount < 0 for key, amount in bill.lines.items())


def refunded_now(driver: Driver, customer: Customer) -> Amount:
    """All that has gone back to the customer's accounts in this instant."""
    refunded = 0
    for account in customer.accounts:
        for it in driver.read(f"accounts/{account.id}/transactions?pageSize=100", customer)["items"]:
            if it["transactionType"] == "REFUND" and parse_instant(it["transactionTime"]) == driver.world.now:
                refunded += customer.currency.read(it["amount"])
    return refunded
