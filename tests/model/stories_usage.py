"""Stories about usage across changes, which chance alone would not reach in every short history."""

from fractions import Fraction

import act_lines
import act_plans
import act_usage
import laws
from act_usage import new_record, new_tokens, use
from ai_prices import Tokens
from periods import DAY, HOUR
from stage import Stage, Story


def pools(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    changes = [("SMALL", "LARGE", 400, 500), ("LARGE", "SMALL", 800, 50)]
    changes += [("SMALL", "UNLIMITED", 350, 5000), ("LARGE", "BARE", 800, 100)]
    lines = [stage.line(old, customer) for old, *_ in changes]
    yield stage.day(5)
    act_usage.send(driver, [new_record(driver, line, "voice", it[2]) for line, it in zip(lines, changes)])
    act_usage.send(driver, [new_record(driver, lines[0], meter, 25) for meter in ("users", "peak")])
    yield stage.day(11)
    for line, (_, new, _, after) in zip(lines, changes):
        use(driver, line, "voice", after)
        stage.change(line, new)
    yield stage.day(20)
    stage.change(lines[0], "SMALL")
    use(driver, lines[0], "voice", 70, stage.day(20) + HOUR)
    use(driver, lines[1], "voice", 30, stage.day(20) + DAY)
    act_lines.terminate(driver, lines[1])
    yield stage.run()


def contested_days(stage: Stage) -> Story:
    driver, line = stage.driver, stage.line("SMALL")
    yield stage.day(5)
    stage.change(line, "LARGE")
    use(driver, line, "voice", 25)
    yield stage.day(5) + HOUR
    stage.change(line, "SMALL")
    yield stage.day(11)
    stage.change(line, "LARGE")
    yield stage.day(20)
    use(driver, line, "data", 1, stage.day(20) - HOUR)
    stage.change(line, "SMALL")


def plan_and_levels(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    stage.need_exchange_rate(customer)
    yield stage.day(3)
    free = stage.plan(customer, stage["FREE"])
    use(driver, customer, "voice", 40)
    yield stage.day(3) + HOUR
    act_plans.cancel(driver, customer, free)
    yield stage.day(5)
    act_usage.send(driver, [new_tokens(driver, customer, Tokens("small", 900_000, 100_000, 500_000))])
    yield stage.day(11)
    stage.plan(customer, stage["TEAM"])
    use(driver, customer, "users", 25)
    act_usage.send(driver, [new_tokens(driver, customer, Tokens("large", 2_000_000, 100_000))])
    yield stage.day(5, 2)
    use(driver, customer, "users", 12, stage.day(20))
    act_plans.cancel(driver, customer, customer.plans[-1])


def level_sent_ahead(stage: Stage) -> Story:
    """The record with the later time holds, though it came before the change and the other one after."""
    driver, line = stage.driver, stage.line("BARE")
    yield stage.day(5)
    use(driver, line, "users", 20, stage.day(5) + 2 * HOUR)
    stage.change(line, "SMALL")
    yield stage.day(11)
    stage.change(line, "LARGE")
    yield stage.day(20)
    use(driver, line, "users", 30, stage.day(5) + HOUR)
    yield stage.run()
    driver.note("level sent ahead of a change, and an older one after it")


def many_models_without_a_price(stage: Stage) -> Story:
    driver, customer = stage.driver, stage.customer()
    models = [f"{n:03}".ljust(100, "m") for n in range(120)]
    act_usage.send(driver, [new_tokens(driver, customer, Tokens(model, 50_000, 0)) for model in models])
    yield stage.run()
    driver.note("many models without a price")


def twins(stage: Stage) -> Story:
    """Two lines with one history. One's records come on time, and the other's late, shuffled and in other batches."""
    driver, random, customer = stage.driver, stage.driver.random, stage.customer()
    on_time, late = stage.line("SMALL", customer), stage.line("SMALL", customer)
    waiting = []
    for months_later, day in [(0, 5), (0, 11), (0, 20), (1, 5), (1, 20)]:
        yield stage.day(day, months_later)
        package = random.choice(["SMALL", "LARGE", "UNLIMITED", "BARE"])
        stage.change(on_time, package)
        stage.change(late, package)
        for meter, most in [("voice", 600), ("users", 30), ("peak", 90)]:
            quantity, time = Fraction(random.randint(0, most * 10), 10), stage.world.now - random.choice([0, 1, DAY])
            use(driver, on_time, meter, quantity, time)
            waiting.append(new_record(driver, late, meter, quantity, time))
    random.shuffle(waiting)
    for months_later, batch in enumerate([waiting[:4], waiting[4:9], waiting[9:]], start=1):
        yield stage.day(20, months_later)
        act_usage.send(driver, batch)
    yield stage.run(3)
    laws.twins_pay_the_same(on_time, late)
    driver.note("twins with records on time and late")


STORIES = [pools, contested_days, plan_and_levels, level_sent_ahead, many_models_without_a_price, twins]
