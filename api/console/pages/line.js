// One line: its package and usage, add-ons, membership, bills and inquiries.

import { get, getAll } from "../api.js";
import { h } from "../dom.js";
import { day, money, month, number } from "../format.js";
import { t } from "../language.js";
import { allowance } from "../parts/bar.js";
import { card, columns, customerLink, facts, heading, status } from "../parts/card.js";
import { region } from "../parts/region.js";
import { billsCard } from "./bills.js";
import { inquiriesCard, inquireButton } from "./inquiries.js";
import { membershipCard } from "./membership.js";
import { subscriptionsCard } from "./subscriptions.js";

/**
 * @param {Wire.Line} line
 * @param {string} currency
 */
function details({ servicePackage, scheduledPackage: next, simCard, boundAccountIds, ...line }, currency) {
  const accounts = boundAccountIds.flatMap((id) => [
    h("a", { href: `/accounts/${id}` }, `${t("Account", "계좌")} ${id}`),
    " ",
  ]);
  return facts(
    [t("Status", "상태"), status(line.status)],
    [t("Package", "요금제"), servicePackage.packageName],
    [t("Monthly fee", "월 요금"), money(servicePackage.monthlyFee, currency)],
    [t("Next package", "변경 예정"), next && `${next.packageId} · ${day(next.effectiveTime)}`],
    [t("Paid from", "납부 계좌"), accounts.length ? accounts : t("The oldest account", "가장 오래된 계좌")],
    [t("Activated", "개통일"), day(line.activeTime)],
    [t("Terminated", "해지일"), line.terminateTime && day(line.terminateTime)],
    ["ICCID", simCard.iccid],
  );
}

/** @param {Wire.Line} line */
async function usage({ userId, servicePackage }) {
  /** @type {{ month: string, meters: { meter: string, quantity: Wire.Decimal }[] }} */
  const used = await get("usage", { subject: `user:${userId}` });
  /** @type {[meter: string, name: string, unit: string, limit: Wire.Decimal][]} */
  const meters = [
    ["data", t("Data", "데이터"), " MB", servicePackage.includedTrafficMb],
    ["voice", t("Voice", "음성"), t(" min", "분"), servicePackage.includedVoiceMin],
    ["sms", t("Texts", "문자"), t("", "건"), servicePackage.includedSms],
  ];
  const bars = meters.map(([meter, name, unit, limit]) => {
    const quantity = used.meters.find((reading) => reading.meter === meter)?.quantity ?? "0";
    return allowance(name, `${number(quantity)} / ${number(limit)}${unit}`, { used: quantity, limit });
  });
  const basis = t("against the package's allowance for a whole month", "요금제의 한 달 기본 제공량 기준");
  return [...bars, h("p", { class: "muted" }, `${month(used.month)}, ${basis}`)];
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
  /** @type {Wire.Line} */
  const line = await get(`users/${id}`);
  /** @type {[string | undefined, Wire.Customer]} */
  const [lineNumber, customer] = await Promise.all([numberOf(line), get(`customers/${line.customerId}`)]);
  return [
    heading(`${t("Line", "회선")} ${line.phoneNumber}`, { above: customerLink(line.customerId) }),
    columns(
      card(t("Details", "회선 정보"), details(line, customer.currency)),
      card(
        t("Usage", "사용량"),
        region(() => usage(line)),
      ),
    ),
    billsCard(t("Bills", "청구서"), `billing/users/${id}/bills`, `/lines/${id}/preview`),
    subscriptionsCard({ userId: id }),
    lineNumber && membershipCard(lineNumber),
    lineNumber && inquiriesCard({ lineNumber }, inquireButton(customer, lineNumber)),
  ];
}
