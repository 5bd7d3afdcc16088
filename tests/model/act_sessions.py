"""Steps that start, update and end sessions, and what their silence does (docs/charging.md, "Sessions")."""

from math import floor

import act_charges
import act_usage
import charges
import charging_laws
from client import Json
from driver import Driver
from facts import Subject
from money import decimal_text
from periods import SECOND
from prepaid import Session, Total
from running_tabs import as_record, reservations
from spells import holdings
from verdict import LAW_3, Verdict, agree, require
from world import World

DEFAULT_TTL = 300 * SECOND


def body_of(total: Total) -> Json:
    if tokens := total.tokens:
        return {"model": tokens.model, "promptTokens": tokens.prompt, "completionTokens": tokens.completion}
    return {"quantity": decimal_text(total.quantity)}


def judge(world: World, subject: Subject, session: Session, total: Total) -> Verdict:
    """As a charge for that total would be, in place of what the session has reserved."""
    record = as_record(subject, session, total)
    return charges.judge("A session", charges.causes(world, record, reservations(subject, but=session)))


def one_more(subject: Subject, session: Session, total: Total, requested: Total) -> Total:
    """The smallest grant above that total."""
    rate = charges.rate_for(as_record(subject, session, total))
    if requested.tokens or not rate:
        return requested
    if not rate.increments:
        return Total(min(requested.quantity, floor(total.quantity) + 1))
    first, then = rate.increments
    above = first if total.quantity < first else first + then * ((total.quantity - first) // then + 1)
    return Total(min(requested.quantity, above))


def check_grant(driver: Driver, subject: Subject, session: Session, requested: Total, answer: Json) -> Total:
    """The facts must be as they were before the request, but for what is used."""
    world, shown, had = driver.world, answer["granted"], session.granted
    quantity = (
        shown.get("promptTokens", 0) + shown.get("completionTokens", 0) if requested.tokens else shown["quantity"]
    )
    granted = {had.quantity: had, requested.quantity: requested}.get(quantity, Total(quantity))
    holds = had.quantity <= quantity <= max(had.quantity, requested.quantity)
    require("A grant never falls, and is no more than is requested", subject, holds, requested, shown)
    if quantity > had.at_least(session.used).quantity:
        verdict = judge(world, subject, session, granted)
        # It only has to pass for what it adds to the reservation.
        require("A charge for what is granted would pass", subject, not verdict.refusals, verdict.refusals, shown)
        agree(
            "A session gets no more once its cycle or spell is over", subject, False, is_over(world, subject, session)
        )
    if quantity < requested.quantity:
        agree("A grant of less than is requested is final", subject, True, answer["final"])
        more = one_more(subject, session, granted, requested)
        verdict = judge(world, subject, session, more)
        is_most = verdict.refusals or verdict.tolerated or is_over(world, subject, session)
        require("A grant is the most that would pass", subject, is_most, f"at least {more}", shown)
        driver.note("grant of a part", quantity > had.quantity)
        driver.note("update after the session's cycle or spell", is_over(world, subject, session))
    driver.note("AI tokens granted", requested.tokens and quantity > had.quantity)
    return granted


def is_over(world: World, subject: Subject, session: Session) -> bool:
    changed = any(session.start < it.end.time <= world.now for it in holdings(subject))
    return changed or subject.calendar.month_of(session.start) < world.month_for(subject)


def send_start(driver: Driver, subject: Subject, session: Session, requested: Total, verdict: Verdict) -> Json | None:
    body: Json = {"source": act_usage.SOURCE, "id": session.name, "subject": subject.name, "type": session.meter}
    body |= {"requested": body_of(requested)} | ({"dimensions": session.dimensions} if session.dimensions else {})
    body |= {"ttlSeconds": session.ttl // SECOND} if session.ttl != DEFAULT_TTL else {}
    return driver.attempt(subject, "POST usage-sessions", body, verdict)


def start(driver: Driver, subject: Subject, session: Session, requested: Total, twice: bool = False) -> bool:
    verdict = judge(driver.world, subject, session, one_more(subject, session, Total(), requested))
    if answer := send_start(driver, subject, session, requested, verdict):
        session.id, session.granted = answer["sessionId"], check_grant(driver, subject, session, requested, answer)
        subject.sessions.append(session)
        driver.note("sessions side by side", len(subject.open_sessions) > 1)
    if answer and twice:
        again = send_start(driver, subject, session, requested, Verdict(f"{LAW_3}: a start that is repeated"))
        agree(f"{LAW_3}: a start that is repeated", subject, answer, again)
        driver.note("start repeated")
    charging_laws.check(driver, subject)
    return bool(answer)


def update(driver: Driver, subject: Subject, session: Session, used: Total | None, requested: Total | None) -> None:
    body = {name: body_of(total) for name, total in (("used", used), ("requested", requested)) if total}
    answer = driver.administer(subject, f"POST usage-sessions/{session.id}/update", body)
    driver.note("update that was overtaken", used and used.quantity < session.used.quantity)
    if session.status == "OPEN":
        session.used, session.heard = session.used.at_least(used), driver.world.now
        session.granted = check_grant(driver, subject, session, requested or session.granted, answer)
    else:
        agree("A session that has ended is granted no more", subject, True, answer["final"])
        close(driver, subject, session, used, session.status)
    charging_laws.check(driver, subject)


def end(driver: Driver, subject: Subject, session: Session, used: Total) -> None:
    total, was_open = session.used.at_least(used), session.status == "OPEN"
    cost = act_charges.cost_of(driver.world, as_record(subject, session, total)) if was_open else None
    answer = driver.administer(subject, f"POST usage-sessions/{session.id}/end", {"used": body_of(used)})
    driver.note("end repeated", session.status == "ENDED")
    driver.note("use beyond the grant", was_open and total.quantity > session.granted.quantity)
    driver.note("session that ends without use", was_open and not total.quantity)
    close(driver, subject, session, used, "ENDED")
    act_charges.check_answer(driver, subject, cost, answer)


def close(driver: Driver, subject: Subject, session: Session, used: Total | None, status: str) -> None:
    """Its record is for the most that was ever reported, unless that record was voided."""
    session.used, session.status = session.used.at_least(used), status
    earlier = [it for it in subject.records if it.id == session.name]
    if not session.used.quantity or (earlier and (earlier[-1].void or earlier[-1].quantity >= session.used.quantity)):
        return
    for record in earlier:
        record.void = True
        driver.note("session's record replaced by a late message")
    act_usage.accept(driver, as_record(subject, session, session.used))
    driver.note(
        "session that ends in a later cycle", subject.calendar.month_of(session.start) < driver.world.month_for(subject)
    )


def end_silent(driver: Driver, subject: Subject) -> None:
    for session in [it for it in subject.open_sessions if it.deadline <= driver.world.now]:
        close(driver, subject, session, None, "SILENT")
        driver.note("silent session")
