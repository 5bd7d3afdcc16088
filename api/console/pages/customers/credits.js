// A customer's credits, which pay before any account does.

import { isPositive, least } from "../../decimal.js";
import { day, money } from "../../format.js";
import { t } from "../../language.js";
import { amountField, nameField } from "../../parts/asks.js";
import { card, status } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { becomes, effects } from "../../parts/effects.js";
import { actionColumn, pagedTable, pagesOf } from "../../parts/table.js";
import { may } from "../../session.js";
import { debtOf } from "./standing.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/**
 * @param {Wire.Customer} customer
 * @returns {Form}
 */
function grant({ customerId, currency }) {
  const hint = t("The lowest pays first; 50 by default.", "낮은 순으로 먼저 쓰입니다. 기본값은 50입니다.");
  return {
    fields: [
      nameField(),
      amountField(currency),
      { name: "expiresAt", title: t("Expires", "만료 일시"), kind: "time", optional: true, half: true },
      { name: "priority", title: t("Priority", "우선순위"), kind: "count", optional: true, half: true, hint },
    ],
    async preview({ amount, expiresAt }) {
      const open = (await debtOf(customerId))?.open ?? "0";
      return effects(
        [t("Credit", "크레딧"), money(amount, currency)],
        isPositive(open) && [
          t("Pays open bills at once, up to", "미납 청구서에 즉시 쓰이는 최대 금액"),
          money(least(open, amount), currency),
        ],
        [t("Expires", "만료"), expiresAt ? day(expiresAt) : t("Never", "없음")],
        t(
          "It pays bills and usage before any account does, and is never paid out.",
          "계좌보다 먼저 청구서와 사용료에 쓰이며, 현금으로 지급되지 않습니다.",
        ),
      );
    },
    to: `POST customers/${customerId}/credits`,
    done: t("The credit is granted.", "크레딧이 지급되었습니다."),
  };
}

/**
 * @param {string} customerId
 * @param {Wire.Credit} credit
 * @returns {Form}
 */
function withdrawal(customerId, { creditId, name, remaining, currency }) {
  return {
    preview: () =>
      effects(
        becomes(name, money(remaining, currency), money("0", currency)),
        t("What it has paid stays paid.", "이미 사용된 금액은 그대로 유지됩니다."),
      ),
    to: `DELETE customers/${customerId}/credits/${creditId}`,
    done: t("The credit is withdrawn.", "크레딧이 회수되었습니다."),
  };
}

/** @param {Wire.Customer} customer */
export function creditsCard(customer) {
  const { customerId, currency } = customer;
  /** @type {Column<Wire.Credit>[]} */
  const columns = [
    [t("Name", "이름"), (row) => row.name, "text"],
    [t("Status", "상태"), (row) => status(row.status)],
    [t("Expires", "만료"), (row) => day(row.expiresAt)],
    [t("Granted", "지급액"), (row) => money(row.amount, currency), "figure"],
    [t("Left", "잔액"), (row) => money(row.remaining, currency), "figure"],
    actionColumn(
      (row) =>
        may("serve") &&
        row.status === "ACTIVE" &&
        command(t("Withdraw", "회수"), () => withdrawal(customerId, row), "danger"),
    ),
  ];
  const list = pagedTable(columns, pagesOf(`customers/${customerId}/credits`), t("No credits.", "크레딧이 없습니다."));
  return card(
    t("Credits", "크레딧"),
    list,
    may("serve") && command(t("Grant credit", "크레딧 지급"), () => grant(customer)),
  );
}
