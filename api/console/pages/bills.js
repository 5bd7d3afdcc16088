import { h } from "../dom.js";
import { day, money, month } from "../format.js";
import { t } from "../language.js";
import { card, status } from "../parts/card.js";
import { pagedTable, pagesOf } from "../parts/table.js";

/** @import { Column } from "../parts/table.js" */

/**
 * A line's bills, or a customer's own.
 * @param {string} title
 * @param {string} path Of the list, in the API.
 * @param {string} preview The running month's page.
 */
export function billsCard(title, path, preview) {
  /** @type {Column<Wire.Bill>[]} */
  const columns = [
    [t("Month", "청구월"), (row) => h("a", { href: `/bill/${row.billId}` }, month(row.month))],
    [t("Number", "번호"), (row) => row.number ?? row.billId],
    [t("Status", "상태"), (row) => status(row.status)],
    [t("Due", "납부 기한"), (row) => day(row.dueDate)],
    [t("Left to pay", "남은 금액"), (row) => money(row.open, row.currency), "figure"],
    [t("Total", "청구 금액"), (row) => money(row.total, row.currency), "figure"],
  ];
  const link = h("a", { class: "button", href: preview }, t("Preview this month", "이번 달 예상 요금"));
  return card(title, pagedTable(columns, pagesOf(path), t("No bills yet.", "아직 청구서가 없습니다.")), link);
}
