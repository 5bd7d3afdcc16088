// A customer's accounts, and opening another.

import { money } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { amountField } from "../../parts/asks.js";
import { card, link } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { pagedTable, pagesOf } from "../../parts/table.js";
import { may } from "../../session.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/** @param {Wire.Account} account */
export function accountName({ accountType, accountId }) {
  return t(`${label(accountType)} account ${accountId}`, `${label(accountType)} 계좌 ${accountId}`);
}

/** @param {Wire.Customer} customer */
export function accountsCard({ customerId, currency }) {
  /** @type {Column<Wire.Account>[]} */
  const columns = [
    [t("Account", "계좌"), (row) => link(`/accounts/${row.accountId}`, accountName(row)), "text"],
    [t("Balance", "잔액"), (row) => money(row.balance, currency), "figure"],
    [t("Available", "사용 가능"), (row) => money(row.availableBalance, currency), "figure"],
  ];
  /** @returns {Form} */
  const opening = () => ({
    fields: [
      { name: "accountType", title: t("Type", "구분"), choices: choicesOf("PREPAID", "POSTPAID") },
      amountField(currency, {
        name: "creditLimit",
        title: t("Credit limit", "신용 한도"),
        when: (own) => own["accountType"] === "POSTPAID",
      }),
    ],
    preview: ({ accountType, creditLimit }) =>
      effects(
        [t("Type", "구분"), label(accountType)],
        creditLimit && [t("Credit limit", "신용 한도"), money(creditLimit, currency)],
        t(
          "An account is never closed. Open bills that fall to it are collected from it.",
          "계좌는 삭제할 수 없습니다. 이 계좌가 납부할 미납 청구서는 바로 수납됩니다.",
        ),
      ),
    to: "POST accounts",
    body: (values) => ({ ...values, customerId }),
    done: t("The account is open.", "계좌가 개설되었습니다."),
  });
  const list = pagedTable(columns, pagesOf(`customers/${customerId}/accounts`), t("No accounts.", "계좌가 없습니다."));
  return card(t("Accounts", "계좌"), list, may("serve") && command(t("Open account", "계좌 개설"), opening));
}
