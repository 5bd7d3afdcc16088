"""What a cycle's fees and usage fall short of their products' minimums (docs/plans.md, "Minimums")."""

from fractions import Fraction

from sheet import Sheet
from spells import Spell
from statements import Key


def charge_minimums(sheet: Sheet, spells: list[Spell]) -> None:
    """The sheet must have the cycle's fees and usage, and no prepayment yet."""
    short = 0
    for product in dict.fromkeys(spell.product for spell in spells if spell.terms.minimum):
        own, terms = [spell for spell in spells if spell.product is product], sheet.terms(product)
        days = sum(spell.days_after_trial for spell in own)
        charged = {key: amount for key, amount in sheet.lines.items() if key.product == product.id}
        left = Fraction(terms.minimum * days, len(sheet.days)) - sum(charged.values())
        for spell in own if product.in_advance else []:
            fee = spell.holding.choice.monthly_fee(sheet.calendar, spell.holding.period(sheet.month).start)
            left -= fee * spell.days_after_trial / len(sheet.days)
        sheet.charge(Key("MINIMUM", product.id), max(Fraction(0), left), terms.taxed)
        has_usage = any(key.kind == "USAGE" for key in charged)
        sheet.note("minimum met by usage", left <= 0 and has_usage)
        if left >= 1:
            short += 1
            sheet.note("minimum in advance" if product.in_advance else f"minimum of a {product.kind.lower()}")
            sheet.note("minimum beside usage", has_usage)
            sheet.note("minimum beside a discount", sheet.lines.get(Key("DISCOUNT")))
            sheet.note("minimum after a trial", days < sum(len(spell.days) for spell in own))
    sheet.note("minimums of two products", short > 1)
