// Fee items: what customers with premises are charged each month.

import { get, send } from "../api.js";
import { h } from "../dom.js";
import { day, money } from "../format.js";
import { label } from "../labels.js";
import { t } from "../language.js";
import { card, heading, status } from "../parts/card.js";
import { command } from "../parts/command.js";
import { pagedTable } from "../parts/table.js";
import { may } from "../session.js";

/** @import { Field, Form } from "../parts/command.js" */
/** @import { Column } from "../parts/table.js" */

const PATH = "/v1/fee-items";
const METHODS = ["FIXED_AMOUNT", "PER_AREA", "PER_USAGE", "COMMON_TOTAL_PER_AREA", "COMMON_TOTAL_PER_SHARE"];

/** @param {Wire.FeeItem} item */
const isSplit = (item) => item.impositionMethod.startsWith("COMMON_TOTAL");

/** @param {string[]} codes */
const choicesOf = (codes) => codes.map((code) => /** @type {[string, string]} */ ([code, label(code)]));

/**
 * @param {Wire.FeeItem} [item] The one to change; without it, a new one.
 * @returns {Form}
 */
function editor(item) {
  /** @type {(Field & { name: keyof Wire.FeeItem })[]} */
  const asked = [
    { name: "itemName", title: t("Name", "항목명") },
    { name: "impositionMethod", title: t("Charged", "부과 방식"), choices: choicesOf(METHODS) },
    { name: "unitPrice", title: t("Unit price", "단가"), kind: "amount" },
    { name: "unit", title: t("Unit", "단위"), optional: true },
    { name: "description", title: t("Description", "설명"), optional: true },
    { name: "effectiveStartDate", title: t("First day", "적용 시작일"), kind: "date", optional: !item },
    { name: "effectiveEndDate", title: t("Last day", "적용 종료일"), kind: "date", optional: true },
    { name: "vatApplicable", title: t("VAT applies", "부가세 적용"), kind: "checkbox" },
  ];
  if (item) asked.push({ name: "status", title: t("Status", "상태"), choices: choicesOf(["ACTIVE", "INACTIVE"]) });
  const fields = asked.map((field) => ({ ...field, value: String(item?.[field.name] || "") }));
  return {
    note: t("New items and prices hold from next month at the earliest.", "새 항목과 단가는 다음 달부터 적용됩니다."),
    fields,
    async send(values, key) {
      // Only what was changed is sent, so that a colleague's change to another field stays.
      const changed = fields.filter(({ name, value }) => (values[name] ?? "") !== value);
      const body = Object.fromEntries(
        changed.map(({ name, kind }) => [name, kind === "checkbox" ? name in values : (values[name] ?? null)]),
      );
      await (item ? send("PATCH", `${PATH}/${item.feeItemId}`, { body, key }) : send("POST", PATH, { body, key }));
      return t("The fee item is saved.", "항목이 저장되었습니다.");
    },
  };
}

/**
 * @param {Wire.FeeItem} item
 * @returns {Form}
 */
function total(item) {
  return {
    note: t(`What ${item.itemName} cost in a month, to be split.`, `세대에 배분할 ${item.itemName}의 월 총액입니다.`),
    fields: [
      { name: "month", title: t("Month (YYYY-MM)", "월 (YYYY-MM)"), kind: "month" },
      { name: "amount", title: t("Amount", "금액"), kind: "amount" },
    ],
    async send({ month = "", amount }, key) {
      await send("PUT", `${PATH}/${item.feeItemId}/totals/${encodeURIComponent(month)}`, { body: { amount }, key });
      return t("The total is entered.", "총액이 입력되었습니다.");
    },
  };
}

/**
 * @param {Wire.FeeItem} item
 * @returns {Form}
 */
function removal(item) {
  return {
    note: t(
      `If ${item.itemName} was ever in force, it becomes inactive and is still billed for this month.`,
      `${item.itemName} 항목이 부과된 적이 있으면 비활성화되며, 이번 달까지는 청구됩니다.`,
    ),
    async send(_, key) {
      await send("DELETE", `${PATH}/${item.feeItemId}`, { key });
      return t("The fee item is deleted.", "항목이 삭제되었습니다.");
    },
  };
}

/** @param {Wire.FeeItem} item */
function commands(item) {
  const current = () => get(`${PATH}/${item.feeItemId}`);
  return h(
    "div",
    { class: "actions" },
    isSplit(item) && command(t("Enter total", "총액 입력"), () => total(item)),
    command(t("Edit", "수정"), async () => editor(await current())),
    item.status === "ACTIVE" && command(t("Delete", "삭제"), () => removal(item), "danger"),
  );
}

/** @param {Wire.FeeItem} item */
function price(item) {
  if (isSplit(item) || item.unitPrice === null) return "—";
  return [money(item.unitPrice), item.unit && h("small", {}, ` (${item.unit})`)];
}

export function feeItemsPage() {
  /** @type {Column<Wire.FeeItem>[]} */
  const columns = [
    [t("Name", "항목명"), (row) => h("strong", {}, row.itemName), "text"],
    [t("Charged", "부과 방식"), (row) => label(row.impositionMethod), "text"],
    [t("Unit price", "단가"), price, "figure"],
    [t("VAT", "부가세"), (row) => (row.vatApplicable ? t("Yes", "과세") : t("No", "면세"))],
    [t("From", "시작일"), (row) => day(row.effectiveStartDate)],
    [t("Status", "상태"), (row) => status(row.status)],
    ["", (row) => may("serve") && commands(row)],
  ];
  /** @param {number} page */
  const items = async (page) => {
    const answer = await get(PATH, { page: String(page - 1) });
    return { items: answer.data, totalPages: answer.pagination.totalPages };
  };
  const below = t("Charged each month to customers with premises.", "세대가 있는 고객에게 매월 부과됩니다.");
  const actions = may("serve") && command(t("Add item", "항목 추가"), () => editor(), "primary");
  return [
    heading(t("Fee items", "관리비 항목"), { below, actions }),
    card(t("All items", "전체 항목"), pagedTable(columns, items, t("No fee items yet.", "등록된 항목이 없습니다."))),
  ];
}
