"""Takes steps against the server, holds each answer against the rules' verdict, and keeps the history."""

import json
from collections import Counter
from fractions import Fraction
from itertools import count
from random import Random

from client import Answer, Client, Json
from facts import Subject
from money import Currency
from periods import Calendar, instant_text, parse_instant
from verdict import LAW_6, Disagreement, Verdict, require
from world import World

LONGEST_ENTRY = 400


class Driver:
    def __init__(self, client: Client, seed: int, vat_rate: Fraction, features: set[str]) -> None:
        self.client, self.random, self.serial = client, Random(seed), count(1)
        self.features = features
        self.counts: Counter[str] = Counter()
        self.situations: Counter[str] = Counter()
        self.history: list[tuple[Subject | None, str]] = []
        deployment = self.read("deployment")
        calendar, now = Calendar(deployment["timeZone"]), parse_instant(deployment["now"])
        currency = Currency(deployment["currency"]["code"], deployment["currency"]["decimals"])
        self.world = World(calendar, currency, vat_rate, now, calendar.month_of(now), calendar.month_of(now))
        self.server_time = now

    def note(self, situation: str, reached: object = True) -> None:
        if reached:
            self.situations[situation] += 1

    def remember(self, subject: Subject | None, what: str) -> None:
        local = (subject or self.world).calendar.day_of(self.world.now)
        self.history.append((subject, f"{self.world.step:5} {instant_text(self.world.now)} ({local:%d %b}) {what}"))

    def read(self, path: str, subject: Subject | None = None) -> Json:
        answer = self.client.send("GET", path)
        require(f"GET {path}", subject, not answer.error, "an answer", f"{answer.error} {answer.data}")
        return answer.data

    def read_all(self, path: str, subject: Subject | None = None) -> list[Json]:
        items: list[Json] = []
        for page in count(1):
            data = self.read(f"{path}{'&' if '?' in path else '?'}pageSize=100&page={page}", subject)
            items += data["items"]
            if page >= data["totalPages"]:
                break
        return items

    def set_clock(self) -> None:
        """Also when the time stays, since the answer waits for all work that is due."""
        answer = self.client.send("POST", "admin/clock", {"now": instant_text(self.world.now)})
        rule, expected = f"{LAW_6}: the work that is due gets done", f"the clock at {instant_text(self.world.now)}"
        require(rule, None, not answer.error, expected, f"{answer.error} {answer.data}")
        self.server_time = self.world.now

    def catch_up(self) -> None:
        if self.server_time < self.world.now:
            self.set_clock()

    def send(
        self, subject: Subject | None, request: str, body: object, verdict: Verdict, role: str, prefer: str = ""
    ) -> Answer:
        method, path = request.split(" ")
        sub = str(subject.owner.id) if subject and role == "CUSTOMER" else role.lower()
        self.world.step += 1
        answer = self.client.send(method, path, body, role, sub, prefer)
        sent = "" if body is None else json.dumps(body, ensure_ascii=False)[:LONGEST_ENTRY]
        self.remember(subject, f"{role} {request} {sent} -> {answer.error or 'accepted'}")
        self.counts["refused" if answer.error else "accepted"] += 1
        self.note(f"{verdict.rule}: {answer.error}", set(verdict.refusals) == {answer.error})
        if answer.error in verdict.refusals + verdict.tolerated or not (answer.error or verdict.refusals):
            return answer
        actual = f"{answer.error} {answer.data.get('detail') or answer.data.get('errors') or ''}"
        expected = " or ".join(verdict.refusals) or "accepted"
        raise Disagreement(verdict.rule, subject, expected, actual if answer.error else "accepted")

    def attempt(
        self, subject: Subject | None, request: str, body: object, verdict: Verdict, by_customer: bool = False
    ) -> Json | None:
        """A step by the customer or by staff. Gives None if it was refused, and rightly so."""
        answer = self.send(subject, request, body, verdict, "CUSTOMER" if by_customer else "EMPLOYEE")
        return None if answer.error else answer.data

    def administer(self, subject: Subject | None, request: str, body: object = None, rule: str = "") -> Json:
        """A step that nothing in the rules refuses."""
        return self.send(subject, request, body, Verdict(rule or request), "ADMIN").data

    def history_of(self, subject: Subject | None) -> list[str]:
        """Its own steps, its customer's, and those that concern everyone."""
        concerned = [None, subject, subject and subject.owner]
        if subject and subject is subject.owner:
            concerned += subject.owner.lines
        return [entry for about, entry in self.history if about in concerned]
