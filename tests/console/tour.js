// The address of every page and tab, with something of the demo's to show on each.

import { api, customerWhere, party } from "./server.js";

export async function tour() {
  const { customerId, userId, accountId } = await party(1);
  const [{ billId }] = (await api(`billing/users/${userId}/bills`)).items;
  const prepaid = await customerWhere(async (it) => (await api(`customers/${it.customerId}/credits`)).total > 0);
  const tabs = (path, ...names) => [path, ...names.map((name) => `${path}?tab=${name}`)];
  const customer = `/customers/${customerId}`;
  return {
    staff: [
      ...[
        "/",
        "/start",
        "/customers",
        ...tabs(customer, "usage", "details"),
        `${customer}/timeline`,
        `${customer}/preview`,
      ],
      ...[`/customers/${prepaid.customerId}?tab=credits`, `/usage?customerId=${prepaid.customerId}`, "/usage"],
      ...[...tabs(`/lines/${userId}`, "usage", "membership"), `/lines/${userId}/preview`, `/accounts/${accountId}`],
      ...["/bills", `/bill/${billId}`, "/bill-runs", "/fee-items", "/operations", "/settings"],
      ...[...tabs("/catalog", "meters", "ai", "membership"), "/new-product", "/products/MOBILE-S"],
      ...tabs("/reports", "mrr", "ageing", "tax", "trial-balance", "journal"),
      ...tabs("/integrations", "keys", "notices"),
    ],
    customer: { id: customerId, paths: ["/usage", "/bills", customer, `/bill/${billId}`] },
  };
}
