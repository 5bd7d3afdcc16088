// Chromium, and the steps that the tests are told in.

import assert from "node:assert/strict";
import { test } from "node:test";
import { chromium } from "playwright-core";
import { origin, token } from "./server.js";

const PATIENCE_MS = 30_000;

export const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-quic", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});

/** A test with a fresh profile. It also fails on a script error, a breach of the policy, or a call to another host. */
export function story(name, steps, options = {}) {
  test(name, async () => {
    const context = await browser.newContext({ baseURL: origin, locale: "en-US", ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    const [page, faults] = [await context.newPage(), []];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
    page.on("request", (request) => new URL(request.url()).origin !== origin && faults.push(request.url()));
    try {
      await steps(page);
    } catch (error) {
      console.log(`${name}: the page shows\n${await page.locator("body").innerText()}\n${faults.join("\n")}`);
      throw error;
    } finally {
      await context.close();
    }
    assert.deepEqual(faults, []);
  });
}

export async function visit(page, path, role = "EMPLOYEE", claims = {}) {
  await page.goto(`${path}#token=${token(role, claims)}`);
  await settled(page);
}

export function settled(page) {
  return page.locator("body:has(h1, .failed):not(:has(.loading, [aria-busy]))").waitFor();
}

export function sees(scope, text) {
  return scope.getByText(text).first().waitFor();
}

export function button(scope, name) {
  return scope.getByRole("button", { name, exact: true });
}

export function card(page, name) {
  return page.getByRole("region", { name, exact: true });
}

/** Opens a command's form, fills it in by label, and sends it. */
export async function submit(scope, title, values = {}) {
  await button(scope, title).click();
  const dialog = (scope.page?.() ?? scope).getByRole("dialog");
  for (const [label, value] of Object.entries(values)) {
    const field = dialog.getByLabel(label);
    await (typeof value === "string" ? field.fill(value) : field.selectOption(value));
  }
  await button(dialog, title).click();
  return dialog;
}
