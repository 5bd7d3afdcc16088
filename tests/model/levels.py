"""What the levels of LATEST, MAX and UNIQUE meters cost (docs/rating.md, "Levels")."""

from collections import defaultdict
from fractions import Fraction

from catalog import METERS, Product
from facts import Record
from metering import at_unit_price, going_to, on_meter, usage_key
from money import Exact
from rates import Rate
from sheet import Sheet
from spells import Spell


def latest(records: list[Record]) -> Record | None:
    """Of records with one time, the last to arrive."""
    return max(reversed(records), key=lambda record: record.time, default=None)


def level_of(sheet: Sheet, spells: list[Spell], spell: Spell, meter: str, rate: Rate) -> tuple[Exact, str]:
    """The level, and the situation that it comes from."""
    records = going_to(rate, spell.terms, on_meter(sheet.records, meter))
    if METERS[meter] == "UNIQUE":
        values = {record.value.strip() for record in records}
        month = [it for it in on_meter(sheet.subject.records, meter) if sheet.start <= it.time < sheet.end]
        outlives = any(it.void and it.value.strip() in values for it in month)
        return len(values), "value that outlives a voided record" if outlives else ""
    if METERS[meter] == "MAX":
        largest = max(records, key=lambda record: record.quantity, default=None)
        return (largest.quantity, "" if largest in spell.records else "MAX from another spell") if largest else (0, "")
    if record := latest([it for it in records if it.time < spell.records_until]):
        return record.quantity, "" if record in spell.records else "level from an earlier spell"
    if rate.carry_over and any(it.days for it in spells):
        earlier = [it for it in on_meter(sheet.subject.records, meter) if not it.void and it.time < sheet.start]
        if record := latest(earlier):
            return record.quantity, "level carried over"
    return 0, ""


def charge_levels(sheet: Sheet, spells: list[Spell], meter: str, add_ons: int) -> None:
    all_days = sum(len(spell.days) for spell in spells)
    costs: dict[tuple[Product, Rate], Fraction] = defaultdict(Fraction)
    for spell in spells:
        weight = Fraction(len(spell.days), all_days) if all_days else int(spell is spells[-1])
        for rate in [it for it in spell.terms.rates_on(meter) if it.tiers and weight]:
            level, situation = level_of(sheet, spells, spell, meter, rate)
            allowance = rate.included if rate.conditions else spell.terms.allowance(meter, spell.product) + add_ons
            cost = at_unit_price(sheet, meter, rate, max(0, level - allowance)) * weight
            sheet.note(situation, situation and cost)
            costs[spell.product, rate] += cost
    for (product, rate), cost in costs.items():
        sheet.charge(usage_key(sheet, product, meter, rate), cost, sheet.terms(product).taxed)
