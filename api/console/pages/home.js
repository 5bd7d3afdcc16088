// Staff's first page: revenue, recurring revenue and receivables, and the bills that are overdue.

import { get } from "../api.js";
import { monthAt, monthsAfter } from "../calendar.js";
import { negated, sum } from "../decimal.js";
import { h } from "../dom.js";
import { brief, money, month, number } from "../format.js";
import { t } from "../language.js";
import { card, heading, link, remark, stats } from "../parts/card.js";
import { region } from "../parts/region.js";
import { series } from "../parts/series.js";
import { filtered } from "../parts/views.js";
import { may, now, session } from "../session.js";
import { billsTable } from "./bills/list.js";

/** @import { Field } from "../parts/fields.js" */
/** @typedef {{ currency: string } & Record<string, string>} Row */

/**
 * @param {string} name
 * @param {Record<string, string>} query
 * @returns {Promise<Row[]>}
 */
async function report(name, query) {
  return (await get(`reports/${name}`, query)).items;
}

/**
 * @param {string} currency
 * @param {string[]} months Oldest first; the last is the running one.
 */
async function charts(currency, months) {
  const [from = "", to = ""] = [months[0], months.at(-1)];
  const [revenue, recurring, ...balances] = await Promise.all([
    report("revenue", { from, to }),
    report("mrr", { from: monthsAfter(from, -1), to }),
    ...months.map((asOf) => report("trial-balance", { asOf })),
  ]);
  /** @type {(rows: Row[] | undefined, field: string, key: string, value: string) => Wire.Decimal} */
  const total = (rows = [], field, key, value) =>
    sum(rows.filter((row) => row.currency === currency && row[key] === value).map((row) => row[field] ?? "0"));
  /**
   * @param {string} title
   * @param {string} about
   * @param {string} tab The report behind it.
   * @param {string[]} over The months.
   * @param {(month: string, index: number) => Wire.Decimal} value
   */
  const chart = (title, about, tab, over, value) => {
    const entries = over.map((it, index) => ({ name: month(it), tick: brief(it), value: value(it, index) }));
    const drawn = series(title, entries, {
      format: (amount) => money(amount, currency),
      shape: tab === "mrr" ? "line" : "bars",
    });
    return card(title, [drawn, h("small", {}, about)], link(`/reports?tab=${tab}`, t("Report", "보고서")));
  };
  // Fees in arrears are known only once their month is billed, so the running one would always look like a fall.
  const [closed, lastClosed] = [months.map((it) => monthsAfter(it, -1)), monthsAfter(to, -1)];
  /** @param {string} account */
  const balance = (account) => total(balances.at(-1), "balance", "account", account);
  return [
    h(
      "div",
      { class: "charts" },
      chart(t("Revenue", "매출"), t("Billed in each month, before tax", "월별 청구액(세전)"), "revenue", months, (it) =>
        total(revenue, "billed", "month", it),
      ),
      chart(
        t("Recurring revenue", "반복 매출"),
        t("Fees less discounts, up to last month", "지난달까지의 정기 요금(할인 차감)"),
        "mrr",
        closed,
        (it) => total(recurring, "mrr", "month", it),
      ),
      chart(
        t("Receivables", "미수금"),
        t("Open on bills at each month's end, and now", "월말 및 현재의 미수 잔액"),
        "ageing",
        months,
        (_, index) => total(balances[index], "balance", "account", "assets:receivable"),
      ),
    ),
    stats(
      [
        t("Paying customers", "유료 고객"),
        number(total(recurring, "customers", "month", lastClosed)),
        month(lastClosed),
      ],
      [t("Money received", "받은 금액"), money(balance("assets:cash"), currency), t("Since the start", "누적")],
      [
        t("Held for customers", "고객 예치금"),
        money(negated(balance("liabilities:customer-balances")), currency),
        t("In their accounts", "계좌 잔액 합계"),
      ],
      [
        t("Tax billed", "청구한 세금"),
        money(negated(balance("liabilities:tax")), currency),
        t("Since the start", "누적"),
      ],
    ),
  ];
}

function welcome() {
  const about = t(
    "A few steps lead from here to your first paid bill.",
    "몇 단계만 거치면 첫 청구서를 발행하고 수납할 수 있습니다.",
  );
  const start = link("/start", t("Open the guide", "안내 시작하기"), "button primary");
  return h("div", { class: "card welcome" }, h("h2", {}, t("Set up billing", "청구 설정하기")), remark(about), start);
}

export async function homePage() {
  /** @type {[string, Row[], Wire.Page<Wire.Bill>]} */
  const [present, balances, bills] = await Promise.all([
    now(),
    report("trial-balance", {}),
    get("billing/bills", { pageSize: "1" }),
  ]);
  const currencies = [...new Set([session().deployment.currency.code, ...balances.map((row) => row.currency)])];
  /** @type {Field[]} */
  const filters = [
    {
      name: "months",
      title: t("Period", "기간"),
      optional: false,
      choices: ["6", "12"].map((it) => [it, t(`Last ${it} months`, `최근 ${it}개월`)]),
    },
    { name: "currency", title: t("Currency", "통화"), optional: false, choices: currencies.map((it) => [it, it]) },
  ];
  const figures = filtered(filters, ({ currency, months: length }) => {
    const months = Array.from({ length }, (_, index) => monthsAfter(monthAt(present), index + 1 - length));
    return region(() => charts(currency, months));
  });
  const overdue = billsTable(
    { status: "OVERDUE", pageSize: "5" },
    t("No bill is overdue.", "연체된 청구서가 없습니다."),
  );
  return [
    heading(t("Home", "홈")),
    !bills.items.length && may("administer") && welcome(),
    figures,
    card(
      t("Overdue bills", "연체 청구서"),
      overdue,
      link("/customers?owes=open", t("Who owes what", "미수 고객 보기")),
    ),
  ];
}
