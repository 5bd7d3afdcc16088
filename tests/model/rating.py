"""Rates one subject's cycle, or one of its IMMEDIATE bills, from scratch (docs/billing.md, "What is charged")."""

from collections import Counter
from fractions import Fraction

from advance import charge_prepayment, share_out
from agreements import charge_discounts, charge_instalments, charge_termination
from ai_prices import MonthPrices
from catalog import METERS, Product
from facts import Customer, Line, Subject
from fee_items import charge_fee_items
from levels import charge_levels
from metering import match_records, on_meter
from minimums import charge_minimums
from pools import charge_pools, charge_tokens_outside_plans
from sheet import Sheet
from spells import Spell, spells_of
from statements import Key, Tab
from world import World


def rate(world: World, subject: Subject, tab: Tab, prices: MonthPrices | None, anew: bool = False) -> Sheet:
    """`anew` is for a bill that is issued now, and so has today's tax rates."""
    sheet = Sheet(world, subject, tab, prices)
    if anew:
        sheet.taxes = world.tax_table(subject)
    if not tab.is_immediate:
        charge_cycle(sheet, subject)
    charge_prepayment(sheet)
    sheet.charge_vat()
    return sheet


def charge_cycle(sheet: Sheet, subject: Subject) -> None:
    spells = spells_of(sheet)
    for spell in spells:
        if not spell.product.in_advance:
            charge_fee(sheet, spell)
    charge_discounts(sheet, used_in_advance=share_out(subject, sheet.month)[1])
    add_ons = add_ons_of(sheet, subject) if isinstance(subject, Line) else []
    for product in add_ons:
        sheet.charge(Key("ADD_ON", product.id), sheet.terms(product).fee, sheet.terms(product).taxed)
    charge_usage(sheet, spells, add_ons)
    charge_minimums(sheet, spells)
    charge_termination(sheet)
    if isinstance(subject, Line):
        charge_membership(sheet, subject)
        charge_instalments(sheet, subject)
    if isinstance(subject, Customer):
        charge_tokens_outside_plans(sheet, spells)
        charge_fee_items(sheet, subject)


def charge_fee(sheet: Sheet, spell: Spell) -> None:
    fee = spell.holding.choice.monthly_fee(sheet.calendar, sheet.month) * spell.days_after_trial / len(sheet.days)
    sheet.charge(Key(spell.product.kind, spell.product.id), fee, spell.terms.taxed)
    sheet.note("trial in arrears", fee and spell.days_after_trial < len(spell.days))
    sheet.note("seats in arrears", fee and spell.holding.choice.seats > 1)
    sheet.note("own fee in arrears", fee and spell.holding.choice.own_fee)
    if fee and sheet.calendar != sheet.world.calendar and spell.holding.choice.own_fee is None:
        differs = spell.terms.fee != spell.product.terms(sheet.world.calendar, sheet.month).fee
        sheet.note("new fee reaches a cycle before the month of its name", differs)


def charge_usage(sheet: Sheet, spells: list[Spell], add_ons: list[Product]) -> None:
    for spell in spells:
        match_records(sheet, spell)
    for meter in {record.meter for record in sheet.subject.records}:
        extra = sum(sheet.terms(product).allowance(meter, product) for product in add_ons)
        if METERS[meter] not in ("SUM", "COUNT"):
            charge_levels(sheet, spells, meter, extra)
        elif on_meter(sheet.records, meter):
            charge_pools(sheet, spells, meter, extra)


def add_ons_of(sheet: Sheet, line: Line) -> list[Product]:
    """Each add-on as often as it counts in the month."""
    counted: list[Product] = []
    for order in line.subscriptions:
        if not order.started or order.started.time >= sheet.end:
            continue
        # One that is cancelled in the month's first instant has renewed by then.
        if order.ended and order.ended.time < sheet.start + (order.status == "EXPIRED"):
            continue
        if not line.activated or line.activated.time >= sheet.end or (order.ended and order.ended < line.activated):
            sheet.note("add-on before activation")
        elif order.product.renews and order.product in counted:
            sheet.note("renewing add-on ordered again")
        else:
            counted.append(order.product)
    sheet.note("hundreds of add-on orders", len(counted) >= 300)
    sheet.note("add-on with prices", sheet.records and any(sheet.terms(it).rates for it in counted))
    return counted


def charge_membership(sheet: Sheet, line: Line) -> None:
    ends = map(sheet.calendar.last_instant, sheet.days)
    days = Counter(line.tier_at(end) for end in ends if line.activated and end >= line.activated.time)
    for tier, count in days.items():
        price = sheet.world.tier_fee(tier, sheet.month)
        if price and line.currency != sheet.world.currency:
            sheet.note("tier that is never charged in another currency", price.fee)
        elif price:
            sheet.charge(Key("MEMBERSHIP"), Fraction(price.fee * count, len(sheet.days)), price.taxed)
