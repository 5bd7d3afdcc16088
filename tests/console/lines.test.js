import assert from "node:assert/strict";
import { card, confirm, link, row, save, sees, story, submit, visit } from "./browser.js";
import { api, newParty } from "./server.js";

story("a line is opened, activated, bound, upgraded, suspended and terminated", async (page) => {
  const { customerId, accountId } = await api("customers", { name: "Sample Courier" });
  await api(`accounts/${accountId}/recharge`, { amount: 100 });
  await api("products", { productId: "DEAR", productName: "Dear", type: "PACKAGE", fee: 60 });
  await api("products", { productId: "CHEAP", productName: "Cheap", type: "PACKAGE", fee: 30 });
  await visit(page, `/customers/${customerId}`);
  const sim = { ICCID: "89030000000000000001", IMSI: "001030000000001" };
  await save(page, "Open line", { "Phone number": "010-0000-0900", Product: { value: "CHEAP" }, ...sim });
  await card(page, "Lines").getByRole("link").click();
  await confirm(page, "Activate", {}, /Cheap.*\$30\.00 \/ month.*\$0\.00 → \$7\.00/);
  await confirm(page, "Bind account", { Priority: "1" }, new RegExp(`Account ${accountId} pays`));
  await confirm(page, "Unbind", {}, /no longer bound/);

  // Seven of April's 30 days are left.
  await confirm(page, "Change package", { Product: { value: "DEAR" } }, /taken at once \$7\.00.*\$7\.00 → \$14\.00/);
  assert.equal((await api(`accounts/${accountId}`)).balance, 93);
  await save(page, "Suspend", { Reason: { value: "BARRED" } });
  await sees(page.locator(".heading"), "Suspended");
  await save(page, "Resume");
  await confirm(page, "Terminate", {}, /number is freed.*cannot be undone.*Total \$14\.00 → \$0\.00/);
  await sees(page.locator(".heading"), "Terminated");
});

story("a line's discount, instalments and contract are agreed and withdrawn", async (page) => {
  const { userId } = await newParty();
  await visit(page, `/lines/${userId}`);
  const discount = { Name: "Loyalty", Kind: { value: "amount" }, Amount: "1", Months: "3" };
  await confirm(page, "Grant discount", discount, /\$1\.00 off/);
  await confirm(page, "Add instalments", { Name: "Handset", Total: "240", Months: "24" }, /\$240\.00 in 24 parts/);
  await confirm(page, "Sign contract", { Months: "12", "Termination fee": "120" }, /up to \$120\.00/);
  const kinds = async () => (await api(`billing/users/${userId}/preview`)).lines.map((line) => line.kind).join();
  assert.match(await kinds(), /DISCOUNT.*INSTALLMENT/);
  for (const name of ["Loyalty", "Handset", "leaving costs"])
    await confirm(row(page, name), "Withdraw", {}, new RegExp(name));
  assert.doesNotMatch(await kinds(), /DISCOUNT|INSTALLMENT/);
  assert.deepEqual((await api(`billing/users/${userId}/agreements`)).contracts, []);
});

story("a line's add-ons and membership are ordered and cancelled, and its bill is asked for", async (page) => {
  const { customerId, userId, phoneNumber } = await newParty();
  const simCard = { iccid: `8902000000000${phoneNumber.slice(-7)}`, imsi: `00102000${phoneNumber.slice(-7)}` };
  await api("users", { customerId, phoneNumber: `011${phoneNumber.slice(3)}`, packageId: "MOBILE-S", simCard });
  await visit(page, `/lines/${userId}`);
  const [addOns, membership] = [card(page, "Add-ons"), card(page, "Membership")];
  await confirm(addOns, "Subscribe", { Product: { value: "VOICEMAIL" } }, /whole fee/);
  await confirm(addOns, "Cancel add-on", {}, /Nothing is billed at once.*Voicemail/);
  await sees(addOns, "Cancelled");

  await link(page, "Membership and inquiries").click();
  await confirm(membership, "Join or upgrade", { "New tier": { value: "PREMIUM" } }, /Monthly fee \$/);
  await sees(membership, "None → Premium");
  await confirm(
    membership,
    "Downgrade or leave",
    { "New tier": { value: "BASIC" }, Channel: { label: "CHAT" } },
    /Basic/,
  );
  await sees(membership, "Premium → Basic");
  assert.equal((await api(`members/${phoneNumber}`)).subscribeType, "BASIC");

  const dialog = await submit(page, "Inquire");
  await sees(dialog, `$${(await api(`billing/users/${userId}/preview`)).total.toFixed(2)}`);
  await page.keyboard.press("Escape");
  await sees(card(page, "Bill inquiries"), "Completed");
});

story("usage is recorded by hand, voided and capped", async (page) => {
  const { userId } = await newParty();
  const used = async () => (await api(`usage?subject=user:${userId}`)).meters.map((it) => it.quantity);
  await visit(page, `/lines/${userId}?tab=usage`);
  await confirm(page, "Record usage", { Meter: { value: "voice" }, Quantity: "12.5" }, /Voice 12\.5/);
  assert.deepEqual(await used(), [12.5]);
  await sees(card(page, "Voice").locator(".readout"), "12.5Apr 24, 2027");
  await confirm(row(page, "console"), "Void", {}, /Voice 12\.5.*no longer counts/);
  assert.deepEqual(await used(), [0]);
  await save(page, "Cap spending", { "Most for a cycle, before tax": "20" });
  await sees(page, "Cap: $0.00 / $20.00");
});
