import { get } from "../api.js";
import { h } from "../dom.js";
import { t } from "../language.js";
import { empty, region } from "./region.js";

/** @import { Content } from "../dom.js" */
/** @import { Query } from "../api.js" */

/**
 * @template Row
 * @typedef {[title: string, cell: (row: Row) => Content, style?: "figure" | "text"]} Column
 */

/**
 * On a phone each row becomes a block, headed by its first cell. The others are named by `data-title`, and a dash is
 * left out.
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {string} whenEmpty
 * @param {Content[][]} [sums] Rows of cells to stand below.
 */
export function table(columns, rows, whenEmpty, sums = []) {
  if (!rows.length) return empty(whenEmpty);
  const head = columns.map(([title, , style]) => h(title ? "th" : "td", { class: style }, title));
  /** @param {Content[]} cells */
  const line = (cells) =>
    h(
      "tr",
      {},
      columns.map(([title, , style], index) =>
        h("td", { class: cells[index] === "—" ? `${style ?? ""} none` : style, "data-title": title }, cells[index]),
      ),
    );
  const body = h(
    "tbody",
    {},
    rows.map((row) => line(columns.map(([, cell]) => cell(row)))),
  );
  const whole = h(
    "table",
    {},
    h("thead", {}, h("tr", {}, head)),
    body,
    sums.length > 0 && h("tfoot", {}, sums.map(line)),
  );
  const frame = h("div", { class: "table" }, whole);
  // One that is too wide scrolls, which the keyboard can do only where it can go.
  new ResizeObserver(() => {
    if (frame.scrollWidth > frame.clientWidth) frame.tabIndex = 0;
  }).observe(frame);
  return frame;
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {(page: number) => Promise<{ items: Row[], totalPages: string }>} fetchPage Counts from 1.
 * @param {string} whenEmpty
 * @param {Content[][]} [sums] Of all pages.
 */
export function pagedTable(columns, fetchPage, whenEmpty, sums) {
  let page = 1;
  return region(async (reload) => {
    let { items, totalPages } = await fetchPage(page);
    if (!items.length && page > 1) ({ items, totalPages } = await fetchPage((page = 1)));
    const pages = Number(totalPages);
    /**
     * @param {string} text
     * @param {number} to
     */
    const turn = (text, to) => {
      const click = () => {
        page = to;
        return reload();
      };
      return h("button", { type: "button", disabled: to < 1 || to > pages, click }, text);
    };
    const pager = [turn(t("Previous", "이전"), page - 1), `${page} / ${pages}`, turn(t("Next", "다음"), page + 1)];
    return [table(columns, items, whenEmpty, sums), pages > 1 && h("div", { class: "pager" }, pager)];
  });
}

/**
 * All of a list that is short by nature, in a region.
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {() => Promise<Row[]>} fetchAll
 * @param {string} whenEmpty
 */
export function listTable(columns, fetchAll, whenEmpty) {
  return region(async () => table(columns, await fetchAll(), whenEmpty));
}

/**
 * The last column, with what can be done to each row.
 * @template Row
 * @param {(row: Row) => Content} buttons
 * @returns {Column<Row>}
 */
export function actionColumn(buttons) {
  return ["", (row) => h("div", { class: "actions" }, buttons(row)), "figure"];
}

/**
 * Pages of a list in the CRM's form.
 * @param {string} path
 * @param {Query} [query]
 * @returns {(page: number) => Promise<any>}
 */
export function pagesOf(path, query = {}) {
  return (page) => get(path, { pageSize: "10", ...query, page: String(page) });
}
