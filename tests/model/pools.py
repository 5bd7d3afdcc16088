"""What usage that adds up costs: the pools of SUM and COUNT meters (docs/rating.md, docs/prices.md)."""

from collections import defaultdict
from fractions import Fraction

from catalog import PLAN, PLAN_DEFAULTS, TOKENS, Product
from facts import Record
from metering import at_cost, at_unit_price, going_to, on_meter, quantity, usage_key
from money import Exact
from rates import PLAIN, Conditions, Rate
from sheet import Sheet
from spells import Spell
from statements import Key


class Pool:
    """A cycle's allowances on one meter under one set of conditions. `add_ons` is what they bring to the plain pool."""

    def __init__(self, sheet: Sheet, spells: list[Spell], meter: str, conditions: Conditions, add_ons: int) -> None:
        self.sheet, self.spells, self.meter, self.conditions, self.add_ons = sheet, spells, meter, conditions, add_ons
        self.extra = 0 if conditions else add_ons

    def rate(self, spell: Spell, conditions: Conditions) -> Rate | None:
        return next((it for it in spell.terms.rates_on(self.meter) if it.conditions == conditions), None)

    def allowance(self, spell: Spell) -> int:
        if not self.conditions:
            return spell.terms.allowance(self.meter, spell.product)
        return (self.rate(spell, self.conditions) or Rate()).included

    def has_a_price(self, spell: Spell, rate: Rate) -> bool:
        includes_tokens = spell.product.kind == PLAN or spell.terms.included.get(TOKENS) or self.add_ons
        is_at_cost = self.meter == TOKENS and (includes_tokens or rate.conditions or rate.markup_percent is not None)
        return bool(rate.tiers or is_at_cost)

    def is_priced(self, spell: Spell) -> bool:
        deciding = self.rate(spell, self.conditions) or self.rate(spell, PLAIN)
        return any(self.has_a_price(spell, it) for it in ([deciding] if deciding else spell.terms.rates_on(self.meter)))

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
            elif spell.monthly_cost >= last_priced.monthly_cost:
                allowance = max(allowance, self.allowance(last_priced))
                self.sheet.note("dearer spell without a price", spell.days and allowance > self.allowance(spell))
            else:
                allowance = max(allowance, self.allowance(last_priced) * spell.monthly_cost / last_priced.monthly_cost)
                self.sheet.note("cheaper spell without a price", spell.days and allowance > self.allowance(spell))
            size += self.for_days(allowance, len(spell.days))
        return Fraction(size)

    def size_had_it_stayed(self, index: int) -> Fraction:
        spell, taken = self.spells[index], {day for earlier in self.spells[:index] for day in earlier.days}
        first = self.sheet.calendar.day_of(spell.start)
        days = [day for day in self.sheet.days if day >= first and day not in taken]
        return self.shares_before(index) + self.for_days(self.allowance(spell), len(days)) + self.extra

    def charge(self) -> None:
        sheet, covered = self.sheet, Fraction(0)
        excess: dict[Product, Fraction] = defaultdict(Fraction)
        records: dict[tuple[Product, Rate], list[Record]] = defaultdict(list)
        for index, spell in enumerate(self.spells):
            rate = self.rate(spell, self.conditions)
            if not rate or not (own := going_to(rate, spell.terms, on_meter(spell.records, self.meter))):
                continue
            records[spell.product, rate] += own
            if self.is_priced(spell):
                size, stayed = self.size_for(index), self.size_had_it_stayed(index)
                used = Fraction(sum(rate.rounded_up(record.quantity) for record in own))
                cover = min(used, max(Fraction(0), min(size, stayed) - covered))
                if cover < used:
                    self.note_situations(spell, size, stayed, again=bool(excess[spell.product]))
                    sheet.note("records rounded up by increments", used > quantity(own))
                covered += cover
                excess[spell.product] += used - cover
        sheet.note("excess under two products", sum(1 for beyond in excess.values() if beyond) > 1)
        for (product, rate), own in records.items():
            self.charge_line(product, rate, own, excess[product])

    def charge_line(self, product: Product, rate: Rate, records: list[Record], excess: Exact) -> None:
        sheet, record_fees = self.sheet, rate.record_fee * sum(record.quantity > 0 for record in records)
        if rate.tiers:
            cost = at_unit_price(sheet, self.meter, rate, excess)
        else:
            cost = at_cost(sheet, records, excess, rate.markup_percent or 0)
        sheet.charge(usage_key(sheet, product, self.meter, rate), cost + record_fees, sheet.terms(product).taxed)
        sheet.note("record fee within the allowance", record_fees and rate.tiers and not excess)
        sheet.note("record fee without a unit price", record_fees and not rate.tiers)
        sheet.note("record of 0 under a record fee", record_fees and not all(it.quantity for it in records))

    def note_situations(self, spell: Spell, size: Exact, stayed: Exact, again: bool) -> None:
        self.sheet.note("excess before an upgrade", stayed < size)
        self.sheet.note("pool shrunk by a later change", size < stayed)
        self.sheet.note("excess in two spells of a product", again)
        for other in [it for it in self.spells if self.conditions and it.days and it.product is not spell.product]:
            shares = self.rate(other, self.conditions)
            self.sheet.note(f"pool with conditions that another product {'shares' if shares else 'lacks'}")


def charge_pools(sheet: Sheet, spells: list[Spell], meter: str, add_ons: int) -> None:
    for conditions in {rate.conditions for spell in spells for rate in spell.terms.rates_on(meter)}:
        Pool(sheet, spells, meter, conditions, add_ons).charge()


def charge_tokens_outside_plans(sheet: Sheet, spells: list[Spell]) -> None:
    outside = [it for it in on_meter(sheet.records, TOKENS) if not any(it in spell.records for spell in spells)]
    free_days = len(sheet.days) - sum(len(spell.days) for spell in spells)
    excess = quantity(outside) - Fraction(PLAN_DEFAULTS[TOKENS] * free_days, len(sheet.days))
    cost = at_cost(sheet, outside, excess)
    sheet.note("tokens outside a plan, in a month with one", cost and spells)
    sheet.charge(Key("USAGE", None, TOKENS), cost)
