import assert from "node:assert/strict";
import { button, card, sees, settled, story, submit, visit } from "./browser.js";
import { api, newParty, party } from "./server.js";

const MARKUP = `<img src=x onerror="document.title='run'"><b>&amp;</b>`;

story("a customer is found by id or by number, with the keyboard alone", async (page) => {
  const { customerId } = await party(3);
  await visit(page, "/customers");
  const search = async (text) => {
    await page.keyboard.press("/");
    await page.keyboard.press("ControlOrMeta+A");
    await page.keyboard.type(text);
    await page.keyboard.press("Enter");
    await settled(page);
    return page.locator("tbody td:first-child").allTextContents();
  };
  assert.deepEqual(await search("../nobody?"), []);
  await sees(page, "No customer has that id or number.");
  for (const text of [`${customerId}`, "01000000003", "+82 10-0000-0003"]) {
    assert.deepEqual(await search(text), [`Customer ${customerId}`], text);
  }
  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await page.getByRole("heading", { name: `Customer ${customerId}` }).waitFor();
});

story("an organization is found by a part of its name, and its money is shown in its own currency", async (page) => {
  const { customerId, accountId } = await api("customers", { name: "Lantern Trading", currency: "BHD" });
  await api(`accounts/${accountId}/recharge`, { amount: "1.5" });
  await visit(page, "/customers?find=antern");
  assert.deepEqual(await page.locator("tbody td:first-child").allTextContents(), [`Customer ${customerId}`]);
  for (const path of [`/customers/${customerId}`, `/accounts/${accountId}`]) {
    await page.goto(path);
    await sees(page, "BHD 1.500");
  }
});

story("markup in a name, a reason or a search stays text", async (page) => {
  const { customerId, accountId } = await newParty(MARKUP);
  await api(`accounts/${accountId}/recharge`, { amount: 5 });
  await api(`accounts/${accountId}/deduct`, { amount: 1, reason: MARKUP });
  const showsText = async () => {
    await sees(page, MARKUP);
    assert.equal(await page.locator("main img, main b").count(), 0);
  };
  for (const path of ["/customers", `/customers/${customerId}`]) {
    await visit(page, path, "ADMIN");
    assert.equal(await page.getByText(MARKUP).count(), 0, "masked until it is asked for");
    await button(page, "Reveal (recorded)").click();
    await showsText();
  }
  for (const path of [`/accounts/${accountId}`, `/customers?find=${encodeURIComponent(MARKUP)}`]) {
    await page.goto(path);
    await showsText();
  }
  await page.goto(`/customers/${customerId}/timeline`);
  await page.getByText("account.deducted").click();
  await showsText();
});

story("amounts are exact to the cent where a float is not, and a refusal names its cause", async (page) => {
  const { accountId } = await newParty();
  for (let times = 0; times < 9; times++) await api(`accounts/${accountId}/recharge`, { amount: "10000000000000" });
  await visit(page, `/accounts/${accountId}`);
  await submit(page, "Recharge", { Amount: "9,999,999,999,999.99" });
  await sees(page.locator(".stats"), "$99,999,999,999,999.99");

  const dialog = await submit(page, "Deduct", { Amount: "1,5" });
  await sees(dialog.getByRole("alert"), "amount");
  assert.equal(await dialog.locator(":focus").getAttribute("aria-invalid"), "true");
  await dialog.getByLabel("Amount").fill("0.06");
  await page.keyboard.press("Enter");
  await sees(page.locator(".stats"), "$99,999,999,999,999.93");
  await sees(card(page, "Transactions"), "−$0.06");
  await button(page, "Next").click();
  await sees(page, "2 / 2");
});

story("a recharge whose answer is lost, and that is sent again, counts once", async (page) => {
  const { accountId } = await newParty();
  await visit(page, `/accounts/${accountId}`);
  await page.route("**/recharge", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  const dialog = await submit(page, "Recharge", { Amount: "25" });
  await sees(dialog, "The server cannot be reached.");
  await button(dialog, "Recharge").click();
  await sees(page, "Done. The balance is $25.00.");
  assert.equal((await api(`accounts/${accountId}/transactions`)).total, 1);

  await submit(page, "Recharge", { Amount: "25" });
  await sees(page, "Done. The balance is $50.00.");
});

story("a line's add-ons and membership are ordered and cancelled, and its bill is asked for", async (page) => {
  const { customerId, userId, phoneNumber } = await newParty();
  const simCard = { iccid: `8902000000000${phoneNumber.slice(-7)}`, imsi: `00102000${phoneNumber.slice(-7)}` };
  await api("users", { customerId, phoneNumber: `011${phoneNumber.slice(3)}`, packageId: "MOBILE-S", simCard });
  await visit(page, `/lines/${userId}`);
  const [addOns, membership] = [card(page, "Add-ons"), card(page, "Membership")];
  await submit(addOns, "Subscribe", { Product: { value: "VOICEMAIL" } });
  await submit(addOns, "Cancel subscription");
  await sees(addOns, "Cancelled");

  await submit(membership, "Join or upgrade", { "New tier": { value: "PREMIUM" } });
  await sees(membership, "None → Premium");
  await submit(membership, "Downgrade or leave", { "New tier": { value: "BASIC" }, Channel: { label: "CHAT" } });
  await sees(membership, "Premium → Basic");
  assert.equal((await api(`members/${phoneNumber}`)).subscribeType, "BASIC");

  const dialog = await submit(page, "Inquire");
  await sees(dialog, `$${(await api(`billing/users/${userId}/preview`)).total.toFixed(2)}`);
  await page.keyboard.press("Escape");
  await sees(card(page, "Bill inquiries"), "Completed");
});

story("a bill's lines open into their explanation, and it prints alone", async (page) => {
  await visit(page, `/lines/${(await party(3)).userId}`);
  await page.getByRole("link", { name: "February 2027" }).click();
  const correction = page.locator("details", { hasText: "Correction for 2027-01" });
  assert.equal(await correction.locator(".formula").isVisible(), false);
  await correction.locator("summary").press("Enter");
  await sees(correction, /[\d.]+ rated − [\d.]+ billed/);
  await sees(correction, /#\d+/);

  await page.emulateMedia({ media: "print" });
  assert.equal(await page.locator("nav:visible, button:visible, input:visible").count(), 0);
  assert.match(await page.locator(".totals").innerText(), /Left to pay\s+\$0\.00/);
});

story("a fee item is added, changed, given a total and deleted", async (page) => {
  await visit(page, "/fee-items");
  const item = { Name: "Garden", Charged: { value: "PER_AREA" }, "Unit price": "0.125", "Unit (optional)": "m2" };
  await submit(page, "Add item", item);
  const row = page.getByRole("row", { name: "Garden" });
  await sees(row, "$0.125");
  await submit(row, "Edit", { "Unit price": "0.2" });
  await sees(row, "$0.20");
  await submit(row, "Delete");
  await row.waitFor({ state: "detached" });

  await submit(page.getByRole("row", { name: "Lift service" }), "Enter total", { Month: "2027-04", Amount: "36" });
  await sees(page, "The total is entered.");
  const [{ feeItemId }] = await api("/v1/fee-items?itemName=Lift");
  assert.equal((await api(`/v1/fee-items/${feeItemId}/totals`))[0].amount, 36);
});
