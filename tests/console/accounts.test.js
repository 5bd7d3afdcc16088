import assert from "node:assert/strict";
import {
  button,
  card,
  closed,
  confirm,
  fillIn,
  link,
  open,
  review,
  row,
  sees,
  settled,
  story,
  told,
  visit,
} from "./browser.js";
import { api, newParty } from "./server.js";

story("amounts are exact to the cent where a float is not, and a refusal names its cause", async (page) => {
  const { accountId } = await newParty();
  for (let times = 0; times < 9; times++) await api(`accounts/${accountId}/recharge`, { amount: "10000000000000" });
  await visit(page, `/accounts/${accountId}`);
  await confirm(page, "Recharge", { Amount: "9,999,999,999,999.99" }, /→ \$99,999,999,999,999\.99/);
  await sees(page.locator(".stats"), "$99,999,999,999,999.99");

  const dialog = await open(page, "Deduct", { Amount: "1,5" });
  assert.match(await dialog.getByLabel("Amount").evaluate((input) => input.validationMessage), /Enter a number/);
  await fillIn(dialog, { Amount: "0.001" });
  await review(dialog);
  await button(dialog, "Deduct").click();
  await sees(dialog.getByRole("alert"), "decimals");
  assert.equal(await dialog.locator(":focus").getAttribute("aria-invalid"), "true");
  await fillIn(dialog, { Amount: "0.06" });
  await review(dialog);
  await button(dialog, "Deduct").click();
  await closed(dialog);
  await sees(page.locator(".stats"), "$99,999,999,999,999.93");
  await sees(card(page, "Transactions"), "−$0.06");
  await button(page, "Next").click();
  await sees(page, "2 / 2");
});

story("a recharge whose answer is lost, and that is sent again, counts once", async (page) => {
  const { accountId } = await newParty();
  await visit(page, `/accounts/${accountId}`);
  await page.route("**/recharge", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  const dialog = await open(page, "Recharge", { Amount: "25" });
  await review(dialog);
  await button(dialog, "Recharge").evaluate((it) =>
    it.dispatchEvent(new MouseEvent("click", { detail: 2, cancelable: true })),
  );
  await settled(page);
  assert.equal((await api(`accounts/${accountId}/transactions`)).total, 0, "a double click on Review confirms nothing");
  await button(dialog, "Recharge").click();
  await sees(dialog, "The server cannot be reached.");
  await button(dialog, "Recharge").click();
  await closed(dialog);
  await told(page, "Done. The balance is $25.00.");
  assert.equal((await api(`accounts/${accountId}/transactions`)).total, 1);

  await confirm(page, "Recharge", { Amount: "25" }, /\$25\.00 → \$50\.00/);
  await told(page, "Done. The balance is $50.00.");
});

story("holds, a refund and a reversal do what they said that they would", async (page) => {
  const { accountId, customerId } = await newParty();
  await api(`accounts/${accountId}/recharge`, { amount: 100 });
  await visit(page, `/accounts/${accountId}`);
  await confirm(page, "Place hold", { Amount: "10" }, /Available \$100\.00 → \$90\.00/);
  await confirm(page, "Release", {}, /Available \$90\.00 → \$100\.00/);
  await confirm(page, "Place hold", { Amount: "80" }, /On hold \$0\.00 → \$80\.00/);
  await confirm(page, "Capture", { Amount: "75" }, /Balance \$100\.00 → \$25\.00.*Available \$20\.00 → \$25\.00/);
  await confirm(row(page, "−$75.00"), "Refund", { Amount: "5" }, /Balance \$25\.00 → \$30\.00/);
  await confirm(row(page, "+$100.00"), "Reverse", {}, /\$30\.00 → \$0\.00.*A new bill.*\$70\.00/);
  assert.equal((await api(`accounts/${accountId}`)).balance, 0);
  assert.equal((await api(`billing/bills?customerId=${customerId}`)).items[0].open, 70);
});

story("a postpaid account is opened, and given a limit and an alert", async (page) => {
  const { customerId } = await newParty();
  await visit(page, `/customers/${customerId}`);
  await confirm(page, "Open account", { Type: { value: "POSTPAID" }, "Credit limit": "50" }, /\$50\.00/);
  const [{ accountId }] = (await api(`customers/${customerId}/accounts`)).items;
  await link(page, `Postpaid account ${accountId}`).click();
  await confirm(page, "Set credit limit", { "Credit limit": "80" }, /Available \$50\.00 → \$80\.00/);
  await sees(page.locator(".stats"), "$80.00");
  for (const [typed, below] of [
    ["10", 10],
    ["", null],
  ]) {
    await confirm(page, "Set low-balance alert", { "When less is available than": typed }, /alert/i);
    assert.equal((await api(`accounts/${accountId}/alert`)).below, below);
  }
});
