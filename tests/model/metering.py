"""Which rate a record goes to, and what an excess on a rate costs, AI tokens at cost too (docs/prices.md)."""

from fractions import Fraction

from catalog import METERS, Product, Terms
from facts import Record
from money import Exact
from rates import Rate, matching
from sheet import Sheet
from spells import Spell
from statements import Key


def on_meter(records: list[Record], meter: str) -> list[Record]:
    return [record for record in records if record.meter == meter]


def quantity(records: list[Record]) -> Exact:
    return sum(record.quantity for record in records)


def going_to(rate: Rate, terms: Terms, records: list[Record]) -> list[Record]:
    return [it for it in records if matching(terms.rates_on(it.meter), it.dimensions)[:1] == [rate]]


def usage_key(sheet: Sheet, product: Product, meter: str, rate: Rate) -> Key:
    listed = [(name, it) for name, deck in sheet.terms(product).decks.items() for it in deck]
    return Key("USAGE", product.id, meter, rate=listed.index((meter, rate)) if (meter, rate) in listed else None)


def match_records(sheet: Sheet, spell: Spell) -> None:
    for record in [it for it in spell.records if it.meter in spell.terms.decks]:
        ranks = [it.rank(record.dimensions) for it in matching(spell.terms.decks[record.meter], record.dimensions)]
        sheet.has_unmatched_records |= not ranks
        sheet.note("record that matches no rate", not ranks)
        if len(ranks) > 1 and ranks[1][0]:
            won_by = "more conditions" if ranks[0][0] > ranks[1][0] else "a longer prefix"
            sheet.note(f"rate that wins by {won_by if ranks[0] != ranks[1] else 'being listed first'}")


def at_unit_price(sheet: Sheet, meter: str, rate: Rate, excess: Exact) -> Exact:
    cost, reached = rate.cost(excess), rate.tiers_reached(excess)
    if cost:
        is_level = METERS[meter] not in ("SUM", "COUNT")
        sheet.note(f"{METERS[meter]} meter")
        sheet.note(f"{rate.model} on a level", is_level)
        sheet.note("conditions on a level", is_level and rate.conditions)
        sheet.note(f"{rate.model} beyond its first tier", len(reached) > 1)
        sheet.note(f"{rate.model} with a flat fee", reached[-1][0].flat_fee)
        sheet.note(f"{rate.model} at a tier's bound", excess == reached[-1][0].up_to)
        sheet.note("started block", rate.model == "PACKAGE" and excess % rate.per)
        sheet.note("whole blocks", rate.model == "PACKAGE" and not excess % rate.per)
        sheet.note("price for several units", rate.model != "PACKAGE" and rate.per != 1)
    return cost


def at_cost(sheet: Sheet, records: list[Record], excess: Exact, markup_percent: Exact = 0) -> Exact:
    if excess <= 0:
        return 0
    models, per_usd = sheet.prices.models, sheet.prices.per_usd
    used = [record.tokens for record in records if record.tokens]
    if not per_usd or any(tokens.model not in models for tokens in used):
        sheet.lacks_a_price = True
        sheet.note("tokens without a price")
    usd = sum((models[tokens.model].usd(tokens) for tokens in used if tokens.model in models), Fraction(0))
    if usd and per_usd:
        written = [models[it.model].cache_write for it in used if it.cache_write and it.model in models]
        sheet.note("tokens at cost")
        sheet.note("tokens at cost in an own currency", sheet.subject.currency != sheet.world.currency)
        sheet.note("tokens with a markup", markup_percent)
        sheet.note("cache writes at their own price", any(written))
        sheet.note("cache writes at the prompt's price", None in written)
    cost = usd * excess / quantity(records) * (per_usd or 0) * sheet.subject.currency.minor_units
    return cost * (100 + markup_percent) / 100
