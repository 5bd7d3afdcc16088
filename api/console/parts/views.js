// Tabs and filters. Both lie in the address, so that a view can be reloaded, linked to and gone back to.

import { fill, h } from "../dom.js";
import { t } from "../language.js";
import { addressWith, parameter } from "../navigation.js";
import { fieldSet } from "./fields.js";

/** @import { Content } from "../dom.js" */
/** @import { Field, Values } from "./fields.js" */
/** @typedef {[name: string, title: string, content: () => Content]} Tab */

const PAUSE_MS = 250;

/**
 * The links, and the content of the one that is chosen.
 * @param {...(Tab | false)} offered
 */
export function tabs(...offered) {
  const all = offered.filter((tab) => tab !== false);
  const chosen = all.find(([name]) => name === parameter("tab")) ?? all[0];
  const links = all.map(([name, title]) =>
    h("a", { href: `${location.pathname}?tab=${name}`, "aria-current": name === chosen?.[0] && "page" }, title),
  );
  const bar = h("nav", { class: "tabs", "aria-label": t("Sections", "구역") }, links);
  return h("div", { class: "stack" }, bar, chosen?.[2]());
}

/**
 * Calls `work` once typing has paused. Until then `shown` is marked as out of date.
 * @param {HTMLElement} shown
 * @param {() => unknown} work
 */
export function afterPause(shown, work) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    shown.setAttribute("aria-busy", "true");
    timer = setTimeout(() => {
      if (shown.isConnected) work();
      shown.removeAttribute("aria-busy");
    }, PAUSE_MS);
  };
}

/**
 * Filters above what they narrow down, which follows as they are changed.
 * @param {Field[]} fields Each is a parameter of the address.
 * @param {(values: Values) => Content} content
 */
export function filtered(fields, content) {
  const initial = Object.fromEntries(fields.map(({ name }) => [name, parameter(name)]));
  const { element, read, first } = fieldSet(
    fields.map((field) => ({ optional: true, ...field })),
    initial,
  );
  const shown = h("div", { class: "stack" }, content(first));
  const input = afterPause(shown, () => {
    const values = read();
    history.replaceState(null, "", addressWith(Object.fromEntries(fields.map(({ name }) => [name, values[name]]))));
    fill(shown, content(values));
  });
  const form = h("form", { class: "filters", input, submit: (event) => event.preventDefault() }, element);
  return h("div", { class: "stack" }, form, shown);
}
