// A line's add-ons or a customer's plans, with ordering and cancelling.

import { getAll, send } from "../api.js";
import { day, money } from "../format.js";
import { label } from "../labels.js";
import { t } from "../language.js";
import { card, status } from "../parts/card.js";
import { command } from "../parts/command.js";
import { pagedTable, pagesOf } from "../parts/table.js";
import { may } from "../session.js";

/** @import { Form } from "../parts/command.js" */
/** @import { Column } from "../parts/table.js" */
/** @typedef {{ userId: string } | { customerId: string }} Holder */

/** @param {Wire.Product} product */
function offer({ productName, fee, currency, intervalMonths }) {
  const period = Number(intervalMonths) > 1 ? t(` for ${intervalMonths} months`, ` (${intervalMonths}개월)`) : "";
  return `${productName} · ${money(fee, currency)}${period}`;
}

/**
 * @param {Holder} holder
 * @returns {Promise<Form>}
 */
async function order(holder) {
  /** @type {Wire.Product[]} */
  const products = await getAll("products", { type: "userId" in holder ? "VALUE_ADDED" : "PLAN", status: "AVAILABLE" });
  if (!products.length) throw new Error(t("The catalog has nothing to order.", "가입할 수 있는 상품이 없습니다."));
  return {
    fields: [
      {
        name: "productId",
        title: t("Product", "상품"),
        choices: products.map((it) => [it.productId, offer(it)]),
      },
      {
        name: "effectiveType",
        title: t("Starts", "적용 시점"),
        choices: ["IMMEDIATE", "NEXT_MONTH"].map((code) => [code, label(code)]),
      },
    ],
    async send(values, key) {
      await send("POST", "subscriptions", { body: { ...holder, ...values }, key });
      return t("Subscribed.", "가입되었습니다.");
    },
  };
}

/** @param {Wire.Subscription} row */
function cancelButton({ subscriptionId, productName, status: state, timing }) {
  /** @returns {Form} */
  const form = () => ({
    note:
      timing === "IN_ADVANCE" && state === "ACTIVE"
        ? t(`${productName} ends with its period.`, `${productName} 상품이 이용 기간이 끝나면 해지됩니다.`)
        : t(`${productName} ends at once.`, `${productName} 상품이 즉시 해지됩니다.`),
    async send(_, key) {
      await send("DELETE", `subscriptions/${subscriptionId}`, { key });
      return t("Cancelled.", "해지되었습니다.");
    },
  });
  const isLive = !["CANCELLED", "EXPIRED"].includes(state);
  return isLive && may("manage") && command(t("Cancel subscription", "구독 해지"), form, "danger");
}

/** @param {Holder} holder */
export function subscriptionsCard(holder) {
  /** @type {Column<Wire.Subscription>[]} */
  const columns = [
    [t("Product", "상품"), (row) => row.productName, "text"],
    [t("Status", "상태"), (row) => status(row.status)],
    [t("From", "시작일"), (row) => day(row.effectiveTime)],
    [t("Ends or renews", "종료·갱신일"), (row) => day(row.cancelTime ?? row.endTime ?? row.periodEndTime ?? row.expiryTime)],
    ["", cancelButton, "figure"],
  ];
  return card(
    "userId" in holder ? t("Add-ons", "부가 서비스") : t("Plan", "플랜"),
    pagedTable(columns, pagesOf("subscriptions", holder), t("No subscriptions.", "가입한 상품이 없습니다.")),
    may("manage") && command(t("Subscribe", "가입"), () => order(holder)),
  );
}
