// What a change of product, or an ending, would do to the bills.

import { get, nothingOn } from "../../api.js";
import { isPositive } from "../../decimal.js";
import { h } from "../../dom.js";
import { money } from "../../format.js";
import { t } from "../../language.js";
import { becomes, effects } from "../../parts/effects.js";
import { lineName } from "../bills/names.js";
import { billingPath } from "../holder.js";

/** @import { Figure } from "../../parts/effects.js" */
/** @import { Holder } from "../holder.js" */

/**
 * @param {Wire.Preview} bill
 * @returns {Figure[]}
 */
function lineFigures({ lines, currency }) {
  return lines.map((line) => [lineName(line), money(line.amount, currency)]);
}

/**
 * @param {Holder} holder
 * @param {Wire.ChangePreview} change As the server has rehearsed it.
 */
export async function changeEffects(holder, { immediateBill, upgradeFee = "0", cycleBill }) {
  /** @type {Wire.Preview | null} */
  const before = await get(`${billingPath(holder)}/preview`).catch(nothingOn(409));
  const { currency } = cycleBill;
  const atOnce = immediateBill
    ? effects(...lineFigures(immediateBill), [t("Billed at once", "즉시 청구액"), money(immediateBill.total, currency)])
    : effects(
        isPositive(upgradeFee)
          ? [t("Upgrade fee, taken at once", "즉시 차감되는 변경 차액"), money(upgradeFee, currency)]
          : t("Nothing is billed at once.", "즉시 청구되는 금액은 없습니다."),
      );
  const total = becomes(
    t("Total", "합계"),
    before ? money(before.total, currency) : "—",
    money(cycleBill.total, currency),
  );
  return [
    atOnce,
    h("h3", {}, t("The running cycle's bill", "이번 주기 청구서")),
    effects(...lineFigures(cycleBill), total),
  ];
}
