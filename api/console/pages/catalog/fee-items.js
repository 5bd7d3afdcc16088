// Fee items: what customers with premises are charged each month.

import { get, getAll } from "../../api.js";
import { h } from "../../dom.js";
import { day, money, month } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { amountField } from "../../parts/asks.js";
import { card, heading, status } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { becomes, effects } from "../../parts/effects.js";
import { actionColumn, pagedTable } from "../../parts/table.js";
import { may, session } from "../../session.js";
import { meterChoices } from "./meters.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

const PATH = "/v1/fee-items";
const METHODS = ["FIXED_AMOUNT", "PER_AREA", "PER_USAGE", "COMMON_TOTAL_PER_AREA", "COMMON_TOTAL_PER_SHARE"];

/** @param {Wire.FeeItem} item */
const isSplit = (item) => item.impositionMethod.startsWith("COMMON_TOTAL");

/**
 * @param {Wire.FeeItem} [item] The one to change; without it, a new one.
 * @returns {Promise<Form>}
 */
async function editor(item) {
  const meters = meterChoices(await getAll("meters"));
  return {
    note: t("New items and prices hold from next month at the earliest.", "새 항목과 단가는 다음 달부터 적용됩니다."),
    fields: [
      { name: "itemName", title: t("Name", "항목명") },
      { name: "impositionMethod", title: t("Charged", "부과 방식"), choices: choicesOf(...METHODS) },
      {
        name: "meter",
        title: t("Meter", "미터"),
        choices: meters,
        optional: true,
        when: (own) => own["impositionMethod"] === "PER_USAGE",
      },
      { name: "unitPrice", title: t("Unit price", "단가"), kind: "amount", half: true },
      { name: "unit", title: t("Unit", "단위"), optional: true, half: true },
      { name: "description", title: t("Description", "설명"), optional: true },
      { name: "effectiveStartDate", title: t("First day", "적용 시작일"), kind: "date", optional: !item, half: true },
      { name: "effectiveEndDate", title: t("Last day", "적용 종료일"), kind: "date", optional: true, half: true },
      { name: "vatApplicable", title: t("VAT applies", "부가세 적용"), kind: "checkbox" },
      item && { name: "status", title: t("Status", "상태"), choices: choicesOf("ACTIVE", "INACTIVE") },
    ],
    initial: item,
    to: item ? `PATCH ${PATH}/${item.feeItemId}` : `POST ${PATH}`,
    body: (values, changes) => (item ? changes : values),
    done: t("The fee item is saved.", "항목이 저장되었습니다."),
  };
}

/**
 * @param {Wire.FeeItem} item
 * @returns {Form}
 */
function total({ feeItemId, itemName }) {
  const path = `${PATH}/${feeItemId}/totals`;
  return {
    note: t(`What ${itemName} cost in a month, to be split.`, `세대에 배분할 ${itemName}의 월 총액입니다.`),
    fields: [
      { name: "month", title: t("Month", "월"), kind: "month" },
      amountField(session().deployment.currency.code),
    ],
    async preview(values) {
      /** @type {{ data: { month: string, amount: Wire.Decimal }[] }} */
      const { data } = await get(path);
      const known = data.find((it) => it.month === values["month"]);
      return effects(
        becomes(month(values["month"]), known ? money(known.amount) : "—", money(values["amount"])),
        t(
          "It is split among all premises. If the month is billed, the next bills correct it.",
          "전체 세대에 배분됩니다. 이미 청구된 달이면 다음 청구서에서 정정됩니다.",
        ),
      );
    },
    to: (values) => `PUT ${path}/${values["month"]}`,
    body: ({ amount }) => ({ amount }),
    done: t("The total is entered.", "총액이 입력되었습니다."),
  };
}

/**
 * @param {Wire.FeeItem} item
 * @returns {Form}
 */
function removal({ feeItemId, itemName }) {
  const outcome = t(
    `If ${itemName} was ever in force, it becomes inactive and is still billed for this month.`,
    `${itemName} 항목이 부과된 적이 있으면 비활성화되며, 이번 달까지는 청구됩니다.`,
  );
  return {
    preview: () => effects(outcome),
    to: `DELETE ${PATH}/${feeItemId}`,
    done: t("The fee item is deleted.", "항목이 삭제되었습니다."),
  };
}

/** @param {Wire.FeeItem} item */
function commands(item) {
  return [
    isSplit(item) && command(t("Enter total", "총액 입력"), () => total(item)),
    command(t("Edit", "수정"), async () => editor(await get(`${PATH}/${item.feeItemId}`))),
    item.status === "ACTIVE" && command(t("Delete", "삭제"), () => removal(item), "danger"),
  ];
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
    actionColumn((row) => may("serve") && commands(row)),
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
