// What a customer owes, and what it has.

import { get, getAll } from "../../api.js";
import { isPositive, sum } from "../../decimal.js";
import { h } from "../../dom.js";
import { money } from "../../format.js";
import { t } from "../../language.js";
import { stats } from "../../parts/card.js";

/**
 * @param {string} customerId
 * @returns {Promise<Wire.Debtor | undefined>}
 */
export async function debtOf(customerId) {
  return (await get("billing/debtors", { customerIds: customerId })).items[0];
}

/** @param {Wire.Customer} customer */
export async function standing({ customerId, currency }) {
  /** @type {[Wire.Debtor | undefined, Wire.Account[], Wire.Credit[]]} */
  const [debt, accounts, credits] = await Promise.all([
    debtOf(customerId),
    getAll(`customers/${customerId}/accounts`),
    getAll(`customers/${customerId}/credits`),
  ]);
  const overdue = money(debt?.overdue ?? "0", currency);
  return stats(
    [t("To pay", "미납액"), money(debt?.open ?? "0", currency)],
    [t("Overdue", "연체액"), isPositive(debt?.overdue) ? h("span", { class: "late" }, overdue) : overdue],
    [t("In accounts", "계좌 잔액"), money(sum(accounts.map((it) => it.balance)), currency)],
    [t("Credit left", "남은 크레딧"), money(sum(credits.map((it) => it.remaining)), currency)],
  );
}
