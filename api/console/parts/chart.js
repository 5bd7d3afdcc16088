// A step chart. Floats only place its points; the labels come from the exact values.

import { h, svg } from "../dom.js";

const WIDTH = 1000;
const HEIGHT = 200;

/** @typedef {{ at: number, value: Wire.Decimal }} Point */

/**
 * @param {string} name
 * @param {Point[]} points Oldest first. Each value holds until the next.
 * @param {{ value: (value: Wire.Decimal) => string, from: string, to: string }} labels
 */
export function chart(name, points, labels) {
  const sorted = ["0", ...points.map((point) => point.value)].sort((a, b) => Number(a) - Number(b));
  const [low = "0", high = "0"] = [sorted[0], sorted.at(-1)];
  const [start, end] = [points[0]?.at ?? 0, points.at(-1)?.at ?? 0];
  /** @param {number} at */
  const x = (at) => (((at - start) / (end - start || 1)) * WIDTH).toFixed(1);
  /** @param {Wire.Decimal} value */
  const y = (value) => (HEIGHT * (1 - (Number(value) - Number(low)) / (Number(high) - Number(low) || 1))).toFixed(1);

  const steps = points.map((point) => `H${x(point.at)}V${y(point.value)}`);
  const line = `M0 ${y(points[0]?.value ?? "0")}${steps.join("")}H${WIDTH}`;
  const grid = [0, HEIGHT, y("0")].map((level) => `M0 ${level}H${WIDTH}`).join("");
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": name },
    svg("path", { class: "grid", d: grid }),
    svg("path", { class: "area", d: `${line}V${y("0")}H0Z` }),
    svg("path", { class: "line", d: line }),
  );
  return h(
    "div",
    { class: "chart" },
    h(
      "div",
      { class: "values" },
      h("span", {}, Number(high) > Number(low) && labels.value(high)),
      h("span", {}, labels.value(low)),
    ),
    drawing,
    h("div", { class: "times" }, h("span", {}, labels.from), h("span", {}, labels.to)),
  );
}
