"""What a prepayment costs after its discounts, and what its unused days give back (docs/plans.md, "In advance")."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta
from fractions import Fraction

from agreements import discounts_in
from facts import Discount, Subject
from money import Amount, Exact, rounded
from periods import Month
from prepayments import Prepayment, prepayments
from sheet import Sheet
from statements import Key, Span

Parts = dict[Discount, Fraction]
ONE_DAY = timedelta(days=1)


def share_out(subject: Subject, month: Month) -> tuple[dict[Prepayment, Parts], Parts]:
    """What each discount takes off each prepayment's share of a cycle, and what they all have used of it."""
    discounts = discounts_in(subject, month)
    parts: dict[Prepayment, Parts] = defaultdict(dict)
    used: Parts = defaultdict(Fraction)
    for prepayment in [it for it in prepayments(subject, month) if month in it.cycles] if discounts else []:
        left = share = prepayment.share(month)
        for it in [it for it in discounts if prepayment.is_reached_by(it, month)]:
            part = min(left, share * it.percent / 100 if it.percent else (it.amount or 0) - used[it])
            parts[prepayment][it] = part
            left -= part
            used[it] += part * (1 - prepayment.unused_part(month))
    return parts, used


def cut_off(values: Iterable[Exact], most: Amount) -> list[Amount]:
    lines: list[Amount] = []
    for value in values:
        lines.append(min(rounded(value), most - sum(lines)))
    return lines


class Priced:
    """A prepayment under all that is known now."""

    def __init__(self, subject: Subject, prepayment: Prepayment) -> None:
        self.subject, self.prepayment = subject, prepayment
        self.parts = {month: share_out(subject, month)[0][prepayment] for month in prepayment.cycles}
        self.fee = prepayment.fee_from(prepayment.first_day)
        self.discounts = cut_off(self.weigh_discounts(dict.fromkeys(prepayment.cycles, 1)), self.fee)

    def weigh_discounts(self, weights: dict[Month, Exact]) -> list[Exact]:
        return [sum(self.parts[it].get(d, 0) * weights[it] for it in weights) for d in self.subject.discounts]

    def charge(self, sheet: Sheet) -> None:
        it = self.prepayment
        span = Span(it.first_day, it.day_after - ONE_DAY)
        sheet.charge(Key("PLAN", it.holding.product.id), self.fee, it.taxed, span)
        sheet.charge(Key("DISCOUNT"), -sum(self.discounts), it.taxed)
        if self.fee:
            self.note_situations(sheet)

    def give_back(self, sheet: Sheet) -> None:
        it = self.prepayment
        fee = it.fee_from(it.first_unused_day)
        weights: dict[Month, Exact] = {month: it.unused_part(month) for month in it.cycles}
        shares = Fraction(sum(it.share(month) * weight for month, weight in weights.items()))
        discounts = sum(cut_off([fee * part / shares for part in self.weigh_discounts(weights) if part], fee))
        most = self.fee - sum(self.discounts) + discounts
        sheet.note("unused days lowered to what was charged", fee > most)
        sheet.note("unused days under a discount", discounts)
        sheet.note("unused days with VAT", it.taxed and fee > discounts)
        fee, span = min(fee, most), Span(it.first_unused_day, it.day_after - ONE_DAY)
        sheet.charge(Key("PLAN", it.holding.product.id, corrects=it.tab), -fee, span=span)
        sheet.charge(Key("DISCOUNT", corrects=it.tab), discounts)
        taxes = sheet.taxes if sheet.tab == it.tab else self.subject.tax_tables.get(it.tab, sheet.taxes)
        sheet.charge(Key("VAT", corrects=it.tab), taxes.on(Counter({taxes.applied(it.taxed): discounts - fee})))

    def note_situations(self, sheet: Sheet) -> None:
        it, holding = self.prepayment, self.prepayment.holding
        is_first, terms = it.begins == holding.fee_start, holding.product.terms
        sheet.note(f"{'first' if is_first else 'later'} period of {len(it.period)} months")
        sheet.note("prepayment at a trial's end", it.begins.time == holding.trial_end)
        sheet.note("prepayment of a change at the period's end", is_first and not it.tab.is_immediate)
        sheet.note("prepayment within a kept period", it.period.start < it.cycles.start)
        repriced = terms(it.calendar, it.period.start).fee != terms(it.calendar, it.cycles.start).fee
        sheet.note("prepayment at the fee of its period's first cycle", repriced and holding.choice.own_fee is None)
        sheet.note("prepayment for seats", holding.choice.seats > 1)
        sheet.note("prepayment at an own fee", holding.choice.own_fee)
        discounted = [any(parts.values()) for parts in self.parts.values()]
        sheet.note("discount on some cycles of a prepayment", any(discounted) and not all(discounted))
        sheet.note("discounts take a whole prepayment", sum(self.discounts) == self.fee)
        first, share = self.parts[it.cycles.start], it.share(it.cycles.start)
        shared = any(0 < part < (discount.amount or 0) for discount, part in first.items())
        sheet.note("amount shared by two prepayments", shared and sum(first.values()) < share)


def charge_prepayment(sheet: Sheet) -> None:
    """The one that the bill carries, if any, less its unused days."""
    for prepayment in prepayments(sheet.subject, sheet.month + 1):
        if prepayment.tab == sheet.tab:
            priced = Priced(sheet.subject, prepayment)
            priced.charge(sheet)
            priced.give_back(sheet)
