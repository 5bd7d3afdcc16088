// The finance reports, to read and to download.

import { withQuery } from "../../api.js";
import { monthAt, monthsAfter } from "../../calendar.js";
import { sum } from "../../decimal.js";
import { day, money, month, number, share } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { action } from "../../parts/button.js";
import { card, code, detailed, heading, link, remark } from "../../parts/card.js";
import { save } from "../../parts/download.js";
import { region } from "../../parts/region.js";
import { pagedTable } from "../../parts/table.js";
import { filtered, tabs } from "../../parts/views.js";
import { now } from "../../session.js";
import { customerLink, withNames } from "../customers/names.js";
import { firstRows } from "./rows.js";

/** @import { Field, Values } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */
/** @import { Tab } from "../../parts/views.js" */

/**
 * @typedef {object} Report
 * @property {string} name As the API has it.
 * @property {string} title
 * @property {string} about
 * @property {Column<any>[]} columns
 * @property {Record<string, string>} amounts The titles of the fields that hold money, and come after the columns.
 * @property {number} [months] How many it covers at first. Without them, it is as of a day.
 * @property {boolean} [addsUp] Whether its amounts have a meaningful total.
 */

const MOST_ROWS = 1000;
const PAGE_SIZE = 25;

/** @param {string} account One for revenue is named after a kind of line, as `revenue:add-on` is. */
function accountName(account) {
  const [group, kind = ""] = account.split(":");
  return group === "revenue" ? `${t("Revenue", "매출")}: ${label(kind.replace("-", "_"))}` : label(account);
}

/** @returns {Report[]} */
function reports() {
  /** @type {Record<"period" | "account" | "customer", Column<any>>} */
  const { period, account, customer } = {
    period: [t("Month", "월"), (row) => month(row.month)],
    account: [t("Account", "계정"), (row) => detailed(accountName(row.account), code(row.account))],
    customer: [t("Customer", "고객"), customerLink, "text"],
  };
  return [
    {
      name: "revenue",
      title: t("Revenue", "매출"),
      about: t(
        "Billed goes by the day of issue; earned by the days that were paid for.",
        "청구액은 발행일 기준, 인식액은 서비스 제공 기간 기준입니다.",
      ),
      columns: [
        period,
        [t("Kind", "종류"), (row) => label(row.kind)],
        [t("Product", "상품"), (row) => row.productId && code(row.productId)],
      ],
      amounts: { billed: t("Billed", "청구액"), earned: t("Earned", "인식액") },
      months: 3,
      addsUp: true,
    },
    {
      name: "mrr",
      title: t("Recurring revenue", "반복 매출"),
      about: t(
        "Fees less discounts, for each cycle. One in arrears shows once it is billed.",
        "주기별 정기 요금에서 할인을 뺀 금액입니다. 후불 요금은 청구된 뒤에 반영됩니다.",
      ),
      columns: [period, [t("Paying customers", "유료 고객"), (row) => number(row.customers), "figure"]],
      amounts: { mrr: t("Recurring revenue", "반복 매출") },
      months: 12,
    },
    {
      name: "ageing",
      title: t("Ageing", "미수금 연령"),
      about: t("What each customer owes, by days overdue.", "고객별 미수금을 연체 일수로 나눈 것입니다."),
      columns: [customer],
      amounts: {
        notDue: t("Not due", "기한 전"),
        days1To30: "1–30",
        days31To60: "31–60",
        days61To90: "61–90",
        older: "91+",
        open: t("Open", "미수금"),
        overdrawn: t("Overdrawn", "한도 사용액"),
      },
      addsUp: true,
    },
    {
      name: "tax",
      title: t("Tax", "세금"),
      about: t(
        "Base and tax by rate, on the day of each bill or credit note.",
        "청구서와 감액 전표 발행일 기준의 세율별 과세 표준과 세액입니다.",
      ),
      columns: [
        [t("Code", "코드"), (row) => (row.taxCode ? code(row.taxCode) : label("VAT"))],
        [t("Rate", "세율"), (row) => share(row.rate), "figure"],
      ],
      amounts: { base: t("Base", "과세 표준"), tax: t("Tax", "세액") },
      months: 3,
      addsUp: true,
    },
    {
      name: "trial-balance",
      title: t("Trial balance", "시산표"),
      about: t("Each account's balance. Debits are positive.", "계정별 잔액입니다. 차변이 양수입니다."),
      columns: [account],
      amounts: { balance: t("Balance", "잔액") },
      addsUp: true,
    },
    {
      name: "journal",
      title: t("Journal", "분개장"),
      about: t(
        "Every posting, oldest first. Debits are positive.",
        "모든 분개를 오래된 순으로 보여 줍니다. 차변이 양수입니다.",
      ),
      columns: [
        [t("Day", "일자"), (row) => day(row.date)],
        [t("Entry", "분개"), (row) => (row.billId ? link(`/bill/${row.billId}`, label(row.kind)) : label(row.kind))],
        account,
        customer,
      ],
      amounts: { amount: t("Amount", "금액") },
      months: 1,
    },
  ];
}

