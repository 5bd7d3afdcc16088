import { svg } from "../dom.js";

const PATHS = {
  people: "M9 11a4 4 0 1 0 0-8 4 4 0 0 0 0 8ZM2 20a7 5 0 0 1 14 0M17 4a3.5 3.5 0 0 1 0 6M19 15q3 2 3 5",
  gauge: "M5 19a9.5 9.5 0 1 1 14 0M12 13l4-5",
  receipt: "M5 3h14v18l-3.5-2-3.5 2-3.5-2L5 21ZM9 8h6M9 12h6",
  pulse: "M2 12h5l3-8 4 16 3-8h5",
  search: "M10.5 17a6.5 6.5 0 1 0 0-13 6.5 6.5 0 0 0 0 13ZM15.5 15.5 20 20",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}
