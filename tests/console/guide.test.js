// These run in order, on the server that starts empty.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import {
  button,
  card,
  closed,
  confirm,
  fillIn,
  link,
  review,
  save,
  sees,
  settled,
  story,
  told,
  visit,
} from "./browser.js";
import { EMPTY_URL, apiAt } from "./server.js";

const api = (...call) => apiAt(EMPTY_URL, ...call);
const EMPTY = { baseURL: EMPTY_URL };

story(
  "the guide leads from an empty database to a paid bill",
  async (page) => {
    assert.deepEqual([(await api("customers")).total, (await api("products")).total], [0, 0]);
    // Each command is looked for in the step that the guide points at.
    const step = page.locator("[aria-current=step]");
    await visit(page, "/", "ADMIN");
    await link(page, "Open the guide").click();
    await save(step, "Edit seller", { "Business name": "Example Seller", "How to pay": "By transfer" });
    await save(step, "Add tax rate", { Name: "VAT", Code: "STANDARD", Percent: "20" });
    await confirm(step, "Add meter", { Name: "requests", Unit: "calls" }, /requests \(calls\).*never changed/);

    await link(step, "Add product").click();
    await fillIn(page, { Name: "Team", Code: "TEAM", Fee: "31", "Tax rate": { value: "STANDARD" } });
    await button(page, "Add usage price").click();
    await fillIn(page, { Included: "1,000", Price: "0.02" });
    await fillIn(card(page, "What it would cost"), { requests: "1500" });
    await sees(card(page, "What it would cost"), "$41.00");
    await confirm(page, "Save product", {}, /\$31\.00 \/ month.*\$41\.00/);

    await save(step, "Add customer", { Name: "Example Trading" });
    await confirm(step, "Subscribe", { Seats: "2" }, /2 × \$31\.00.*\$62\.00 \/ month/);
    await confirm(step, "Record usage", { Quantity: "1500" }, /requests 1,500/);
    await confirm(step, "Move the clock", {}, /Feb 1, 2027.*is billed/);

    // 22 of 31 days: 44.00 for the seats, and 15.81 for what is beyond 709.68 requests. Then 20% of tax.
    await sees(step, "INV-000001 · $71.77");
    const [download] = await Promise.all([page.waitForEvent("download"), button(step, "Download PDF").click()]);
    assert.equal((await readFile(await download.path())).toString("latin1", 0, 5), "%PDF-");
    await confirm(step, "Record payment", { Reference: "transfer-1" }, /\$71\.77 → \$0\.00/);
    await sees(page, "Your first bill is paid");
    assert.equal(await page.locator(".steps .done").count(), 10);
    const [bill] = (await api("billing/bills")).items;
    assert.deepEqual(
      [bill.status, bill.paid, bill.lines.map((line) => line.kind)],
      ["PAID", 71.77, ["PLAN", "USAGE", "VAT"]],
    );

    await link(page, "See the figures").click();
    await sees(card(page, "Revenue"), "$59.81");
    await sees(card(page, "Recurring revenue"), "$44.00");
  },
  EMPTY,
);

story(
  "without a test clock, the guide offers a bill that needs no waiting",
  async (page) => {
    const data = { ...(await api("deployment")), sandbox: false };
    await page.route("**/v1/deployment", (route) => route.fulfill({ json: { code: 0, data } }));
    await page.route("**/billing/bills?*", (route) => route.fulfill({ json: { code: 0, data: { items: [] } } }));
    await visit(page, "/start", "ADMIN");
    await button(page.getByRole("listitem").filter({ hasText: "Let the month end" }), "Issue one-off bill").waitFor();
    assert.equal(await page.getByRole("button", { name: /clock/ }).count(), 0);
  },
  EMPTY,
);

story(
  "a void month is issued from the bill runs' page, and billing is turned off and on",
  async (page) => {
    const [{ billId, customerId }] = (await api("billing/bills")).items;
    await api(`billing/bills/${billId}/void`, {});
    await visit(page, "/bill-runs", "ADMIN");
    await confirm(page, "Issue a missing bill", { Month: "2027-01", "With the id": `${customerId}` }, /January 2027/);
    await told(page, "INV-000002 is issued.");
    await confirm(page, "Turn billing on or off", { "Own billing": { value: "off" } }, /never billed/);
    await sees(page, "Own billing is turned off.");
    await confirm(page, "Turn billing on or off", {}, /is billed/);
    await confirm(page, "Run what is due", {}, /February 2027.*not over/);
    await told(page, "No month was due.");

    await page.getByRole("button", { name: "Test clock" }).click();
    const dialog = page.getByRole("dialog");
    await fillIn(dialog, { "New time": "2027-02-03T09:30" });
    assert.doesNotMatch(await review(dialog), /is billed/);
    await button(dialog, "Move the clock").click();
    await closed(dialog);
    await sees(page, "Test clock · Feb 3, 2027");
    assert.equal(Date.parse((await api("deployment")).now), Date.parse("2027-02-03T09:30Z"));
  },
  EMPTY,
);

story(
  "the policy is changed field by field, and an emptied field is removed",
  async (page) => {
    await visit(page, "/settings", "ADMIN");
    await save(page, "Edit policy", { "Days to pay": "14", "Numbers start with": "EX-" });
    await sees(card(page, "Billing policy"), "After 14 days");
    await save(page, "Edit seller", { "How to pay": "" });
    await save(card(page, "Tax rates"), "Change", { Percent: "7.5" });
    await settled(page);
    await sees(card(page, "Tax rates"), "7.5%");
    const { seller, numberPrefix } = await api("billing/policy");
    assert.deepEqual([seller.name, seller.paymentInstructions ?? null, numberPrefix], ["Example Seller", null, "EX-"]);
  },
  EMPTY,
);
