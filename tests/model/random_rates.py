"""Random rates with every term of docs/prices.md, and the dimensions of the records that they are for."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from catalog import METERS, TOKENS, Terms
from product_body import has_shorthand
from rates import Dimensions, Rate, Tier, prefix, where

# Roughly a month's allowance on each meter that gets these terms.
SCALES = {"voice": 300, "data": 5000, TOKENS: 1_000_000, "users": 10, "peak": 50, "calls": 4, "visitors": 3}
# Few enough for products to share pools, and overlapping in each way that decides which rate wins.
CONDITIONS = (
    where("region", "eu"),
    where("region", "eu", "uk"),
    prefix("to", "82"),
    prefix("to", "8210", "44"),
    where("region", "eu") | prefix("to", "8"),
    prefix("region", "e") | prefix("to", "82", "821"),
)


def random_dimensions(random: Random) -> Dimensions:
    values = {"region": ["eu", "eu", "uk", "EU", " eu ", "", None], "to": ["8210", "82105", "8220", "4420", "1", None]}
    return {name: value for name, choices in values.items() if (value := random.choice(choices)) is not None}


def random_price(random: Random, meter: str) -> Rate:
    scale, model = SCALES[meter], random.choice(["GRADUATED", "VOLUME", "PACKAGE"])
    per = Fraction(random.choice([2, 2, 1, 14, scale // 3 * 2]), 2)

    def tier(up_to: int | None) -> Tier:
        price = Fraction(random.randint(300, 4000) * per * 10**6 // scale, 10**6)
        has_flat_fee = model != "PACKAGE" and random.random() < 0.4
        return Tier(up_to, price if random.random() < 0.9 else 0, Fraction(random.randint(1, 5000), 10) * has_flat_fee)

    bounds = [] if model == "PACKAGE" else random.choice([[], [scale // 3], [scale // 3, scale]])
    return Rate(tuple(map(tier, [*bounds, None])), model=model, per=per)


def random_rate(random: Random, meter: str) -> Rate:
    is_priced = random.random() < (0.35 if meter == TOKENS else 0.85)
    rate, scale = random_price(random, meter) if is_priced else Rate(), SCALES[meter]
    if METERS[meter] == "SUM" and (is_priced or meter != TOKENS) and random.random() < 0.4:
        increments = random.choice([1, scale // 10]), Fraction(random.choice([1, scale // 12]), 4)
        rate = replace(rate, increments=increments)
    if METERS[meter] in ("SUM", "COUNT") and random.random() < 0.4:
        rate = replace(rate, record_fee=Fraction(random.randint(1, 3000), 100))
    if meter == TOKENS and not is_priced and random.random() < 0.7:
        rate = replace(rate, markup_percent=Fraction(random.choice([0, 250, 333, 4000]), 10))
    return rate


def with_random_rates(random: Random, kind: str, terms: Terms) -> Terms:
    """Some meters keep the rate that they have."""
    included, rates, decks = dict(terms.included), dict(terms.rates), {}
    for meter, scale in [it for it in SCALES.items() if random.random() < 0.75]:
        rates[meter] = random_rate(random, meter)
        if meter in ("calls", "visitors") and random.random() < 0.6:
            included[meter] = random.randint(0, scale)
        if random.random() < 0.5:
            deck = [rates.pop(meter)]
            if random.random() < 0.3:
                deck = []
                included = {it: n for it, n in included.items() if it != meter or has_shorthand(kind, meter)}
            for conditions in random.sample(CONDITIONS, random.randint(1, 4)):
                own = random.choice([0, 0, scale // 3, scale])
                deck.append(replace(random_rate(random, meter), conditions=conditions, included=own))
            decks[meter] = tuple(random.sample(deck, len(deck)))
        elif rates[meter] == Rate():
            del rates[meter]
    return replace(terms, included=included, rates=rates, decks=decks)


def for_real_time(random: Random, terms: Terms) -> Terms:
    """No rate is by volume, and some have a limit."""

    def adapted(meter: str, rate: Rate) -> Rate:
        limit = SCALES[meter] * random.choice([1, 2, 4]) if meter in SCALES and random.random() < 0.3 else None
        return replace(rate, model=rate.model.replace("VOLUME", "GRADUATED"), limit=limit)

    rates = {meter: adapted(meter, rate) for meter, rate in terms.rates.items()}
    decks = {meter: tuple(adapted(meter, rate) for rate in deck) for meter, deck in terms.decks.items()}
    return replace(terms, rates=rates, decks=decks)
