"""Stories about price models, increments, record fees, conditions, markups, and COUNT and UNIQUE meters."""

from dataclasses import replace
from fractions import Fraction

import act_catalog
import act_usage
from act_usage import new_record, new_tokens, use
from ai_prices import ModelPrice, Tokens
from catalog import PACKAGE, TOKENS, Terms
from facts import Line, Record
from money import Exact
from rates import Rate, Tier, flat, prefix, where
from stage import Stage, Story

TIERS = (Tier(10, 500, 10000), Tier(None, 200, 5000))
VOLUME, GRADUATED = Rate(TIERS, model="VOLUME"), Rate(TIERS)
BLOCKS = replace(flat(295), model="PACKAGE", per=5)


def line_with(stage: Stage, terms: Terms) -> Line:
    return stage.line(stage.product(PACKAGE, terms).id)


def send(stage: Stage, line: Line, meter: str, quantity: Exact, value: str = "", **dimensions: str) -> Record:
    record = new_record(stage.driver, line, meter, quantity)
    record.value, record.dimensions = value, dimensions
    act_usage.send(stage.driver, [record])
    return record


def models(stage: Stage) -> Story:
    """Each model at a bound, and then beyond it by a late record."""
    lines = [line_with(stage, Terms(0, rates={"voice": it, "peak": it})) for it in (VOLUME, GRADUATED, BLOCKS)]
    for line in lines:
        use(stage.driver, line, "voice", 10)
        use(stage.driver, line, "peak", 12)
    yield stage.day(5, 1)
    for line in lines:
        use(stage.driver, line, "voice", Fraction(1, 100), stage.day(20))


def each_record(stage: Stage) -> Story:
    calls = replace(flat(60), per=60, increments=(30, 6), record_fee=15)
    rates = {"voice": calls, "data": calls, "calls": Rate(record_fee=7)}
    line = line_with(stage, Terms(0, {"data": 5000}, rates))
    for seconds in (32, 57, 75, 0, 5):
        use(stage.driver, line, "voice", seconds)
        use(stage.driver, line, "data", seconds)
        use(stage.driver, line, "calls", 1)
    yield stage.run()


def conditions(stage: Stage) -> Story:
    sets = [prefix("to", "82"), prefix("to", "8210", "44"), where("region", "eu"), where("region", "eu", "uk")]
    sets.append(where("region", "uk") | prefix("to", "8"))
    deck = tuple(replace(flat(10 + n), conditions=it, included=30) for n, it in enumerate(sets))
    product = stage.product(PACKAGE, Terms(3000, decks={"voice": deck, "peak": deck}))
    sharing, lacking = stage.line(product.id), stage.line(product.id)
    for line in (sharing, lacking):
        for region, to in [("", "82105"), ("", "8220"), ("eu", "1"), ("uk", "8210"), ("us", "1")]:
            send(stage, line, "voice", 100, region=region, to=to)
            send(stage, line, "peak", 40, region=region, to=to)
    yield stage.day(11)
    stage.change(sharing, stage.product(PACKAGE, Terms(3000, decks={"voice": deck[1::-1]})).id)
    stage.change(lacking, "SMALL")
    send(stage, sharing, "voice", 100, to="4420")
    yield stage.day(5, 1)
    act_catalog.restate(stage.driver, product, Terms(3000, decks={"voice": (flat(3), *deck[1:])}), stage.month)


def counting(stage: Stage) -> Story:
    line = line_with(stage, Terms(0, {"calls": 1}, {"calls": flat(200), "visitors": flat(200)}))
    visits = [send(stage, line, "visitors", 1, value) for value in ("a", "b", " a", "c")]
    for _ in range(3):
        use(stage.driver, line, "calls", 1)
    yield stage.day(5, 1)
    for record in visits[:2]:
        act_usage.void(stage.driver, record)


def tokens(stage: Stage) -> Story:
    driver, line = stage.driver, line_with(stage, Terms(0, rates={TOKENS: Rate(markup_percent=25)}))
    stage.need_exchange_rate(line.customer)
    for cache_write in (Fraction(5, 2), None):
        model = f"model-{next(driver.serial)}"
        act_catalog.price_model(
            driver, model, ModelPrice(Fraction(2), Fraction(8), Fraction(1, 2), cache_write), stage.month
        )
        act_usage.send(driver, [new_tokens(driver, line, Tokens(model, 1_000_000, 0, 600_000, 200_000))])
    yield stage.run()


STORIES = [models, each_record, conditions, counting, tokens]
