// Lists of bills: everyone's with filters, and one customer's or line's.

import { get, nothingOn } from "../../api.js";
import { isPositive } from "../../decimal.js";
import { day, money, month } from "../../format.js";
import { choicesOf } from "../../labels.js";
import { t } from "../../language.js";
import { addressWith } from "../../navigation.js";
import { card, heading, link, remark, status } from "../../parts/card.js";
import { empty, region } from "../../parts/region.js";
import { pagedTable, pagesOf } from "../../parts/table.js";
import { filtered } from "../../parts/views.js";
import { may } from "../../session.js";
import { customerLink, nameOf, withNames } from "../customers/names.js";
import { billingPath, pageOf } from "../holder.js";
import { billName, lineName } from "./names.js";

/** @import { Query } from "../../api.js" */
/** @import { Field, Values } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */
/** @import { Holder } from "../holder.js" */

const noBills = () => t("No bills yet.", "아직 청구서가 없습니다.");

/**
 * @param {boolean} namesCustomer
 * @returns {Column<Wire.Bill>[]}
 */
function columns(namesCustomer) {
  /** @type {Column<Wire.Bill>} */
  const customer = [t("Customer", "고객"), customerLink, "text"];
  return [
    [t("Number", "번호"), (row) => link(`/bill/${row.billId}`, billName(row))],
    namesCustomer ? customer : [t("For", "내용"), (row) => row.lines[0] && lineName(row.lines[0]), "text"],
    [t("Month", "청구월"), (row) => month(row.month)],
    [t("Status", "상태"), (row) => status(row.status)],
    [t("Due", "납부 기한"), (row) => day(row.dueDate)],
    [t("Total", "청구 금액"), (row) => money(row.total, row.currency), "figure"],
    [t("Left to pay", "남은 금액"), (row) => (isPositive(row.open) ? money(row.open, row.currency) : "—"), "figure"],
  ];
}

/**
 * @param {Query} query
 * @param {string} whenEmpty
 */
export function billsTable(query, whenEmpty) {
  /** @param {number} page */
  const bills = async (page) => {
    /** @type {Wire.Page<Wire.Bill>} */
    const found = await get("billing/bills", { ...query, page: String(page) });
    return { ...found, items: await withNames(found.items) };
  };
  return pagedTable(columns(may("survey")), bills, whenEmpty);
}

/**
 * A line's bills, or a customer's together with its lines'.
 * @param {Holder} holder
 */
export function billsCard(holder) {
  const pages = holder.line
    ? pagesOf(`${billingPath(holder)}/bills`)
    : pagesOf("billing/bills", { customerId: holder.customer.customerId });
  const preview = link(
    `${pageOf(holder.subject)}/preview`,
    t("Preview the next bill", "다음 청구서 미리 보기"),
    "button",
  );
  return card(t("Bills", "청구서"), pagedTable(columns(false), pages, noBills()), preview);
}

const noMatch = () => t("No bill matches.", "조건에 맞는 청구서가 없습니다.");

/**
 * @param {string} number
 * @returns {Promise<Wire.Bill | undefined>}
 */
async function billNumbered(number) {
  return (await get("billing/bills", { number }).catch(nothingOn(400)))?.items[0];
}

/**
 * The text is a bill's number, a customer's id, or a part of a customer's name.
 * @param {string} text
 * @param {Query} query
 */
async function search(text, query) {
  if (!may("survey") || (await billNumbered(text))) return billsTable({ ...query, number: text }, noMatch());
  const id = /^#?([1-9]\d{0,14})$/.exec(text)?.[1];
  /** @type {Wire.Page<Wire.Customer>} */
  const { items } = await get("customers", id ? { customerIds: id } : { q: text });
  if (items.length === 1) return billsTable({ ...query, customerId: items[0]?.customerId }, noMatch());
  if (!items.length) return empty(noMatch());
  const choices = items.flatMap((it) => [" · ", link(addressWith({ find: `#${it.customerId}` }), nameOf(it))]);
  return remark([t("Several customers match", "여러 고객이 검색되었습니다"), ...choices]);
}

export function billsPage() {
  const states = choicesOf("UNPAID", "OVERDUE", "PAID", "WRITTEN_OFF", "VOID");
  /** @type {Field[]} */
  const filters = [
    {
      name: "find",
      title: may("survey") ? t("Bill number or customer", "청구서 번호 또는 고객") : t("Bill number", "청구서 번호"),
    },
    { name: "status", title: t("Status", "상태"), choices: [["", t("All", "전체")], ...states] },
    { name: "month", title: t("Month", "청구월"), kind: "month" },
    { name: "from", title: t("Issued from", "발행일 시작"), kind: "date" },
    { name: "to", title: t("Issued until", "발행일 끝"), kind: "date" },
  ];
  /** @param {Values} values */
  const list = ({ find, ...query }) =>
    find ? region(() => search(find, query)) : billsTable(query, Object.keys(query).length ? noMatch() : noBills());
  return [heading(t("Bills", "청구서")), card(t("Newest first", "최근 발행순"), filtered(filters, list))];
}
