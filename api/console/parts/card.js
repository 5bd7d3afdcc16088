// The pieces that pages are laid out with.

import { h } from "../dom.js";
import { label, toneOf } from "../labels.js";
import { t } from "../language.js";

/** @import { Content } from "../dom.js" */
/** @import { Tone } from "../labels.js" */

/**
 * @param {string} title
 * @param {{ above?: Content, below?: Content, actions?: Content }} [around]
 */
export function heading(title, { above, below, actions } = {}) {
  const text = [
    above && h("p", { class: "crumbs" }, above),
    h("h1", { tabindex: "-1" }, title),
    below && h("p", { class: "muted" }, below),
  ];
  return h("div", { class: "heading" }, h("div", {}, text), h("div", { class: "actions" }, actions));
}

/** @param {string} id */
export function customerLink(id) {
  return h("a", { href: `/customers/${id}` }, `${t("Customer", "고객")} ${id}`);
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

/** @param {string} code */
export function status(code) {
  return badge(label(code), toneOf(code));
}
