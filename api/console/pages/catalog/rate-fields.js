// A product's rates as the editor shows them, and as the API has them.

import { t } from "../../language.js";
import { meterChoices } from "./meters.js";

/** @import { Condition, Field, Fields, Values } from "../../parts/fields.js" */

/** @type {Condition} */
const hasPrices = (_, product) => product["type"] !== "VALUE_ADDED";

/** @param {...string} ways @returns {Condition} */
const pricedBy =
  (...ways) =>
  (rate) =>
    ways.includes(rate["pricing"]);

/**
 * @param {string} name
 * @param {string} title
 * @param {Partial<Field>} [more]
 * @returns {Field}
 */
export function figure(name, title, more) {
  return { name, title, kind: "amount", optional: true, half: true, ...more };
}

/** @returns {Field} */
function tiers() {
  const fields = [
    figure("upTo", t("Up to", "상한")),
    figure("unitPrice", t("Tier's price", "구간 단가"), { optional: false }),
    figure("flatFee", t("Flat fee", "정액 요금")),
  ];
  const hint = t(
    "Counted from the end of what is included. The last has no end.",
    "기본 제공량 이후부터 셉니다. 마지막 구간은 상한을 비워 둡니다.",
  );
  return {
    name: "tiers",
    title: t("Tiers", "구간"),
    hint,
    when: pricedBy("GRADUATED", "VOLUME"),
    rows: { fields, add: t("Add tier", "구간 추가") },
  };
}

/** @returns {Field} */
function conditions() {
  /** @type {Fields} */
  const fields = [
    { name: "dimension", title: t("Dimension", "속성"), half: true },
    {
      name: "test",
      title: t("Test", "비교"),
      half: true,
      choices: [
        ["where", t("is one of", "다음 중 하나")],
        ["prefix", t("starts with one of", "다음으로 시작")],
      ],
    },
    { name: "strings", title: t("Values, between commas", "값 (쉼표로 구분)"), kind: "list", half: true },
  ];
  return {
    name: "conditions",
    title: t("Only for records where", "적용 조건"),
    optional: true,
    rows: { fields, add: t("Add condition", "조건 추가") },
  };
}

/**
 * @param {Wire.Meter[]} meters
 * @returns {Fields}
 */
export function rateFields(meters) {
  /** @param {...string} kinds @returns {Condition} */
  const on =
    (...kinds) =>
    (rate) =>
      meters.some((it) => it.name === rate["meter"] && kinds.includes(it.aggregation));
  /** @type {[string, string][]} */
  const ways = [
    ["UNIT", t("One price for each unit", "단위당 단일 가격")],
    ["GRADUATED", t("Graduated tiers", "구간별 누진")],
    ["VOLUME", t("Volume tiers", "도달 구간 일괄")],
    ["PACKAGE", t("By started block", "묶음 단위")],
    ["NONE", t("No unit price (AI: at cost)", "단가 없음 (AI는 실비)")],
    ["UNLIMITED", t("Unlimited", "무제한")],
  ];
  return [
    { name: "meter", title: t("Meter", "미터"), choices: meterChoices(meters), half: true },
    { name: "pricing", title: t("Pricing", "과금 방식"), choices: ways, half: true, when: hasPrices },
    figure("included", t("Included", "기본 제공량"), { when: (rate) => rate["pricing"] !== "UNLIMITED" }),
    figure("unitPrice", t("Price", "단가"), { optional: false, when: pricedBy("UNIT", "PACKAGE") }),
    figure("per", t("For so many units", "가격 기준 수량"), {
      when: pricedBy("UNIT", "PACKAGE", "GRADUATED", "VOLUME"),
    }),
    figure("markupPercent", t("Markup in percent", "가산율(%)"), {
      when: (rate) => rate["pricing"] === "NONE" && rate["meter"] === "ai_tokens",
    }),
    tiers(),
    {
      section: t("Rounding, limits and conditions", "올림·한도·조건"),
      folded: true,
      when: hasPrices,
      fields: [
        figure("first", t("A record counts at least", "기록당 최소 수량"), { when: on("SUM") }),
        figure("then", t("Then in steps of", "이후 올림 단위"), { optional: false, when: (rate) => rate["first"] }),
        figure("recordFee", t("Fee for each record", "기록당 요금"), { when: on("SUM", "COUNT") }),
        figure("limit", t("Refuse charges beyond", "주기당 사용 한도")),
        {
          name: "carryOver",
          title: t("The level lasts into later months", "값을 다음 달로 이월"),
          kind: "checkbox",
          when: on("LATEST"),
        },
        conditions(),
      ],
    },
  ];
}

/** @param {Wire.Rate} rate */
function pricingOf({ unlimited, model, tiers = [], unitPrice }) {
  if (unlimited) return "UNLIMITED";
  if (model && model !== "GRADUATED") return model;
  if (tiers.length > 1 || tiers[0]?.flatFee) return "GRADUATED";
  return tiers.length || unitPrice ? "UNIT" : "NONE";
}

/**
 * @param {Wire.Rate} rate
 * @returns {Values}
 */
export function rateValues(rate) {
  const tests = /** @type {const} */ (["where", "prefix"]);
  return {
    ...rate,
    pricing: pricingOf(rate),
    unitPrice: rate.unitPrice ?? rate.tiers?.[0]?.unitPrice,
    tiers: rate.tiers ?? (rate.unitPrice && [{ unitPrice: rate.unitPrice }]),
    first: rate.increments?.[0],
    then: rate.increments?.[1],
    conditions: tests.flatMap((test) =>
      Object.entries(rate[test] ?? {}).map(([dimension, strings]) => ({ dimension, test, strings: [strings].flat() })),
    ),
  };
}

/** @param {Values} values */
export function rateBody({ pricing, first, then, carryOver, conditions = [], ...rate }) {
  /** @param {string} test */
  const meeting = (test) => {
    const found = /** @type {Values[]} */ (conditions).filter((it) => it["test"] === test);
    const stringsOf = (/** @type {string} */ name) =>
      found.flatMap((it) => (it["dimension"] === name ? (it["strings"] ?? []) : []));
    return found.length
      ? Object.fromEntries(found.map(({ dimension }) => [dimension, stringsOf(dimension)]))
      : undefined;
  };
  return {
    ...rate,
    model: ["VOLUME", "PACKAGE"].includes(pricing) ? pricing : undefined,
    unlimited: pricing === "UNLIMITED" || undefined,
    carryOver: carryOver || undefined,
    increments: first && [first, then],
    where: meeting("where"),
    prefix: meeting("prefix"),
  };
}
