// A line's add-ons or a customer's plans, with what is scheduled for them.

import { roughlyNow } from "../../calendar.js";
import { day } from "../../format.js";
import { t } from "../../language.js";
import { badge, card, detailed, status } from "../../parts/card.js";
import { region } from "../../parts/region.js";
import { actionColumn, pagedTable, pagesOf } from "../../parts/table.js";
import { may } from "../../session.js";
import { subscribeButton, subscriptionButtons } from "./forms.js";

/** @import { Column } from "../../parts/table.js" */
/** @import { Holder } from "../holder.js" */

/** @param {Wire.Decimal} [quantity] */
export function seats(quantity = "1") {
  return Number(quantity) > 1 ? t(`${quantity} seats`, `${quantity}석`) : "";
}

/** @param {Wire.Subscription} row */
function state({ status: code, pastDue, trialEndTime }) {
  const isTrial = code === "ACTIVE" && trialEndTime && Date.parse(trialEndTime) > Date.parse(roughlyNow());
  return [
    isTrial ? badge(t("Trial", "체험 중"), "info") : status(code),
    " ",
    pastDue && code === "ACTIVE" && status("OVERDUE"),
  ];
}

/**
 * @param {Wire.Subscription} row
 * @param {string} zone
 */
function next({ status: code, pendingChange, cancelTime, endTime, expiryTime, periodEndTime, renews }, zone) {
  const end = endTime ?? cancelTime ?? (renews && code !== "EXPIRED" ? null : expiryTime);
  if (["CANCELLED", "EXPIRED"].includes(code)) return t(`Ended ${day(end, zone)}`, `${day(end, zone)} 종료됨`);
  if (pendingChange) {
    const [to, when] = [
      [pendingChange.productName, seats(pendingChange.quantity)].filter(Boolean).join(", "),
      day(pendingChange.effectiveTime, zone),
    ];
    return t(`Changes to ${to} on ${when}`, `${when}에 변경: ${to}`);
  }
  if (end) return t(`Ends ${day(end, zone)}`, `${day(end, zone)} 종료`);
  return periodEndTime
    ? t(`Renews ${day(periodEndTime, zone)}`, `${day(periodEndTime, zone)} 갱신`)
    : t("Renews monthly", "매월 갱신");
}

/** @param {Holder} holder */
export function subscriptionsCard(holder) {
  const { line, customer } = holder;
  /** @type {Column<Wire.Subscription>[]} */
  const columns = [
    [t("Product", "상품"), (row) => detailed(row.productName, seats(row.quantity)), "text"],
    [t("Status", "상태"), state],
    [t("From", "시작일"), (row) => day(row.effectiveTime, customer.timeZone)],
    [t("Next", "예정"), (row) => next(row, customer.timeZone), "text"],
    actionColumn((row) => subscriptionButtons(holder, row)),
  ];
  const whose = line ? { userId: line.userId } : { customerId: customer.customerId };
  const pages = pagesOf("subscriptions", whose);
  // A customer has one plan at a time, and the newest comes first.
  const ordering = async () => {
    /** @type {Wire.Page<Wire.Subscription>} */
    const { items } = await pages(1);
    return !items.some((it) => !it.userId && ["ACTIVE", "PENDING"].includes(it.status)) && subscribeButton(holder);
  };
  return card(
    line ? t("Add-ons", "부가 서비스") : t("Plan", "플랜"),
    pagedTable(columns, pages, t("No subscriptions.", "가입한 상품이 없습니다.")),
    may("manage") && (line ? subscribeButton(holder) : region(ordering)),
  );
}
