import assert from "node:assert/strict";
import { button, card, closed, confirm, fillIn, open, review, row, sees, story, visit } from "./browser.js";
import { api, party } from "./server.js";

/** The width of A4 within the page's margins. */
const PAPER_PX = 658;

story("a bill's lines open into their explanation, and it prints alone, across the page", async (page) => {
  await visit(page, `/lines/${(await party(3)).userId}`);
  await row(page, "February 2027").getByRole("link").click();
  const correction = page.locator("details", { hasText: "Correction for 2027-01" });
  await correction.waitFor();
  assert.equal(await correction.locator(".formula").isVisible(), false);
  const printedWidth = async () => {
    await page.setViewportSize({ width: PAPER_PX, height: 900 });
    await page.emulateMedia({ media: "print" });
    return (await page.locator("article").boundingBox()).width;
  };
  assert.equal(await printedWidth(), PAPER_PX);
  await correction.locator("summary").press("Enter");
  await sees(correction, /[\d.]+ rated − [\d.]+ billed/);
  await sees(correction, /#\d+/);
  assert.equal(await page.locator("nav:visible, button:visible, input:visible").count(), 0);
  assert.match(await page.locator(".totals").innerText(), /Left to pay\s+\$0\.00/);
});

story("a one-off bill is issued, credited, written off, paid, voided and issued again", async (page) => {
  const { customerId } = await api("customers", { name: "Sample Gallery" });
  await api("tax-rates/REDUCED", { name: "Reduced", rate: "0.075" }, "PUT");
  await visit(page, `/customers/${customerId}`, "ADMIN");
  const dialog = await open(page, "Issue one-off bill", {
    Description: "Set-up",
    Amount: "99.99",
    "Tax rate": { value: "REDUCED" },
  });
  await button(dialog, "Add a charge").click();
  await fillIn(dialog.locator(".row").last(), { Description: "Postage", Amount: "2.51" });
  assert.match(await review(dialog), /Reduced 7\.5% \$7\.50 Total \$110\.00/);
  await button(dialog, "Issue one-off bill").click();
  await closed(dialog);
  await row(card(page, "Bills"), "$110.00").getByRole("link").click();

  const left = (amount) => sees(page.locator(".totals"), `Left to pay${amount}`);
  await confirm(page, "Issue credit note", { Amount: "10", Reason: "Late" }, /\$110\.00 → \$100\.00/);
  await left("$100.00");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    button(card(page, "Credit notes"), "PDF").click(),
  ]);
  assert.match(download.suggestedFilename(), /CN-\d+\.pdf$/);
  await confirm(card(page, "Credit notes"), "Void", {}, /\$10\.00.*open again/);
  await confirm(page, "Write off", {}, /\$110\.00 → \$0\.00/);
  await confirm(page, "Undo write-off", {}, /\$0\.00 → \$110\.00/);
  await confirm(page, "Record payment", { Amount: "120" }, /\$110\.00 → \$0\.00.*account \$10\.00/);
  await left("$0.00");
  await confirm(page, "Void bill", {}, /Paid → Void.*Goes back to who paid \$110\.00/);
  assert.equal((await api(`customers/${customerId}/accounts`)).items[0].balance, 120);
  await confirm(page, "Reissue", {}, /Set-up \$99\.99.*\$110\.00 → \$110\.00/);
  await sees(page.locator("article .badge"), "Paid");
  assert.deepEqual(
    (await api(`billing/bills?customerId=${customerId}`)).items.map((it) => it.status),
    ["PAID", "VOID"],
  );
});
