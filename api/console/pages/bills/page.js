// A bill, or the running month's preview: fit to print, with lines that open into their explanation.

import { get, getAll } from "../../api.js";
import { difference, isPositive } from "../../decimal.js";
import { h } from "../../dom.js";
import { day, money, month, number } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { brand } from "../../parts/brand.js";
import { facts, heading, link, status, warning } from "../../parts/card.js";
import { empty, loadedRegion } from "../../parts/region.js";
import { table } from "../../parts/table.js";
import { customerLink } from "../customers/names.js";
import { lineName } from "./names.js";
import { billButtons, creditNotesCard } from "./settling.js";

/** @import { Content } from "../../dom.js" */
/** @import { Column } from "../../parts/table.js" */

const POSITIONS_SHOWN = 40;

/** @param {Wire.BillLine} line */
const formulaOf = (line) => line.translatedFormula ?? line.formula;

/**
 * @param {Wire.BillLine} line
 * @param {string} currency
 */
function explanation(line, currency) {
  const { quantity, periodStart, periodEnd, priceVersion, positions = [], positionCount, rerated } = line;
  const shown = positions.slice(0, POSITIONS_SHOWN).map((position) => `#${position}`);
  const more = Number(positionCount) - shown.length;
  if (more > 0) shown.push(t(`and ${more} more`, `외 ${more}건`));
  /** @type {Column<Wire.BillLine>[]} */
  const columns = [
    [t("That month, rated again", "해당 월 재계산 내역"), lineName, "text"],
    [t("Formula", "계산식"), (row) => h("code", {}, formulaOf(row)), "text"],
    [t("Amount", "금액"), (row) => money(row.amount, currency), "figure"],
  ];
  return [
    h("code", { class: "formula" }, formulaOf(line)),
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
    h("span", {}, h("strong", {}, lineName(line)), h("small", {}, label(line.kind))),
    h("span", { class: "figure" }, money(line.amount, currency)),
  );
  return h("details", {}, summary, h("div", { class: "opened" }, explanation(line, currency)));
}

/**
 * @param {Wire.Preview & Partial<Wire.Bill>} bill
 * @param {Wire.Line | null} line
 * @param {Wire.Customer} customer
 * @param {{ actions?: Content, below?: Content }} [around]
 * @returns {Content}
 */
function sheet(bill, line, customer, { actions, below } = {}) {
  const title = t(`Bill for ${month(bill.month)}`, `${month(bill.month)} 청구서`);
  const entries = bill.lines.map((it) => entry(it, bill.currency));
  const openAll = () => {
    const open = entries.some((it) => !it.open);
    for (const it of entries) it.open = open;
  };
  const viewing = [
    h("button", { type: "button", click: openAll }, t("Open or close all", "모두 펼치기·접기")),
    h("button", { type: "button", click: () => print() }, t("Print", "인쇄")),
  ];
  /** @param {Wire.Decimal | undefined} amount */
  const ifAny = (amount) => isPositive(amount) && money(amount ?? "0", bill.currency);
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
      [t("Billed to", "청구 대상"), customerLink(customer)],
      [t("Line", "회선"), line && link(`/lines/${line.userId}`, line.phoneNumber)],
      [t("Month", "청구월"), month(bill.month)],
      [t("Bill number", "청구서 번호"), bill.number ?? bill.billId],
      [t("Issued", "발행일"), bill.issuedAt && day(bill.issuedAt)],
      [t("Due", "납부 기한"), day(bill.dueDate)],
    ),
    entries.length ? h("div", { class: "entries" }, entries) : empty(t("No charges.", "청구 항목이 없습니다.")),
    h("div", { class: "bill-foot" }, h("div", { class: "actions" }, viewing), totals),
    bill.warnings?.map(warning),
  );
  return h("div", { class: "stack sheet" }, heading(title, { above: customerLink(customer), actions }), paper, below);
}

/** @param {string} id */
export function billPage(id) {
  const path = `billing/bills/${id}`;
  return loadedRegion(async () => {
    /** @type {[Wire.Bill, { lines: Wire.BillLine[] }, Wire.CreditNote[]]} */
    const [bill, { lines }, notes] = await Promise.all([
      get(path),
      get(`${path}/explanation`),
      getAll(`${path}/credit-notes`),
    ]);
    const [kind, lineId] = bill.subject.split(":");
    const [line, customer] = await Promise.all([
      kind === "user" ? get(`users/${lineId}`) : null,
      get(`customers/${bill.customerId}`),
    ]);
    return sheet({ ...bill, lines }, line, customer, {
      actions: billButtons(bill),
      below: notes.length > 0 && creditNotesCard(bill, notes),
    });
  });
}

/** @param {string} id */
export async function linePreviewPage(id) {
  /** @type {[Wire.Preview, Wire.Line]} */
  const [preview, line] = await Promise.all([get(`billing/users/${id}/preview`), get(`users/${id}`)]);
  return sheet(preview, line, await get(`customers/${line.customerId}`));
}

/** @param {string} id */
export async function customerPreviewPage(id) {
  const [preview, customer] = await Promise.all([get(`billing/customers/${id}/preview`), get(`customers/${id}`)]);
  return sheet(preview, null, customer);
}
