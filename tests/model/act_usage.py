"""Steps that record usage and void it."""

from ai_prices import Tokens
from catalog import COUNTING_METERS, TOKENS
from charges import held_at
from client import Json
from driver import Driver
from facts import Line, Record, Subject
from money import Exact, decimal_text
from periods import DAY, Instant, instant_text
from verdict import LAW_3, LAW_5, Verdict, agree, require
from world import World

SOURCE = "model"


def new_record(driver: Driver, subject: Subject, meter: str, quantity: Exact, time: Instant | None = None) -> Record:
    return Record(f"r{next(driver.serial)}", subject, meter, time or driver.world.now, quantity)


def new_tokens(driver: Driver, subject: Subject, tokens: Tokens, time: Instant | None = None) -> Record:
    record = new_record(driver, subject, TOKENS, tokens.prompt + tokens.completion, time)
    record.tokens = tokens
    return record


def event(record: Record) -> Json:
    data: Json = {"quantity": decimal_text(record.quantity)}
    if tokens := record.tokens:
        data = {"model": tokens.model, "promptTokens": tokens.prompt, "completionTokens": tokens.completion}
        data["cachedTokens"] = tokens.cached
        data |= {"cacheWriteTokens": tokens.cache_write} if tokens.cache_write else {}
    elif record.meter in COUNTING_METERS:
        data = {"value": record.value} if record.value else {}
    data |= {"dimensions": record.dimensions} if record.dimensions else {}
    named = {"specversion": "1.0", "source": SOURCE, "id": record.id, "subject": record.subject.name}
    return named | {"type": record.meter, "time": instant_text(record.time), "data": data}


def refusals(world: World, record: Record) -> list[str]:
    verdict, line = Verdict("").refuse("RECORD_IN_FUTURE", record.time > world.now + DAY), record.subject
    if isinstance(line, Line):
        early = not line.activated or record.time < line.activated.time
        verdict.refuse("RECORD_OUTSIDE_LINE_LIFE", early or (line.terminated and record.time >= line.terminated.time))
    return verdict.refusals


def send(driver: Driver, records: list[Record]) -> None:
    world = driver.world
    world.step += 1
    answer = driver.client.send("POST", "usage-records", [event(record) for record in records], "SERVICE")
    agree("Recording usage", records[0].subject, None, answer.error)
    rejected, repeats = {it["index"]: it["code"] for it in answer.data["rejected"]}, 0
    for index, record in enumerate(records):
        subject, code = record.subject, rejected.get(index)
        is_repeat = record in subject.records
        what = f"record {record.id} {record.meter} {record.tokens or record.value or decimal_text(record.quantity)}"
        what += f" {record.dimensions}" if record.dimensions else ""
        driver.remember(subject, f"{what} at {instant_text(record.time)} -> {code or 'accepted'}")
        codes = [] if is_repeat else refusals(world, record)
        require("Which records are accepted", subject, code in codes if codes else not code, codes or "accepted", code)
        repeats += is_repeat
        if not code and not is_repeat:
            accept(driver, record)
    agree(f"{LAW_3}: a repeat counts once", records[0].subject, repeats, answer.data["duplicates"])


def accept(driver: Driver, record: Record) -> None:
    subject = record.subject
    subject.records.append(record)
    if (product := held_at(subject, record.time)) and product.real_time:
        subject.outdated.discard(subject.calendar.month_of(record.time))
    driver.counts["records"] += 1
    reaches_back(driver, record, "late record")


def reaches_back(driver: Driver, record: Record, situation: str) -> None:
    subject = record.subject
    if subject.calendar.month_of(record.time) < subject.owner.next_run:
        subject.recalled = True
        driver.note(situation)
        driver.note(f"{situation} in an own cycle", subject.calendar != driver.world.calendar)


def use(driver: Driver, subject: Subject, meter: str, quantity: Exact, time: Instant | None = None) -> Record:
    record = new_record(driver, subject, meter, quantity, time)
    send(driver, [record])
    return record


def void(driver: Driver, record: Record) -> None:
    driver.administer(record.subject, "POST usage-records/void", {"source": SOURCE, "id": record.id}, LAW_5)
    record.void = True
    reaches_back(driver, record, "billed record voided")
