// A chart of one value for each day or month. Floats only place its marks; what is read out are the exact values.

import { fill, h, svg } from "../dom.js";
import { abbreviated } from "../format.js";

/** @typedef {{ name: string, tick: string, value: Wire.Decimal | null }} Entry One that lies ahead has no value. */

const MOST_TICKS = 6;

/**
 * The round figure at or above a size.
 * @param {number} size
 */
function roundUp(size) {
  const unit = 10 ** Math.floor(Math.log10(size));
  return size > 0 ? Number((unit * ([1, 2, 3, 4, 6, 8].find((it) => it * unit >= size) ?? 10)).toPrecision(1)) : 0;
}

/** @param {(number | null)[]} heights In percent of the plot. */
function line(heights) {
  const points = heights.flatMap((y, index) =>
    y === null ? [] : [`${((index + 0.5) * 100) / heights.length} ${100 - y}`],
  );
  const frame = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" };
  return svg("svg", frame, points.length > 1 && svg("path", { d: `M${points.join("L")}` }));
}

/**
 * The pointer or the arrow keys choose the entry that is read out. To a screen reader it is a slider.
 * @param {string} name
 * @param {Entry[]} entries Oldest first.
 * @param {object} options
 * @param {(value: Wire.Decimal) => string} options.format
 * @param {(value: Wire.Decimal) => string} [options.scale] For the axis.
 * @param {number} [options.base] The axis has round figures in a power of it: 1,024 for bytes.
 * @param {"bars" | "line"} [options.shape]
 */
export function series(name, entries, { format, scale = abbreviated, base = 1000, shape = "bars" }) {
  const sizes = entries.map((entry) => Number(entry.value));
  const low = -roundUp(-Math.min(0, ...sizes));
  const most = Math.max(0, ...sizes);
  const unit = base ** Math.floor(Math.log(Math.max(most, 1)) / Math.log(base));
  const high = unit * roundUp(most / unit) || (low ? 0 : 2);
  /** @param {number} size */
  const height = (size) => ((size - low) * 100) / (high - low);
  const last = Math.max(
    entries.findLastIndex((entry) => entry.value !== null),
    0,
  );
  const resting = shape === "bars" && sizes.some(Boolean) ? sizes.findLastIndex(Boolean) : last;

  const slots = entries.map(({ value }, index) => {
    const [mark, size] = [h("i"), Number(value)];
    mark.style.bottom = `${height(shape === "bars" ? Math.min(size, 0) : size)}%`;
    if (shape === "bars") mark.style.height = `${Math.abs(height(size) - height(0))}%`;
    return h("div", { pointerenter: () => choose(index) }, value !== null && mark);
  });
  const [readout, range] = [h("p", { class: "readout" }), { "aria-valuemin": "0", "aria-valuemax": String(last) }];
  let chosen = resting;
  /** @param {number} index */
  const choose = (index) => {
    chosen = Math.max(0, Math.min(index, last));
    const [when, value] = [entries[chosen]?.name ?? "", format(entries[chosen]?.value ?? "0")];
    slots.forEach((slot, place) => slot.classList.toggle("chosen", place === chosen));
    fill(readout, h("strong", {}, value), h("small", {}, when));
    Object.assign(plot, { ariaValueNow: String(chosen), ariaValueText: `${when}: ${value}` });
  };
  /** @param {Event} press */
  const keydown = (press) => {
    /** @type {Record<string, number>} */
    const targets = { ArrowLeft: chosen - 1, ArrowRight: chosen + 1, Home: 0, End: last };
    const target = targets[/** @type {KeyboardEvent} */ (press).key];
    if (target === undefined) return;
    press.preventDefault();
    choose(target);
  };
  const handlers = { keydown, pointerleave: () => choose(resting) };
  const drawn = shape === "line" && line(entries.map(({ value }) => (value === null ? null : height(Number(value)))));
  const plot = h(
    "div",
    { class: `plot ${shape}`, role: "slider", tabindex: "0", "aria-label": name, ...range, ...handlers },
    drawn,
    slots,
  );
  choose(resting);

  // A day's name is longer than a month's, so fewer fit.
  const every = entries.length > 12 ? 10 : Math.ceil(entries.length / MOST_TICKS);
  const ticks = entries.map(({ tick }, index) => h("span", {}, index % every === 0 && tick));
  const levels = [high, (high + low) / 2, low].map((level) => h("span", {}, scale(String(level || 0))));
  const axes = [
    h("div", { class: "levels", "aria-hidden": "true" }, levels),
    plot,
    h("div", { class: "ticks", "aria-hidden": "true" }, ticks),
  ];
  return h("div", { class: "series" }, readout, axes);
}
