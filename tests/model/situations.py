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

REQUIRED = USAGE + ORDERS + CORRECTIONS + ARREARS + RUNS
