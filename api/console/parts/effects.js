// What a confirmation says that a command will do.

import { sum } from "../decimal.js";
import { h } from "../dom.js";
import { money } from "../format.js";
import { t } from "../language.js";

/** @import { Content } from "../dom.js" */
/** @typedef {[name: string, value: Content]} Figure */

/**
 * @param {...(string | Figure | false | null | undefined)} all Sentences, and figures with their names.
 */
export function effects(...all) {
  const figures = all.flatMap((it) =>
    Array.isArray(it) ? [h("div", {}, h("dt", {}, it[0]), h("dd", {}, it[1]))] : [],
  );
  const sentences = all.flatMap((it) => (it && typeof it === "string" ? [h("p", {}, it)] : []));
  return h("div", { class: "effects" }, figures.length > 0 && h("dl", {}, figures), sentences);
}

/**
 * @param {string} name
 * @param {string} before
 * @param {string} after
 * @returns {Figure}
 */
export function becomes(name, before, after) {
  return [name, [h("span", { class: "muted" }, before, " → "), after]];
}

/**
 * An amount of money, before and after another is added to it.
 * @param {string} name
 * @param {Wire.Decimal} before
 * @param {Wire.Decimal} change
 * @param {string} currency
 */
export function moves(name, before, change, currency) {
  return becomes(name, money(before, currency), money(sum([before, change]), currency));
}

export function forGood() {
  return t("This cannot be undone.", "되돌릴 수 없습니다.");
}
