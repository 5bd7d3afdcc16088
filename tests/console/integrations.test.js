import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { button, confirm, open, review, row, sees, story, submit, told, visit } from "./browser.js";
import { EMPTY_URL, api, apiAt, newParty, origin } from "./server.js";

async function secretIn(dialog) {
  const text = await dialog.locator(".formula").textContent();
  await button(dialog, "Close").click();
  return text;
}

story(
  "a webhook that keeps failing is skipped, replayed, given a new secret and deleted",
  async (page) => {
    const receiver = createServer((_, response) => response.writeHead(500).end())
      .listen(0, "127.0.0.1")
      .unref();
    await once(receiver, "listening");
    const url = `http://127.0.0.1:${receiver.address().port}/billing`;
    await visit(page, "/integrations", "ADMIN");
    const first = await secretIn(
      await submit(page, "Add webhook", { URL: url, "Types of event": "customer.*, bill.issued" }),
    );
    assert.match(first, /^whsec_/);

    await apiAt(EMPTY_URL, "customers", { name: "Sample Bakery" });
    const read = async () => (await apiAt(EMPTY_URL, "webhooks")).items[0];
    for (let tries = 0; tries < 300 && !(await read()).lastError; tries++) await sleep(100);
    const { position } = (await read()).lastError;
    await page.reload();
    await sees(page, "Failing");
    await confirm(page, "Skip event", {}, new RegExp(`#${position} It is not sent again`));
    assert.ok((await read()).position >= position);
    await confirm(page, "Replay", { "From the log's position": `${position}` }, /on again/);

    const dialog = await open(page, "Rotate secret");
    assert.match(await review(dialog), /24 hours/);
    await button(dialog, "Rotate secret").click();
    const second = await secretIn(dialog);
    assert.ok(second.startsWith("whsec_") && second !== first);
    await confirm(page, "Delete", {}, /cannot be undone/);
    await sees(page, "No webhooks yet.");
    receiver.close().closeAllConnections();
  },
  { baseURL: EMPTY_URL },
);

story("an API key is shown once, works, and is revoked", async (page) => {
  await visit(page, "/integrations?tab=keys", "ADMIN");
  const key = await secretIn(await submit(page, "Make key", { Name: "nightly export", Role: { value: "AUDITOR" } }));
  const answer = await fetch(`${origin}/api/v1/reports/mrr`, { headers: { Authorization: `Bearer ${key}` } });
  assert.equal(answer.status, 200);
  assert.equal(await page.getByText(key).count(), 0);
  await confirm(row(page, "nightly export"), "Revoke", {}, /is refused/);
  assert.ok((await api("api-keys")).items.every((it) => it.name !== "nightly export"));
});

story("a failed notice leads to telling the network again", async (page) => {
  const { userId } = await newParty();
  // The demo has no network that could refuse one.
  const items = [{ userId, action: "SUSPEND", at: "2027-04-20T09:00:00Z", cause: "it answered 422", notice: 1 }];
  await page.route("**/failed-notices?*", (route) =>
    route.fulfill({ json: { code: 0, data: { items, totalPages: 1 } } }),
  );
  await visit(page, "/integrations");
  await confirm(row(page, "it answered 422"), "Tell the network again", {}, /present package and status/);
  await told(page, "Notices on their way");
});
