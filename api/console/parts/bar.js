// Bars. Floats only place and colour them; the figures beside them are the server's own digits.

import { h } from "../dom.js";

/** @typedef {"blue" | "yellow" | "orange" | "red"} Colour */

/**
 * @param {number} percentage
 * @param {boolean} isOver Told apart from the percentage, which rounds 100.04 down.
 * @returns {Colour}
 */
function colourOf(percentage, isOver) {
  if (isOver) return "red";
  if (percentage >= 80) return "orange";
  return percentage >= 60 ? "yellow" : "blue";
}

/**
 * @param {string} name
 * @param {number} percentage
 * @param {Colour} colour
 */
export function bar(name, percentage, colour) {
  const [filled, shown] = [h("i"), Math.min(percentage, 100)];
  filled.style.width = `${shown}%`;
  const value = { "aria-valuenow": String(shown), "aria-valuetext": `${percentage}%` };
  return h("div", { class: `bar ${colour}`, role: "progressbar", "aria-label": name, ...value }, filled);
}

/**
 * To one decimal.
 * @param {Wire.Decimal} used
 * @param {Wire.Decimal} limit Above 0.
 */
export function percentageOf(used, limit) {
  return Math.round((Number(used) / Number(limit)) * 1000) / 10;
}

/**
 * An allowance and how much of it is used.
 * @param {string} name
 * @param {string} figures
 * @param {{ used: Wire.Decimal, limit: Wire.Decimal }} amounts The limit is above 0.
 */
export function allowance(name, figures, { used, limit }) {
  const percentage = percentageOf(used, limit);
  return h(
    "div",
    { class: "allowance" },
    h("p", {}, h("strong", {}, name), h("span", {}, figures, h("b", {}, `${percentage.toFixed(1)}%`))),
    bar(name, percentage, colourOf(percentage, Number(used) > Number(limit))),
  );
}
