"""One kept-alive connection to the server, and the tokens for it."""

import hmac
import json
import time
from base64 import urlsafe_b64encode
from fractions import Fraction
from http.client import HTTPConnection, HTTPMessage
from typing import Any, NamedTuple
from urllib.parse import urlsplit

Json = dict[str, Any]


class Answer(NamedTuple):
    status: int
    headers: HTTPMessage
    data: Json

    @property
    def error(self) -> str | None:
        return None if self.status < 300 else self.headers.get("X-Error-Code", str(self.status))


def unpadded(raw: bytes) -> bytes:
    return urlsafe_b64encode(raw).rstrip(b"=")


class Client:
    def __init__(self, url: str, secret: str) -> None:
        self.connection = HTTPConnection(urlsplit(url).netloc, timeout=120)
        self.secret = secret.encode()
        self.requests = 0

    def token(self, role: str, sub: str) -> str:
        claims = json.dumps({"sub": sub, "role": role, "exp": int(time.time()) + 600})
        message = unpadded(b'{"alg":"HS256","typ":"JWT"}') + b"." + unpadded(claims.encode())
        return (message + b"." + unpadded(hmac.digest(self.secret, message, "sha256"))).decode()

    def send(
        self, method: str, path: str, body: object = None, role: str = "ADMIN", sub: str = "model", prefer: str = ""
    ) -> Answer:
        """Paths are under /api/v1 unless they start with a slash. Numbers are read exactly."""
        headers = {"Authorization": f"Bearer {self.token(role, sub)}", "Content-Type": "application/json"}
        if prefer:
            headers["Prefer"] = prefer
        url = path if path.startswith("/") else f"/api/v1/{path}"
        self.connection.request(method, url, None if body is None else json.dumps(body).encode(), headers)
        response = self.connection.getresponse()
        content = json.loads(response.read() or "{}", parse_float=Fraction)
        self.requests += 1
        wrapped = content.get("code") == 0
        return Answer(response.status, response.headers, (content.get("data") or {}) if wrapped else content)
