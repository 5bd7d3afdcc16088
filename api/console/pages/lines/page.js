// One line: its package, add-ons, usage, bills, agreements and membership.

import { get, getAll } from "../../api.js";
import { day, money } from "../../format.js";
import { t } from "../../language.js";
import { card, code, columns, facts, heading, status } from "../../parts/card.js";
import { empty, loadedRegion, region } from "../../parts/region.js";
import { tabs } from "../../parts/views.js";
import { may } from "../../session.js";
import { billsCard } from "../bills/list.js";
import { customerLink } from "../customers/names.js";
import { holderOf } from "../holder.js";
import { agreementsCard } from "../plans/agreements.js";
import { subscriptionsCard } from "../plans/list.js";
import { usageOf } from "../usage/meters.js";
import { inquiriesCard, inquireButton } from "./inquiries.js";
import { membershipCard } from "./membership.js";
import { payersCard } from "./payers.js";
import { lineButtons } from "./steps.js";

/**
 * @param {Wire.Line} line
 * @param {string} currency
 */
function details({ servicePackage, scheduledPackage: next, simCard, ...line }, currency) {
  return facts(
    [t("Package", "요금제"), servicePackage.packageName],
    [t("Monthly fee", "월 요금"), money(servicePackage.monthlyFee, currency)],
    [t("Next package", "변경 예정"), next && [code(next.packageId), ` · ${day(next.effectiveTime)}`]],
    [t("Activated", "개통일"), day(line.activeTime)],
    [t("Terminated", "해지일"), line.terminateTime && day(line.terminateTime)],
    ["ICCID", simCard.iccid],
  );
}

/**
 * The line's own route masks its number, which membership and inquiries go by. The inquiry menu has the customer's
 * numbers whole, oldest first.
 * @param {Wire.Line} line
 * @returns {Promise<string | undefined>}
 */
async function numberOf({ userId, customerId, status: state }) {
  // The number may be somebody else's by now.
  if (state === "TERMINATED") return undefined;
  /** @type {[Wire.Menu, Wire.Line[]]} */
  const [menu, lines] = await Promise.all([
    get("/bills/menu", { customerId }),
    getAll(`customers/${customerId}/users`),
  ]);
  if (menu.lineNumbers.length !== lines.length) return undefined;
  return menu.lineNumbers[lines.toReversed().findIndex((line) => line.userId === userId)];
}

/** @param {string} id */
export async function linePage(id) {
  /** @returns {Promise<Wire.Line>} */
  const read = () => get(`users/${id}`);
  const first = await read();
  /** @type {Wire.Customer} */
  const customer = await get(`customers/${first.customerId}`);
  const holder = holderOf(customer, first);
  const top = await loadedRegion(async () => {
    const line = await read();
    const actions = may("manage") && lineButtons(holderOf(customer, line), line);
    return heading(`${t("Line", "회선")} ${line.phoneNumber}`, {
      above: customerLink(customer),
      beside: status(line.status),
      actions,
    });
  });
  const overview = () => [
    region(async () => {
      const line = await read();
      return columns(card(t("Details", "회선 정보"), details(line, customer.currency)), await payersCard(line));
    }),
    subscriptionsCard(holder),
    billsCard(holder),
    agreementsCard(holder),
  ];
  const byNumber = async () => {
    const lineNumber = await numberOf(first);
    if (!lineNumber) return empty(t("The line no longer has its number.", "번호가 해지된 회선입니다."));
    return [membershipCard(lineNumber), inquiriesCard({ lineNumber }, inquireButton(customer, lineNumber))];
  };
  return [
    top,
    tabs(
      ["overview", t("Overview", "개요"), overview],
      ["usage", t("Usage", "사용량"), () => usageOf(holder)],
      ["membership", t("Membership and inquiries", "멤버십·요금 조회"), () => region(byNumber)],
    ),
  ];
}
