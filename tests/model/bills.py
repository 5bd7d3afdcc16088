"""Which bills there must be: runs, corrections, voids and reissues (docs/corrections.md)."""

from dataclasses import dataclass

from ai_prices import MonthPrices
from facts import Account, Customer, Line, Subject
from money import Amount
from periods import Moment, Month
from plan_orders import lines_at_once
from prepayments import prepayments
from rating import rate
from sheet import Sheet
from statements import Bill, Key, Tab
from world import World


@dataclass
class Draft:
    """A bill as it would be issued now, with the ratings behind it."""

    bill: Bill
    own: Sheet
    earlier: list[Sheet]

    @property
    def corrected(self) -> list[Sheet]:
        return [sheet for sheet in self.earlier if Key("ADJUSTMENT", corrects=sheet.tab) in self.bill.lines]

    @property
    def is_empty(self) -> bool:
        return not self.bill.lines and not self.bill.paid_ahead


def billed_for(subject: Subject, tab: Tab) -> Amount:
    return sum(bill.charged_for(tab) for bill in subject.bills if not bill.void)


def credited_for(subject: Subject, tab: Tab) -> Amount:
    """The rules do not fix the cents of a split, so a bill that corrects others is credited whole or not at all."""
    return sum(bill.credited * bill.charged_for(tab) // bill.total for bill in subject.bills if bill.credited)


def to_be_billed(sheet: Sheet) -> Amount:
    """A rating keeps its credit notes, and they never take it below 0."""
    credited = credited_for(sheet.subject, sheet.tab)
    sheet.note("correction of a month with a credit note", credited)
    sheet.note("month rated below its credit notes", credited > sheet.total)
    return max(sheet.total, credited)


def is_void(subject: Subject, tab: Tab) -> bool:
    bills = [bill for bill in subject.bills if bill.tab == tab]
    return bool(bills) and all(bill.void for bill in bills)


def closed_tabs(world: World, subject: Subject) -> list[Tab]:
    """All that have had their bill, or would have if there had been anything to put on it."""
    begun = [it.tab for it in prepayments(subject, world.month_for(subject)) if it.begins.time <= world.now]
    return sorted([*map(Tab, subject.closed), *(tab for tab in begun if tab.is_immediate)])


def paid_ahead(subject: Subject, month: Month | None = None) -> Amount:
    """Upgrade fees and tabs that no bill has counted yet."""
    if subject.owner.in_real_time:
        return sum(paid for it, paid in subject.prepaid.items() if it not in subject.closed and month in (None, it))
    return sum(it.fee for it in subject.upgrades if it.month not in subject.closed and month in (None, it.month))


def rate_again(world: World, subject: Subject, tab: Tab) -> Sheet:
    if tab.is_immediate:
        return rate(world, subject, tab, None)
    kept, known = subject.closed[tab.month], world.known_prices(subject, tab.month)
    return rate(world, subject, tab, kept.filled_from(known) if kept else known)


def new_bill(own: Sheet, lines: dict[Key, Amount]) -> Bill:
    subject, month = own.subject, own.month
    lines = {key: amount for key, amount in lines.items() if amount}
    paid = 0 if own.tab.is_immediate else paid_ahead(subject, month)
    return Bill(own.tab, lines, paid, own.world.overdue_time(subject), own.spans, own.world.policy.prefix)


def bill_of_its_own(world: World, customer: Customer, lines: dict[Key, Amount]) -> Bill:
    """Issues one that is never rated."""
    customer.bills.append(new_bill(Sheet(world, customer, Tab(world.month_for(customer), world.moment)), lines))
    return customer.bills[-1]


def draft(world: World, subject: Subject, tab: Tab) -> Draft:
    """A cycle's bill, or the reissue of any. That of an IMMEDIATE bill corrects only what it had given back for."""
    own = rate(world, subject, tab, world.known_prices(subject, tab.month), anew=True)
    tabs = [it for it in closed_tabs(world, subject) if it < tab]
    if tab.is_immediate:
        credited = {key.corrects for bill in subject.bills if bill.tab == tab for key in bill.lines}
        tabs = [it for it in tabs if it in credited]
    earlier = [rate_again(world, subject, it) for it in tabs]
    lines = dict(own.lines)
    lines[Key("ADJUSTMENT", corrects=tab)] = -billed_for(subject, tab)
    for sheet in earlier:
        difference = to_be_billed(sheet) - billed_for(subject, sheet.tab)
        if is_void(subject, sheet.tab):
            difference = min(difference, 0)
            own.note("void month corrected downwards", difference)
        lines[Key("ADJUSTMENT", corrects=sheet.tab)] = difference
    return Draft(new_bill(own, lines), own, earlier)


def draft_at_once(world: World, customer: Customer, at: Moment) -> Draft:
    """The IMMEDIATE bill for what a plan does in that moment."""
    own, unused = lines_at_once(world, customer, at)
    charged_by = next((key.corrects for key in unused.lines), None)
    if charged_by and billed_for(customer, charged_by) - credited_for(customer, charged_by) < max(1, -unused.total):
        own.note("unused days of a void bill", is_void(customer, charged_by))
        own.note("unused days in the hour before their bill", charged_by.month not in customer.closed)
    elif charged_by:
        own.lines.update(unused.lines)
        own.spans |= unused.spans
        own.situations |= unused.situations
        own.note(f"unused days of {'an IMMEDIATE' if charged_by.is_immediate else 'a cycle'} bill")
    return Draft(new_bill(own, own.lines), own, [])


def issue(subject: Subject, draft: Draft) -> None:
    """Closes its tab, with a bill unless there is nothing to put on one."""
    if not draft.bill.tab.is_immediate:
        keeps_prices = not draft.is_empty or draft.own.world.is_in_monthly_run(subject)
        subject.closed[draft.bill.month] = draft.own.prices if keeps_prices else None
        subject.records_as_billed = [it for it in subject.records if not it.void]
    for sheet in draft.corrected:
        subject.tax_tables.setdefault(sheet.tab, sheet.taxes)
    for sheet in [it for it in draft.corrected if not it.tab.is_immediate]:
        if kept := subject.closed[sheet.month]:
            keep_prices_that_were_missing(kept, sheet)
        else:
            subject.closed[sheet.month] = sheet.prices
    if not draft.is_empty:
        subject.bills.append(draft.bill)
        subject.tax_tables[draft.bill.tab] = draft.own.taxes


def keep_prices_that_were_missing(kept: MonthPrices, sheet: Sheet) -> None:
    for model in [record.tokens.model for record in sheet.records if record.tokens]:
        kept.per_usd = sheet.prices.per_usd
        if model in sheet.prices.models:
            kept.models[model] = sheet.prices.models[model]


def is_credited(subject: Subject, bill: Bill) -> bool:
    """Whether it has credit notes, or voiding it would leave less than nothing billed for some tab."""
    left = {tab: billed_for(subject, tab) - credited_for(subject, tab) for tab in bill.tabs}
    return bool(bill.credited) or any(left[tab] < bill.charged_for(tab) for tab in left)


def paying_accounts(subject: Subject) -> list[Account]:
    """In the order in which they pay."""
    accounts = subject.owner.accounts
    if not isinstance(subject, Line):
        return accounts[:1]
    bound = sorted(subject.bindings, key=subject.bindings.__getitem__) or accounts[:1]
    return bound + [account for account in accounts if subject.terminated and account not in bound]


def can_owe(subject: Subject, month: Month) -> bool:
    """Whether the month's run has a reason to visit it."""
    start = subject.calendar.start(month)
    if subject.recalled or any(record.time >= start for record in subject.records):
        return True
    if isinstance(subject, Customer):
        has_plan = any(plan.end.time >= start for plan in subject.plans)
        return has_plan or bool(subject.premises.at(month) or subject.premises.at(month + 1))
    return isinstance(subject, Line) and (not subject.terminated or subject.terminated.time >= start)
