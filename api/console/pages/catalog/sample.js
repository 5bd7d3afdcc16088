// Beside the price editor: what a cycle would cost with some usage. The server rates it, as it would a bill.

import { send } from "../../api.js";
import { sum } from "../../decimal.js";
import { fill, h } from "../../dom.js";
import { money } from "../../format.js";
import { t } from "../../language.js";
import { card, detailed, remark, warning } from "../../parts/card.js";
import { faultIn, fieldSet } from "../../parts/fields.js";
import { messageOf, region } from "../../parts/region.js";
import { afterPause } from "../../parts/views.js";
import { lineName } from "../bills/names.js";
import { meterName } from "./meters.js";

/** @import { Fields, Values } from "../../parts/fields.js" */

/** @param {Values} rate */
function rateName({ meter, where, prefix }) {
  const strings = [
    ...Object.values(where ?? {}).flat(),
    ...Object.values(prefix ?? {})
      .flat()
      .map((it) => `${it}…`),
  ];
  return strings.length ? `${meterName(meter)}: ${strings.slice(0, 3).join(", ")}` : meterName(meter);
}

/**
 * Where each record matters, the sample is so many records of one size.
 * @param {Values} product
 * @returns {Fields}
 */
function sampleFields({ type, rates }) {
  /** @type {Fields} */
  const usage = /** @type {Values[]} */ (type === "VALUE_ADDED" ? [] : rates).flatMap((rate, index) => {
    const [byRecord, name] = [Boolean(rate["increments"] ?? rate["recordFee"]), rateName(rate)];
    return [
      {
        name: `quantity${index}`,
        title: byRecord ? t(`${name}, in each record`, `${name} (기록당)`) : name,
        kind: "amount",
        value: byRecord ? "100" : sum([rate["included"] ?? "0", "1000"]),
        optional: true,
        half: byRecord,
      },
      byRecord && {
        name: `records${index}`,
        title: t("Records", "기록 수"),
        kind: "count",
        value: 1,
        optional: true,
        half: true,
      },
    ];
  });
  return [
    type === "PLAN" && { name: "seats", title: t("Seats", "좌석 수"), kind: "count", value: 1, optional: true },
    ...usage,
  ];
}

/**
 * @param {Values} product
 * @param {Values} sample
 * @returns {Promise<Wire.SampleCost>}
 */
export function costOf(product, sample) {
  const usage = /** @type {Values[]} */ (product["rates"]).flatMap((_, rate) => {
    const [quantity, records] = [sample[`quantity${rate}`], sample[`records${rate}`]];
    return quantity ? [{ rate, quantity, records }] : [];
  });
  // The cost is worth seeing before the product has a name.
  const named = { productId: "SAMPLE", productName: t("Fee", "기본 요금"), ...product };
  return send("POST", "product-previews", { body: { product: named, seats: sample["seats"], usage } });
}

/** @param {Wire.SampleCost} cost */
function breakdown({ lines, total, currency }) {
  const rows = lines.map((line) =>
    h(
      "div",
      {},
      h("dt", {}, detailed(lineName(line), line.formula !== line.amount && line.formula)),
      h("dd", {}, money(line.amount, currency)),
    ),
  );
  const last = h(
    "div",
    { class: "total" },
    h("dt", {}, t("A cycle, before tax", "주기당 합계(세전)")),
    h("dd", {}, money(total, currency)),
  );
  return h("div", { class: "effects" }, h("dl", {}, rows, last));
}

/**
 * @param {HTMLFormElement} editor
 * @param {() => Values} read Gives the product as it stands in the editor.
 */
export function sampleCard(editor, read) {
  const asking = h("div", { class: "terse" });
  let [sample, layout] = [fieldSet([]), ""];
  let refresh = async () => {};
  const result = region(async (reload) => {
    refresh = reload;
    const product = read();
    const fields = sampleFields(product);
    if (layout !== JSON.stringify(fields)) {
      [sample, layout] = [fieldSet(fields, sample.read()), JSON.stringify(fields)];
      fill(asking, sample.element);
    }
    if (editor.querySelector(":is(input, select):invalid:not([name=productId], [name=productName])")) {
      return remark(t("Fill in the fee and the prices to see it.", "요금과 단가를 입력하면 표시됩니다."));
    }
    const isAtCost = /** @type {Values[]} */ (product["rates"]).some(
      (it) => it["meter"] === "ai_tokens" && !(it["unitPrice"] ?? it["tiers"] ?? it["unlimited"]),
    );
    const atCost =
      isAtCost &&
      remark(
        t(
          "Tokens that are billed at cost come on top, at their model's price.",
          "실비로 청구되는 토큰은 모델 단가에 따라 별도로 더해집니다.",
        ),
      );
    return costOf(product, sample.read()).then(
      (cost) => [breakdown(cost), atCost],
      (error) => warning(messageOf(faultIn(editor, error).problem)),
    );
  });
  result.setAttribute("aria-live", "polite");
  const later = afterPause(asking, () => refresh());
  editor.addEventListener("input", later);
  asking.addEventListener("input", later);
  return {
    element: card(t("What it would cost", "예상 요금"), [
      remark(t("With this much in one cycle:", "한 주기에 이만큼 사용하면:")),
      asking,
      result,
    ]),
    values: () => sample.read(),
  };
}
