// A part of a page that loads by itself, and its loading, empty and error states.

import { fill, h } from "../dom.js";
import { t } from "../language.js";

/** @import { Content } from "../dom.js" */

/** @type {WeakMap<Element, () => Promise<void>>} */
const reloads = new WeakMap();

export function loading() {
  const bones = [h("i"), h("i"), h("i")];
  return h("div", { class: "loading", role: "status", "aria-label": t("Loading", "불러오는 중") }, bones);
}

/** @param {string} message */
export function empty(message) {
  return h("p", { class: "empty" }, message);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * @param {unknown} error
 * @param {() => unknown} [retry]
 */
export function failed(error, retry) {
  const again = retry && h("button", { type: "button", click: retry }, t("Try again", "다시 시도"));
  return h("div", { class: "failed", role: "alert" }, h("p", {}, messageOf(error)), again);
}

/** @typedef {(reload: () => Promise<void>) => Content | Promise<Content>} Load */

/** @param {Load} load */
function start(load) {
  const element = h("div", { class: "region", tabindex: "-1" }, loading());
  let latest = 0;
  const attempt = async () => load(reload);
  const reload = async () => {
    const turn = ++latest;
    element.setAttribute("aria-busy", "true");
    const content = await attempt().catch((error) => failed(error, reload));
    if (turn !== latest) return;
    const focused = element.contains(document.activeElement) ? document.activeElement : null;
    fill(element, content).removeAttribute("aria-busy");
    if (focused) refocus(element, focused);
  };
  reloads.set(element, reload);
  return { element, first: reload() };
}

/**
 * Shows what `load` gives, and loads it again after every command.
 * @param {Load} load
 */
export function region(load) {
  return start(load).element;
}

/**
 * A region that has loaded once, as the one with a page's heading must have.
 * @param {Load} load
 */
export async function loadedRegion(load) {
  const { element, first } = start(load);
  await first;
  return element;
}

/**
 * Keeps a keyboard user's place when the control that they were on is replaced.
 * @param {HTMLElement} element
 * @param {Element} former
 */
function refocus(element, former) {
  const twins = [...element.querySelectorAll("button")].filter((it) => it.textContent === former.textContent);
  const twin = twins.length === 1 && !twins[0]?.disabled ? twins[0] : undefined;
  /** @type {HTMLElement | null} */
  const nextStep = element.querySelector("[aria-current=step] .actions > *");
  (twin ?? nextStep ?? element).focus({ preventScroll: true });
}

/** Those within another are made anew by it. */
export async function reloadRegions() {
  const outermost = document.querySelectorAll(".region:not(.region .region, dialog .region)");
  await Promise.all([...outermost].map((element) => reloads.get(element)?.()));
}
