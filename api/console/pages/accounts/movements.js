// Moving an account's money, and its limits.

import { get } from "../../api.js";
import { difference, isPositive, least, negated } from "../../decimal.js";
import { money } from "../../format.js";
import { t } from "../../language.js";
import { amountField, paymentFields, reasonField } from "../../parts/asks.js";
import { command } from "../../parts/command.js";
import { effects, moves } from "../../parts/effects.js";
import { may } from "../../session.js";
import { debtOf } from "../customers/standing.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Fields } from "../../parts/fields.js" */

/**
 * As it stands when the confirmation is shown, which may be long after the page was.
 * @param {Wire.Account} account
 * @returns {Promise<Wire.Account>}
 */
export function afresh({ accountId }) {
  return get(`accounts/${accountId}`);
}

/**
 * @param {Wire.Account} account
 * @param {Wire.Decimal} change
 */
async function balanceMoves(account, change) {
  const [{ balance, availableBalance, currency }, debt] = await Promise.all([
    afresh(account),
    debtOf(account.customerId),
  ]);
  const open = isPositive(change) && isPositive(debt?.open) && money(debt?.open ?? "0", currency);
  return effects(
    moves(t("Balance", "잔액"), balance, change, currency),
    moves(t("Available", "사용 가능"), availableBalance, change, currency),
    open &&
      t(
        `The customer has ${open} open. The bills that this account pays for then take their part.`,
        `미납액이 ${open} 있습니다. 이 계좌가 납부하는 청구서에 바로 쓰입니다.`,
      ),
    isPositive(difference(negated(change), availableBalance)) &&
      t("That is more than is available, so it will be refused.", "사용 가능 금액을 넘으므로 거절됩니다."),
    !may("serve") && t("Your card or payment provider is charged.", "등록된 카드나 결제 수단으로 결제됩니다."),
  );
}

/**
 * @param {Wire.Account} account
 * @param {"recharge" | "deduct" | "refund"} step
 * @param {Fields} fields
 * @returns {Form}
 */
function movement(account, step, fields) {
  return {
    fields: [amountField(account.currency), ...fields],
    preview: ({ amount }) => balanceMoves(account, step === "deduct" ? negated(amount) : amount),
    to: `POST accounts/${account.accountId}/${step}`,
    async done() {
      const balance = money((await afresh(account)).balance, account.currency);
      return t(`Done. The balance is ${balance}.`, `처리되었습니다. 잔액은 ${balance}입니다.`);
    },
  };
}

/** @param {Wire.Account} account */
export function rechargeButton(account) {
  return command(
    t("Recharge", "충전"),
    () => movement(account, "recharge", may("serve") ? paymentFields() : []),
    "primary",
  );
}

/** @param {Wire.Account} account */
export function deductButton(account) {
  return command(t("Deduct", "차감"), () => movement(account, "deduct", [reasonField()]));
}

/**
 * @param {Wire.Account} account
 * @param {Wire.Transaction} recharge
 * @returns {Form}
 */
function reversal(account, { transactionId, amount }) {
  const { currency } = account;
  return {
    note: t("For a payment that bounced or was charged back.", "결제가 부도 처리되거나 취소된 경우에 씁니다."),
    fields: [amountField(currency, { value: amount }), reasonField()],
    async preview(values) {
      const { balance, frozenBalance } = await afresh(account);
      const free = difference(balance, frozenBalance);
      const taken = isPositive(free) ? least(free, values["amount"]) : "0";
      const rest = difference(values["amount"], taken);
      return effects(
        moves(t("Balance", "잔액"), balance, negated(taken), currency),
        isPositive(rest) && [
          t("A new bill, for what the account lacks", "부족분에 대한 새 청구서"),
          money(rest, currency),
        ],
        t("Bills that it has paid stay paid.", "이미 납부된 청구서는 그대로 유지됩니다."),
      );
    },
    to: `POST accounts/${account.accountId}/reversals`,
    body: (values) => ({ ...values, transactionId }),
    done: t("The payment is reversed.", "결제가 취소되었습니다."),
  };
}

/**
 * A bill's payment comes back only through its bill.
 * @param {Wire.Account} account
 * @param {Wire.Transaction} row
 */
export function undoButton(account, row) {
  const { transactionType, transactionId, amount, billId, reversalOf } = row;
  if (transactionType === "RECHARGE") return command(t("Reverse", "결제 취소"), () => reversal(account, row), "danger");
  /** @returns {Form} */
  const refund = () => ({
    ...movement(account, "refund", [reasonField()]),
    initial: { amount },
    body: (values) => ({ ...values, transactionId }),
  });
  return transactionType === "DEDUCTION" && !billId && !reversalOf && command(t("Refund", "환불"), refund);
}

/** @param {Wire.Account} account */
export function creditLimitButton(account) {
  const [title, { currency }] = [t("Credit limit", "신용 한도"), account];
  return command(t("Set credit limit", "신용 한도 설정"), () => ({
    fields: [amountField(currency, { name: "creditLimit", title, value: account.creditLimit })],
    async preview(values) {
      const { creditLimit, availableBalance } = await afresh(account);
      const change = difference(values["creditLimit"], creditLimit);
      return effects(
        moves(title, creditLimit, change, currency),
        moves(t("Available", "사용 가능"), availableBalance, change, currency),
        isPositive(change) &&
          t("Open bills are paid from what comes free.", "늘어난 한도는 미납 청구서에 바로 쓰입니다."),
      );
    },
    to: `PUT accounts/${account.accountId}/credit-limit`,
    done: t("The credit limit is set.", "신용 한도가 설정되었습니다."),
  }));
}

/** @param {Wire.Account} account */
export function alertButton({ accountId, currency }) {
  const path = `accounts/${accountId}/alert`;
  return command(t("Set low-balance alert", "잔액 부족 알림 설정"), async () => ({
    note: t("Left empty, there is no alert.", "비워 두면 알림이 해제됩니다."),
    fields: [
      amountField(currency, {
        name: "below",
        title: t("When less is available than", "알림 기준 금액"),
        optional: true,
      }),
      amountField(currency, {
        name: "topUp",
        title: t("Then recharge by card", "카드 자동 충전 금액"),
        optional: true,
        when: (own) => own["below"],
      }),
    ],
    initial: await get(path),
    preview: ({ below, topUp }) =>
      effects(
        below
          ? [t("Alert under", "알림 기준"), money(below, currency)]
          : t("There is no alert any more.", "알림이 해제됩니다."),
        topUp && [t("Charged to the card each time", "매번 카드로 결제되는 금액"), money(topUp, currency)],
      ),
    to: `PUT ${path}`,
    body: (values) => ({ below: null, ...values }),
    done: t("The alert is saved.", "알림이 저장되었습니다."),
  }));
}
