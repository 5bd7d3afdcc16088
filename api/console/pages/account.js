// One account: its balance over time, its transactions, and moving money.

import { get, send } from "../api.js";
import { h } from "../dom.js";
import { day, money, time } from "../format.js";
import { label } from "../labels.js";
import { t } from "../language.js";
import { card, customerLink, heading, stats, status } from "../parts/card.js";
import { chart } from "../parts/chart.js";
import { command } from "../parts/command.js";
import { empty, region } from "../parts/region.js";
import { pagedTable, pagesOf } from "../parts/table.js";
import { may } from "../session.js";

/** @import { Field, Form } from "../parts/command.js" */
/** @import { Column } from "../parts/table.js" */

const noTransactions = () => t("No transactions yet.", "아직 거래 내역이 없습니다.");

/**
 * @param {string} path
 * @param {string} currency
 * @param {Field} second What is asked for besides the amount.
 * @returns {Form}
 */
function movement(path, currency, second) {
  const title = `${t("Amount", "금액")} (${currency})`;
  return {
    fields: [{ name: "amount", title, kind: "amount" }, second],
    async send(body, key) {
      /** @type {Wire.Transaction} */
      const receipt = await send("POST", path, { body, key });
      const balance = money(receipt.balanceAfter, currency);
      return t(`Done. The balance is ${balance}.`, `처리되었습니다. 잔액은 ${balance}입니다.`);
    },
  };
}

/**
 * @param {string} path
 * @param {string} currency
 */
function commands(path, currency) {
  const method = { name: "paymentMethod", title: t("Payment method", "결제 수단"), optional: true };
  const reason = { name: "reason", title: t("Reason", "사유"), optional: true };
  return [
    command(t("Deduct", "차감"), () => movement(`${path}/deduct`, currency, reason)),
    command(t("Recharge", "충전"), () => movement(`${path}/recharge`, currency, method), "primary"),
  ];
}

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
  return billId ? h("a", { href: `/bill/${billId}` }, description) : description;
}

/** @param {string} id */
export async function accountPage(id) {
  const path = `accounts/${id}`;
  /** @type {Wire.Account} */
  const account = await get(path);
  /** @type {Column<Wire.Transaction>[]} */
  const columns = [
    [t("Time", "일시"), (row) => time(row.transactionTime)],
    [t("Type", "구분"), (row) => status(row.transactionType)],
    [t("Description", "내용"), described, "text"],
    [t("Amount", "금액"), (row) => signed(row, account.currency), "figure"],
    [t("Balance", "잔액"), (row) => money(row.balanceAfter, account.currency), "figure"],
  ];
  return [
    heading(`${t("Account", "계좌")} ${id}`, {
      above: customerLink(account.customerId),
      below: `${label(account.accountType)} · ${t("opened", "개설일")} ${day(account.openTime)}`,
      actions: may("serve") && commands(path, account.currency),
    }),
    region(async () => balances(await get(path))),
    card(
      t("Balance over time", "잔액 추이"),
      region(() => history(path, account.currency)),
    ),
    card(t("Transactions", "거래 내역"), pagedTable(columns, pagesOf(`${path}/transactions`), noTransactions())),
  ];
}
