import { h } from "../dom.js";

/**
 * JSON of any shape, as nested names and values.
 * @param {unknown} value
 * @returns {HTMLElement}
 */
export function tree(value) {
  if (typeof value !== "object" || value === null) return h("code", {}, String(value ?? "—"));
  const rows = Object.entries(value).flatMap(([name, inner]) => [h("dt", {}, name), h("dd", {}, tree(inner))]);
  return rows.length ? h("dl", { class: "tree" }, rows) : tree(null);
}
