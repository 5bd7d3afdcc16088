"""The catalog that histories start with: fixed products for the stories, and random ones that keep changing."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import act_catalog
from ai_prices import ModelPrice
from catalog import (
    ADD_ON,
    DECLARED_METERS,
    GIGABYTE,
    METERS,
    PACKAGE,
    PLAN,
    TOKENS,
    Product,
    Rate,
    Terms,
    Tier,
    flat,
)
from driver import Driver
from facts import FeeTerms
from fee_items import METHODS

# Roughly a month's allowance on each meter. Prices and quantities are drawn to match, so that allowances run out.
SCALES = {"voice": 300, "data": 5000, TOKENS: 1_000_000, "users": 10, "storage": GIGABYTE, "peak": 50}
# A byte cannot be priced low enough for a hundred gigabytes, so storage varies just around a plan's default limit.
FLOORS = {"storage": 99 * GIGABYTE}
MODELS = ("small", "large", "new")
FEES = (0, 999, 3000, 3000, 4550, 6000, 9000, 12345)

SMALL = Terms(3000, {"voice": 300, "users": 5}, {"voice": flat(10), "users": flat(400), "peak": flat(7)})
LARGE = Terms(9000, {"voice": 900, "users": 10}, {"voice": flat(5), "users": flat(300), "peak": flat(3)}, taxed=True)
TEAM = Terms(3000, {"users": 5}, {"users": flat(400, carry_over=True)})


def fixed_products() -> list[tuple[Product, Terms]]:
    return [
        (Product("SMALL", PACKAGE), SMALL),
        (Product("LARGE", PACKAGE), LARGE),
        (Product("UNLIMITED", PACKAGE), Terms(12000)),
        (Product("BARE", PACKAGE), Terms(1000)),
        (Product("LONG-TERM", PACKAGE), replace(SMALL, term_months=24, termination_fee=24000)),
        (Product("SHORT-TERM", PACKAGE), replace(SMALL, term_months=2, termination_fee=1000)),
        (Product("BUNDLE", PACKAGE, requires=("MINUTES",), excludes=("RIVAL",)), replace(LARGE, fee=7000)),
        (Product("HEIR", PACKAGE, requires=("WITH-LARGE",)), SMALL),
        (Product("FREE", PLAN), Terms(0, {"voice": 300}, {"voice": flat(10)})),
        (Product("TEAM", PLAN), TEAM),
        (Product("PACK", ADD_ON), Terms(500, {"voice": 100})),
        (Product("MINUTES", ADD_ON, renews=True), Terms(700, {"voice": 150}, taxed=True)),
        (Product("WITH-LARGE", ADD_ON, renews=True, requires=("LARGE",)), Terms(300)),
        (Product("WITH-PACK", ADD_ON, renews=True, requires=("PACK",)), Terms(200, {"data": 1000})),
        (Product("ON-TOP", ADD_ON, renews=True, requires=("WITH-LARGE",)), Terms(100)),
        (Product("RIVAL", ADD_ON, excludes=("MINUTES", "SMALL")), Terms(450, {TOKENS: 200_000})),
        (Product("PRICED", ADD_ON), Terms(250, {"voice": 20}, {"voice": flat(99)}, False, 12, 5000)),
    ]


def random_rate(random: Random, meter: str) -> Rate:
    scale = SCALES[meter]

    def price() -> Fraction:
        # Six decimals of a minor unit are the nine that a currency with three can be sent.
        return Fraction(random.randint(300, 4000) * 10**6 // scale if random.random() < 0.95 else 0, 10**6)

    bounds = random.choice([[], [], [scale // 3], [scale // 5, scale]])
    carry_over = METERS[meter] == "LATEST" and random.random() < 0.5
    return Rate(tuple(Tier(up_to, price()) for up_to in [*bounds, None]), carry_over)


def random_terms(random: Random, kind: str) -> Terms:
    included = {meter: scale * random.choice([2, 5, 10, 23]) // 10 for meter, scale in SCALES.items()}
    taxed = random.random() < 0.5
    if kind == ADD_ON:
        return Terms(random.randint(0, 900), dict(random.sample(sorted(included.items()), 2)), taxed=taxed)
    named = [meter for meter in included if random.random() < 0.65 or (meter in FLOORS and kind != PLAN)]
    included = {meter: FLOORS.get(meter, 0) + included[meter] for meter in named}
    rates = {it: random_rate(random, it) for it in SCALES if random.random() < (0.25 if it == TOKENS else 0.65)}
    term = (random.choice([1, 3, 12]), random.randint(0, 20000)) if random.random() < 0.3 else (0, 0)
    return Terms(random.choice(FEES), included, rates, taxed, *term)


def random_model_price(random: Random) -> ModelPrice:
    prompt, completion, cached = (Fraction(random.randint(1, 3000), 100) for _ in range(3))
    return ModelPrice(prompt, completion, random.choice([None, cached / 10]))


def random_exchange_rate(driver: Driver) -> Fraction:
    """About 100 minor units for a dollar, in any currency."""
    return Fraction(driver.random.randint(70_000, 140_000), 1000 * driver.world.currency.minor_units)


def random_fee_terms(random: Random, method: str) -> FeeTerms:
    price = random.randint(1, 2000) if method == "FIXED_AMOUNT" else Fraction(random.randint(1, 3000), 100)
    return FeeTerms(price, random.random() < 0.5)


def stock(driver: Driver) -> list[Product]:
    """Gives the random products. The exchange rate, the last model and the tiers are left without a price."""
    random, world = driver.random, driver.world
    for meter, aggregation in DECLARED_METERS.items():
        driver.administer(None, "POST meters", {"name": meter, "unit": "unit", "aggregation": aggregation})
    for product, terms in fixed_products():
        act_catalog.add_product(driver, product, terms)
    products = [Product(f"PACKAGE-{n}", PACKAGE) for n in range(5)] + [Product(f"PLAN-{n}", PLAN) for n in range(3)]
    products += [Product(f"ADD-ON-{n}", ADD_ON, renews=n % 2 == 1) for n in range(4)]
    for product in products:
        act_catalog.add_product(driver, product, random_terms(random, product.kind))
    for model in MODELS[:-1]:
        act_catalog.price_model(driver, model, random_model_price(random), world.month)
    if world.currency.code == "USD":
        world.prices.per_usd.enter(act_catalog.ALWAYS, Fraction(1))
    for method in METHODS:
        act_catalog.add_fee_item(driver, method, random_fee_terms(random, method))
    return products
