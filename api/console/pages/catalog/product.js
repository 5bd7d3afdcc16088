// The price editor: a product's fee, rates and terms, beside what they would cost.

import { get, withQuery } from "../../api.js";
import { fill, h } from "../../dom.js";
import { money, month } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { go, parameter } from "../../navigation.js";
import { correctsBills, restateFromField } from "../../parts/asks.js";
import { action, whileBusy } from "../../parts/button.js";
import { heading, link, status } from "../../parts/card.js";
import { openForm } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { fieldSet, refusal } from "../../parts/fields.js";
import { may } from "../../session.js";
import { simulation } from "../bills/simulation.js";
import { feeOf } from "../plans/offers.js";
import { productFields } from "./product-fields.js";
import { rateBody, rateValues } from "./rate-fields.js";
import { costOf, sampleCard } from "./sample.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Fields, Values } from "../../parts/fields.js" */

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
    if (!exists) {
      return t(
        "Its code, kind, currency and way of billing can never change.",
        "코드, 종류, 통화, 청구 방식은 나중에 바꿀 수 없습니다.",
      );
    }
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
