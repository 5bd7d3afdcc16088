// What must hold on all pages alike.

import assert from "node:assert/strict";
import axe from "axe-core";
import { open, review, settled, story, visit } from "./browser.js";
import { party } from "./server.js";
import { tour } from "./tour.js";

const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true };

/** The fields of answers that hold what somebody typed, in whatever language. */
const TYPED = /^(name|\w+Name|plan|description|unit|email|externalId|reason|note|address|\w+Instructions|meter)$/;

/** Without loading the document again, as a click on a link would. */
async function moveTo(page, path) {
  await page.evaluate((address) => {
    history.pushState(null, "", address);
    dispatchEvent(new Event("popstate"));
  }, path);
  await settled(page);
}

/** Looks at each page of an administrator, and then of a customer. */
async function everyPage(page, look) {
  const { staff, customer } = await tour();
  await visit(page, "/settings", "ADMIN");
  for (const path of staff) await moveTo(page, path).then(() => look(path));
  await visit(page, "/bills", "CUSTOMER", { customer_id: customer.id });
  for (const path of customer.paths) await moveTo(page, path).then(() => look(`a customer's ${path}`));
}

/** What axe finds, however minor. It is evaluated from outside, so the page's policy stays in force. */
async function violations(page, where) {
  if (await page.evaluate(() => !globalThis.axe)) await page.evaluate(axe.source);
  const found = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"], preload: false }));
  return found.violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${where}: ${id}: ${node.html.slice(0, 120)}`),
  );
}

story("axe finds nothing on any page", async (page) => {
  await page.goto("/");
  await settled(page);
  const found = await violations(page, "signing in");
  await everyPage(page, async (path) => found.push(...(await violations(page, path))));
  assert.deepEqual(found, []);
});

story(
  "nor in the dark on a phone, in a menu, a form or a confirmation",
  async (page) => {
    const { customerId } = await party(1);
    await visit(page, "/", "ADMIN");
    await page.getByRole("button", { name: "Menu" }).click();
    const found = await violations(page, "the menu");
    for (const path of [
      "/bills",
      "/products/MOBILE-S",
      `/usage?customerId=${customerId}`,
      `/customers/${customerId}`,
    ]) {
      await moveTo(page, path);
      found.push(...(await violations(page, path)));
    }
    const dialog = await open(page, "Issue one-off bill", { Description: "Set-up", Amount: "1" });
    found.push(...(await violations(page, "a form")));
    await review(dialog);
    found.push(...(await violations(page, "a confirmation")));
    assert.deepEqual(found, []);
  },
  { ...PHONE, colorScheme: "dark" },
);

story(
  "every page fits a phone, and in Korean has no English but what somebody typed",
  async (page) => {
    const [typed, found, reading] = [new Set(["Ledgerline", "English", "admin", "Kafka"]), [], []];
    const collect = (name, value) => {
      if (TYPED.test(name))
        [value]
          .flat()
          .join(" ")
          .match(/[a-z]+/gi)
          ?.forEach((word) => typed.add(word));
      return value;
    };
    page.on("response", (response) =>
      reading.push(
        response
          .text()
          .then((text) => JSON.parse(text, collect))
          .catch(() => {}),
      ),
    );
    await everyPage(page, async (path) => {
      assert.equal(await page.locator(".failed").count(), 0, path);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width, path);
      // An identifier is set as code, and is the same in every language. A formula is not one.
      const text = await page.locator("#app").evaluate((app) => {
        const copy = app.cloneNode(true);
        copy.querySelectorAll("code:not(.formula)").forEach((code) => code.remove());
        const labels = [...copy.querySelectorAll("[aria-label]")].map((it) => it.ariaLabel);
        copy.querySelectorAll("*").forEach((element) => element.before(" "));
        return [copy.textContent, ...labels].join(" ");
      });
      assert.doesNotMatch(text, /undefined|NaN|\[object/, path);
      await Promise.all(reading);
      const english = (text.match(/[a-z]+/gi) ?? []).filter((word) => /[a-z]/.test(word) && !typed.has(word));
      if (english.length) found.push(`${path}: ${[...new Set(english)].join(" ")}`);
    });
    assert.deepEqual(found, []);
  },
  { ...PHONE, locale: "ko-KR" },
);

story(
  "on a phone, the timeline's names break only between their words",
  async (page) => {
    const { customerId } = await party(1);
    await visit(page, `/customers/${customerId}/timeline`, "AUDITOR");
    const words = await page.locator("summary :is(strong, code)").evaluateAll((names) =>
      names
        .flatMap((name) => [...name.childNodes])
        .flatMap((node) =>
          [...(node.nodeValue ?? "").matchAll(/[a-z]+/gi)].map(({ 0: word, index }) => {
            const range = document.createRange();
            range.setStart(node, index);
            range.setEnd(node, index + word.length);
            return { word, lines: range.getClientRects().length };
          }),
        ),
    );
    assert.ok(words.length > 200);
    assert.deepEqual(
      words.filter((it) => it.lines > 1),
      [],
    );
  },
  { viewport: { width: 320, height: 640 } },
);
