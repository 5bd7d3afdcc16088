"""Schemathesis's hooks for scripts/fuzz."""

import os
from typing import Any

import schemathesis  # type: ignore[import-not-found]  # It has an environment of its own.

# A server that scripts/fuzz has started. No webhook may go to a URL that was generated.
OWN_URL = os.environ["WEBHOOK_URL"]


def disarm(body: object) -> None:
    if isinstance(body, dict):
        if isinstance(body.get("url"), str):
            body["url"] = OWN_URL
        disarm(body.get("data"))


def before_call(context: object, case: Any, kwargs: object) -> None:
    disarm(case.body)


schemathesis.hook(before_call)
