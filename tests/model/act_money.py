"""Steps that move money or free it: accounts, recharges, holds, bindings, voids and reissues."""

import bills
import observe
from driver import Driver
from facts import Account, Customer, Line, Payment, Subject
from issuing import gives_credit, observe_issue, refunded_now
from money import Amount
from noting import kind_of
from periods import month_text
from statements import Bill
from verdict import LAW_1, LAW_5, Verdict


def settle(driver: Driver, customer: Customer, *changed: Subject) -> None:
    driver.set_clock()
    observe.money(driver, customer, changed)


def settle_if_owing(driver: Driver, customer: Customer) -> None:
    """Otherwise nothing moves, and the next reading confirms what the model has worked out."""
    if customer.has_open_bills or customer.in_real_time:
        settle(driver, customer)


def open_account(driver: Driver, customer: Customer, credit_limit: Amount | None = None) -> Account:
    """It is postpaid if it has a credit limit."""
    body = {"customerId": customer.id, "accountType": "PREPAID"}
    if credit_limit is not None:
        body |= {"accountType": "POSTPAID", "creditLimit": customer.currency.text(credit_limit)}
    opened = driver.administer(customer, "POST accounts", body)
    account = Account(opened["accountId"], credit_limit is not None, credit_limit or 0, available=credit_limit or 0)
    customer.accounts.append(account)
    settle_if_owing(driver, customer)
    return account


def recharge(driver: Driver, customer: Customer, account: Account, amount: Amount) -> None:
    body = {"amount": customer.currency.text(amount)}
    shown = driver.administer(customer, f"POST accounts/{account.id}/recharge", body)
    account.payments.append(Payment(shown["transactionId"], amount))
    account.recharged += amount
    account.balance += amount
    account.available += amount
    settle_if_owing(driver, customer)


def raise_credit_limit(driver: Driver, customer: Customer, account: Account, by: Amount) -> None:
    account.credit_limit += by
    account.available += by
    body = {"creditLimit": customer.currency.text(account.credit_limit)}
    driver.administer(customer, f"PUT accounts/{account.id}/credit-limit", body)
    settle_if_owing(driver, customer)


def hold(driver: Driver, customer: Customer, account: Account, amount: Amount) -> None:
    verdict = Verdict("A hold").refuse("INSUFFICIENT_BALANCE", amount > account.available)
    body = {"amount": customer.currency.text(amount)}
    if held := driver.attempt(customer, f"POST accounts/{account.id}/holds", body, verdict):
        account.holds[held["holdId"]] = amount
        account.available -= amount


def release(driver: Driver, customer: Customer, account: Account, hold_id: int) -> None:
    driver.administer(customer, f"POST accounts/{account.id}/holds/{hold_id}/release", {})
    account.available += account.holds.pop(hold_id)
    settle_if_owing(driver, customer)


def bind(driver: Driver, line: Line, account: Account, priority: int) -> None:
    body = {"userId": line.id, "priority": priority}
    verdict = Verdict("Binding an account").tolerate("LINE_TERMINATED", line.terminated)
    if driver.attempt(line, f"POST accounts/{account.id}/bind-user", body, verdict, by_customer=True) is not None:
        line.bindings[account] = priority
        settle_if_owing(driver, line.customer)


def unbind(driver: Driver, line: Line, account: Account) -> None:
    verdict = Verdict("Unbinding an account").refuse("BINDING_NOT_FOUND", account not in line.bindings)
    if driver.attempt(line, f"DELETE accounts/{account.id}/users/{line.id}", None, verdict, True) is not None:
        del line.bindings[account]
        settle_if_owing(driver, line.customer)


def void(driver: Driver, subject: Subject, bill: Bill) -> bool:
    credited = not bill.void and bills.is_credited(subject, bill)
    verdict = Verdict(f"{LAW_1}: a void").refuse("BILL_VOID", bill.void).refuse("BILL_CREDITED", credited)
    verdict.tolerate("INSUFFICIENT_BALANCE", gives_credit(bill))
    driver.note("void of a credited bill", credited)
    driver.note("void of a prepayment whose unused days have come back", credited and bill.spans)
    if driver.send(subject, f"POST billing/bills/{bill.id}/void", {}, verdict, "ADMIN").error:
        return False
    bill.void = subject.recalled = True
    settle(driver, subject.owner, subject)
    driver.note("void of a bill with corrections", any(key.corrects for key in bill.lines))
    driver.note(f"void of {kind_of(bill)}")
    driver.counts["voids"] += 1
    return True


def reissue(driver: Driver, subject: Subject, bill: Bill, through_run: bool = False) -> None:
    draft, is_void = bills.draft(driver.world, subject, bill.tab), bills.is_void(subject, bill.tab)
    verdict = Verdict(f"{LAW_5}: a reissue").refuse("BILL_EXISTS", not is_void)
    verdict.refuse("NOTHING_TO_BILL", is_void and draft.is_empty)
    request, body = f"POST billing/bills/{bill.id}/reissue", {}
    if through_run and not bill.tab.is_immediate:
        request, body = f"POST billing/runs/{month_text(bill.month)}/bills", {"subject": subject.name}
    refunded = refunded_now(driver, subject.owner) if is_void and gives_credit(draft.bill) else 0
    if driver.send(subject, request, body, verdict, "ADMIN").error:
        return
    repriced = bills.rate_again(driver.world, subject, bill.tab).total != draft.own.total
    driver.note("reissue at a corrected AI price", repriced)
    items = [sum(it for key, it in lines.items() if key.kind == "FEE_ITEM") for lines in (bill.lines, draft.bill.lines)]
    driver.note("reissue with a corrected common total", items[0] != items[1])
    driver.note(f"reissue of {kind_of(bill)}")
    subject.recalled = True
    driver.set_clock()
    observe_issue(driver, subject.owner, {subject: draft}, refunded)
