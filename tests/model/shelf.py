"""The catalog that histories start with: fixed products for the stories, and random ones that keep changing."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import act_catalog
from ai_prices import ModelPrice
from catalog import (
    ADD_ON,
    COUNTING_METERS,
    DECLARED_METERS,
    GIGABYTE,
    METERS,
    PACKAGE,
    PLAN,
    TOKENS,
    Product,
    Terms,
)
from driver import Driver
from facts import FeeTerms
from fee_items import METHODS
from money import Currency
from random_rates import for_real_time, with_random_rates
from rates import Rate, Tier, flat

# Roughly a month's allowance on each meter. Prices and quantities are drawn to match, so that allowances run out.
SCALES = {"voice": 300, "data": 5000, TOKENS: 1_000_000, "users": 10, "storage": GIGABYTE, "peak": 50}
# A byte cannot be priced low enough for a hundred gigabytes, so storage varies just around a plan's default limit.
FLOORS = {"storage": 99 * GIGABYTE}
MODELS = ("small", "large", "new")
OTHER_CURRENCIES = (Currency("JPY", 0), Currency("EUR", 2), Currency("KWD", 3))
INTERVALS = (1, 1, 1, 3, 3, 6, 12, 12)
TAX_CODES = ("STANDARD", "REDUCED", "EXEMPT")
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


def basic_terms(random: Random, kind: str) -> Terms:
    included = {meter: scale * random.choice([2, 5, 10, 23]) // 10 for meter, scale in SCALES.items()}
    taxed = random.random() < 0.5
    if kind == ADD_ON:
        return Terms(random.randint(0, 900), dict(random.sample(sorted(included.items()), 2)), taxed=taxed)
    named = [meter for meter in included if random.random() < 0.65 or (meter in FLOORS and kind != PLAN)]
    included = {meter: FLOORS.get(meter, 0) + included[meter] for meter in named}
    rates = {it: random_rate(random, it) for it in SCALES if random.random() < (0.25 if it == TOKENS else 0.65)}
    term = (random.choice([1, 3, 12]), random.randint(0, 20000)) if random.random() < 0.3 else (0, 0)
    return Terms(random.choice(FEES), included, rates, taxed, *term)


def random_terms(driver: Driver, product: Product) -> Terms:
    random, terms = driver.random, basic_terms(driver.random, product.kind)
    if "plans" in driver.features and product.kind != ADD_ON:
        trial_days = random.choice([0, 0, 1, 10, 30, 45]) if product.kind == PLAN else 0
        fee = terms.fee * product.interval - (terms.fee * 2 // 3 if product.interval > 1 else 0)
        terms = replace(terms, fee=fee, trial_days=trial_days, minimum=random.choice([0, 0, 0, 5000, 19999]))
    if "finance" in driver.features and terms.taxed:
        terms = replace(terms, taxed=random.choice([*TAX_CODES, ""]) or True)
    if product.real_time:
        terms = for_real_time(random, with_random_rates(random, product.kind, terms))
    elif "prices" in driver.features and product.kind != ADD_ON:
        terms = with_random_rates(random, product.kind, terms)
    elif "prices" in driver.features:
        terms = replace(terms, included=terms.included | {random.choice(list(COUNTING_METERS)): 1})
    return terms


def random_model_price(driver: Driver) -> ModelPrice:
    random = driver.random
    prompt, completion, cached = (Fraction(random.randint(1, 3000), 100) for _ in range(3))
    cache_write = random.choice([None, prompt * 5 / 4]) if "prices" in driver.features else None
    return ModelPrice(prompt, completion, random.choice([None, cached / 10]), cache_write)


def random_exchange_rate(driver: Driver, currency: Currency) -> Fraction:
    """About 100 minor units for a dollar, in any currency."""
    return Fraction(driver.random.randint(70_000, 140_000), 1000 * currency.minor_units)


def random_fee_terms(random: Random, method: str) -> FeeTerms:
    price = random.randint(1, 2000) if method == "FIXED_AMOUNT" else Fraction(random.randint(1, 3000), 100)
    return FeeTerms(price, random.random() < 0.5)


def currencies(driver: Driver) -> list[Currency]:
    """The deployment's, and one for each other number of decimals."""
    own = driver.world.currency
    return [own, *(it for it in OTHER_CURRENCIES if it.decimals != own.decimals and "cycles" in driver.features)]


def changing_products(driver: Driver) -> list[Product]:
    products: list[Product] = []
    for currency in currencies(driver):
        named = [Product(f"PACKAGE-{n}", PACKAGE) for n in range(5)] + [Product(f"PLAN-{n}", PLAN) for n in range(3)]
        named += [Product(f"ADD-ON-{n}", ADD_ON, renews=n % 2 == 1) for n in range(4)]
        for n, interval in enumerate(INTERVALS if "plans" in driver.features else []):
            named.append(Product(f"ADVANCE-{n}", PLAN, in_advance=True, interval=interval))
        if currency != driver.world.currency:
            named = [replace(it, id=f"{it.id}-{currency.code}", currency=currency) for it in named]
        products += named
    return products


def stock(driver: Driver) -> list[Product]:
    """Gives the random products. The exchange rates, the last model and the tiers are left without a price."""
    random, world = driver.random, driver.world
    counting = COUNTING_METERS if driver.features & {"prices", "charging"} else {}
    for meter, aggregation in (DECLARED_METERS | counting).items():
        driver.administer(None, "POST meters", {"name": meter, "unit": "unit", "aggregation": aggregation})
    for product, terms in fixed_products():
        act_catalog.add_product(driver, product, terms)
    products = changing_products(driver)
    for product in products:
        act_catalog.add_product(driver, product, random_terms(driver, product))
    for model in MODELS[:-1]:
        act_catalog.price_model(driver, model, random_model_price(driver), world.month)
    for method in METHODS:
        act_catalog.add_fee_item(driver, method, random_fee_terms(random, method))
    return products
