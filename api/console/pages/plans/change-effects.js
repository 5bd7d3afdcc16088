// What an order, a change or an ending would do to the bills.

import { Failure, get, nothingOn, send } from "../../api.js";
import { isPositive } from "../../decimal.js";
import { h } from "../../dom.js";
import { money } from "../../format.js";
import { t } from "../../language.js";
import { warning } from "../../parts/card.js";
import { becomes, effects } from "../../parts/effects.js";
import { lineName } from "../bills/names.js";
import { billingPath } from "../holder.js";

/** @import { Figure } from "../../parts/effects.js" */
/** @import { Holder } from "../holder.js" */

/**
 * @param {Wire.Preview} bill
 * @returns {Figure[]}
 */
export function lineFigures({ lines, currency }) {
  return lines.map((line) => [lineName(line), money(line.amount, currency)]);
}

/**
 * @param {Holder} holder
 * @param {Wire.ChangePreview} change As the server has rehearsed it.
 */
async function changeEffects(holder, { immediateBill, upgradeFee = "0", cycleBill }) {
  /** @type {Wire.Preview | null} */
  const before = await get(`${billingPath(holder)}/preview`).catch(nothingOn(409));
  const { currency } = cycleBill;
  const [paidBefore, paid] = [money(before?.paid ?? "0", currency), money(cycleBill.paid, currency)];
  const ahead = paid !== paidBefore && becomes(t("Paid ahead of it", "미리 납부한 금액"), paidBefore, paid);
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
    effects(...lineFigures(cycleBill), total, ahead),
  ];
}

/**
 * Has the server rehearse a step. A cycle that cannot be rated yet leaves no figures, and need not stop the step.
 * @param {Holder} holder
 * @param {string} path The step's own.
 * @param {object} [body]
 */
export async function rehearsal(holder, path, body = {}) {
  try {
    return await changeEffects(holder, await send("POST", `${path}/preview`, { body }));
  } catch (error) {
    if (error instanceof Failure && error.code === "NOT_RATABLE") return [warning(error.message)];
    throw error;
  }
}
