import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { button, sees, settled, story, submit, visit } from "./browser.js";
import { CUSTOMER_LINK, api, newParty, origin, party } from "./server.js";

const COLOURS = {
  blue: "rgb(59, 130, 246)",
  yellow: "rgb(234, 179, 8)",
  orange: "rgb(249, 115, 22)",
  red: "rgb(239, 68, 68)",
};

function colourOf(page, name) {
  const filled = page.getByRole("progressbar", { name }).locator("i");
  return filled.evaluate((element) => getComputedStyle(element).backgroundColor);
}

story("the customer's link shows the plan, the bars and the models, in both languages", async (page) => {
  await page.goto(CUSTOMER_LINK.replace("/usage", "/subscription"));
  for (const text of ["Workspace Standard", "$79.00 / month", "12 / 25", "April 2027"]) await sees(page, text);
  assert.equal(page.url(), `${origin}/usage`);
  const colours = await Promise.all(["Users", "Storage", "Tokens"].map((name) => colourOf(page, name)));
  assert.deepEqual(colours, [COLOURS.blue, COLOURS.yellow, COLOURS.orange]);
  const models = await page.locator("tbody td:first-child").allTextContents();
  assert.deepEqual(models, ["demo-large", "demo-small", "demo-vision"]);

  await button(page, "한국어").click();
  await sees(page, "AI 토큰 사용량 — 2027년 4월");
  await page.reload();
  await sees(page, /기본 제공량의 8\d\.\d% 사용 중/);
  assert.equal(await page.locator("html").getAttribute("lang"), "ko");
});

story("colours and badges change at 60%, at 80% and above 100%", async (page) => {
  const { customerId } = await newParty();
  await visit(page, "/usage", "CUSTOMER", { customer_id: customerId });
  await sees(page, "There is no subscription. Ask your administrator.");
  await sees(page, "No AI requests this month.");
  let used = 0;
  for (const [total, colour, badges] of [
    [599_000, "blue", []],
    [600_000, "yellow", []],
    [800_000, "orange", ["80.0% of the allowance used"]],
    [1_000_000, "orange", ["100.0% of the allowance used"]],
    [1_000_001, "red", ["100.0% of the allowance used", "Over the limit: the excess is billed at cost"]],
  ]) {
    const data = { model: "demo-small", promptTokens: total - used, completionTokens: 0 };
    const subject = `customer:${customerId}`;
    const record = { specversion: "1.0", source: subject, id: `${total}`, type: "ai_tokens", subject, data };
    await api("usage-records", record);
    used = total;
    await page.getByRole("link", { name: "Usage" }).click();
    await settled(page);
    assert.equal(await colourOf(page, "Tokens"), COLOURS[colour], `${total}`);
    if (total === 599_000) await sees(page, /599K/);
    assert.deepEqual(await page.locator("main .badge").allTextContents(), badges);
  }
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

  await submit(page, "Cancel plan", { Reason: "Moving away" });
  await sees(page, "There is no subscription.");
  assert.match(JSON.stringify(await api(`audit/events?customerId=${customerId}`)), /Moving away/);
});
