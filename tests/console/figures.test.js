// What the home page, the lists and the reports say of the demo. They run before any story changes it.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { button, fillIn, link, row, sees, settled, story, visit } from "./browser.js";
import { api } from "./server.js";

const dollars = (amount) => amount.toLocaleString("en", { style: "currency", currency: "USD" });
const inDollars = async (report) => (await api(`reports/${report}`)).items.filter((it) => it.currency === "USD");
const total = (rows, field) => rows.reduce((cents, it) => cents + Math.round(it[field] * 100), 0) / 100;

story("the home page's charts have the reports' figures, and are read with the arrow keys", async (page) => {
  await visit(page, "/");
  const reading = (name) => page.getByRole("slider", { name, exact: true }).getAttribute("aria-valuetext");
  const billed = async (month) => dollars(total(await inDollars(`revenue?from=${month}&to=${month}`), "billed"));
  assert.equal(await reading("Revenue"), `April 2027: ${await billed("2027-04")}`);
  await page.getByRole("slider", { name: "Revenue", exact: true }).press("ArrowLeft");
  assert.equal(await reading("Revenue"), `March 2027: ${await billed("2027-03")}`);
  const [{ mrr }] = await inDollars("mrr?from=2027-03&to=2027-03");
  assert.equal(await reading("Recurring revenue"), `March 2027: ${dollars(mrr)}`);
  assert.equal(await reading("Receivables"), `April 2027: ${dollars(total(await inDollars("ageing"), "open"))}`);

  await fillIn(page, { Currency: { index: 1 } });
  await settled(page);
  assert.doesNotMatch(await reading("Revenue"), /\$/);
});

story("the lists are narrowed by filters that outlast a reload, and say what each customer owes", async (page) => {
  await visit(page, "/bills");
  await fillIn(page, { Status: { value: "OVERDUE" } });
  await settled(page);
  await page.reload();
  await settled(page);
  const numbers = () => page.locator("tbody td:first-child").allTextContents();
  const overdue = (await api("billing/bills?status=OVERDUE")).items;
  assert.ok(overdue.length > 0);
  assert.deepEqual(
    await numbers(),
    overdue.map((bill) => bill.number),
  );
  await fillIn(page, { Status: { value: "" }, "Bill number or customer": "INV-000002" });
  await settled(page);
  assert.deepEqual(await numbers(), ["INV-000002"]);
  const [agency] = (await api("customers?q=Agency")).items;
  await fillIn(page, { "Bill number or customer": "demo" });
  await link(page.getByText("Several customers match"), agency.profile.name).click();
  await settled(page);
  const own = (await api(`billing/bills?customerId=${agency.customerId}`)).items;
  assert.deepEqual(
    await numbers(),
    own.map((bill) => bill.number),
  );

  await link(page, "Customers").click();
  await fillIn(page, { Show: { value: "open" } });
  await settled(page);
  const owing = (await api("reports/ageing")).items.filter((it) => it.open !== 0);
  assert.equal(await page.locator("tbody tr").count(), owing.length);
  for (const { customerId, open } of owing.filter((it) => it.currency === "USD")) {
    const own = page.locator("tr", { has: page.locator(`a[href="/customers/${customerId}"]`) });
    assert.equal(await own.locator("td").last().textContent(), dollars(open));
  }
});

story("a report is read for a period and downloaded, and a long one is cut short", async (page) => {
  await visit(page, "/reports?tab=tax", "AUDITOR");
  await fillIn(page, { From: "2027-02", To: "2027-02" });
  await settled(page);
  await sees(row(page, "Total USD"), dollars(total(await inDollars("tax?from=2027-02&to=2027-02"), "tax")));
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download CSV").click()]);
  assert.match(await readFile(await download.path(), "utf8"), /currency,taxCode,rate,base,tax/);

  const posting = { date: "2027-04-01", kind: "BILL", account: "assets:cash", currency: "USD", customerId: 1 };
  const items = Array.from({ length: 5000 }, (_, amount) => ({ ...posting, amount, memo: '"},{[\\' }));
  await page.route("**/reports/journal?*", (route) => route.fulfill({ json: { code: 0, data: { items } } }));
  await link(page, "Journal").click();
  await sees(page, "These are the first 1,000 rows.");
  await sees(page, "1 / 40");
  await row(page, "$24.00").waitFor();
});
