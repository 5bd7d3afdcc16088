"""Who is entitled, and which charges are refused (docs/charging.md, "Charges")."""

from bills import rate_again
from catalog import METERS, Product
from facts import Line, Record, Subject
from levels import level_of
from metering import going_to, on_meter
from money import Amount, Exact
from periods import Instant, Month
from rates import Rate, matching
from running_tabs import (
    Bounds,
    available,
    due,
    on_tab,
    reserved,
    sheet_of,
    tab_month,
    taken,
    unbilled_months,
    with_records,
)
from sheet import Sheet
from spells import holdings, spells_of
from statements import Key
from verdict import Verdict
from world import World

# A refusal's code, whether it is certain, and whether it is possible.
Cause = tuple[str, object, object]


def held_at(subject: Subject, time: Instant) -> Product | None:
    return next((it.product for it in holdings(subject) if it.start.time <= time < it.end.time), None)


def rate_for(record: Record) -> Rate | None:
    calendar, product = record.subject.calendar, held_at(record.subject, record.time)
    rates = product.terms(calendar, calendar.month_of(record.time)).rates_on(record.meter) if product else ()
    return next(iter(matching(rates, record.dimensions)), None)


def awaits_a_bill(world: World, subject: Subject) -> bool:
    return subject.owner.next_run < world.month_for(subject)


def has_real_time_fee(world: World, lines: dict[Key, Amount]) -> bool:
    products = [key.product for key, amount in lines.items() if key.kind == "PLAN" and amount > 0]
    return any(world.products[it].real_time for it in products if it)


def standing(world: World, subject: Subject) -> Cause:
    product = held_at(subject, world.now)
    if not product or subject.overdue or subject.owner.overdue:
        return "NOT_ENTITLED", True, True
    if isinstance(subject, Line):
        return "NOT_ENTITLED", subject.status != "ACTIVE", False
    unpaid = [bill for bill in subject.bills if bill.open and has_real_time_fee(world, bill.lines)]
    # A fee that is restated to 0 may stop counting before its bill is corrected.
    is_unpaid = any(has_real_time_fee(world, rate_again(world, subject, bill.tab).lines) for bill in unpaid)
    is_short = False
    if product.real_time and awaits_a_bill(world, subject):
        is_short = available(world, subject) < sheet_of(world, subject, subject.owner.next_run).total
    return "NOT_ENTITLED", product.real_time and is_unpaid, product.real_time and (unpaid or is_short)


def unpaid_fees(world: World, subject: Subject) -> Cause:
    """In the hour before a bill the new cycle's fees may not have been asked for yet."""
    month = world.month_for(subject)
    fees, paid = on_tab(sheet_of(world, subject, month), with_usage=False), taken(subject, month)
    # What has paid for usage does not pay for a fee that comes later.
    may_lack = subject.fees_paid.get(month, 0) < fees.high and paid < due(world, subject, month).high
    is_open = awaits_a_bill(world, subject) or month in subject.outdated
    return "NOT_ENTITLED", paid + available(world, subject) < fees.low and not is_open, may_lack or is_open


def counted(sheet: Sheet, record: Record, rate: Rate) -> Exact:
    """What is held against the rate's limit."""
    spells = spells_of(sheet)
    if METERS[record.meter] not in ("SUM", "COUNT"):
        spell = next(it for it in spells if it.start <= record.time < it.records_until)
        return level_of(sheet, spells, spell, record.meter, rate)[0]
    rates = [(it, own) for it in spells for own in it.terms.rates_on(record.meter) if own.conditions == rate.conditions]
    return sum(
        own.rounded_up(it.quantity)
        for spell, own in rates
        for it in going_to(own, spell.terms, on_meter(spell.records, record.meter))
    )


def spent(sheet: Sheet) -> Amount:
    return sum(amount for key, amount in sheet.lines.items() if key.kind == "USAGE")


def frozen_for(world: World, subject: Subject, month: Month) -> Bounds:
    """Only the sum over all of a customer's tabs can be seen."""
    customer = subject.owner
    wanted = {(it, m): reserved(world, it, m).high for it in customer.subjects for m in unbilled_months(world, it)}
    own = wanted.pop((subject, month), 0)
    return Bounds(max(0, customer.frozen - sum(wanted.values())), customer.frozen_at_most if own else 0)


def shortage(world: World, subject: Subject, month: Month, before: Subject, after: Subject) -> Cause:
    was, needed = due(world, before, month), due(world, after, month)
    frozen, money = frozen_for(world, subject, month), taken(subject, month) + available(world, subject)
    adds = needed.low > was.low and needed.high > was.high
    may_add = needed != was or not needed.is_exact or month in subject.outdated
    # In the hour before a bill, the other tab may come first.
    is_short = needed.high > money + frozen.low or awaits_a_bill(world, subject)
    return "INSUFFICIENT_BALANCE", adds and needed.low > money + frozen.high, may_add and is_short


def causes(world: World, record: Record, reservations: list[Record]) -> list[Cause]:
    subject, product, rate = record.subject, held_at(record.subject, record.time), rate_for(record)
    found = [standing(world, subject), ("NO_RATE", not rate, False)]
    if not product or not rate:
        return found
    month, before = subject.calendar.month_of(record.time), with_records(subject, reservations)
    after = with_records(before, [record])
    old, new = sheet_of(world, before, month), sheet_of(world, after, month)
    if record.tokens and not rate.tiers:
        unpriced = record.tokens.model not in new.prices.models or not new.prices.per_usd
        found.append(("NO_RATE", unpriced and product.kind == "PLAN", unpriced))
    found.append(unpaid_fees(world, subject))
    passes_limit = rate.limit is not None and counted(new, record, rate) > max(rate.limit, counted(old, record, rate))
    passes_cap = subject.cap is not None and spent(new) > max(subject.cap, spent(old))
    found.append(("LIMIT_REACHED", passes_limit or passes_cap, False))
    if product.real_time:
        found.append(shortage(world, subject, tab_month(subject, record.time), before, after))
    return found


def judge(rule: str, found: list[Cause]) -> Verdict:
    """The first cause decides."""
    verdict = Verdict(rule)
    for code, is_certain, is_possible in found:
        if verdict.refuse(code, is_certain).tolerate(code, is_possible).refusals:
            break
    return verdict
