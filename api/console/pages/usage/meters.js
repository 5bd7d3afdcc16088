// A cycle's usage: each meter that is paid for or was used, with its allowance, its cost and its days.

import { get, getAll, nothingOn } from "../../api.js";
import { dayAt, daysFrom, monthsAfter, roughlyNow } from "../../calendar.js";
import { difference, isPositive, sum } from "../../decimal.js";
import { h } from "../../dom.js";
import { brief, day, money, month, percent } from "../../format.js";
import { t } from "../../language.js";
import { addressWith, parameter } from "../../navigation.js";
import { allowance, percentageOf } from "../../parts/bar.js";
import { badge, card, link, remark, warning } from "../../parts/card.js";
import { empty, region } from "../../parts/region.js";
import { series } from "../../parts/series.js";
import { may } from "../../session.js";
import { meterName, quantityOf, unitOf } from "../catalog/meters.js";
import { billingPath } from "../holder.js";
import { modelsTable } from "./models.js";
import { capButton, recordUsageButton, recordsCard } from "./records.js";

/** @import { Holder } from "../holder.js" */

/**
 * Only the running cycle has allowances and costs here; an earlier one has them on its bill.
 * @typedef {object} Cycle
 * @property {Holder} holder
 * @property {Wire.UsageDetail} detail
 * @property {Wire.Entitlements | null} rights
 * @property {Wire.Product | null} product
 * @property {Wire.Preview | null} preview
 */

const WARN_FROM_PERCENT = 80;

/**
 * The allowances on a meter that somebody has sold. A customer's defaults on tokens and storage are nobody's offer.
 * @param {Cycle} cycle
 * @param {string} meter
 */
function sold({ holder, rights, product }, meter) {
  /** @type {Record<string, Wire.Decimal | null | undefined>} */
  const withDefault = { ai_tokens: product?.limits.aiTokens, storage: product?.limits.storageBytes };
  const hasRate = product?.rates.some((rate) => rate.meter === meter);
  const isNamed = hasRate || holder.line || !Object.hasOwn(withDefault, meter) || isPositive(withDefault[meter]);
  return (rights?.meters ?? []).filter((it) => it.meter === meter && isNamed && (hasRate || isPositive(it.included)));
}

/**
 * @param {Cycle} cycle
 * @param {Wire.MeterRight} right
 * @param {Wire.Meter} meter
 */
function gauge({ product }, { rate, used, included, unlimited, limit }, meter) {
  const { where, prefix } = product?.rates[Number(rate)] ?? {};
  const name =
    Object.values({ ...where, ...prefix })
      .flat()
      .slice(0, 5)
      .join(", ") || t("Used", "사용량");
  /** @param {Wire.Decimal} quantity */
  const shown = (quantity) => quantityOf(meter.name, quantity);
  const unit = meter.name === "storage" ? "" : ` ${unitOf(meter)}`;
  const most = limit && remark(t(`At most ${shown(limit)}${unit} in a cycle.`, `주기당 최대 ${shown(limit)}${unit}`));
  if (!unlimited && isPositive(included)) {
    return [allowance(name, `${shown(used)} / ${shown(included)}${unit}`, { used, limit: included }), most];
  }
  const figures = `${shown(used)}${unit}${unlimited ? ` · ${t("unlimited", "무제한")}` : ""}`;
  return [h("div", { class: "allowance" }, h("p", {}, h("strong", {}, name), h("span", {}, figures))), most];
}

/**
 * @param {Wire.MeterRight | undefined} right
 * @param {boolean} isAtCost
 */
function badges(right, isAtCost) {
  if (!right || right.unlimited || !isPositive(right.included)) return [];
  const share = percentageOf(right.used, right.included);
  const over = isAtCost
    ? t("Over the limit: the excess is billed at cost", "한도 초과 — 초과분 실비 과금")
    : t("Over the allowance", "기본 제공량 초과");
  const used = percent(String(share));
  return [
    share >= WARN_FROM_PERCENT && badge(t(`${used} of the allowance used`, `기본 제공량의 ${used} 사용 중`), "warn"),
    isPositive(difference(right.used, right.included)) && badge(over, "bad"),
  ];
}

/**
 * A level holds until the next one is reported.
 * @param {Cycle} cycle
 * @param {Wire.Meter} meter
 */
function byDay({ detail, holder }, { name, aggregation }) {
  const readings = detail.meters.find((it) => it.meter === name)?.days ?? [];
  if (!readings.length) return empty(t("Nothing is recorded in this cycle.", "이 주기에 기록된 사용량이 없습니다."));
  const today = dayAt(roughlyNow(), holder.customer.timeZone);
  const last = [today, readings.at(-1)?.day ?? ""].sort()[1] ?? "";
  const entries = daysFrom(detail.firstDay, detail.lastDay).map((date) => {
    const reading = readings.findLast((it) => (aggregation === "LATEST" ? it.day <= date : it.day === date));
    return { name: day(date), tick: brief(date), value: date > last ? null : (reading?.quantity ?? "0") };
  });
  /** @param {Wire.Decimal} quantity */
  const format = (quantity) => quantityOf(name, quantity);
  return series(t(`${meterName(name)} by day`, `일별 ${meterName(name)}`), entries, {
    format,
    ...(name === "storage" && { scale: format, base: 1024 }),
  });
}

