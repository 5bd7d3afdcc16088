"""Sends usage records as the official CloudEvents SDK writes them, in both its APIs, and prints each answer's data."""

import json
import sys
import urllib.request
from datetime import UTC, datetime

from cloudevents.core.bindings import http
from cloudevents.core.v1.event import CloudEvent
from cloudevents.v1 import conversion
from cloudevents.v1.http import CloudEvent as OlderCloudEvent

url, token, subject = sys.argv[1:]
opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
attributes = {"source": "https://example.com/switch?site=1&rack=2", "type": "voice", "subject": subject}
time = datetime(2027, 1, 10, 9, 30, 0, 123456, UTC)


def send(headers, body):
    request = urllib.request.Request(url, body, {**headers, "Authorization": f"Bearer {token}"})
    with opener.open(request, timeout=60) as answer:
        return json.load(answer)["data"]


event = CloudEvent({**attributes, "id": "통화 100%+1", "time": time}, {"quantity": 0.1})
older = OlderCloudEvent({**attributes, "time": time.isoformat()}, {"quantity": 0.2})
messages = [(message.headers, message.body) for message in (http.to_binary_event(event), http.to_structured_event(event))]
messages += [conversion.to_structured(older), conversion.to_binary(older)]
print(json.dumps([send(headers, body) for headers, body in messages]))
