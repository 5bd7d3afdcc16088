import assert from "node:assert/strict";
import { button, sees, settled, story, visit } from "./browser.js";
import { ADMIN_LINK, newParty, origin, token } from "./server.js";

story("the printed link signs in, and leaves its token in no address and no script's reach", async (page) => {
  const [secret, addresses] = [ADMIN_LINK.split("#token=")[1], []];
  page.on("request", (request) => addresses.push(request.url().split("#")[0]));
  await page.goto(ADMIN_LINK);
  await sees(page, "Administrator");
  assert.equal(page.url(), `${origin}/`);
  assert.ok(addresses.every((address) => !address.includes(secret)));
  const readable = await page.evaluate(() => [document.cookie, localStorage.length, sessionStorage.length]);
  assert.deepEqual(readable, ["", 0, 0]);

  await page.reload();
  await button(page, "Sign out").click();
  await page.getByLabel("Access token").waitFor();
  assert.deepEqual(await page.context().cookies(), []);
});

story("a wrong token is explained, and the right one leads to the page that was asked for", async (page) => {
  await page.goto("/fee-items");
  for (const [typed, shown] of [
    ["토큰", "That is not a token."],
    [token("ADMIN", { exp: 1_000_000_000 }), "the token has expired"],
    [` Bearer ${token("AUDITOR")} `, "Lift service"],
  ]) {
    await page.getByLabel("Access token").fill(typed);
    await page.keyboard.press("Enter");
    await sees(page, shown);
  }
  assert.equal(await page.locator("main button").count(), 0, "an auditor is offered no command");
});

story("a session that ends leads back to the sign-in page", async (page) => {
  await visit(page, "/customers");
  await page.context().clearCookies();
  await page.getByRole("link", { name: "Fee items" }).click();
  await sees(page, "Your session has ended");
});

story("a link opened over a session changes the user, and a customer sees only what is theirs", async (page) => {
  const [own, other] = [await newParty(), await newParty()];
  await visit(page, "/operations");
  await visit(page, "/operations", "CUSTOMER", { customer_id: own.customerId });
  await sees(page, "This page is not for your role.");
  await page.goto(`/accounts/${other.accountId}`);
  await sees(page.getByRole("alert"), "reaches only what belongs to that customer");
  await page.goto(`/accounts/${own.accountId}`);
  await settled(page);
  await sees(page, "No transactions yet.");
  assert.equal(await button(page, "Deduct").count(), 0);
});
