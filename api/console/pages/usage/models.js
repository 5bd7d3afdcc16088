// A customer's AI tokens by model, in its own currency.

import { get, getAll } from "../../api.js";
import { product, rounded, sum } from "../../decimal.js";
import { h } from "../../dom.js";
import { abbreviated, money, number } from "../../format.js";
import { t } from "../../language.js";
import { code, warning } from "../../parts/card.js";
import { table } from "../../parts/table.js";

/** @import { Column } from "../../parts/table.js" */

/**
 * @param {string} currency
 * @param {string} month
 * @returns {Promise<Wire.Decimal | undefined>}
 */
async function perUsd(currency, month) {
  if (currency === "USD") return "1";
  /** @type {Wire.ExchangeRate[]} */
  const newestFirst = await getAll(`exchange-rates/${currency}`);
  return newestFirst.find((rate) => rate.from <= month)?.perUsd;
}

/**
 * @param {Wire.Customer} customer
 * @param {boolean} isAtCost Otherwise the models' prices have no bearing on what the customer pays.
 */
export async function modelsTable({ customerId, currency, currencyDecimals }, isAtCost) {
  /** @type {Wire.Overview} */
  const { ai_tokens: tokens } = await get("subscriptions/usage", { customerId });
  if (!tokens.by_model.length) return null;
  const rate = isAtCost && (await perUsd(currency, tokens.period));
  const markup = sum(["1", product(tokens.markup_percent ?? "0", "0.01")]);
  /** @type {Column<Wire.ModelUsage>[]} */
  const columns = [
    [t("Model", "모델"), (row) => code(row.model), "text"],
    [t("Requests", "호출 수"), (row) => number(row.requests), "figure"],
    [
      t("Tokens", "토큰"),
      (row) => h("span", { title: number(row.total_tokens) }, abbreviated(row.total_tokens)),
      "figure",
    ],
  ];
  if (rate) {
    /** @param {Wire.ModelUsage} row */
    const cost = (row) => money(rounded(product(row.cost_usd, rate, markup), Number(currencyDecimals)), currency);
    columns.push([t("Cost before allowance", "제공량 차감 전 비용"), cost, "figure"]);
  }
  const unpriced = tokens.unpriced_models.join(", ");
  return h(
    "div",
    { class: "stack" },
    table(columns, tokens.by_model, ""),
    isAtCost &&
      !rate &&
      warning(t(`This month has no rate for ${currency} yet.`, `이번 달 ${currency} 환율이 아직 없습니다.`)),
    isAtCost && unpriced && warning(t(`Without a price yet: ${unpriced}`, `단가가 없는 모델: ${unpriced}`)),
  );
}
