// What the catalog offers a customer, and on what terms.

import { getAll } from "../../api.js";
import { isPositive, product as times } from "../../decimal.js";
import { money } from "../../format.js";
import { t } from "../../language.js";
import { effects } from "../../parts/effects.js";

/** @import { Field } from "../../parts/fields.js" */

/**
 * Such as `$30.00 / month`.
 * @param {{ fee: Wire.Decimal, currency: string, intervalMonths?: Wire.Decimal }} product
 */
export function feeOf({ fee, currency, intervalMonths: months = "1" }) {
  /** @type {Record<string, string>} */
  const periods = { 1: t("month", "월"), 12: t("year", "년") };
  return `${money(fee, currency)} / ${periods[months] ?? t(`${months} months`, `${months}개월`)}`;
}

/**
 * @param {string} type
 * @param {Wire.Customer} customer
 */
export async function offers(type, { currency }) {
  /** @type {Wire.Product[]} */
  const all = await getAll("products", { type, status: "AVAILABLE" });
  const found = all.filter((it) => it.currency === currency);
  if (!found.length) {
    throw new Error(
      t(`The catalog has nothing of that kind in ${currency}.`, `카탈로그에 해당하는 ${currency} 상품이 없습니다.`),
    );
  }
  return found;
}

/**
 * @param {string} name
 * @param {Wire.Product[]} products
 * @returns {Field}
 */
export function offerField(name, products) {
  return {
    name,
    title: t("Product", "상품"),
    choices: products.map((it) => [it.productId, `${it.productName} · ${feeOf(it)}`]),
  };
}

/** @param {Wire.Product} product */
function whenBilled({ type, timing, renews }) {
  if (type === "VALUE_ADDED") {
    return renews
      ? t("The whole fee is billed for each month that it touches.", "이용한 달마다 요금 전액이 청구됩니다.")
      : t(
          "The whole fee is billed once, and it ends with the month.",
          "요금 전액이 한 번 청구되며 그 달 말에 종료됩니다.",
        );
  }
  return timing === "IN_ADVANCE"
    ? t(
        "When the fee starts, the days left of the period are charged at once.",
        "요금이 시작되면 이용 기간의 남은 일수만큼 즉시 청구됩니다.",
      )
    : t("The fee is billed by the day, once each cycle is over.", "요금은 주기가 끝난 뒤 일할 계산되어 청구됩니다.");
}

/**
 * What taking a product commits to.
 * @param {Wire.Product} product
 * @param {{ quantity?: number, fee?: Wire.Decimal }} [order]
 */
export function termsOfOffer(product, { quantity = 1, fee = product.fee } = {}) {
  const { currency, trialDays, minimum, termMonths, terminationFee } = product;
  const penalty = money(terminationFee ?? "0", currency);
  return effects(
    [t("Product", "상품"), product.productName],
    quantity > 1 && [t("Seats", "좌석 수"), `${quantity} × ${money(fee, currency)}`],
    [t("Fee, before tax", "요금(세전)"), feeOf({ ...product, fee: times(fee, String(quantity)) })],
    minimum && [t("Minimum for a cycle", "주기별 최소 요금"), money(minimum, currency)],
    trialDays &&
      t(
        `The first ${trialDays} days are free, unless the customer has had a trial.`,
        `체험한 적이 없는 고객은 처음 ${trialDays}일이 무료입니다.`,
      ),
    whenBilled(product),
    isPositive(terminationFee) &&
      t(
        `Leaving within ${termMonths} months costs up to ${penalty}.`,
        `${termMonths}개월 안에 해지하면 최대 ${penalty}의 위약금이 있습니다.`,
      ),
  );
}
