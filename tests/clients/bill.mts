// Bills a customer through the types that openapi-typescript has generated. The compiler checks every request.

import createClient from "openapi-fetch";
import type { components, paths } from "./ledgerline.js";

declare const process: { env: Record<string, string> };

const headers = { Authorization: `Bearer ${process.env.TOKEN}`, Prefer: "handling=strict" };
const client = createClient<paths>({ baseUrl: process.env.URL, headers });

function dataOf<T>(answer: { data?: { data: T }; error?: components["schemas"]["CrmError"] }): T {
  if (!answer.data) throw new Error(JSON.stringify(answer.error));
  return answer.data.data;
}

const rates: components["schemas"]["Rate"][] = [{ meter: "voice", included: 5, unitPrice: 0.5 }];
const plan = { productId: "TEAM", productName: "Team", type: "PLAN", fee: 30, rates } as const;
dataOf(await client.POST("/api/v1/products", { body: plan }));

const made = await client.POST("/api/v1/customers", { body: { name: "Example Trading", externalId: "acct-1" } });
const { customerId, accountId } = dataOf(made);
dataOf(await client.POST("/api/v1/subscriptions", { body: { customerId, productId: "TEAM" } }));
const params = { path: { accountId: accountId! } };
dataOf(await client.POST("/api/v1/accounts/{accountId}/recharge", { params, body: { amount: 50 } }));

const call = { specversion: "1.0", source: "switch", id: "call-1", type: "voice", subject: "external:acct-1" };
dataOf(await client.POST("/api/v1/usage-records", { body: [{ ...call, data: { quantity: 10 } }] }));
dataOf(await client.POST("/api/v1/admin/clock", { body: { now: "2027-02-02T00:00:00Z" } }));

for (const bill of dataOf(await client.GET("/api/v1/billing/bills", { params: { query: { customerId } } })).items) {
  console.log(`${bill.number} ${bill.total} ${bill.status}`);
}
