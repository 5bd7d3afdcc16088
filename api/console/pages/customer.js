// One customer: profile, lines, accounts, plan, bills and inquiries.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { day, money, number } from "../format.js";
import { label } from "../labels.js";
import { t } from "../language.js";
import { card, columns, facts, heading, status } from "../parts/card.js";
import { region } from "../parts/region.js";
import { pagedTable, pagesOf } from "../parts/table.js";
import { may } from "../session.js";
import { billsCard } from "./bills.js";
import { inquiriesCard } from "./inquiries.js";
import { revealButton } from "./reveal.js";
import { subscriptionsCard } from "./subscriptions.js";

/** @import { Column } from "../parts/table.js" */

/** @param {Wire.Customer} customer */
function profile({ profile, premises, status: state, createdTime, ...customer }) {
  return facts(
    [t("Name", "이름"), profile?.name],
    [t("Type", "구분"), label(customer.customerType)],
    [t("External id", "외부 ID"), customer.externalId],
    [t("Tax id", "사업자 번호"), profile?.taxId],
    [t("ID number", "신분증 번호"), profile?.idNumber],
    [t("Contact", "연락처"), profile?.contactPhone],
    [t("Email", "이메일"), profile?.email],
    [t("Area", "면적"), premises && number(premises.area)],
    [t("Share", "지분"), premises && number(premises.share)],
    [t("Currency", "통화"), customer.currency],
    [t("Cycle day", "청구 기준일"), `${customer.cycleDay} · ${customer.timeZone}`],
    [t("Since", "가입일"), day(createdTime)],
    [t("Status", "상태"), status(state)],
  );
}

/** @param {Wire.Customer} masked */
function profileCard(masked) {
  const holder = h("div", {}, profile(masked));
  const revealed = async () => profile(await get(`customers/${masked.customerId}`, { reveal: true }));
  /** @param {boolean} isRevealed */
  const show = (isRevealed) => fill(holder, isRevealed ? region(revealed) : profile(masked));
  return card(t("Profile", "기본 정보"), holder, may("survey") && masked.profile && revealButton(show));
}

/** @param {string} id */
function linesCard(id) {
  /** @type {Column<Wire.Line>[]} */
  const shown = [
    [t("Number", "전화번호"), (row) => h("a", { href: `/lines/${row.userId}` }, row.phoneNumber)],
    [t("Package", "요금제"), (row) => row.servicePackage.packageName, "text"],
    [t("Status", "상태"), (row) => status(row.status)],
  ];
  const none = t("No lines.", "회선이 없습니다.");
  return card(t("Lines", "회선"), pagedTable(shown, pagesOf(`customers/${id}/users`), none));
}

/** @param {string} id */
function accountsCard(id) {
  /** @param {Wire.Account} account */
  const name = (account) => `${label(account.accountType)} ${account.accountId}`;
  /** @type {Column<Wire.Account>[]} */
  const shown = [
    [t("Account", "계좌"), (row) => h("a", { href: `/accounts/${row.accountId}` }, name(row))],
    [t("Balance", "잔액"), (row) => money(row.balance, row.currency), "figure"],
    [t("Available", "사용 가능"), (row) => money(row.availableBalance, row.currency), "figure"],
  ];
  const none = t("No accounts.", "계좌가 없습니다.");
  return card(t("Accounts", "계좌"), pagedTable(shown, pagesOf(`customers/${id}/accounts`), none));
}

/** @param {string} id */
export async function customerPage(id) {
  /** @type {Wire.Customer} */
  const customer = await get(`customers/${id}`);
  const above = may("survey") && h("a", { href: "/customers" }, t("Customers", "고객"));
  const bills = t("Bills for the plan and fee items", "플랜 및 관리비 청구서");
  const actions = [
    may("survey") && h("a", { class: "button", href: `/usage?customerId=${id}` }, t("Usage", "이용현황")),
    may("audit") && h("a", { class: "button", href: `/customers/${id}/timeline` }, t("Timeline", "타임라인")),
  ];
  return [
    heading(`${t("Customer", "고객")} ${id}`, { above, actions }),
    profileCard(customer),
    columns(linesCard(id), accountsCard(id)),
    subscriptionsCard({ customerId: id }),
    billsCard(bills, `billing/customers/${id}/bills`, `/customers/${id}/preview`),
    inquiriesCard({ customerId: id }),
  ];
}
