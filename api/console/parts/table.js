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
 * On a phone each row becomes a block, whose cells are named by `data-title`.
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {string} whenEmpty
 */
export function table(columns, rows, whenEmpty) {
  if (!rows.length) return empty(whenEmpty);
  const head = columns.map(([title, , style]) => h(title ? "th" : "td", { class: style }, title));
  /** @param {Row} row */
  const cells = (row) =>
    columns.map(([title, cell, style]) => h("td", { class: style, "data-title": title }, cell(row)));
  const body = rows.map((row) => h("tr", {}, cells(row)));
  return h("div", { class: "table" }, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {(page: number) => Promise<{ items: Row[], totalPages: string }>} fetchPage Counts from 1.
 * @param {string} whenEmpty
 */
export function pagedTable(columns, fetchPage, whenEmpty) {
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
    return [table(columns, items, whenEmpty), pages > 1 && h("div", { class: "pager" }, pager)];
  });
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
