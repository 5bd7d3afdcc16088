// The usage overview: the plan, resources, AI tokens, and exporting or leaving.

import { get, send } from "../api.js";
import { h } from "../dom.js";
import { abbreviated, day, money, month, number, percent } from "../format.js";
import { label, toneOf } from "../labels.js";
import { t } from "../language.js";
import { go, parameter } from "../navigation.js";
import { allowance } from "../parts/bar.js";
import { badge, card, customerLink, heading, stats } from "../parts/card.js";
import { command } from "../parts/command.js";
import { empty, region } from "../parts/region.js";
import { table } from "../parts/table.js";
import { may, session } from "../session.js";
import { exportButton } from "./export.js";

/** @import { Form } from "../parts/command.js" */
/** @import { Column } from "../parts/table.js" */

/** @param {Wire.Decimal} amount */
const won = (amount) => money(amount, "KRW");

/**
 * @param {Wire.Overview["subscription"]} subscription
 * @param {string} currency
 */
function plan({ plan: name, status, monthly_fee, started_at, ended_at, remaining_days }, currency) {
  if (!name) {
    return empty(
      t("There is no subscription. Ask your administrator.", "구독 정보가 없습니다. 관리자에게 문의하세요."),
    );
  }
  const left = remaining_days && t(`Days left: ${number(remaining_days)}`, `남은 일수: ${number(remaining_days)}일`);
  return stats(
    [t("Plan", "요금제"), name, `${t("Started", "시작")}: ${day(started_at)}`],
    [t("Status", "구독 상태"), h("span", { class: `dot ${toneOf(status)}` }, label(status)), left],
    [
      t("Fee", "구독 금액"),
      [money(monthly_fee, currency), h("small", {}, t(" / month", "/월"))],
      ended_at ? `${t("Ends", "종료")}: ${day(ended_at)}` : t("No end date", "종료일 없음"),
    ],
  );
}

/** @param {Wire.Overview} overview */
function resources({ users, storage }) {
  const limit = Number(users.limit) ? `${number(users.limit)}${t("", "명")}` : t("no limit", "제한 없음");
  return card(t("Resources", "리소스 사용량"), [
    allowance(t("Users", "사용자"), `${number(users.used)} / ${limit}`, users),
    allowance(t("Storage", "저장 공간"), `${storage.used_formatted} / ${storage.limit_formatted}`, storage),
  ]);
}

/**
 * Why the cost is lower than it should be.
 * @param {Wire.Overview["ai_tokens"]} tokens
 */
function gaps({ by_model, exchange_rate_missing, unpriced_models }) {
  const [hasNoRate, unpriced] = [exchange_rate_missing && by_model.length > 0, unpriced_models.join(", ")];
  return [
    hasNoRate &&
      t("This month has no KRW rate, so costs in won show as 0.", "이번 달 환율이 없어 원화 비용이 0으로 표시됩니다."),
    unpriced && t(`Without a price yet: ${unpriced}`, `단가가 없는 모델: ${unpriced}`),
  ];
}

/** @param {Wire.Overview["ai_tokens"]} tokens */
function aiTokens(tokens) {
  const [used, limit, share] = [number(tokens.total_tokens), number(tokens.limit), percent(tokens.percentage)];
  const isNear = Number(tokens.percentage) >= Number(tokens.warning_threshold);
  const badges = [
    isNear && badge(t(`${share} of the allowance used`, `기본 제공량의 ${share} 사용 중`), "warn"),
    tokens.is_over_limit &&
      badge(t("Over the limit: the excess is billed at cost", "한도 초과 — 초과분 실비 과금"), "bad"),
  ];
  /** @param {string} count */
  const short = (count) => h("span", { title: number(count) }, abbreviated(count));
  /** @type {Column<Wire.ModelUsage>[]} */
  const columns = [
    [t("Model", "모델"), (row) => row.model, "text"],
    [t("Requests", "호출 수"), (row) => number(row.requests), "figure"],
    [t("Tokens", "토큰"), (row) => short(row.total_tokens), "figure"],
    [t("Cost", "비용"), (row) => won(row.cost_krw), "figure"],
  ];
  const dollars = number(tokens.cost_usd, { style: "currency", currency: "USD", maximumFractionDigits: 2 });
  const cost = [h("strong", {}, won(tokens.cost_krw)), h("small", {}, ` ≈ ${dollars}`)];
  const counted = t(
    `${limit} tokens a month are included; more are billed at cost. The count resets on the 1st, with no carry-over.`,
    `월 ${limit} 토큰이 기본 제공되며 초과분은 실비로 과금됩니다. 매월 1일에 초기화되고 남은 토큰은 이월되지 않습니다.`,
  );
  const included = tokens.unlimited ? t("unlimited", "무제한") : limit;
  const content = [
    allowance(t("Tokens", "토큰"), `${used} / ${included}`, { ...tokens, used: tokens.total_tokens }),
    h("p", {}, `${t("Total cost", "총 비용")}: `, cost),
    table(columns, tokens.by_model, t("No AI requests this month.", "이번 달 AI 호출 내역이 없습니다.")),
    ...gaps(tokens).map((gap) => gap && h("p", { class: "dot warn" }, gap)),
    !tokens.unlimited && h("small", {}, counted),
  ];
  return card(`${t("AI tokens", "AI 토큰 사용량")} — ${month(tokens.period)}`, content, badges);
}

/**
 * @param {string} customerId
 * @returns {Promise<Form>}
 */
async function cancellation(customerId) {
  /** @type {{ id: string, plan: string }} */
  const { id, plan: name } = await get("subscriptions/current", { customerId });
  return {
    note: t(
      `${name} ends at once. Leaving within a contract's term may cost a fee.`,
      `${name} 구독이 즉시 해지됩니다. 약정 기간 중에는 위약금이 청구될 수 있습니다.`,
    ),
    fields: [{ name: "reason", title: t("Reason", "해지 사유"), optional: true }],
    async send(body, key) {
      await send("POST", `subscriptions/${id}/cancel`, { body, key });
      return t("The plan is cancelled.", "구독이 해지되었습니다.");
    },
  };
}

/** @param {string} customerId */
async function overview(customerId) {
  /** @type {Wire.Overview} */
  const usage = await get("subscriptions/usage", { customerId });
  /** @type {Wire.Customer} */
  const { currency } = await get(`customers/${customerId}`);
  const isLive = usage.subscription.plan !== null;
  const cancel = isLive && command(t("Cancel plan", "서비스 해지"), () => cancellation(customerId), "danger");
  return [
    plan(usage.subscription, currency),
    resources(usage),
    aiTokens(usage.ai_tokens),
    may("manage") && card(t("Manage service", "서비스 관리"), null, [exportButton(customerId), cancel]),
  ];
}

/** Staff have no usage of their own. */
function chooseCustomer() {
  const input = h("input", { required: true, inputmode: "numeric", pattern: "[0-9]+" });
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    go(`/usage?customerId=${input.value}`);
  };
  const form = h(
    "form",
    { class: "inline", submit },
    h("label", {}, t("Customer id", "고객 번호"), input),
    h("button", { class: "primary" }, t("Show", "조회")),
    h("a", { class: "button", href: "/customers" }, t("Choose from the list", "목록에서 선택")),
  );
  return card(t("Whose usage?", "조회할 고객"), form);
}

export function usagePage() {
  const id = session().customerId ?? parameter("customerId");
  const above = id && may("survey") && customerLink(encodeURIComponent(id));
  return [heading(t("Usage", "이용현황"), { above }), id ? region(() => overview(id)) : chooseCustomer()];
}
