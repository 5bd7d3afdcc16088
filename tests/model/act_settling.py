"""Steps that settle a bill or take a payment back: payments, credit notes, write-offs and reversals."""

import observe
from act_money import settle
from bills import (
    bill_of_its_own,
    billed_for,
    credited_for,
    is_credited,
    paying_accounts,
)
from driver import Driver
from facts import Account, Customer, Payment, Subject
from money import Amount
from statements import Bill, CreditNote, Key
from verdict import LAW_1, LAW_5, Verdict, agree, require


def pay(driver: Driver, subject: Subject, bill: Bill, amount: Amount, twice: bool = False) -> None:
    customer, was_open, paid = subject.owner, bill.unpaid, bill.paid
    request = f"POST billing/bills/{bill.id}/payments"
    body = {"amount": customer.currency.text(amount), "paymentId": f"payment-{next(driver.serial)}"}
    answer = driver.administer(subject, request, body)
    if twice:
        driver.attempt(subject, request, body, Verdict("A payment's id").refuse("PAYMENT_ALREADY_USED", True))
    if not customer.accounts:
        (opened,) = driver.read_all(f"customers/{customer.id}/accounts", customer)
        customer.accounts.append(Account(opened["accountId"], postpaid=False, credit_limit=0, available=0))
    account = paying_accounts(subject)[0]
    account.recharged += amount
    account.payments.append(Payment(answer["transactionId"], amount))
    driver.note("payment ahead of an older bill", any(it.open for it in subject.bills[: subject.bills.index(bill)]))
    driver.note("payment that recovers a bad debt", bill.written_off)
    settle(driver, customer, subject)
    agree("A payment pays its own bill first", subject, paid + min(amount, was_open), bill.paid)


def credit(driver: Driver, subject: Subject, bill: Bill, amount: Amount) -> None:
    left = sum(billed_for(subject, tab) - credited_for(subject, tab) for tab in bill.tabs)
    most = min(bill.total - bill.credited, left)
    verdict = Verdict("A credit note").refuse("BILL_VOID", bill.void).refuse("CREDIT_EXCEEDED", amount > most)
    verdict.tolerate("CREDIT_EXCEEDED", len(bill.tabs) > 1 and is_credited(subject, bill))
    body = {"amount": subject.currency.text(amount), "reason": "Goodwill"}
    if not (shown := driver.attempt(subject, f"POST billing/bills/{bill.id}/credit-notes", body, verdict)):
        return
    world, was_open, was_written_off = driver.world, bill.open, bill.written_off
    world.credit_notes += 1
    agree("Credit notes count on their own", subject, f"CN-{world.credit_notes:06}", shown["number"])
    bill.credit_notes.append(CreditNote(shown["creditNoteId"], amount))
    settle(driver, subject.owner, subject)
    expected = max(0, was_open - amount), max(0, was_written_off - max(0, amount - was_open))
    agree(
        "A credit note cancels what is open, then what is written off", subject, expected, (bill.open, bill.written_off)
    )
    driver.note("credit note on a bill with corrections", len(bill.tabs) > 1)
    driver.note("credit note on an open bill", was_open)
    driver.note("credit note on a bad debt", bill.written_off < was_written_off)
    driver.note("credit note that gives money back", amount > was_open + was_written_off)


def void_credit_note(driver: Driver, subject: Subject, note: CreditNote) -> None:
    driver.administer(subject, f"POST billing/credit-notes/{note.id}/void", {}, LAW_5)
    note.void = subject.recalled = subject.restated = True
    settle(driver, subject.owner, subject)
    driver.note("credit note voided")


def write_off(driver: Driver, subject: Subject, bill: Bill) -> None:
    """For a bill that is open."""
    expected = bill.written_off + bill.open
    driver.administer(subject, f"POST billing/bills/{bill.id}/write-off", {})
    settle(driver, subject.owner, subject)
    agree("A write-off makes what is open a bad debt", subject, (expected, 0), (bill.written_off, bill.open))
    driver.note("write-off")


def undo_write_off(driver: Driver, subject: Subject, bill: Bill) -> None:
    driver.administer(subject, f"DELETE billing/bills/{bill.id}/write-off", None, LAW_5)
    settle(driver, subject.owner, subject)
    agree(f"{LAW_5}: a write-off is undone", subject, 0, bill.written_off)
    driver.note("write-off undone")


def reverse(driver: Driver, customer: Customer, account: Account, payment: Payment, amount: Amount) -> None:
    verdict = Verdict("A reversal").refuse("REVERSAL_EXCEEDED", payment.reversed + amount > payment.amount)
    body = {"transactionId": payment.id, "amount": customer.currency.text(amount), "reason": "Chargeback"}
    if not (shown := driver.attempt(customer, f"POST accounts/{account.id}/reversals", body, verdict)):
        return
    taken = min(amount, max(0, account.available - account.credit_limit))
    payment.reversed += amount
    account.recharged -= taken
    account.balance -= taken
    bill = bill_of_its_own(driver.world, customer, {Key("REVERSAL"): amount - taken}) if taken < amount else None
    used = [it.used for it in customer.credits]
    driver.set_clock()
    observe.money(driver, customer, [customer])
    agree("What an account no longer has of a reversal is billed", customer, bill and bill.id, shown.get("billId"))
    require(f"{LAW_1}: no credit pays a reversal", customer, used == [it.used for it in customer.credits], used, "more")
    driver.note("reversal with a bill" if bill else "reversal from the account alone")
