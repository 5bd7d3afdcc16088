"""Checks a delivery with the official library, as a receiver would. Prints each secret's verdict."""

import json
import sys

from standardwebhooks import Webhook, WebhookVerificationError

body, headers, *secrets = sys.argv[1:]
for secret in secrets:
    try:
        Webhook(secret).verify(body, json.loads(headers))
        print("valid")
    except WebhookVerificationError:
        print("invalid")
