import { svg } from "../dom.js";

const PATHS = {
  people: "M9 11a4 4 0 1 0 0-8 4 4 0 0 0 0 8ZM2 20a7 5 0 0 1 14 0M17 4a3.5 3.5 0 0 1 0 6M19 15q3 2 3 5",
  gauge: "M5 19a9.5 9.5 0 1 1 14 0M12 13l4-5",
  receipt: "M5 3h14v18l-3.5-2-3.5 2-3.5-2L5 21ZM9 8h6M9 12h6",
  pulse: "M2 12h5l3-8 4 16 3-8h5",
  home: "M3 11l9-8 9 8M5 9.5V21h5v-6h4v6h5V9.5",
  box: "M12 2.5l8.5 4.5v10L12 21.5 3.5 17V7ZM3.5 7l8.5 4.5L20.5 7M12 11.5v10",
  building: "M5 21V3h10v18M15 9h4v12M3 21h18M9 7h2M9 11h2M9 15h2",
  chart: "M4 3v17h17M9 16v-5M14 16V6M19 16v-8",
  calendar: "M4 5h16v16H4ZM4 10h16M8 3v4M16 3v4",
  plug: "M9 2v5M15 2v5M6 7h12v4a6 6 0 0 1-12 0ZM12 17v5",
  sliders: "M3 7h10M17 7h4M3 17h4M11 17h10M15 4v6M9 14v6",
  flag: "M5 22V3M5 4h14l-3 4.5 3 4.5H5",
  check: "M5 12.5l4.5 4.5L19 7.5",
  menu: "M4 6h16M4 12h16M4 18h16",
  search: "M10.5 17a6.5 6.5 0 1 0 0-13 6.5 6.5 0 0 0 0 13ZM15.5 15.5 20 20",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}
