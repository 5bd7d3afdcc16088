// The pieces that pages are laid out with.

import { h } from "../dom.js";
import { label, toneOf } from "../labels.js";

/** @import { Content } from "../dom.js" */
/** @import { Tone } from "../labels.js" */

/**
 * @param {string} title
 * @param {{ above?: Content, beside?: Content, below?: Content, actions?: Content }} [around]
 */
export function heading(title, { above, beside, below, actions } = {}) {
  const text = [
    above && h("p", { class: "crumbs" }, above),
    h("div", { class: "title" }, h("h1", { tabindex: "-1" }, title), beside),
    below && h("p", { class: "muted" }, below),
  ];
  return h("div", { class: "heading" }, h("div", {}, text), h("div", { class: "actions" }, actions));
}

/**
 * @param {string} href
 * @param {Content} text
 * @param {string} [look] Its classes, such as `button`.
 */
export function link(href, text, look) {
  return h("a", { href, class: look }, text);
}

/** @param {Content} text */
export function remark(text) {
  return h("p", { class: "muted" }, text);
}

/** @param {Content} text */
export function warning(text) {
  return h("p", { class: "dot warn" }, text);
}

/**
 * An identifier, which is the same in every language. It breaks only after a dot, a colon or an underscore.
 * @param {string} text
 */
export function code(text) {
  return h(
    "code",
    {},
    text.split(/(?<=[._:/])/).flatMap((piece) => [piece, h("wbr")]),
  );
}

/**
 * @param {Content} text
 * @param {Content} detail Smaller, and below it.
 */
export function detailed(text, detail) {
  return h("span", { class: "detailed" }, h("span", {}, text), detail && h("small", {}, detail));
}

/**
 * @param {string} title
 * @param {Content} content
 * @param {Content} [actions]
 */
export function card(title, content, actions) {
  const head = h("div", { class: "card-head" }, h("h2", {}, title), h("div", { class: "actions" }, actions));
  return h("section", { class: "card", "aria-label": title }, head, content);
}

/** @param {...Content} cards Side by side where there is room. */
export function columns(...cards) {
  return h("div", { class: "columns" }, ...cards);
}

/** @param {...[name: string, value: Content, note?: Content]} figures */
export function stats(...figures) {
  const shown = figures.map(([name, value, note]) =>
    h("div", { class: "card" }, h("dt", {}, name), h("dd", {}, value), note && h("dd", { class: "note" }, note)),
  );
  return h("dl", { class: "stats" }, shown);
}

/** @param {...[name: string, value: Content]} pairs Those without a value are left out. */
export function facts(...pairs) {
  const shown = pairs.map(([name, value]) => value && h("div", {}, h("dt", {}, name), h("dd", {}, value)));
  return h("dl", { class: "facts" }, shown);
}

/**
 * @param {string} text
 * @param {Tone} tone
 */
export function badge(text, tone) {
  return h("span", { class: `badge ${tone}` }, text);
}

/** @param {string} state One of the API's codes. */
export function status(state) {
  return badge(label(state), toneOf(state));
}
