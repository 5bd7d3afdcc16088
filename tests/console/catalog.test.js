import assert from "node:assert/strict";
import { button, card, confirm, fillIn, link, row, save, sees, settled, story, submit, visit } from "./browser.js";
import { api } from "./server.js";

story("the price editor shows what tiers would cost, and points at a price that is refused", async (page) => {
  await visit(page, "/new-product", "ADMIN");
  const cost = card(page, "What it would cost");
  await fillIn(page, { Name: "Bulk", Code: "BULK", Fee: "0" });
  await button(page, "Add usage price").click();
  await fillIn(page, { Meter: { value: "sms" }, Pricing: { value: "GRADUATED" } });
  await fillIn(page, { "Up to": "5", "Tier's price": "10", "Flat fee": "100" });
  await button(page, "Add tier").click();
  await fillIn(page.locator(".row .row").last(), { "Tier's price": "5", "Flat fee": "50" });
  await fillIn(cost, { Texts: "8" });
  await sees(cost.locator(".total"), "$215.00");
  await fillIn(page, { Pricing: { value: "VOLUME" } });
  await sees(cost.locator(".total"), "$90.00");

  await fillIn(page, { "Days of trial": "14", Included: "-1" });
  await button(page, "Save product").click();
  await sees(page.getByRole("alert"), "Included: must not be negative");
  await fillIn(page, { Included: "" });
  await confirm(page, "Save product", {}, /\$90\.00/);
  await sees(row(page, "Bulk"), "14-day trial");
  const { model, tiers } = (await api("products/BULK")).rates[0];
  assert.deepEqual([model, tiers.map((it) => it.flatFee)], ["VOLUME", [100, 50]]);
});

story("a product that is opened and saved keeps every term that it had", async (page) => {
  const rates = [
    { meter: "voice", per: 60, unitPrice: 0.6, increments: [30, 6], recordFee: 0.15, limit: 9000 },
    { meter: "voice", where: { zone: ["a,b", "c"] }, prefix: { to: "44" }, included: 600, unitPrice: 2 },
    { meter: "sms", model: "PACKAGE", per: 100, unitPrice: 2.95 },
    { meter: "data", unlimited: true },
    { meter: "users", carryOver: true, tiers: [{ unitPrice: 1, flatFee: 3 }] },
    { meter: "ai_tokens", markupPercent: 25 },
  ];
  const selling = { type: "PLAN", fee: 1200, timing: "IN_ADVANCE", intervalMonths: 12, currency: "EUR", trialDays: 7 };
  const terms = {
    minimum: 150,
    termMonths: 12,
    terminationFee: 90,
    features: ["sso"],
    limits: { users: 5 },
    vatApplicable: true,
  };
  await api("products", { productId: "ALL/1", productName: "All", rates, ...selling, ...terms });
  const { items } = await api("products?pageSize=100");
  const unlike = new Map(items.map((it) => [[it.type, it.charging, it.timing, it.renews].join(), it.productId]));
  await visit(page, "/catalog", "ADMIN");
  for (const id of new Set(["ALL/1", ...unlike.values()])) {
    const path = `products/${encodeURIComponent(id)}`;
    const before = await api(path);
    await page.goto(`/${path}`);
    await confirm(page, "Save product", {}, /next cycle/);
    assert.deepEqual(await api(path), before, id);
  }
});

story("new prices are tried on a past month, and then planned", async (page) => {
  await visit(page, "/products/MOBILE-S", "ADMIN");
  await fillIn(page, { Fee: "999" });
  const dialog = await submit(page, "Try on a past month", { Month: "2027-02" });
  await sees(dialog, /Would pay more[1-9]/);
  await page.keyboard.press("Escape");
  await confirm(page, "Save product", {}, /\$999\.00/);
  await sees(row(page, "MOBILE-S"), "New prices ahead");
});

story("AI prices, exchange rates, tier fees, channels and members are entered", async (page) => {
  await visit(page, "/catalog?tab=ai", "ADMIN");
  await confirm(page, "Price a model", { Model: "sample/mini", Prompt: "0.15", Completion: "0.6" }, /Prompt 0\.15/);
  await sees(row(page, "sample/mini"), "$0.60");
  const rate = {
    Currency: "CHF",
    "For one US dollar": "0.9",
    "From the month": "2027-01",
    "Also correct months that are billed": true,
  };
  await confirm(page, "Set exchange rate", rate, /rated again/);
  await fillIn(card(page, "Exchange rates for AI costs"), { Currency: { value: "CHF" } });
  await sees(row(card(page, "Exchange rates for AI costs"), "January 2027"), "0.9");

  await link(page, "Membership").click();
  await confirm(page, "Set fee", { Tier: { value: "PREMIUM" }, "Monthly fee": "7.77" }, /from next month/);
  await sees(row(page, "May 2027"), "$7.77");
  await save(page, "Add channel", { Name: "KIOSK", "Members can join": true });
  await save(row(page, "KIOSK"), "Edit", { "Members can leave": true });
  const { canSubscribe, canCancel } = (await api("channels?pageSize=100")).items.at(-1);
  assert.deepEqual([canSubscribe, canCancel], [true, true]);
  await save(page, "Add member", { "Phone number": "010-0000-0901" });
  await fillIn(page, { "Phone number": "010-0000-0901" });
  await settled(page);
  await sees(page, "Has never subscribed.");
});

story("a fee item is added, changed, given a total and deleted", async (page) => {
  await visit(page, "/fee-items");
  await save(page, "Add item", { Name: "Garden", Charged: { value: "PER_AREA" }, "Unit price": "0.125", Unit: "m2" });
  const garden = row(page, "Garden");
  await sees(garden, "$0.125");
  await save(garden, "Edit", { "Unit price": "0.2" });
  await sees(garden, "$0.20");
  await confirm(garden, "Delete", {}, /still billed for this month/);
  await garden.waitFor({ state: "detached" });

  await confirm(row(page, "Lift service"), "Enter total", { Month: "2027-04", Amount: "36" }, /→ \$36\.00/);
  const [{ feeItemId }] = await api("/v1/fee-items?itemName=Lift");
  assert.equal((await api(`/v1/fee-items/${feeItemId}/totals`))[0].amount, 36);
});
