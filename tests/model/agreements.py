"""Discounts, instalments, contracts and the upgrade fee (docs/billing.md)."""

from fractions import Fraction

from catalog import Product
from facts import Contract, Discount, Instalment, Line, Subject
from money import Amount, Exact, rounded
from periods import Calendar, Instant, Moment, Month, whole_months
from plans import Plan
from sheet import Sheet
from spells import holdings
from statements import Key
from taxes import spread
from world import World


def first_month(subject: Subject, discount: Discount) -> Month | None:
    """None while the discount waits."""
    calendar = subject.calendar
    if discount.first is not None:
        return discount.first
    if isinstance(subject, Line):
        return calendar.month_of(subject.activated.time) if subject.activated else None
    for plan in [it for it in subject.owner.plans if it.end > discount.granted and not it.is_called_off]:
        fee_starts = [it.fee_start.time for it in plan.holdings(calendar) if it.has_a_fee]
        month = calendar.month_of(fee_starts[0] if fee_starts else plan.trial_end)
        counted_until = plan.end if fee_starts else min(plan.end, plan.end_decided)
        if counted_until > max(discount.granted, Moment.scheduled(calendar.start(month))):
            return month
    return None


def discounts_in(subject: Subject, month: Month) -> list[Discount]:
    def holds(discount: Discount) -> bool:
        first = first_month(subject, discount)
        if first is None or month < first or (discount.months and month >= first + discount.months):
            return False
        return discount.withdrawn_from is None or month < discount.withdrawn_from

    return [discount for discount in subject.discounts if holds(discount)]


def reduction(discount: Discount, fees: Exact) -> Exact:
    return fees * discount.percent / 100 if discount.percent else discount.amount or 0


def charge_discounts(sheet: Sheet, used_in_advance: dict[Discount, Fraction]) -> None:
    """The sheet must have the fees in arrears, and nothing else yet."""
    left = fees = sheet.total
    bases = sheet.bases
    for discount in discounts_in(sheet.subject, sheet.month):
        used = 0 if discount.percent else used_in_advance.get(discount, 0)
        if amount := min(left, rounded(reduction(discount, fees) - used)):
            left -= amount
            for tax, part in spread(amount, bases).items():
                sheet.charge(Key("DISCOUNT"), -part, tax)
            sheet.note("discount over taxed and untaxed fees", 0 < bases[False] < fees)
            sheet.note("amount shared by a prepayment and a fee in arrears", used)
            last_had_it_not_waited = sheet.calendar.month_of(discount.granted.time) + (discount.months or 0) - 1
            sheet.note("discount that waited", discount.first is None and sheet.month > last_had_it_not_waited)


def billed_by(instalment: Instalment, month: Month, last_month: Month | None) -> Amount:
    """All that is billed of it up to and with that month."""
    if instalment.withdrawn_from is not None:
        month = min(month, instalment.withdrawn_from - 1)
    if last_month is not None and month >= last_month:
        return instalment.total
    parts = min(max(month - instalment.first + 1, 0), instalment.months)
    return rounded(Fraction(instalment.total * parts, instalment.months))


def charge_instalments(sheet: Sheet, line: Line) -> None:
    last_month = sheet.calendar.month_of(line.terminated.time) if line.terminated else None
    for it in line.instalments:
        part = billed_by(it, sheet.month, last_month) - billed_by(it, sheet.month - 1, last_month)
        sheet.charge(Key("INSTALLMENT"), part)


def contract_of(calendar: Calendar, product: Product, taken: Moment) -> Contract:
    terms = product.terms(calendar, calendar.month_of(taken.time))
    return Contract(taken, terms.term_months, terms.termination_fee)


def cost_of_leaving(calendar: Calendar, contract: Contract, start: Instant, end: Instant) -> Exact:
    left = contract.months - whole_months(calendar.day_of(start), calendar.day_of(end))
    return Fraction(contract.fee * left, contract.months) if left > 0 else 0


def contracts_of(calendar: Calendar, line: Line) -> list[Contract]:
    """Oldest first. Of the packages before activation only the last binds; a signature replaces all before it."""
    before = [take for take in line.takes if not line.activated or take.at < line.activated]
    contracts = [contract_of(calendar, take.product, take.at) for take in line.takes[len(before) - 1 :]]
    if not line.signed:
        return contracts
    return [line.signed[-1], *(contract for contract in contracts if contract.at > line.signed[-1].at)]


def costs_of_leaving(calendar: Calendar, line: Line, end: Instant) -> list[Exact]:
    """Under each of its contracts, oldest first."""
    earliest = line.activated.time if line.activated else end
    return [cost_of_leaving(calendar, it, max(it.at.time, earliest), end) for it in contracts_of(calendar, line)]


def costs_of_leaving_plan(calendar: Calendar, plan: Plan, entered_by: Instant, end: Moment) -> list[Exact]:
    """Under the contract of each product that it was ordered as or changed to, oldest first."""
    entered: list[tuple[Moment, Product]] = []
    for at, choice in plan.choices:
        if at.time <= entered_by and not (entered and entered[-1][1] is choice.product):
            entered.append((at, choice.product))
    # A restatement gives no contract to a product that had none and has been left.
    binding = [(at, product) for at, product in entered if at not in plan.unbound or at == entered[-1][0]]
    return [cost_of_leaving(calendar, contract_of(calendar, it, at), at.time, end.time) for at, it in binding]


def charge_termination(sheet: Sheet) -> None:
    subject, calendar = sheet.subject, sheet.calendar
    if not isinstance(subject, Line):
        for plan in subject.owner.plans:
            if not plan.is_called_off and sheet.start <= plan.end.time < sheet.end:
                costs = costs_of_leaving_plan(calendar, plan, plan.end.time, plan.end)
                sheet.charge(Key("TERMINATION"), max(costs))
                sheet.note("leaving a plan at its period's end under a contract", max(costs) and plan.end.is_scheduled)
                sheet.note("leaving a plan under an earlier product's contract", max(costs) > costs[-1])
    elif subject.terminated and sheet.start <= subject.terminated.time < sheet.end:
        costs = costs_of_leaving(calendar, subject, subject.terminated.time)
        sheet.charge(Key("TERMINATION"), max(costs))
        sheet.note("leaving under an earlier, dearer contract", max(costs) > costs[-1] > 0)
        sheet.note("leaving before activation", max(costs) and not subject.activated)
        taken = subject.takes[-1].at.time
        repriced = subject.package.terms(calendar, calendar.month_of(taken)) != sheet.terms(subject.package)
        sheet.note("contract under the terms of an earlier month", costs[-1] and repriced and not subject.activated)


def upgrade_fee(world: World, line: Line, new: Product) -> Amount:
    """What an immediate change to `new` takes now."""
    calendar, month = line.calendar, world.month_for(line)
    days = calendar.days(month)

    def fee(product: Product) -> Amount:
        return product.terms(calendar, month).fee

    paid_for = [upgrade.product for upgrade in line.upgrades if upgrade.month == month]
    above = fee(new) - max(map(fee, [line.package, *paid_for]))
    if not line.activated or above <= 0 or new.real_time:
        return 0
    amount = Fraction(above * sum(day >= calendar.day_of(world.now) for day in days), len(days))
    held, fees = holdings(line), Fraction(0)
    for end in map(calendar.last_instant, days):
        fees += Fraction(sum(fee(it.product) for it in held if it.start.time <= end < it.end.time), len(days))

    def net(gross: Fraction) -> Exact:
        return max(Fraction(0), gross - sum(reduction(it, gross) for it in discounts_in(line, month)))

    return rounded(net(fees + amount) - net(fees))
