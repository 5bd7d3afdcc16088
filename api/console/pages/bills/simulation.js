// What a past month would have cost under a product's new prices.

import { monthAt, monthsAfter } from "../../calendar.js";
import { h } from "../../dom.js";
import { money, number } from "../../format.js";
import { t } from "../../language.js";
import { link } from "../../parts/card.js";
import { becomes, effects } from "../../parts/effects.js";
import { now } from "../../session.js";
import { nameOf, withNames } from "../customers/names.js";
import { pageOf } from "../holder.js";

/** @import { Form } from "../../parts/command.js" */

/** @param {Wire.Simulation} result */
async function outcome({ totals, changes, payMore, payLess, unchanged, notRated }) {
  const largest = (await withNames(changes)).map((it) => {
    const [, figures] = becomes("", money(it.actual, it.currency), money(it.simulated, it.currency));
    return h("div", {}, h("dt", {}, link(pageOf(it.subject), nameOf(it))), h("dd", {}, figures));
  });
  const all = effects(
    ...totals.map((it) =>
      becomes(t("All bills", "전체 청구액"), money(it.actual, it.currency), money(it.simulated, it.currency)),
    ),
    [t("Would pay more", "요금이 오르는 대상"), number(payMore)],
    [t("Would pay less", "요금이 내리는 대상"), number(payLess)],
    [t("Unchanged", "변동 없음"), number(unchanged)],
    notRated !== "0" && [t("Cannot be rated", "계산할 수 없음"), number(notRated)],
  );
  const list = [
    h("h3", {}, t("The largest changes", "변동이 큰 대상")),
    h("div", { class: "effects" }, h("dl", {}, largest)),
  ];
  return h("div", { class: "stack" }, all, largest.length > 0 && list);
}

/**
 * @param {object} product As the catalog takes it.
 * @returns {Promise<Form>}
 */
export async function simulation(product) {
  return {
    note: t(
      "Rates a month's real usage under these prices. Nothing is changed.",
      "그 달의 실제 사용량을 이 가격으로 계산해 봅니다. 아무것도 바뀌지 않습니다.",
    ),
    fields: [
      { name: "month", title: t("Month", "청구월"), kind: "month", value: monthsAfter(monthAt(await now()), -1) },
    ],
    to: "POST billing/simulations",
    body: ({ month }) => ({ month, products: [product], limit: 5 }),
    done: outcome,
  };
}
