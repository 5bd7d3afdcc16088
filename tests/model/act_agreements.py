"""Steps by which staff set up discounts, instalments and contracts, and withdraw them."""

from fractions import Fraction

from agreements import first_month
from client import Json
from driver import Driver
from facts import Contract, Discount, Instalment, Line, Subject
from money import Amount, decimal_text
from periods import Month, month_text
from spells import holdings
from verdict import LAW_5, Verdict


def enter(driver: Driver, subject: Subject, kind: str, body: Json, first: Month | None = None) -> Json | None:
    """An agreement from a past month is restated, which a terminated line allows too."""
    restated = first is not None and first < driver.world.month_for(subject)
    verdict = Verdict(f"{LAW_5}: restating {kind}" if restated else f"Entering {kind}")
    verdict.refuse("LINE_TERMINATED", isinstance(subject, Line) and subject.terminated and not restated)
    subject.recalled |= restated
    driver.note(f"{kind} entered for a past month", restated)
    request = f"POST billing/{subject.path}/{kind}{'?restate=true' if restated else ''}"
    return driver.attempt(subject, request, body | ({"from": month_text(first)} if first else {}), verdict)


def grant_discount(
    driver: Driver,
    subject: Subject,
    amount: Amount | None = None,
    percent: Fraction | None = None,
    first: Month | None = None,
    months: int | None = None,
) -> None:
    world = driver.world
    body = {"name": "Discount", "months": months}
    body |= {"percent": decimal_text(percent)} if percent else {"amount": subject.currency.text(amount or 0)}
    if granted := enter(driver, subject, "discounts", body, first):
        month = world.month_for(subject)
        start, started = (
            subject.calendar.start(month),
            [it for it in holdings(subject) if it.fee_start < min(it.end, world.moment)],
        )
        has_held = any(it.fee_start.time >= start or it.end.time > start for it in started)
        first = first or (None if months and not has_held else month)
        subject.discounts.append(Discount(granted["discountId"], world.moment, amount, percent, first, months))


def add_instalment(driver: Driver, line: Line, total: Amount, months: int, first: Month | None = None) -> None:
    body = {"name": "Device", "total": line.currency.text(total), "months": months}
    if agreed := enter(driver, line, "installments", body, first):
        first = first or driver.world.month_for(line)
        line.instalments.append(Instalment(agreed["installmentId"], total, first, months))


def sign_contract(driver: Driver, line: Line, months: int, fee: Amount) -> None:
    body = {"termMonths": months, "terminationFee": line.currency.text(fee)}
    if signed := enter(driver, line, "contracts", body):
        line.signed.append(Contract(driver.world.moment, months, fee, signed["contractId"]))


def withdraw(driver: Driver, subject: Subject, agreement: Discount | Instalment, first: Month | None = None) -> None:
    world = driver.world
    is_discount, ends = isinstance(agreement, Discount), first or world.month_for(subject)
    start = first_month(subject, agreement) if isinstance(agreement, Discount) else agreement.first
    was_withdrawn = agreement.withdrawn_from is not None and agreement.withdrawn_from <= ends
    has_run_out = start and agreement.months and start + agreement.months <= ends
    verdict = Verdict(f"{LAW_5}: withdrawing an agreement")
    # The rules do not say whether there is anything to find when nothing is left to withdraw.
    verdict.tolerate("DISCOUNT_NOT_FOUND" if is_discount else "INSTALLMENT_NOT_FOUND", was_withdrawn or has_run_out)
    path = f"billing/{subject.path}/{'discounts' if is_discount else 'installments'}/{agreement.id}"
    query = f"?from={month_text(first)}" if first else ""
    if driver.attempt(subject, f"DELETE {path}{query}", None, verdict) is not None and not was_withdrawn:
        agreement.withdrawn_from = ends
        driver.note("agreement withdrawn from a billed month", ends < subject.owner.next_run and not has_run_out)
    subject.recalled = True


def withdraw_contract(driver: Driver, line: Line, contract: Contract) -> None:
    verdict = Verdict(f"{LAW_5}: withdrawing a contract")
    driver.attempt(line, f"DELETE billing/{line.path}/contracts/{contract.id}", None, verdict)
    line.signed.remove(contract)
    line.recalled = True
    driver.note("contract withdrawn after termination", line.terminated)
