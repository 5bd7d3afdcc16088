// A customer's own page: its plan, what it owes, its usage and costs, its credits and bills.

import { get, getAll } from "../../api.js";
import { h } from "../../dom.js";
import { day, money, number } from "../../format.js";
import { label, toneOf } from "../../labels.js";
import { t } from "../../language.js";
import { go, parameter } from "../../navigation.js";
import { card, heading, link, stats } from "../../parts/card.js";
import { empty, region } from "../../parts/region.js";
import { filtered } from "../../parts/views.js";
import { may, session } from "../../session.js";
import { billsCard } from "../bills/list.js";
import { creditsCard } from "../customers/credits.js";
import { exportButton } from "../customers/export.js";
import { customerLink, nameOf } from "../customers/names.js";
import { standing } from "../customers/standing.js";
import { holderOf } from "../holder.js";
import { planChangesCard } from "../plans/history.js";
import { seats, subscriptionsCard } from "../plans/list.js";
import { usageOf } from "./meters.js";

/** @import { Field } from "../../parts/fields.js" */

/** @param {Wire.Customer} customer */
async function plan({ customerId, currency }) {
  /** @type {Wire.Plan} */
  const {
    plan: name,
    status,
    monthly_fee,
    started_at,
    ended_at,
    remaining_days,
    quantity,
    trial_ends_at,
  } = await get("subscriptions/current", { customerId });
  if (!name) {
    return empty(
      t("There is no subscription. Ask your administrator.", "구독 정보가 없습니다. 관리자에게 문의하세요."),
    );
  }
  const left = remaining_days && t(`Days left: ${number(remaining_days)}`, `남은 일수: ${number(remaining_days)}일`);
  const trial = trial_ends_at && t(`Trial until ${day(trial_ends_at)}`, `${day(trial_ends_at)}까지 체험`);
  return stats(
    [
      t("Plan", "요금제"),
      name,
      [`${t("Started", "시작")}: ${day(started_at)}`, seats(quantity ?? "1")].filter(Boolean).join(" · "),
    ],
    [t("Status", "구독 상태"), h("span", { class: `dot ${toneOf(status)}` }, label(status)), trial ?? left],
    [
      t("Fee", "구독 금액"),
      [money(monthly_fee, currency), h("small", {}, t(" / month", "/월"))],
      ended_at ? `${t("Contract ends", "약정 종료")}: ${day(ended_at)}` : t("No contract", "약정 없음"),
    ],
  );
}

/**
 * The customer's own usage, or that of one of its lines.
 * @param {Wire.Customer} customer
 * @param {Wire.Line[]} all
 * @param {boolean} hasPlan
 */
function usageOfAny(customer, all, hasPlan) {
  const lines = all.filter((line) => line.activeTime);
  if (!lines.length) return usageOf(holderOf(customer));
  /** @type {[string, string][]} */
  const numbers = lines.map((line) => [line.userId, `${t("Line", "회선")} ${line.phoneNumber}`]);
  /** @type {Field} */
  const whose = {
    name: "of",
    title: t("Usage of", "조회 대상"),
    optional: false,
    value: hasPlan ? "own" : lines[0]?.userId,
    choices: [["own", t("The plan", "플랜")], ...numbers],
  };
  return filtered([whose], ({ of }) =>
    usageOf(
      holderOf(
        customer,
        lines.find((line) => line.userId === of),
      ),
    ),
  );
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
    link("/customers", t("Choose from the list", "목록에서 선택"), "button"),
  );
  return card(t("Whose usage?", "조회할 고객"), form);
}

export async function usagePage() {
  const [id, title] = [session().customerId ?? parameter("customerId"), t("Usage", "이용현황")];
  if (!id) return [heading(title), chooseCustomer()];
  const path = `customers/${encodeURIComponent(id)}`;
  /** @type {[Wire.Customer, Wire.Line[], Wire.Page<Wire.Credit>, Wire.Plan]} */
  const [customer, lines, credits, current] = await Promise.all([
    get(path),
    getAll(`${path}/users`),
    get(`${path}/credits`),
    get("subscriptions/current", { customerId: id }),
  ]);
  const holder = holderOf(customer);
  return [
    heading(title, {
      above: may("survey") && customerLink(customer),
      below: !may("survey") && nameOf(customer),
      actions: may("manage") && exportButton(id),
    }),
    region(() => plan(customer)),
    region(() => standing(customer)),
    usageOfAny(customer, lines, Boolean(current.plan)),
    subscriptionsCard(holder),
    planChangesCard(customer),
    credits.items.length > 0 && creditsCard(customer),
    billsCard(holder),
  ];
}
