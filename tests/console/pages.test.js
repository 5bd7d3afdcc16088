import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { button, card, sees, story, visit } from "./browser.js";
import { api, newParty, party } from "./server.js";

story("an auditor sees the state as of any event", async (page) => {
  const { customerId, accountId } = await newParty();
  for (const amount of ["11.11", "22.22"]) await api(`accounts/${accountId}/recharge`, { amount });
  await visit(page, `/customers/${customerId}/timeline`, "AUDITOR");
  const recharges = page.locator("details", { hasText: "Account: recharged" });
  for (const [index, balance] of ["11.11", "33.33"].entries()) {
    await recharges.nth(index).locator("summary").click();
    await sees(recharges.nth(index).locator(".region"), balance);
  }
  const opening = page.locator("details", { hasText: "Account: opened" });
  await opening.locator("summary").click();
  await opening.getByRole("combobox").selectOption(`customer-${customerId}`);
  await sees(opening.locator(".region"), "erased");
});

story("a long timeline is read to its end", async (page) => {
  const { customerId } = await party(1);
  await visit(page, `/customers/${customerId}/timeline`, "AUDITOR");
  const total = (await api(`audit/events?customerId=${customerId}&limit=1000`)).items.length;
  assert.ok(total > 100);
  for (let shown = 50; shown < total; shown += 50) {
    await button(page, "Show later events").click();
    await page.locator("details").nth(shown).waitFor();
  }
  assert.equal(await page.locator("details").count(), total);
});

story("an operator sees the log grow, the projectors and the bill runs", async (page) => {
  await visit(page, "/operations");
  await sees(card(page, "Projectors"), "Caught up");
  await sees(card(page, "Bill runs").getByRole("row", { name: "March 2027" }), "Finished");
  await newParty();
  await sees(page.locator(".stats"), (await api("admin/status")).position.toLocaleString("en"));
  await sees(card(page, "Throughput").locator(".values"), /[1-9]/);
});

story("a stopped projector, a relay that is behind and an open breaker stand out", async (page) => {
  const data = {
    ...(await api("admin/status")),
    projections: [{ name: "bills", lag: 7, error: "an event cannot be read" }],
    relays: [{ name: "ledgerline", lag: 1234, error: null }],
    breakers: [{ system: "approval", open: true }],
  };
  await page.route("**/admin/status", (route) => route.fulfill({ json: { code: 0, data } }));
  await visit(page, "/operations");
  await sees(card(page, "Projectors"), "Stopped an event cannot be read");
  await sees(card(page, "Kafka relay").getByRole("row", { name: "Behind 1,234" }), "ledgerline");
  await sees(card(page, "This node's breakers"), "Open: calls are refused");
});

story("a part that is loading says so, and one that fails can be tried again", async (page) => {
  await visit(page, "/customers");
  const held = new Promise((resolve) => page.route("**/v1/fee-items?*", resolve, { times: 1 }));
  await page.getByRole("link", { name: "Fee items" }).click();
  const route = await held;
  await page.getByRole("status", { name: "Loading" }).waitFor();
  await route.fulfill({ status: 502, body: "<h1>Bad Gateway</h1>" });
  await sees(page.getByRole("alert"), "The server answered 502");
  await button(page, "Try again").click();
  await sees(page, "Lift service");
});

story(
  "every type of a customer's events has a Korean name",
  async (page) => {
    const { components } = JSON.parse(await readFile(new URL("../../contract/asyncapi.json", import.meta.url)));
    const ofTheDeployment = [
      "ai_model",
      "api_key",
      "bill_run",
      "billing",
      "channel",
      "deployment",
      "exchange_rate",
      "fee_item",
      "meter",
      "policy",
      "product",
      "review",
      "tax_rate",
      "webhook",
    ];
    const types = Object.keys(components.messages).filter(
      (it) => it.includes(".") && !ofTheDeployment.includes(it.split(".")[0]),
    );
    await visit(page, "/settings");
    const names = await page.evaluate(
      async (all) => all.map((await import("/console/pages/customers/event-names.js")).eventName),
      types,
    );
    assert.ok(names.length > 100);
    assert.deepEqual(
      names.filter((name) => /[a-z]/.test(name)),
      [],
    );
  },
  { locale: "ko-KR" },
);

story("a read that meets the rate limit waits, and is asked again", async (page) => {
  await page.route("**/v1/fee-items?*", (route) => route.fulfill({ status: 429, headers: { "Retry-After": "1" } }), {
    times: 1,
  });
  await visit(page, "/fee-items");
  await sees(page, "Lift service");
});
