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

/** The requests that pages have made and servers have accepted, such as `POST /api/v1/meters`. */
export const accepted = new Set();

/** Runs in the page. On a busy machine, a toast may be gone before a test looks for it. */
function keepToasts() {
  globalThis.toldSoFar = "";
  const note = ({ target, addedNodes }) => {
    if (target.id === "toasts") addedNodes.forEach((toast) => (globalThis.toldSoFar += toast.textContent));
  };
  new MutationObserver((changes) => changes.forEach(note)).observe(document, { childList: true, subtree: true });
}

/** Checks that a toast has said something, since the document was loaded. */
export async function told(page, text) {
  const said = await page.evaluate(() => globalThis.toldSoFar);
  assert.ok(said.includes(text), `"${text}" is not in "${said}"`);
}

/** A test with a fresh profile. It also fails on a script error, a breach of the policy, or a call to another host. */
export function story(name, steps, options = {}) {
  test(name, async () => {
    const { baseURL = origin } = options;
    const context = await browser.newContext({ baseURL, locale: "en-US", ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    const [page, faults] = [await context.newPage(), []];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
    page.on("request", (request) => new URL(request.url()).origin !== baseURL && faults.push(request.url()));
    page.on("response", (response) => {
      if (response.ok()) accepted.add(`${response.request().method()} ${new URL(response.url()).pathname}`);
    });
    await page.addInitScript(keepToasts);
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
  return page.locator("body:has(h1, .failed):not(:has(.loading, [aria-busy], button[aria-disabled]))").waitFor();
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

export function link(scope, name) {
  return scope.getByRole("link", { name, exact: true });
}

export function row(scope, name) {
  return scope.getByRole("row", { name });
}

/** By the start of each label: text is typed, a boolean ticked, and `{ value }` or `{ label }` chosen. */
export async function fillIn(scope, values) {
  for (const [label, value] of Object.entries(values)) {
    const name = new RegExp(`^${label.replace(/[.()]/g, "\\$&")}( \\(.*\\))*$`);
    const field = scope.getByLabel(name).filter({ visible: true });
    if (typeof value === "boolean") await field.setChecked(value);
    else await (typeof value === "string" ? field.fill(value) : field.selectOption(value));
  }
}

/** Opens a command's form, from a menu if need be, and fills it in. */
export async function open(scope, title, values = {}) {
  const page = scope.page?.() ?? scope;
  await settled(page);
  const opener = scope.getByRole("button", { name: title, exact: true, includeHidden: true }).first();
  await opener.waitFor({ state: "attached" });
  if (await opener.isHidden()) await opener.locator("xpath=../preceding-sibling::button").click();
  await opener.click();
  const dialog = page.getByRole("dialog");
  await dialog.waitFor();
  await fillIn(dialog, values);
  return dialog;
}

/** Sends a form that needs no confirmation, and leaves the outcome to the test. */
export async function submit(scope, title, values) {
  const dialog = await open(scope, title, values);
  await button(dialog, title).click();
  return dialog;
}

/** The same, and waits until it has worked. */
export async function save(scope, title, values) {
  await closed(await submit(scope, title, values));
}

/** Goes on to what an open form says that it will do, and gives that text. */
export async function review(dialog) {
  const effects = dialog.getByRole("region", { name: "What this will do" });
  if (await effects.isHidden()) await button(dialog, "Review").click();
  await effects.waitFor();
  return (await effects.innerText()).replace(/\s+/g, " ");
}

/** Carries out a command, which must first say what it will do. */
export async function confirm(scope, title, values, says) {
  const dialog = await open(scope, title, values);
  assert.match(await review(dialog), says);
  await button(dialog, title).click();
  await closed(dialog);
}

export async function closed(dialog) {
  await dialog.waitFor({ state: "hidden" });
  await settled(dialog.page());
}
