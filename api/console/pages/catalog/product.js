// The price editor: a product's fee, rates and terms, beside what they would cost.

import { get, getAll, withQuery } from "../../api.js";
import { fill, h } from "../../dom.js";
import { money, month } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { go, parameter } from "../../navigation.js";
import { correctsBills, currencyField, nameField, restateFromField } from "../../parts/asks.js";
import { action, whileBusy } from "../../parts/button.js";
import { heading, link, status } from "../../parts/card.js";
import { openForm } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { fieldSet, refusal } from "../../parts/fields.js";
import { may, session } from "../../session.js";
import { simulation } from "../bills/simulation.js";
import { feeOf } from "../plans/offers.js";
import { taxField } from "../settings/tax.js";
import { figure, rateBody, rateFields, rateValues } from "./rate-fields.js";
import { costOf, sampleCard } from "./sample.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Condition, Field, Fields, Values } from "../../parts/fields.js" */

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
async function productFields(fixed) {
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

/**
 * @param {Values} product
 * @param {Wire.SampleCost} cost
 * @param {boolean} exists
 * @returns {Form}
 */
function saving(product, cost, exists) {
  const { productId, productName, fee, intervalMonths = 1 } = product;
  /** @param {string} [restateFrom] */
  const reach = (restateFrom) => {
    if (!exists)
      return t(
        "Its code, kind, currency and way of billing can never change.",
        "코드, 종류, 통화, 청구 방식은 나중에 바꿀 수 없습니다.",
      );
    if (restateFrom) return correctsBills();
    return t(
      "Its name and status change at once, and its prices with each customer's next cycle.",
      "이름과 상태는 즉시, 가격은 고객별 다음 주기부터 바뀝니다.",
    );
  };
  return {
    fields: [exists && restateFromField()],
    preview: ({ restateFrom }) =>
      effects(
        [label(product["type"]), productName],
        [t("Fee", "기본 요금"), feeOf({ fee, currency: cost.currency, intervalMonths: String(intervalMonths) })],
        [t("A cycle with the sample usage", "예시 사용량의 주기당 요금"), money(cost.total, cost.currency)],
        restateFrom && [t("From", "시작"), month(restateFrom)],
        reach(restateFrom),
      ),
    to: ({ restateFrom }) =>
      exists ? `PUT ${withQuery(`products/${encodeURIComponent(productId)}`, { restateFrom })}` : "POST products",
    body: () => product,
    done() {
      go(parameter("from") === "start" ? "/start" : "/catalog");
      return t("The product is saved.", "상품이 저장되었습니다.");
    },
  };
}

/** @param {string} id Empty for a new product. */
export async function productPage(id) {
  /** @type {[Wire.Product | null, Fields]} */
  const [known, layout] = await Promise.all([id ? get(`products/${id}`) : null, productFields(Boolean(id))]);
  // Saving replaces what is planned, so that is what is edited.
  const latest = known?.nextMonth ?? known;
  const fields = fieldSet(layout, latest ? { ...latest, rates: latest.rates.map(rateValues) } : {});
  const read = () => {
    const values = fields.read();
    return { ...values, rates: values["rates"].map(rateBody) };
  };

  const [title, problem] = [t("Save product", "상품 저장"), h("div")];
  const save = h("button", { class: "primary" }, title);
  const review = async () => {
    fill(problem);
    await openForm(title, saving(read(), await costOf(read(), sample.values()), Boolean(known)));
  };
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    return whileBusy(save, () => review().catch((error) => fill(problem, refusal(editor, error))));
  };
  const trial = t("Try on a past month", "지난달에 적용해 보기");
  const simulate = action(trial, async () => editor.reportValidity() && openForm(trial, await simulation(read())));
  const buttons = may("administer") && h("div", { class: "actions" }, save, known && simulate);
  /** @type {HTMLFormElement} */
  const editor = h("form", { class: "card", submit }, fields.element, problem, buttons);
  const sample = sampleCard(editor, read);

  const planned =
    known?.nextMonth &&
    t("These are the prices that are planned for next month.", "다음 달에 적용될 예정인 가격입니다.");
  const below = may("administer")
    ? planned
    : t(
        "Try any prices here; only an administrator can save them.",
        "가격을 자유롭게 시험해 볼 수 있으며, 저장은 관리자만 할 수 있습니다.",
      );
  return [
    heading(known?.productName ?? t("New product", "새 상품"), {
      above: link("/catalog", t("Catalog", "카탈로그")),
      beside: known && status(known.status),
      below,
    }),
    h("div", { class: "editor" }, editor, sample.element),
  ];
}