/**
 * A customer's users and storage stand where they were last reported, even if that was in an earlier cycle.
 * @param {Cycle} cycle
 * @param {string} meter
 */
async function earlierLevel({ holder, detail, rights }, meter) {
  const isReported = detail.meters.some((it) => it.meter === meter);
  if (isReported || holder.line || !rights || (meter !== "users" && meter !== "storage")) return undefined;
  /** @type {Wire.Overview} */
  const overview = await get("subscriptions/usage", { customerId: holder.customer.customerId });
  return overview[meter].used;
}

/**
 * @param {Cycle} cycle
 * @param {Wire.Meter} meter
 * @param {Wire.Decimal} total
 */
async function meterCard(cycle, meter, total) {
  const { holder, preview, product, rights } = cycle;
  const level = await earlierLevel(cycle, meter.name);
  const offered = sold(cycle, meter.name).map((it) => (level && !it.rate ? { ...it, used: level } : it));
  const plain = product?.rates.find((it) => it.meter === meter.name && !it.where && !it.prefix);
  const isAtCost = meter.name === "ai_tokens" && !(plain?.unitPrice ?? plain?.tiers ?? plain?.unlimited);
  const gauges = (offered.length ? offered : [{ meter: meter.name, used: total, included: "0" }]).flatMap((it) =>
    gauge(cycle, it, meter),
  );
  const charged = preview?.lines.filter((line) => line.meter === meter.name);
  const cost =
    charged &&
    h(
      "p",
      { class: "cost" },
      h("small", {}, t("Cost so far ", "현재 요금 ")),
      money(sum(charged.map((line) => line.amount)), holder.customer.currency),
    );
  const marks = badges(offered.find((it) => !it.rate) ?? offered[0], isAtCost);
  const models = meter.name === "ai_tokens" && rights && !holder.line && (await modelsTable(holder.customer, isAtCost));
  return card(
    meterName(meter.name),
    [...gauges, h("div", { class: "actions" }, marks), byDay(cycle, meter), models],
    cost,
  );
}

/**
 * @param {Cycle} cycle
 * @param {boolean} isRunning
 */
function period({ holder, detail, rights }, isRunning) {
  const [earlier, later] = [monthsAfter(detail.month, -1), monthsAfter(detail.month, 1)];
  const { currency } = holder.customer;
  const cap =
    rights?.cap && ` · ${t("Cap", "상한")}: ${money(rights.spent, currency)} / ${money(rights.cap, currency)}`;
  return h(
    "div",
    { class: "card-head" },
    h("div", {}, h("h2", {}, month(detail.month)), remark([`${day(detail.firstDay)} – ${day(detail.lastDay)}`, cap])),
    h(
      "div",
      { class: "actions" },
      link(addressWith({ month: earlier }), t("Earlier", "이전 달"), "button"),
      !isRunning && link(addressWith({ month: later }), t("Later", "다음 달"), "button"),
      may("serve") && isRunning && [capButton(holder, rights?.cap), recordUsageButton(holder)],
    ),
  );
}

/** @param {Holder} holder */
async function load(holder) {
  const [{ subject }, wanted] = [holder, parameter("month")];
  /** @type {[Wire.UsageDetail, Wire.Usage, Wire.Entitlements | null, Wire.Meter[]]} */
  const [detail, totals, present, meters] = await Promise.all([
    get("usage/detail", { subject, month: wanted }),
    get("usage", { subject, month: wanted }),
    get("entitlements", { subject }).catch(nothingOn(409)),
    getAll("meters"),
  ]);
  const isRunning = !wanted || wanted === present?.month;
  const rights = isRunning ? present : null;
  const [product, preview] = await Promise.all([
    rights?.productId ? get(`products/${encodeURIComponent(rights.productId)}`) : null,
    isRunning ? get(`${billingPath(holder)}/preview`).catch(nothingOn(409)) : null,
  ]);
  const cycle = { holder, detail, rights, product, preview };
  const cards = meters.flatMap((meter) => {
    const used = totals.meters.find((it) => it.meter === meter.name && it.records !== "0");
    return used || sold(cycle, meter.name).length ? [meterCard(cycle, meter, used?.quantity ?? "0")] : [];
  });
  return [
    period(cycle, isRunning),
    rights?.productId && rights.reason && warning(`${t("Use is blocked", "이용 제한")}: ${rights.reason}`),
    !detail.complete &&
      warning(t("The days show only the cycle's first 100,000 records.", "일별 그래프에는 처음 10만 건만 반영됩니다.")),
    cards.length
      ? h("div", { class: "columns meters" }, await Promise.all(cards))
      : empty(t("Nothing is metered in this cycle.", "이 주기에 측정된 사용량이 없습니다.")),
    may("survey") && recordsCard(detail.records),
  ];
}

/** @param {Holder} holder */
export function usageOf(holder) {
  return region(() => load(holder));
}
