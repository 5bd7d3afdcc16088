import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { button, card, confirm, fillIn, link, row, sees, settled, story, submit, visit } from "./browser.js";
import { CUSTOMER_LINK, api, newParty, origin, party } from "./server.js";

const COLOURS = {
  blue: "rgb(59, 130, 246)",
  yellow: "rgb(234, 179, 8)",
  orange: "rgb(249, 115, 22)",
  red: "rgb(239, 68, 68)",
};

function colourOf(page, name) {
  const filled = page.getByRole("region", { name, exact: true }).getByRole("progressbar").locator("i");
  return filled.evaluate((element) => getComputedStyle(element).backgroundColor);
}

story("the customer's link shows the plan, the bars and the models, in both languages", async (page) => {
  await page.goto(CUSTOMER_LINK.replace("/usage", "/subscription"));
  for (const text of ["Demo Studio 1", "Workspace Standard", "$79.00 / month", "12 / 25", "April 2027"])
    await sees(page, text);
  assert.equal(page.url(), `${origin}/usage`);
  const colours = await Promise.all(["Users", "Storage", "AI tokens"].map((name) => colourOf(page, name)));
  assert.deepEqual(colours, [COLOURS.blue, COLOURS.yellow, COLOURS.orange]);
  const models = await card(page, "AI tokens").locator("tbody td:first-child").allTextContents();
  assert.deepEqual(models, ["demo-large", "demo-small", "demo-vision"]);

  await button(page, "한국어").click();
  await sees(page, "2027년 4월");
  await page.reload();
  await sees(page, /기본 제공량의 8\d\.\d% 사용 중/);
  assert.equal(await page.locator("html").getAttribute("lang"), "ko");
});

story("a customer without a plan sees its line's meters", async (page) => {
  await visit(page, "/usage", "CUSTOMER", { customer_id: (await newParty()).customerId });
  await sees(page, "There is no subscription. Ask your administrator.");
  assert.deepEqual(await page.locator(".meters h2").allTextContents(), ["Data", "Texts", "Voice"]);
  await fillIn(page, { "Usage of": { value: "own" } });
  await sees(page, "Nothing is metered in this cycle.");
});

story("colours and badges change at 60%, at 80% and above 100%", async (page) => {
  const { customerId } = await newParty();
  // Seven of April's 30 days are left, so the allowance is 700,000.
  await api("products", {
    productId: "TOKENS",
    productName: "Tokens",
    type: "PLAN",
    fee: 0,
    limits: { aiTokens: 3_000_000 },
  });
  await api("subscriptions", { customerId, productId: "TOKENS" });
  await visit(page, "/usage", "CUSTOMER", { customer_id: customerId });
  let used = 0;
  for (const [total, colour, badges] of [
    [419_000, "blue", []],
    [420_000, "yellow", []],
    [560_000, "orange", ["80.0% of the allowance used"]],
    [700_000, "orange", ["100.0% of the allowance used"]],
    [700_001, "red", ["100.0% of the allowance used", "Over the limit: the excess is billed at cost"]],
  ]) {
    const data = { model: "demo-small", promptTokens: total - used, completionTokens: 0 };
    const subject = `customer:${customerId}`;
    const record = { specversion: "1.0", source: subject, id: `${total}`, type: "ai_tokens", subject, data };
    await api("usage-records", record);
    used = total;
    await link(page, "Usage").click();
    await settled(page);
    assert.equal(await colourOf(page, "AI tokens"), COLOURS[colour], `${total}`);
    if (total === 419_000) await sees(page, /419K/);
    assert.deepEqual(await card(page, "AI tokens").locator(".badge").allTextContents(), badges);
  }
});

story("a level stands where an earlier month left it, and a fee item's meter has its cost", async (page) => {
  const { customerId } = await api("customers", { name: "Sample Office" });
  const subject = `customer:${customerId}`;
  await api("subscriptions", { customerId, productId: "STANDARD" });
  await api(`customers/${customerId}/premises`, { area: 10, share: 1 }, "PUT");
  const record = (type, quantity, time) => ({
    specversion: "1.0",
    source: subject,
    id: type,
    type,
    subject,
    data: { quantity },
    time,
  });
  await api("usage-records", [record("users", 4, "2027-03-20T00:00:00Z"), record("water", 10)]);
  await visit(page, "/usage", "CUSTOMER", { customer_id: customerId });
  await sees(card(page, "Users"), /^4 \/ 25 users/);
  await sees(card(page, "water"), "Cost so far $11.50");
  await link(page, "Earlier").click();
  await sees(card(page, "Users").locator(".readout"), "4Mar 31, 2027");
});

story("staff choose whose usage they see", async (page) => {
  await visit(page, "/usage");
  await page.getByLabel("Customer id", { exact: true }).fill(`${(await party(2)).customerId}`);
  await page.keyboard.press("Enter");
  await sees(page, "Over the limit");
});

