"""The situations that a history must reach to have tested the rules where they are easiest to get wrong."""

USAGE = (
    "excess before an upgrade",
    "pool shrunk by a later change",
    "excess under two products",
    "excess in two spells of a product",
    "dearer spell without a price",
    "cheaper spell without a price",
    "record in the instant of a change",
    "record after termination",
    "day won by a spell within it",
    "day won at a later ending",
    "day won by a free product",
    "level sent ahead of a change, and an older one after it",
    "level from an earlier spell",
    "level carried over",
    "MAX from another spell",
    "tokens at cost",
    "tokens without a price",
    "tokens outside a plan, in a month with one",
    "twins with records on time and late",
)
ORDERS = (
    "renewing add-on ordered again",
    "required package goes by a scheduled change",
    "required package is called off",
    "required add-on expires",
    "add-on before activation",
    "add-on with prices",
    "leaving under an earlier, dearer contract",
    "leaving before activation",
    "customer changes a bound package before activation",
    "contract under the terms of an earlier month",
    "customer lowers the fee under a contract",
    "change would end what its package requires",
    "upgrade that was paid before",
    "upgrade under a discount",
    "discount over taxed and untaxed fees",
    "discount that waited",
)
CORRECTIONS = (
    "late record",
    "billed record voided",
    "credit while a bill is open",
    "void of a credited bill",
    "void of a bill with corrections",
    "void month corrected downwards",
    "discounts entered for a past month",
    "installments entered for a past month",
    "bill open again after a void",
    "reissue at a corrected AI price",
    "reissue with a corrected common total",
    "late common total",
    "product restated",
    "AI price restated",
    "agreement withdrawn from a billed month",
    "contract withdrawn after termination",
)
ARREARS = (
    "customer resumes after paying",
    "activation with an overdue bill",
    "order with an overdue bill",
    "bar on a suspended line",
    "customer tries to lift a bar",
    "last bill behind an empty account",
)
RUNS = ("hundreds of add-on orders", "too many changes", "many models without a price", "run with long-ended lines")

CYCLES = (
    "own cycle of a line",
    "own cycle of a customer",
    *(f"cycle day {day}" for day in (28, 29, 30, 31)),
    "cycle from a shorter month's last day",
    "cycle from 29 February",
    "cycle in which the clocks go forward",
    "cycle in which the clocks go back",
    "cycle named before the first month",
    "new fee reaches a cycle before the month of its name",
    "late record in an own cycle",
    "billed record voided in an own cycle",
    "run with 0, 2 and 3 decimals",
    "tokens at cost in an own currency",
    "tier that is never charged in another currency",
    "payment term",
    "bill overdue by a payment term",
    "currency changed",
    "cycle changed back into a billed month",
    "Changing a customer's billing: CURRENCY_FIXED",
    "Changing a customer's billing: CYCLE_FIXED",
    *(f"{step}: CURRENCY_MISMATCH" for step in ("Opening a line", "Changing a package", "Ordering an add-on")),
    *(f"{step}: CURRENCY_MISMATCH" for step in ("Ordering a plan", "Premises", "A step between membership tiers")),
)
TIMES = ("at once", "at the period's end")
TIMINGS = ("advance", "arrears")
PLANS = (
    *(f"{which} period of {months} months" for which in ("first", "later") for months in (1, 3, 6, 12)),
    *(f"change from {old} to {new} {when}" for old in TIMINGS for new in TIMINGS for when in TIMES),
    *(f"ending in {state} {when}" for state in (*TIMINGS, "a trial") for when in TIMES),
    *(f"change of seats {when} in a trial" for when in TIMES),
    "change of product at once in a trial",
    "change of interval at once",
    "trial in arrears",
    "no second trial",
    "trial after one that was called off",
    "discounts that wait for a trial",
    "seats in arrears",
    "day won by seats without a record",
    "day won by a minimum",
    "own fee in arrears",
    "own fee dropped by a change of product",
    "scheduled change replaced",
    "scheduled change dropped",
    "scheduled ending moved",
    "change called off",
    "ending called off",
    "plan ended before it starts",
    "leaving a plan at its period's end under a contract",
    "leaving a plan under an earlier product's contract",
    *(f"Changing a plan: {code}" for code in ("PERIOD_END_ONLY", "FORBIDDEN", "BILLS_OVERDUE", "TOO_MANY_CHANGES")),
    *(f"Changing a plan: {code}" for code in ("PLAN_UNCHANGED", "SUBSCRIPTION_NOT_STARTED")),
    "Ending a plan: PERIOD_END_ONLY",
    "preview of an IMMEDIATE bill",
    "preview of a plan's step",
    "preview of a line's step",
    *(f"minimum {which}" for which in ("of a package", "of a plan", "in advance", "after a trial", "met by usage")),
    "minimum beside usage",
    "minimum beside a discount",
    "minimums of two products",
)
BILLS = ("an IMMEDIATE bill", "a cycle bill with a prepayment", "a bill with unused days")
PREPAYMENTS = (
    "prepayment for seats",
    "prepayment at an own fee",
    "prepayment at a trial's end",
    "prepayment of a change at the period's end",
    "prepayment within a kept period",
    "prepayment at the fee of its period's first cycle",
    "discount on some cycles of a prepayment",
    "discounts take a whole prepayment",
    "amount shared by two prepayments",
    "amount shared by a prepayment and a fee in arrears",
    *(f"unused days of {bill}" for bill in ("an IMMEDIATE bill", "a cycle bill", "a void bill")),
    "unused days under a discount",
    "unused days with VAT",
    "unused days lowered to what was charged",
    "unused days in the hour before their bill",
    "unused days of a void bill come again",
    "IMMEDIATE bill before the last cycle's own",
    "IMMEDIATE bill overdue",
    "IMMEDIATE bill corrected on its cycle's",
    "IMMEDIATE bill corrected on a later cycle's",
    "prepayment on a cycle bill corrected",
    *(f"{step} of {bill}" for step in ("void", "reissue") for bill in BILLS),
    "void of a prepayment whose unused days have come back",
)
ANNIVERSARIES = ("anniversary", "anniversary after a trial", "anniversary that comes too late")
TIERED = ("GRADUATED", "VOLUME")
PRICES = (
    *(
        f"{model} {how}"
        for model in TIERED
        for how in ("beyond its first tier", "with a flat fee", "at a tier's bound")
    ),
    *(f"{model} on a level" for model in (*TIERED, "PACKAGE")),
    "started block",
    "whole blocks",
    "price for several units",
    "records rounded up by increments",
    "record fee within the allowance",
    "record fee without a unit price",
    "record of 0 under a record fee",
    *(f"rate that wins by {how}" for how in ("more conditions", "a longer prefix", "being listed first")),
    "record that matches no rate",
    "pool with conditions that another product shares",
    "pool with conditions that another product lacks",
    "conditions on a level",
    "correction under rates with conditions",
    "COUNT meter",
    "UNIQUE meter",
    "value that outlives a voided record",
    "tokens with a markup",
    "cache writes at their own price",
    "cache writes at the prompt's price",
)
FEATURES = {"cycles": CYCLES, "plans": PLANS + PREPAYMENTS, "prices": PRICES}


def required(features: set[str]) -> tuple[str, ...]:
    """A history without any feature answers for the rules that hold for everyone."""
    if not features:
        return USAGE + ORDERS + CORRECTIONS + ARREARS + RUNS
    own = tuple(it for feature, situations in FEATURES.items() if feature in features for it in situations)
    return own + (ANNIVERSARIES if features >= {"cycles", "plans"} else ())
