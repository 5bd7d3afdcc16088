// The servers under test: one holds the demo, and the other starts empty.

import assert from "node:assert/strict";
import { createHmac, randomInt } from "node:crypto";

export const { ADMIN_LINK, CUSTOMER_LINK, EMPTY_URL, JWT_SECRET } = process.env;
export const origin = new URL(ADMIN_LINK).origin;

export function token(role, claims = {}) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const text = `${encode({ alg: "HS256", typ: "JWT" })}.${encode({ sub: role.toLowerCase(), role, exp, ...claims })}`;
  return `${text}.${createHmac("sha256", JWT_SECRET).update(text).digest("base64url")}`;
}

/** Calls the demo's server. */
export const api = (...call) => apiAt(origin, ...call);

export async function apiAt(server, path, body, method = body ? "POST" : "GET") {
  const headers = { Authorization: `Bearer ${token("ADMIN")}`, "Content-Type": "application/json" };
  const url = `${server}${path.startsWith("/") ? "" : "/api/v1/"}${path}`;
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) });
  const answer = await response.json();
  assert.ok(response.ok, JSON.stringify(answer));
  return answer.data ?? answer;
}

/** The demo's customer with that number in its name. */
export async function party(number) {
  const { customerId, userId, boundAccountIds } = await api(`users?phoneNumber=010-0000-000${number}`);
  return { customerId, userId, accountId: boundAccountIds[0] };
}

/** The demo's first customer that meets a test. */
export async function customerWhere(test) {
  for (const customer of (await api("customers?pageSize=100")).items.toReversed()) {
    if (await test(customer)) return customer;
  }
  assert.fail("the demo has no such customer");
}

/** A customer with an active line and an empty account, for a test that changes things. */
export async function newParty(name = "Sample Customer") {
  const digits = String(randomInt(1e7, 1e8));
  const { customerId } = await api("customers/individual", { name, idType: "OTHER", idNumber: digits });
  const { accountId } = await api("accounts", { customerId, accountType: "PREPAID" });
  const [phoneNumber, simCard] = [`010${digits}`, { iccid: `890100000000${digits}`, imsi: `0010199${digits}` }];
  const { userId } = await api("users", { customerId, phoneNumber, packageId: "MOBILE-S", simCard });
  await api(`users/${userId}/activate`, {});
  return { customerId, accountId, userId, phoneNumber };
}
