"""Holds a bill or a preview that the server shows against the model's."""

from collections import Counter
from datetime import date

from client import Json
from facts import Subject
from money import Amount
from periods import month_text, parse_month
from statements import Bill, Key, Span, Tab
from verdict import LAW_2, LAW_3, LAW_4, LAW_5, Disagreement, agree, require

RULE_OF_KIND = {
    "PACKAGE": "Fees go by days",
    "PLAN": "Fees go by days",
    "ADD_ON": "An add-on costs its whole fee, a renewing one once a month",
    "USAGE": LAW_2,
    "MINIMUM": f"{LAW_4}: minimums",
    "MEMBERSHIP": "Membership goes by days",
    "FEE_ITEM": "Fee items",
    "DISCOUNT": f"{LAW_4}: discounts",
    "INSTALLMENT": f"{LAW_4}: instalments",
    "TERMINATION": f"{LAW_4}: contracts",
    "ONE_OFF": "One-off bills",
    "REVERSAL": "Reversals",
    "VAT": "VAT",
    "ADJUSTMENT": f"{LAW_3}, and {LAW_5}: corrections",
}


def lines_text(lines: dict[Key, Amount]) -> str:
    def label(key: Key) -> str:
        rate = None if key.rate is None else f"rate {key.rate}"
        corrects = month_text(key.corrects.month) if key.corrects else None
        return " ".join(filter(None, (key.kind, key.product, key.meter, rate, corrects)))

    return ", ".join(sorted(f"{label(key)} {amount}" for key, amount in lines.items())) or "no lines"


def as_shown(bill: Bill) -> dict[Key, Amount]:
    """A line names only the month of what it corrects, and none for the unused days of its own bill's prepayment."""
    sums: Counter[Key] = Counter()
    for key, amount in bill.lines.items():
        corrects = None if key.corrects == bill.tab and key.kind != "ADJUSTMENT" else key.corrects
        sums[key._replace(corrects=corrects and Tab(corrects.month))] += amount
    return {key: amount for key, amount in sums.items() if amount}


def lines_of(subject: Subject, shown: Json) -> dict[Key, Amount]:
    sums: Counter[Key] = Counter()
    for line in shown["lines"]:
        corrects = Tab(parse_month(line["corrects"])) if line.get("corrects") else None
        key = Key(line["kind"], line.get("productId"), line.get("meter"), corrects, line.get("rate"))
        sums[key] += subject.currency.read(line["amount"])
    return {key: amount for key, amount in sums.items() if amount}


def compare(subject: Subject, bill: Bill, shown: Json, what: str) -> None:
    expected, lines, what = as_shown(bill), lines_of(subject, shown), f"the {what} for {month_text(bill.month)}"
    agree(f"The month of {what}", subject, month_text(bill.month), month_text(parse_month(shown["month"])))
    agree(f"The currency of {what}", subject, subject.currency.code, shown["currency"])
    kind = "IMMEDIATE" if bill.tab.is_immediate else "CYCLE"
    agree(f"The kind of {what}", subject, kind, shown.get("kind", "CYCLE"))
    differing = {key.kind for key in expected | lines if expected.get(key) != lines.get(key)}
    # In this order a wrong fee is named, and not the discount or the VAT that follows from it.
    for kind, rule in RULE_OF_KIND.items():
        if kind in differing:
            formulas = "".join(f"\n  {it['kind']} {it['formula']}" for it in shown["lines"][:40] if it["kind"] == kind)
            raise Disagreement(f"{rule} ({what})", subject, lines_text(expected), lines_text(lines) + formulas)
    read = subject.currency.read
    agree(f"The total is the sum of the lines ({what})", subject, bill.total, read(shown["total"]))
    adjustments = sorted(amount for key, amount in bill.lines.items() if key.kind == "ADJUSTMENT")
    apart = sorted(read(it["amount"]) for it in shown["lines"] if it["kind"] == "ADJUSTMENT")
    agree(f"Each corrected bill has its own ADJUSTMENT ({what})", subject, adjustments, apart)
    if bill.spans:
        spans = {(read(it["amount"]), span_of(it)) for it in shown["lines"] if it["kind"] == "PLAN"}
        require(f"A prepayment names its days ({what})", subject, bill.spans <= spans, bill.spans, spans)


def span_of(line: Json) -> Span:
    return Span(date.fromisoformat(line["periodStart"]), date.fromisoformat(line["periodEnd"]))
