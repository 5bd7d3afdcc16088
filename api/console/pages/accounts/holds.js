// Holds: money that is frozen until it is captured or released.

import { difference, isPositive, negated } from "../../decimal.js";
import { money, time } from "../../format.js";
import { t } from "../../language.js";
import { amountField, reasonField } from "../../parts/asks.js";
import { card } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects, moves } from "../../parts/effects.js";
import { actionColumn, pagedTable, pagesOf } from "../../parts/table.js";
import { may } from "../../session.js";
import { afresh } from "./movements.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/**
 * @param {Wire.Account} account
 * @param {Wire.Decimal} frozen What is added to the amount on hold.
 * @param {Wire.Decimal} taken
 */
async function holdMoves(account, frozen, taken = "0") {
  const { balance, frozenBalance, availableBalance, currency } = await afresh(account);
  return effects(
    isPositive(taken) && moves(t("Balance", "잔액"), balance, negated(taken), currency),
    moves(t("On hold", "보류 금액"), frozenBalance, frozen, currency),
    moves(t("Available", "사용 가능"), availableBalance, difference(negated(frozen), taken), currency),
  );
}

/** @param {Wire.Account} account */
export function holdButton(account) {
  return command(t("Place hold", "금액 보류"), () => ({
    fields: [
      amountField(account.currency),
      { name: "expiresAt", title: t("Expires", "만료 일시"), kind: "time", optional: true },
      reasonField(),
    ],
    preview: ({ amount }) => holdMoves(account, amount),
    to: `POST accounts/${account.accountId}/holds`,
    done: t("The amount is on hold.", "금액이 보류되었습니다."),
  }));
}

/**
 * @param {Wire.Account} account
 * @param {Wire.Hold} hold
 */
function endings(account, { holdId, amount }) {
  const path = `accounts/${account.accountId}/holds/${holdId}`;
  /** @returns {Form} */
  const capture = () => ({
    fields: [amountField(account.currency, { value: amount }), reasonField()],
    preview: (values) => holdMoves(account, negated(amount), values["amount"]),
    to: `POST ${path}/capture`,
    done: t("The hold is captured.", "보류 금액이 차감되었습니다."),
  });
  /** @returns {Form} */
  const release = () => ({
    preview: () => holdMoves(account, negated(amount)),
    to: `POST ${path}/release`,
    done: t("The hold is released.", "보류가 해제되었습니다."),
  });
  return [command(t("Release", "해제"), release), command(t("Capture", "확정"), capture)];
}

/** @param {Wire.Account} account */
export function holdsCard(account) {
  /** @type {Column<Wire.Hold>[]} */
  const columns = [
    [t("Hold", "보류 번호"), (row) => `#${row.holdId}`],
    [t("Expires", "만료"), (row) => (row.expiresAt ? time(row.expiresAt) : "—")],
    [t("Amount", "금액"), (row) => money(row.amount, account.currency), "figure"],
    actionColumn((row) => may("serve") && endings(account, row)),
  ];
  const none = t("What is on hold is reserved by open sessions.", "보류 금액은 진행 중인 세션이 예약한 것입니다.");
  return card(t("Holds", "보류 내역"), pagedTable(columns, pagesOf(`accounts/${account.accountId}/holds`), none));
}