story("a customer downloads an export and cancels the plan", async (page) => {
  const { customerId } = await newParty();
  await api("subscriptions", { customerId, productId: "STARTER" });
  await visit(page, "/usage", "CUSTOMER", { customer_id: customerId });
  const dialog = await submit(page, "Export data");
  const [download] = await Promise.all([page.waitForEvent("download"), button(dialog, "Download").click()]);
  assert.match(download.suggestedFilename(), /^customer-\d+-export-\d+\.zip$/);
  assert.equal((await readFile(await download.path())).toString("latin1", 0, 2), "PK");
  await page.keyboard.press("Escape");
  const toasts = page.locator("#toasts");
  await sees(toasts, "The export is ready.");
  await Promise.all([page.waitForEvent("download"), button(toasts, "Download").click()]);

  await confirm(page, "Cancel plan", { Reason: "Moving away" }, /The running cycle's bill/);
  await sees(page, "There is no subscription.");
  assert.match(JSON.stringify(await api(`audit/events?customerId=${customerId}`)), /Moving away/);
});

story(
  "a customer sees the meters that it pays for in its own currency, and no limit that nobody sold",
  async (page) => {
    const { customerId } = await api("customers", { name: "Sample Atelier", currency: "JPY" });
    const subject = `customer:${customerId}`;
    const record = (type, data, time) => ({
      specversion: "1.0",
      source: subject,
      id: `${type}${time}`,
      type,
      subject,
      data,
      time,
    });
    await api("meters", { name: "renders", unit: "frames", aggregation: "SUM" });
    await api("exchange-rates/JPY", { perUsd: 150 }, "PUT");
    await api("ai-models/sample-exact", { promptUsdPerMillion: 2, completionUsdPerMillion: 2 }, "PUT");
    const rates = [
      { meter: "renders", unitPrice: 3 },
      { meter: "sms", unitPrice: 8 },
    ];
    await api("products", {
      productId: "ATELIER",
      productName: "Atelier",
      type: "PLAN",
      currency: "JPY",
      fee: 3000,
      rates,
    });
    await api("subscriptions", { customerId, productId: "ATELIER" });
    await api(`customers/${customerId}/credits`, { name: "Welcome", amount: 500 });
    await api("usage-records", [
      record("renders", { quantity: 40 }),
      record("renders", { quantity: 2 }, "2027-04-25T00:00:00Z"),
    ]);
    await visit(page, "/usage", "CUSTOMER", { customer_id: customerId });
    await sees(page.locator(".heading"), "Sample Atelier");
    assert.deepEqual(await page.locator(".meters h2").allTextContents(), ["renders", "Texts"]);
    await sees(card(page, "renders"), "Cost so far ¥126");
    const days = page.getByRole("slider", { name: "renders by day" });
    assert.equal(await days.getAttribute("aria-valuetext"), "Apr 25, 2027: 2");
    await days.press("ArrowLeft");
    assert.equal(await days.getAttribute("aria-valuetext"), "Apr 24, 2027: 40");
    await sees(row(card(page, "Credits"), "Welcome"), "¥500");

    await api(
      "usage-records",
      record("ai_tokens", { model: "sample-exact", promptTokens: 100_000, completionTokens: 0 }),
    );
    await link(page, "Usage").click();
    await sees(row(card(page, "AI tokens"), "sample-exact"), "¥30");
    assert.equal(await page.getByRole("progressbar").count(), 0);
    assert.doesNotMatch(await page.locator("main").innerText(), /1,000,000|GB|[$₩]/);
  },
);

story("a customer sees what more seats cost, takes them, schedules fewer and calls that off", async (page) => {
  const { customerId, accountId } = await api("customers", { name: "Sample Agency" });
  await api(`accounts/${accountId}/recharge`, { amount: 100 });
  await api("products", { productId: "SEATS", productName: "Seats", type: "PLAN", fee: 30, timing: "IN_ADVANCE" });
  await visit(page, "/usage", "CUSTOMER", { customer_id: customerId });
  await confirm(page, "Subscribe", { Product: { value: "SEATS" }, Seats: "2" }, /Billed at once \$14\.00/);
  await confirm(page, "Change plan", { Seats: "5" }, /Billed at once \$21\.00/);
  await sees(row(card(page, "Bills"), "$21.00"), "Paid");
  await sees(row(card(page, "Plan changes"), "2 seats"), "5 seats");
  await confirm(page, "Change plan", { Seats: "3", When: { value: "PERIOD_END" } }, /\$150\.00 → \$90\.00/);
  await sees(card(page, "Plan"), "Changes to Seats, 3 seats on May 1, 2027");
  await confirm(page, "Call off", {}, /goes on as it is/);
  await sees(card(page, "Plan"), "Renews May 1, 2027");
});
