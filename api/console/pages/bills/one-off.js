// A bill for something that the catalog does not have.

import { isPositive, product, rounded, sum } from "../../decimal.js";
import { money, share } from "../../format.js";
import { t } from "../../language.js";
import { amountField } from "../../parts/asks.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { nameOf } from "../customers/names.js";
import { ratesInForce, taxField } from "../settings/tax.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Figure } from "../../parts/effects.js" */
/** @typedef {{ description: string, amount: Wire.Decimal, taxCode?: string }} Line */

/**
 * Each rate is rounded once, on the sum of its lines. A customer's own rate replaces those of the lines.
 * @param {Wire.Customer} customer
 * @param {Line[]} lines
 */
async function preview(customer, lines) {
  const taxes = (await ratesInForce()).flatMap(({ code, name, rate }) => {
    const taxed = lines.filter((line) => line.taxCode && (customer.taxCode ?? line.taxCode) === code);
    const amount = rounded(product(sum(taxed.map((line) => line.amount)), rate), Number(customer.currencyDecimals));
    return isPositive(amount) ? [{ description: `${name} ${share(rate)}`, amount }] : [];
  });
  const all = [...lines, ...taxes];
  return effects(
    [t("Billed to", "청구 대상"), nameOf(customer)],
    ...all.map((line) => /** @type {Figure} */ ([line.description, money(line.amount, customer.currency)])),
    [t("Total", "청구 금액"), money(sum(all.map((line) => line.amount)), customer.currency)],
    t(
      "It gets the next number, and is collected at once from credits, accounts and a card.",
      "다음 번호로 발행되며 크레딧, 계좌, 카드 순으로 즉시 수납됩니다.",
    ),
  );
}

/** @param {Wire.Customer} customer */
export function oneOffButton(customer) {
  /** @returns {Promise<Form>} */
  const form = async () => {
    const fields = [
      { name: "description", title: t("Description", "내용") },
      amountField(customer.currency, { half: true }),
      await taxField(),
    ];
    return {
      fields: [
        { name: "lines", title: t("Charges", "청구 항목"), rows: { fields, add: t("Add a charge", "항목 추가") } },
      ],
      preview: ({ lines }) => preview(customer, lines),
      to: "POST billing/bills",
      body: ({ lines }) => ({ customerId: customer.customerId, lines }),
      done: ({ number }) => t(`${number} is issued.`, `${number} 청구서가 발행되었습니다.`),
    };
  };
  return command(t("Issue one-off bill", "일회성 청구서 발행"), form);
}
