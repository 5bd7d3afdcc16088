// The server under test, which holds the demo.

import assert from "node:assert/strict";
import { createHmac, randomInt } from "node:crypto";

export const { ADMIN_LINK, CUSTOMER_LINK, JWT_SECRET } = process.env;
export const origin = new URL(ADMIN_LINK).origin;

export function token(role, claims = {}) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const text = `${encode({ alg: "HS256", typ: "JWT" })}.${encode({ sub: role.toLowerCase(), role, exp, ...claims })}`;
  return `${text}.${createHmac("sha256", JWT_SECRET).update(text).digest("base64url")}`;
}

export async function api(path, body, method = body ? "POST" : "GET") {
  const headers = { Authorization: `Bearer ${token("ADMIN")}`, "Content-Type": "application/json" };
  const url = `${origin}${path.startsWith("/") ? "" : "/api/v1/"}${path}`;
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
