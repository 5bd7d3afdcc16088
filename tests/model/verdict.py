"""What the rules say about a step, and what is raised when the server says otherwise."""

from collections.abc import Iterable

from facts import Subject

LAW_1 = "Law 1, money adds up"
LAW_2 = "Law 2, what was used has its price"
LAW_3 = "Law 3, arrival does not matter"
LAW_4 = "Law 4, a term that is accepted is kept"
LAW_5 = "Law 5, every mistake has a way back"
LAW_6 = "Law 6, nothing stops a bill"


class Disagreement(Exception):
    def __init__(self, rule: str, subject: Subject | None, expected: object, actual: object) -> None:
        super().__init__(rule)
        self.rule, self.subject, self.expected, self.actual = rule, subject, expected, actual


def agree(rule: str, subject: Subject | None, expected: object, actual: object) -> None:
    if expected != actual:
        raise Disagreement(rule, subject, expected, actual)


def require(rule: str, subject: Subject | None, holds: object, expected: object, actual: object) -> None:
    if not holds:
        raise Disagreement(rule, subject, expected, actual)


class Verdict:
    """The rules do not order their checks, so a step that breaks several may be refused for any of them."""

    def __init__(self, rule: str, tolerated: Iterable[str] = ()) -> None:
        self.rule, self.tolerated = rule, list(tolerated)
        self.refusals: list[str] = []

    def refuse(self, code: str, when: object) -> "Verdict":
        if when:
            self.refusals.append(code)
        return self

    def tolerate(self, code: str, when: object = True) -> "Verdict":
        """For where the rules allow both answers, or turn on something that the model does not follow."""
        if when:
            self.tolerated.append(code)
        return self