/**
 * @param {Report} report
 * @param {any[]} rows
 */
function totals({ amounts, columns }, rows) {
  return [...new Set(rows.map((row) => row.currency))].map((currency) => {
    const own = rows.filter((row) => row.currency === currency);
    const sums = Object.keys(amounts).map((name) => money(sum(own.map((row) => row[name])), currency));
    return [...columns.map((_, index) => index === 0 && `${t("Total", "합계")} ${currency}`), ...sums];
  });
}

/**
 * @param {Report} report
 * @param {Values} query
 */
async function content(report, query) {
  const { rows, isAll } = await firstRows(withQuery(`reports/${report.name}`, { ...query, format: "json" }), MOST_ROWS);
  /** @type {Column<any>[]} */
  const amounts = Object.entries(report.amounts).map(([name, title]) => [
    title,
    (row) => money(row[name], row.currency),
    "figure",
  ]);
  /** @param {number} page */
  const pages = async (page) => {
    const items = /** @type {any[]} */ (rows.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE));
    return {
      items: items[0]?.customerId ? await withNames(items) : items,
      totalPages: String(Math.ceil(rows.length / PAGE_SIZE)),
    };
  };
  const cut = t(
    "These are the first 1,000 rows. The download has all.",
    "처음 1,000행만 표시됩니다. 전체는 내려받아 확인하세요.",
  );
  const sums = isAll && report.addsUp ? totals(report, rows) : [];
  return [
    !isAll && remark(cut),
    pagedTable(
      [...report.columns, ...amounts],
      pages,
      t("Nothing in this period.", "이 기간에는 내역이 없습니다."),
      sums,
    ),
  ];
}

/**
 * @param {Report} report
 * @param {string} running The month.
 */
function reportCard(report, running) {
  /** @type {Field[]} */
  const filters = report.months
    ? [
        { name: "from", title: t("From", "시작 월"), kind: "month", value: monthsAfter(running, 1 - report.months) },
        { name: "to", title: t("To", "종료 월"), kind: "month", value: running },
      ]
    : [];
  filters.push({ name: "asOf", title: t("As it stood on", "기준일"), kind: "date" });
  /** @type {Values} */
  let shown = {};
  /** @param {string} format */
  const download = (format) =>
    save(withQuery(`reports/${report.name}`, { ...shown, format }), `${report.name}.${format}`);
  const downloads = [
    report.name === "journal" && action(t("Download for hledger", "장부 형식으로 내려받기"), () => download("ledger")),
    action(t("Download CSV", "CSV 내려받기"), () => download("csv")),
  ];
  const rows = filtered(filters, (query) => {
    shown = query;
    return region(() => content(report, query));
  });
  return card(report.title, [remark(report.about), rows], downloads);
}

export async function reportsPage() {
  const running = monthAt(await now());
  return [
    heading(t("Reports", "보고서")),
    tabs(...reports().map((it) => /** @type {Tab} */ ([it.name, it.title, () => reportCard(it, running)]))),
  ];
}
