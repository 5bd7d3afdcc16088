"""What both examples need: calls to the API, a plan, and a customer who has paid in."""

import json
import os
import sys
import urllib.error
import urllib.request
import uuid
from decimal import Decimal
from typing import Any

URL = os.environ.get("LEDGERLINE_URL", "http://127.0.0.1:8080")


class Refused(Exception):
    """Ledgerline said no. `code` is its reason, such as INSUFFICIENT_BALANCE."""

    def __init__(self, code: str, answer: str) -> None:
        super().__init__(f"{code}: {answer}")
        self.code = code


def api(path: str, body: dict[str, Any] | None = None) -> Any:
    """The `data` of a POST, or without a body, of a GET. Amounts are read as decimals, never as floats."""
    token = os.environ.get("TOKEN") or sys.exit("TOKEN is not set: paste the `export TOKEN=…` line that `make run` prints.")
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json", "Prefer": "handling=strict"}
    request = urllib.request.Request(f"{URL}/api/v1/{path}", None if body is None else json.dumps(body).encode(), headers)
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with without_proxy.open(request, timeout=30) as answer:
            return json.load(answer, parse_float=Decimal)["data"]
    except urllib.error.HTTPError as error:
        if error.code == 401:
            sys.exit(f"{URL} does not accept this TOKEN: use the one that `make run` prints.")
        raise Refused(error.headers.get("X-Error-Code", str(error.code)), error.read().decode()) from None
    except urllib.error.URLError as error:
        sys.exit(f"Nothing answers at {URL} ({error.reason}): start it with `make run`, or set LEDGERLINE_URL.")


def new_id() -> str:
    return uuid.uuid4().hex


def offer_plan(product_id: str, rate: dict[str, Any]) -> None:
    """A plan without a fee, whose usage is paid as it happens. An earlier run may have made it."""
    plan = {"productId": product_id, "productName": product_id, "type": "PLAN", "fee": 0, "charging": "REAL_TIME"}
    try:
        api("products", {**plan, "rates": [rate]})
    except Refused as refusal:
        if refusal.code != "PRODUCT_EXISTS":
            raise


def prepaid_customer(product_id: str, balance: str) -> str:
    """Puts a new customer on the plan, pays into its account, and returns the subject that names it in usage."""
    person = {"name": "Example Customer", "idType": "OTHER", "idNumber": new_id()}
    customer = api("customers/individual", person)["customerId"]
    account = api("accounts", {"customerId": customer, "accountType": "PREPAID"})["accountId"]
    api(f"accounts/{account}/recharge", {"amount": balance})
    api("subscriptions", {"customerId": customer, "productId": product_id})
    return f"customer:{customer}"


def available(subject: str) -> Decimal:
    """What the subject can still spend. Money that a session has reserved is not part of it."""
    return Decimal(api(f"entitlements?subject={subject}")["available"])
