// What the price editor asks about a product.

import { getAll } from "../../api.js";
import { choicesOf } from "../../labels.js";
import { t } from "../../language.js";
import { currencyField, nameField } from "../../parts/asks.js";
import { session } from "../../session.js";
import { taxField } from "../settings/tax.js";
import { figure, rateFields } from "./rate-fields.js";

/** @import { Condition, Field, Fields } from "../../parts/fields.js" */

/** @type {Condition} */
const isPlan = (own) => own["type"] === "PLAN";
/** @type {Condition} */
const isBase = (own) => own["type"] !== "VALUE_ADDED";

/**
 * @param {boolean} fixed Whether the product exists, so that how it is sold can no longer change.
 * @param {Field} tax
 * @returns {Fields}
 */
function feeFields(fixed, tax) {
  /** @type {[string, string][]} */
  const periods = [
    ["1", t("A month", "1개월")],
    ["3", t("3 months", "3개월")],
    ["6", t("6 months", "6개월")],
    ["12", t("A year", "1년")],
  ];
  return [
    figure("fee", t("Fee", "기본 요금"), {
      optional: false,
      hint: t("For one period and one seat", "이용 기간 1회, 좌석 1개 기준"),
    }),
    { ...currencyField(), fixed, value: session().deployment.currency.code },
    {
      name: "charging",
      title: t("Usage is charged", "사용료 과금"),
      choices: choicesOf("BY_CYCLE", "REAL_TIME"),
      fixed,
      half: true,
      when: isBase,
    },
    {
      name: "timing",
      title: t("The fee is billed", "기본 요금 청구"),
      choices: choicesOf("IN_ARREARS", "IN_ADVANCE"),
      fixed,
      half: true,
      when: (own, all) => isPlan(own, all) && own["charging"] === "BY_CYCLE",
    },
    {
      name: "intervalMonths",
      title: t("Period", "이용 기간"),
      kind: "count",
      choices: periods,
      fixed,
      half: true,
      when: (own, all) => isPlan(own, all) && own["timing"] !== "IN_ARREARS",
    },
    tax,
    figure("trialDays", t("Days of trial", "체험 일수"), { kind: "count", when: isPlan }),
    figure("minimum", t("Minimum for a cycle", "주기별 최소 요금"), { when: isBase }),
    {
      name: "vatApplicable",
      title: t("Taxed at the deployment's VAT rate", "기본 부가세율 적용"),
      kind: "checkbox",
      when: (own) => !own["taxCode"],
    },
    {
      name: "renews",
      title: t("Renews each month", "매월 자동 갱신"),
      kind: "checkbox",
      when: (own, all) => !isBase(own, all),
    },
  ];
}

/** @returns {Fields} */
function seldomFields() {
  const hint = t("Between commas", "쉼표로 구분");
  const allowances = [
    figure("includedVoiceMin", t("Minutes", "음성(분)")),
    figure("includedSms", t("Texts", "문자(건)")),
    figure("includedTrafficMb", t("Data in MB", "데이터(MB)")),
    figure("limits.users", t("Users", "사용자 수")),
    figure("limits.storageBytes", t("Storage in bytes", "저장 공간(바이트)")),
    figure("limits.aiTokens", t("AI tokens", "AI 토큰")),
  ];
  /** @type {Fields} */
  const rules = [
    figure("termMonths", t("Contract in months", "약정 개월 수"), { kind: "count", when: isBase }),
    figure("terminationFee", t("Termination fee", "위약금"), { when: (own) => own["termMonths"] }),
    { name: "features", title: t("Features", "제공 기능"), kind: "list", optional: true, hint },
    {
      name: "requires",
      title: t("Codes of products that it needs", "필요한 상품 코드"),
      kind: "list",
      optional: true,
      half: true,
      hint,
    },
    {
      name: "excludes",
      title: t("Codes that it excludes", "함께 쓸 수 없는 상품 코드"),
      kind: "list",
      optional: true,
      half: true,
      hint,
    },
  ];
  return [
    { section: t("Allowances on the built-in meters", "기본 미터의 제공량"), folded: true, fields: allowances },
    { section: t("Contract, features and rules", "약정·기능·규칙"), folded: true, fields: rules },
  ];
}

/**
 * @param {boolean} fixed
 * @returns {Promise<Fields>}
 */
export async function productFields(fixed) {
  const [meters, tax] = await Promise.all([getAll("meters"), taxField()]);
  const kinds = t(
    "A plan is a customer's; a package and an add-on are a phone line's.",
    "플랜은 고객이, 기본 요금제와 부가 서비스는 회선이 가입합니다.",
  );
  return [
    {
      section: t("Product", "상품"),
      fields: [
        { ...nameField("productName"), half: true },
        { name: "productId", title: t("Code", "코드"), fixed, half: true },
        {
          name: "type",
          title: t("Kind", "종류"),
          choices: choicesOf("PLAN", "PACKAGE", "VALUE_ADDED"),
          fixed,
          half: true,
          hint: kinds,
        },
        { name: "status", title: t("Status", "상태"), choices: choicesOf("AVAILABLE", "UNAVAILABLE"), half: true },
      ],
    },
    { section: t("Recurring fee", "정기 요금"), fields: feeFields(fixed, tax) },
    {
      name: "rates",
      title: t("Usage prices", "사용량 요금"),
      optional: true,
      rows: { fields: rateFields(meters), add: t("Add usage price", "사용량 요금 추가") },
    },
    ...seldomFields(),
  ];
}
