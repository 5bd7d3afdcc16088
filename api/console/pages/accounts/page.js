// One account: its balance over time, its transactions, and moving money.

import { get } from "../../api.js";
import { isPositive } from "../../decimal.js";
import { h } from "../../dom.js";
import { day, money, time } from "../../format.js";
import { t } from "../../language.js";
import { menu } from "../../parts/button.js";
import { card, heading, link, stats, status } from "../../parts/card.js";
import { chart } from "../../parts/chart.js";
import { empty, loadedRegion, region } from "../../parts/region.js";
import { actionColumn, pagedTable, pagesOf } from "../../parts/table.js";
import { may } from "../../session.js";
import { customerLink } from "../customers/names.js";
import { holdButton, holdsCard } from "./holds.js";
import { accountName } from "./list.js";
import { afresh, alertButton, creditLimitButton, deductButton, rechargeButton, undoButton } from "./movements.js";

/** @import { Column } from "../../parts/table.js" */

const noTransactions = () => t("No transactions yet.", "아직 거래 내역이 없습니다.");

/** @param {Wire.Account} account */
function balances(account) {
  return stats(
    [t("Balance", "잔액"), money(account.balance, account.currency)],
    [t("Available", "사용 가능"), money(account.availableBalance, account.currency)],
    [t("On hold", "보류 금액"), money(account.frozenBalance, account.currency)],
    [t("Credit limit", "신용 한도"), money(account.creditLimit, account.currency)],
  );
}

/**
 * @param {string} path
 * @param {string} currency
 */
async function history(path, currency) {
  /** @type {[{ items: Wire.Transaction[], totalPages: string }, Wire.Deployment]} */
  const [{ items, totalPages }, { now }] = await Promise.all([
    get(`${path}/transactions`, { pageSize: "100" }),
    get("deployment"),
  ]);
  const [newest, oldest] = [items[0], items.at(-1)];
  if (!newest || !oldest) return empty(noTransactions());
  const points = items.toReversed().map((row) => ({ at: Date.parse(row.transactionTime), value: row.balanceAfter }));
  points.push({ at: Math.max(Date.parse(now), Date.parse(newest.transactionTime)), value: newest.balanceAfter });
  /** @param {Wire.Decimal} amount */
  const value = (amount) => money(amount, currency);
  const labels = { value, from: day(oldest.transactionTime), to: day(now) };
  const cut =
    totalPages !== "1" && h("p", { class: "muted" }, t("The last 100 transactions.", "최근 100건 기준입니다."));
  return [chart(t("Balance over time", "잔액 추이"), points, labels), cut];
}

/**
 * @param {Wire.Transaction} row
 * @param {string} currency
 */
function signed(row, currency) {
  const isIn = row.transactionType !== "DEDUCTION";
  return h("span", { class: isIn && "in" }, isIn ? "+" : "−", money(row.amount, currency));
}

/** @param {Wire.Transaction} row */
function described({ billId, description }) {
  return billId ? link(`/bill/${billId}`, description) : description;
}

/**
 * @param {Wire.Account} account
 * @param {Wire.Customer} customer
 */
function top(account, customer) {
  const isPostpaid = account.accountType === "POSTPAID";
  const seldom = menu(
    may("serve") && holdButton(account),
    may("serve") && isPostpaid && creditLimitButton(account),
    alertButton(account),
  );
  return [
    heading(accountName(account), {
      above: customerLink(customer),
      below: `${t("Opened", "개설일")} ${day(account.openTime)}`,
      actions: may("manage") && [seldom, may("serve") && deductButton(account), rechargeButton(account)],
    }),
    balances(account),
    may("survey") && isPositive(account.frozenBalance) && holdsCard(account),
  ];
}

/** @param {string} id */
export async function accountPage(id) {
  const path = `accounts/${id}`;
  /** @type {Wire.Account} */
  const account = await get(path);
  const customer = await get(`customers/${account.customerId}`);
  /** @type {Column<Wire.Transaction>[]} */
  const columns = [
    [t("Time", "일시"), (row) => time(row.transactionTime)],
    [t("Type", "구분"), (row) => status(row.transactionType)],
    [t("Description", "내용"), described, "text"],
    [t("Amount", "금액"), (row) => signed(row, account.currency), "figure"],
    [t("Balance", "잔액"), (row) => money(row.balanceAfter, account.currency), "figure"],
    actionColumn((row) => may("serve") && undoButton(account, row)),
  ];
  return [
    await loadedRegion(async () => top(await afresh(account), customer)),
    card(
      t("Balance over time", "잔액 추이"),
      region(() => history(path, account.currency)),
    ),
    card(t("Transactions", "거래 내역"), pagedTable(columns, pagesOf(`${path}/transactions`), noTransactions())),
  ];
}
