import assert from "node:assert/strict";
import {
  button,
  card,
  closed,
  confirm,
  fillIn,
  link,
  open,
  row,
  save,
  sees,
  settled,
  story,
  visit,
} from "./browser.js";
import { api, newParty, party } from "./server.js";

const MARKUP = `<img src=x onerror="document.title='run'"><b>&amp;</b>`;

const ids = (page) => page.locator("tbody td:nth-child(2)").allTextContents();

/** Presses Tab until the focus is on something, which must be within reach. */
async function tabTo(page, target) {
  for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
    assert.ok(presses < 40, `Tab does not reach ${target}`);
    await page.keyboard.press("Tab");
  }
}

story("a customer is found by id or by number, with the keyboard alone", async (page) => {
  const { customerId } = await party(3);
  await visit(page, "/customers");
  const search = async (text) => {
    await page.keyboard.press("/");
    await page.keyboard.type(text);
    await page.keyboard.press("Enter");
    await settled(page);
    return ids(page);
  };
  assert.deepEqual(await search("../nobody?"), []);
  await sees(page, "No customer matches “../nobody?”.");
  for (const text of [`${customerId}`, "01000000003", "+82 10-0000-0003"]) {
    assert.equal((await search(text))[0], `${customerId}`, text);
  }
  await tabTo(page, page.locator("tbody a").first());
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: `Customer ${customerId}` }).waitFor();
});

story("a menu, a form and its confirmation work by keyboard, and give the focus back", async (page) => {
  const { accountId } = await newParty();
  await api(`accounts/${accountId}/recharge`, { amount: 10 });
  await visit(page, `/accounts/${accountId}`);
  await tabTo(page, button(page, "More"));
  for (const key of ["Enter", "Tab", "Enter"]) await page.keyboard.press(key);
  const dialog = page.getByRole("dialog");
  await dialog.locator("input:focus").waitFor();
  await page.keyboard.type("4");
  await page.keyboard.press("Enter");
  await dialog.locator(".review:focus").waitFor();
  await page.keyboard.press("Enter");
  await settled(page);
  assert.equal((await api(`accounts/${accountId}`)).frozenBalance, 0, "a second Enter confirms nothing");
  await tabTo(page, button(dialog, "Place hold"));
  await page.keyboard.press("Enter");
  await closed(dialog);
  assert.equal(await page.locator(":focus").textContent(), "More");
  assert.equal((await api(`accounts/${accountId}`)).frozenBalance, 4);
});

story("a customer is added in its own currency, found, changed and erased", async (page) => {
  await visit(page, "/customers", "ADMIN");
  const dialog = await open(page, "Add customer", { Name: "Lantern Trading", Email: "lantern@example.com" });
  await dialog.getByText("Billing terms").click();
  await fillIn(dialog, { Currency: "BHD", "Cycles start on day": "45" });
  await button(dialog, "Add customer").click();
  await sees(dialog.getByRole("alert"), "Cycles start on day: ");
  assert.equal(await dialog.locator(":focus").getAttribute("aria-invalid"), "true");
  await fillIn(dialog, { "Cycles start on day": "15" });
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "Lantern Trading" }).waitFor();
  await sees(page.locator(".stats"), "BHD 0.000");

  await link(page, "Details").click();
  await save(page, "Edit profile", { Email: "", "Tax id": "BH-1" });
  await save(page, "Edit terms", { "Days to pay": "30", "External id": "lantern" });
  await save(page, "Adjust points", { "Points to add": "250" });
  const [found] = (await api("customers?externalId=lantern")).items;
  const { profile, cycleDay, paymentTermDays, points } = found;
  assert.deepEqual([profile.email, profile.taxId, cycleDay, paymentTermDays, points], [null, "BH-1", 15, 30, 250]);

  await page.goto("/customers");
  await fillIn(card(page, "Newest first"), { "Name, email, id or phone number": "antern" });
  await settled(page);
  assert.deepEqual(await ids(page), [`${found.customerId}`]);
  await link(page, "Lantern Trading").click();
  await confirm(page, "Erase personal data", {}, /Lantern Trading.*cannot be undone/);
  await page.getByRole("heading", { name: `Customer ${found.customerId}` }).waitFor();
});

story("a person gets premises, a credit and a discount, and each is taken back", async (page) => {
  await visit(page, "/customers");
  await save(page, "Add person with ID number", { Name: "Sample Tenant", "ID number": "T-0000001" });
  await link(page, "Details").click();
  await save(page, "Set premises", { Area: "84.5", Share: "1" });
  await sees(card(page, "Premises"), "84.5");
  await confirm(page, "End premises", {}, /then no more/);

  await link(page, "Credits").click();
  await confirm(
    page,
    "Grant credit",
    { Name: "Welcome", Amount: "5", Expires: "2027-06-01T00:00" },
    /\$5\.00.*Jun 1, 2027/,
  );
  await confirm(row(page, "Welcome"), "Withdraw", {}, /\$5\.00 → \$0\.00/);
  await sees(row(page, "Welcome"), "Withdrawn");
  await confirm(page, "Grant discount", { Name: "Launch", Percent: "12.5" }, /12\.5% off/);
  await confirm(row(page, "Launch"), "Withdraw", {}, /The running month/);
  await sees(row(page, "Launch"), "Withdrawn");
});

story("a card is linked and removed", async (page) => {
  const { customerId } = await newParty();
  // The demo has no Stripe, so this stands in for the route. What the route does has tests of its own.
  let linked = { paymentMethodId: null };
  await page.route("**/payment-method", (route) => {
    const request = route.request();
    if (request.method() !== "GET") linked = request.postDataJSON() ?? { paymentMethodId: null };
    return route.fulfill({ json: { code: 0, data: { declines: 0, ...linked } } });
  });
  await visit(page, `/customers/${customerId}?tab=details`);
  await confirm(
    page,
    "Link card",
    { "Stripe's id of the card": "pm_1", "Stripe's id of the customer": "cus_1" },
    /charged now/,
  );
  assert.deepEqual(linked, { paymentMethodId: "pm_1", stripeCustomerId: "cus_1" });
  await confirm(page, "Remove card", {}, /no longer charged/);
  await sees(page, "No card is linked.");
});

story("markup in a name, a reason or a search stays text", async (page) => {
  const { customerId, accountId } = await newParty(MARKUP);
  await api(`accounts/${accountId}/recharge`, { amount: 5 });
  await api(`accounts/${accountId}/deduct`, { amount: 1, reason: MARKUP });
  const showsText = async () => {
    await sees(page, MARKUP);
    assert.equal(await page.locator("main img, main b:text('&')").count(), 0);
  };
  for (const path of ["/customers", `/customers/${customerId}?tab=details`]) {
    await visit(page, path, "ADMIN");
    assert.equal(await page.getByText(MARKUP).count(), 0, "masked until it is asked for");
    await button(page, "Reveal (recorded)").click();
    await showsText();
  }
  for (const path of [`/accounts/${accountId}`, `/customers?find=${encodeURIComponent(`${MARKUP}!`)}`]) {
    await page.goto(path);
    await showsText();
  }
  await page.goto(`/customers/${customerId}/timeline`);
  await page.getByText("Account: deducted").click();
  await showsText();
  await visit(page, "/usage", "CUSTOMER", { customer_id: customerId });
  await showsText();
});
