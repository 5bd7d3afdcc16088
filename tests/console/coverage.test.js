// Every operation that writes has been done through a page by one of the stories, or has its reason here.

import assert from "node:assert/strict";
import { test } from "node:test";
import { accepted } from "./browser.js";
import { api } from "./server.js";

const FOR_MACHINES = {
  "POST /api/v1/usage-charges": "A service asks before each use. A person records usage that has happened.",
  "POST /api/v1/usage-sessions": "A switch or a gateway reserves for a running call.",
  "POST /api/v1/usage-sessions/{sessionId}/update": "Only the session's opener knows what was used.",
  "POST /api/v1/usage-sessions/{sessionId}/end": "The same; one that is silent ends by itself.",
  "POST /api/v1/billing/batch-deduct":
    "Another billing system sends up to 1,000. A person deducts on an account's page.",
  "POST /api/v1/stripe/webhook": "Stripe signs it.",
  "POST /api/v1/customers/{customerId}/setup-intents":
    "It is for a form with Stripe.js, which the console never loads.",
};

/** Each does what the other one does. */
const TWINS = {
  "PUT /api/v1/customers/{customerId}/profile": "PUT /api/v1/customers/{customerId}",
  "DELETE /api/v1/subscriptions/{subscriptionId}": "POST /api/v1/subscriptions/{subscriptionId}/end",
  "POST /api/v1/subscriptions/{subscriptionId}/cancel": "POST /api/v1/subscriptions/{subscriptionId}/end",
  "PUT /v1/fee-items/{feeItemId}": "PATCH /v1/fee-items/{feeItemId}",
};

test("every operation that a person would do by hand was done in the browser", async () => {
  const { paths } = await api("/openapi.json");
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).flatMap((method) => (method === "get" ? [] : [`${method.toUpperCase()} ${path}`])),
  );
  const wasDone = (operation) => {
    const pattern = new RegExp(`^${operation.replace(/\{\w+\}/g, "[^/]+")}$`);
    return [...accepted].some((request) => pattern.test(request));
  };
  assert.deepEqual(operations.filter((it) => !wasDone(it)).sort(), Object.keys({ ...FOR_MACHINES, ...TWINS }).sort());
  assert.ok(Object.values(TWINS).every(wasDone));
});
