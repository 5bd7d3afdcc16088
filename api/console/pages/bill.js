// A bill, or the running month's preview: fit to print, with lines that open into their explanation.

import { get } from "../api.js";
import { h } from "../dom.js";
import { day, difference, money, month, number } from "../format.js";
import { label } from "../labels.js";
import { t } from "../language.js";
import { brand } from "../parts/brand.js";
import { customerLink, facts, heading, status } from "../parts/card.js";
import { action } from "../parts/command.js";
import { save } from "../parts/download.js";
import { empty } from "../parts/region.js";
import { table } from "../parts/table.js";

/** @import { Content } from "../dom.js" */
/** @import { Column } from "../parts/table.js" */

const POSITIONS_SHOWN = 40;

/**
 * @param {Wire.BillLine} line
 * @param {string} currency
 */
function explanation(line, currency) {
  const { formula, quantity, periodStart, periodEnd, priceVersion, positions = [], positionCount, rerated } = line;
  const shown = positions.slice(0, POSITIONS_SHOWN).map((position) => `#${position}`);
  const more = Number(positionCount) - shown.length;
  if (more > 0) shown.push(t(`and ${more} more`, `외 ${more}건`));
  /** @type {Column<Wire.BillLine>[]} */
  const columns = [
    [t("That month, rated again", "해당 월 재계산 내역"), (row) => row.description, "text"],
    [t("Formula", "계산식"), (row) => h("code", {}, row.formula), "text"],
    [t("Amount", "금액"), (row) => money(row.amount, currency), "figure"],
  ];
  return [
    h("code", { class: "formula" }, formula),
    facts(
      [t("Period", "기간"), `${day(periodStart)} – ${day(periodEnd)}`],
      [t("Quantity", "수량"), quantity && number(quantity)],
      [t("Price set by event", "가격을 정한 이벤트"), priceVersion && `#${priceVersion}`],
      [t("Events behind it", "근거 이벤트"), shown.join(" ")],
    ),
    rerated && table(columns, rerated, ""),
  ];
}

/**
 * @param {Wire.BillLine} line
 * @param {string} currency
 */
function entry(line, currency) {
  const summary = h(
    "summary",
    {},
    h("span", {}, h("strong", {}, line.description), h("small", {}, label(line.kind))),
    h("span", { class: "figure" }, money(line.amount, currency)),
  );
  return h("details", {}, summary, h("div", { class: "opened" }, explanation(line, currency)));
}

/**
 * @param {Wire.Preview & Partial<Wire.Bill>} bill
 * @param {Wire.Line | null} line
 * @param {string} customerId
 * @returns {Content}
 */
function sheet(bill, line, customerId) {
  const title = t(`Bill for ${month(bill.month)}`, `${month(bill.month)} 청구서`);
  const entries = bill.lines.map((it) => entry(it, bill.currency));
  const openAll = () => {
    const open = entries.some((it) => !it.open);
    for (const it of entries) it.open = open;
  };
  const actions = [
    h("button", { type: "button", click: openAll }, t("Open or close all", "모두 펼치기·접기")),
    h("button", { type: "button", click: () => print() }, t("Print", "인쇄")),
  ];
  if (bill.billId) {
    const download = () => save(`billing/bills/${bill.billId}/pdf`);
    actions.push(action(t("Download PDF", "PDF 내려받기"), download, "primary"));
  }
  /** @param {Wire.Decimal | undefined} amount */
  const ifAny = (amount) => amount !== undefined && /[1-9]/.test(amount) && money(amount, bill.currency);
  const left = bill.open ?? difference(bill.total, bill.paid);
  const totals = facts(
    [t("Total", "청구 금액"), money(bill.total, bill.currency)],
    [t("Paid", "납부액"), money(bill.paid, bill.currency)],
    [t("Credited", "감액"), ifAny(bill.credited)],
    [label("WRITTEN_OFF"), ifAny(bill.writtenOff)],
    [t("Left to pay", "남은 금액"), bill.status !== "VOID" && money(left, bill.currency)],
  );
  totals.className = "totals figure";
  const paper = h(
    "article",
    { class: "card bill" },
    h("div", { class: "card-head" }, brand(), status(bill.status ?? "PREVIEW")),
    facts(
      [t("Billed to", "청구 대상"), customerLink(customerId)],
      [t("Line", "회선"), line && h("a", { href: `/lines/${line.userId}` }, line.phoneNumber)],
      [t("Month", "청구월"), month(bill.month)],
      [t("Bill number", "청구서 번호"), bill.number ?? bill.billId],
      [t("Issued", "발행일"), bill.issuedAt && day(bill.issuedAt)],
      [t("Due", "납부 기한"), day(bill.dueDate)],
    ),
    entries.length ? h("div", { class: "entries" }, entries) : empty(t("No charges.", "청구 항목이 없습니다.")),
    totals,
    bill.warnings?.map((warning) => h("p", { class: "dot warn" }, warning)),
  );
  return h("div", { class: "stack sheet" }, heading(title, { above: customerLink(customerId), actions }), paper);
}

/** @param {string} id */
export async function billPage(id) {
  /** @type {[Wire.Bill, { lines: Wire.BillLine[] }]} */
  const [bill, { lines }] = await Promise.all([get(`billing/bills/${id}`), get(`billing/bills/${id}/explanation`)]);
  const [kind, lineId] = bill.subject.split(":");
  return sheet({ ...bill, lines }, kind === "user" ? await get(`users/${lineId}`) : null, bill.customerId);
}

/** @param {string} id */
export async function linePreviewPage(id) {
  /** @type {[Wire.Preview, Wire.Line]} */
  const [preview, line] = await Promise.all([get(`billing/users/${id}/preview`), get(`users/${id}`)]);
  return sheet(preview, line, line.customerId);
}

/** @param {string} id */
export async function customerPreviewPage(id) {
  return sheet(await get(`billing/customers/${id}/preview`), null, id);
}
