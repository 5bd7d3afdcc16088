"""Which bills there must be: runs, corrections, voids and reissues (docs/corrections.md)."""

from dataclasses import dataclass

from ai_prices import MonthPrices
from facts import Account, Bill, Customer, Key, Line, Subject, World
from money import Amount
from periods import Month
from rating import rate
from sheet import Sheet


@dataclass
class Draft:
    """A bill as it would be issued now, with the ratings behind it."""

    bill: Bill
    own: Sheet
    earlier: list[Sheet]

    @property
    def corrected(self) -> list[Sheet]:
        return [sheet for sheet in self.earlier if Key("ADJUSTMENT", corrects=sheet.month) in self.bill.lines]

    @property
    def is_empty(self) -> bool:
        return not self.bill.lines and not self.bill.upgrade_fees


def billed_for(subject: Subject, month: Month) -> Amount:
    return sum(bill.charged_for(month) for bill in subject.bills if not bill.void)


def is_void(subject: Subject, month: Month) -> bool:
    bills = [bill for bill in subject.bills if bill.month == month]
    return bool(bills) and all(bill.void for bill in bills)


def unbilled_upgrade_fees(subject: Subject, month: Month | None = None) -> Amount:
    return sum(it.fee for it in subject.upgrades if it.month not in subject.closed and month in (None, it.month))


def rate_again(world: World, subject: Subject, month: Month) -> Sheet:
    return rate(world, subject, month, subject.closed[month].filled_from(world.prices.known(month)))


def draft(world: World, subject: Subject, month: Month) -> Draft:
    own = rate(world, subject, month, world.prices.known(month))
    earlier = [rate_again(world, subject, it) for it in subject.closed if it < month]
    lines = dict(own.lines)
    lines[Key("ADJUSTMENT", corrects=month)] = -billed_for(subject, month)
    for sheet in earlier:
        difference = sheet.total - billed_for(subject, sheet.month)
        if is_void(subject, sheet.month):
            difference = min(difference, 0)
            own.note("void month corrected downwards", difference)
        lines[Key("ADJUSTMENT", corrects=sheet.month)] = difference
    lines = {key: amount for key, amount in lines.items() if amount}
    bill = Bill(month, lines, unbilled_upgrade_fees(subject, month), world.calendar.overdue_time(world.now))
    return Draft(bill, own, earlier)


def issue(subject: Subject, draft: Draft) -> None:
    """Closes the month, with a bill unless there is nothing to put on one."""
    subject.closed[draft.bill.month] = draft.own.prices
    for sheet in draft.corrected:
        keep_prices_that_were_missing(subject.closed[sheet.month], sheet)
    if not draft.is_empty:
        subject.bills.append(draft.bill)


def keep_prices_that_were_missing(kept: MonthPrices, sheet: Sheet) -> None:
    for model in [record.tokens.model for record in sheet.records if record.tokens]:
        kept.per_usd = sheet.prices.per_usd
        if model in sheet.prices.models:
            kept.models[model] = sheet.prices.models[model]


def is_credited(subject: Subject, bill: Bill) -> bool:
    """Whether voiding it would leave less than nothing billed for some month."""
    return any(billed_for(subject, month) < bill.charged_for(month) for month in subject.closed)


def paying_accounts(subject: Subject) -> list[Account]:
    """In the order in which they pay."""
    accounts = subject.owner.accounts
    if not isinstance(subject, Line):
        return accounts[:1]
    bound = sorted(subject.bindings, key=subject.bindings.__getitem__) or accounts[:1]
    return bound + [account for account in accounts if subject.terminated and account not in bound]


def can_owe(world: World, subject: Subject, month: Month) -> bool:
    """Whether the month's run has a reason to visit it."""
    start = world.calendar.start(month)
    if subject.recalled or any(record.time >= start for record in subject.records):
        return True
    if isinstance(subject, Customer):
        has_plan = any(not plan.ended or plan.ended.time >= start for plan in subject.subscriptions)
        return has_plan or bool(subject.premises.at(month) or subject.premises.at(month + 1))
    return isinstance(subject, Line) and (not subject.terminated or subject.terminated.time >= start)
