"""Rates one subject's month from scratch (docs/billing.md, "What is charged")."""

from collections import Counter
from fractions import Fraction

from agreements import charge_discounts, charge_instalments, charge_termination
from ai_prices import MonthPrices
from catalog import Product
from facts import Customer, Key, Line, Subject, World
from fee_items import charge_fee_items
from metering import charge_usage
from periods import Month
from sheet import Sheet
from spells import spells_of


def rate(world: World, subject: Subject, month: Month, prices: MonthPrices) -> Sheet:
    sheet = Sheet(world, subject, month, prices)
    spells = spells_of(sheet)
    for spell in spells:
        fee = Fraction(spell.terms.fee * len(spell.days), len(sheet.days))
        sheet.charge(Key(spell.product.kind, spell.product.id), fee, spell.terms.taxed)
    charge_discounts(sheet, fees=sheet.total, taxed_fees=sheet.taxed)
    add_ons = add_ons_of(sheet, subject) if isinstance(subject, Line) else []
    for product in add_ons:
        sheet.charge(Key("ADD_ON", product.id), product.terms(month).fee, product.terms(month).taxed)
    charge_usage(sheet, spells, add_ons)
    charge_termination(sheet)
    if isinstance(subject, Line):
        charge_membership(sheet, subject)
        charge_instalments(sheet, subject)
    if isinstance(subject, Customer):
        charge_fee_items(sheet, subject)
    sheet.charge(Key("VAT"), world.vat_rate * sheet.taxed)
    return sheet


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
    sheet.note("add-on with prices", sheet.records and any(it.terms(sheet.month).rates for it in counted))
    return counted


def charge_membership(sheet: Sheet, line: Line) -> None:
    ends = map(sheet.calendar.last_instant, sheet.days)
    days = Counter(line.tier_at(end) for end in ends if line.activated and end >= line.activated.time)
    for tier, count in days.items():
        if price := sheet.world.tier_fee(tier, sheet.month):
            sheet.charge(Key("MEMBERSHIP"), Fraction(price.fee * count, len(sheet.days)), price.taxed)
