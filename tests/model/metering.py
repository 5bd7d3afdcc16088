"""What usage costs: the pool of a meter that adds up, AI tokens at cost, and levels (docs/rating.md)."""

from collections import defaultdict
from fractions import Fraction

from catalog import METERS, PLAN, PLAN_DEFAULTS, TOKENS, Product
from facts import Customer, Key, Record
from money import Exact
from sheet import Sheet
from spells import Spell


def charge_usage(sheet: Sheet, spells: list[Spell], add_ons: list[Product]) -> None:
    for meter, aggregation in METERS.items():
        extra = sum(product.allowance(meter, sheet.month) for product in add_ons)
        if aggregation != "SUM":
            charge_level(sheet, spells, meter, extra)
        elif on_meter(sheet.records, meter):
            charge_sum(sheet, spells, meter, extra)
    if isinstance(sheet.subject, Customer):
        charge_tokens_outside_plans(sheet, spells)


def on_meter(records: list[Record], meter: str) -> list[Record]:
    return [record for record in records if record.meter == meter]


def quantity(records: list[Record]) -> Exact:
    return sum(record.quantity for record in records)


class Pool:
    """A month's allowances on one meter. `extra` is what the add-ons bring."""

    def __init__(self, sheet: Sheet, spells: list[Spell], meter: str, extra: int) -> None:
        self.sheet, self.spells, self.meter, self.extra = sheet, spells, meter, extra

    def allowance(self, spell: Spell) -> int:
        return spell.product.allowance(self.meter, self.sheet.month)

    def is_priced(self, spell: Spell) -> bool:
        at_cost = self.meter == TOKENS and (spell.product.kind == PLAN or self.allowance(spell) or self.extra)
        return self.meter in spell.terms.rates or bool(at_cost)

    def for_days(self, allowance: Exact, days: int) -> Fraction:
        return Fraction(allowance * days, len(self.sheet.days))

    def shares_before(self, index: int) -> Exact:
        return sum(self.for_days(self.allowance(spell), len(spell.days)) for spell in self.spells[:index])

    def size_for(self, index: int) -> Fraction:
        """The pool as a priced spell sees it: later spells without a price stand in for the one before them."""
        size, last_priced = self.shares_before(index) + self.extra, self.spells[index]
        for spell in self.spells[index:]:
            allowance: Exact = self.allowance(spell)
            if self.is_priced(spell):
                last_priced = spell
            elif spell.terms.fee >= last_priced.terms.fee:
                allowance = max(allowance, self.allowance(last_priced))
                self.sheet.note("dearer spell without a price", spell.days and allowance > self.allowance(spell))
            else:
                part = Fraction(spell.terms.fee, last_priced.terms.fee)
                allowance = max(allowance, self.allowance(last_priced) * part)
                self.sheet.note("cheaper spell without a price", spell.days and allowance > self.allowance(spell))
            size += self.for_days(allowance, len(spell.days))
        return Fraction(size)

    def size_had_it_stayed(self, index: int) -> Fraction:
        spell, taken = self.spells[index], {day for earlier in self.spells[:index] for day in earlier.days}
        first = self.sheet.calendar.day_of(spell.start)
        days = [day for day in self.sheet.days if day >= first and day not in taken]
        return self.shares_before(index) + self.for_days(self.allowance(spell), len(days)) + self.extra


def charge_sum(sheet: Sheet, spells: list[Spell], meter: str, extra: int) -> None:
    pool, covered = Pool(sheet, spells, meter, extra), Fraction(0)
    excess: dict[Product, Fraction] = defaultdict(Fraction)
    records: dict[Product, list[Record]] = defaultdict(list)
    for index, spell in enumerate(spells):
        own = on_meter(spell.records, meter)
        if not own or not pool.is_priced(spell):
            continue
        size, stayed, used = pool.size_for(index), pool.size_had_it_stayed(index), quantity(own)
        cover = min(used, max(0, min(size, stayed) - covered))
        sheet.note("excess before an upgrade", cover < used and stayed < size)
        sheet.note("pool shrunk by a later change", cover < used and size < stayed)
        sheet.note("excess in two spells of a product", cover < used and excess[spell.product])
        covered += cover
        excess[spell.product] += used - cover
        records[spell.product] += own
    sheet.note("excess under two products", sum(1 for beyond in excess.values() if beyond) > 1)
    for product, beyond in excess.items():
        terms = product.terms(sheet.month)
        rate = terms.rates.get(meter)
        cost = rate.cost(beyond) if rate else at_cost(sheet, records[product], beyond)
        sheet.charge(Key("USAGE", product.id, meter), cost, terms.taxed)


def at_cost(sheet: Sheet, records: list[Record], excess: Exact) -> Exact:
    if excess <= 0:
        return 0
    models, per_usd = sheet.prices.models, sheet.prices.per_usd
    used = [record.tokens for record in records if record.tokens]
    if not per_usd or any(tokens.model not in models for tokens in used):
        sheet.lacks_a_price = True
        sheet.note("tokens without a price")
    usd = sum((models[tokens.model].usd(tokens) for tokens in used if tokens.model in models), Fraction(0))
    sheet.note("tokens at cost", usd and per_usd)
    return usd * excess / quantity(records) * (per_usd or 0) * sheet.world.currency.minor_units


def charge_tokens_outside_plans(sheet: Sheet, spells: list[Spell]) -> None:
    outside = [it for it in on_meter(sheet.records, TOKENS) if not any(it in spell.records for spell in spells)]
    free_days = len(sheet.days) - sum(len(spell.days) for spell in spells)
    excess = quantity(outside) - Fraction(PLAN_DEFAULTS[TOKENS] * free_days, len(sheet.days))
    cost = at_cost(sheet, outside, excess)
    sheet.note("tokens outside a plan, in a month with one", cost and spells)
    sheet.charge(Key("USAGE", None, TOKENS), cost)


def latest(records: list[Record]) -> Record | None:
    """Of records with one time, the last to arrive."""
    return max(reversed(records), key=lambda record: record.time, default=None)


def level_of(sheet: Sheet, spells: list[Spell], spell: Spell, meter: str) -> tuple[Exact, str]:
    """The level, and the situation that it comes from."""
    records = on_meter(sheet.records, meter)
    if METERS[meter] == "MAX":
        largest = max(records, key=lambda record: record.quantity, default=None)
        return (largest.quantity, "" if largest in spell.records else "MAX from another spell") if largest else (0, "")
    if record := latest([it for it in records if it.time < spell.records_until]):
        return record.quantity, "" if record in spell.records else "level from an earlier spell"
    earlier = latest([it for it in on_meter(sheet.subject.records, meter) if not it.void and it.time < sheet.start])
    if earlier and spell.terms.rates[meter].carry_over and any(it.days for it in spells):
        return earlier.quantity, "level carried over"
    return 0, ""


def charge_level(sheet: Sheet, spells: list[Spell], meter: str, extra: int) -> None:
    all_days = sum(len(spell.days) for spell in spells)
    costs: dict[Product, Fraction] = defaultdict(Fraction)
    for spell in spells:
        if rate := spell.terms.rates.get(meter):
            level, situation = level_of(sheet, spells, spell, meter)
            weight = Fraction(len(spell.days), all_days) if all_days else int(spell is spells[-1])
            cost = rate.cost(max(0, level - spell.product.allowance(meter, sheet.month) - extra)) * weight
            sheet.note(situation, situation and cost)
            costs[spell.product] += cost
    for product, cost in costs.items():
        sheet.charge(Key("USAGE", product.id, meter), cost, product.terms(sheet.month).taxed)
