// The accounts that pay for a line.

import { getAll } from "../../api.js";
import { money } from "../../format.js";
import { t } from "../../language.js";
import { card, link } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { actionColumn, table } from "../../parts/table.js";
import { may } from "../../session.js";
import { accountName } from "../accounts/list.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

const collects = () =>
  t(
    "The line's open bills are then collected from those that pay for it.",
    "회선의 미납 청구서는 변경된 납부 계좌에서 바로 수납됩니다.",
  );

/** @param {Wire.Line} line */
export async function payersCard({ userId, customerId, boundAccountIds }) {
  /** @type {Wire.Account[]} */
  const all = await getAll(`customers/${customerId}/accounts`);
  const bound = boundAccountIds.flatMap((id) => all.filter((it) => it.accountId === id));
  /** @returns {Form} */
  const binding = () => ({
    fields: [
      { name: "accountId", title: t("Account", "계좌"), choices: all.map((it) => [it.accountId, accountName(it)]) },
      {
        name: "priority",
        title: t("Priority", "우선순위"),
        kind: "count",
        optional: true,
        hint: t("The lowest pays first.", "낮은 순으로 먼저 납부합니다."),
      },
    ],
    preview: ({ accountId }) =>
      effects(
        t(`Account ${accountId} pays for this line.`, `계좌 ${accountId}에서 이 회선의 요금을 납부합니다.`),
        collects(),
      ),
    to: ({ accountId }) => `POST accounts/${accountId}/bind-user`,
    body: ({ priority }) => ({ userId, priority }),
    done: t("The account pays for the line.", "납부 계좌가 연결되었습니다."),
  });
  /**
   * @param {Wire.Account} account
   * @returns {Form}
   */
  const unbinding = ({ accountId }) => ({
    preview: () =>
      effects(
        t(`Account ${accountId} is no longer bound to this line.`, `계좌 ${accountId}의 연결이 해제됩니다.`),
        collects(),
      ),
    to: `DELETE accounts/${accountId}/users/${userId}`,
    done: t("The account is unbound.", "납부 계좌 연결이 해제되었습니다."),
  });
  /** @type {Column<Wire.Account>[]} */
  const columns = [
    [t("Account", "계좌"), (row) => link(`/accounts/${row.accountId}`, accountName(row)), "text"],
    [t("Available", "사용 가능"), (row) => money(row.availableBalance, row.currency), "figure"],
    actionColumn((row) => may("manage") && command(t("Unbind", "연결 해제"), () => unbinding(row))),
  ];
  const list = table(
    columns,
    bound,
    t("None is bound, so the oldest account pays.", "연결된 계좌가 없어 가장 오래된 계좌에서 납부합니다."),
  );
  return card(
    t("Paid from", "납부 계좌"),
    list,
    may("manage") && all.length > 0 && command(t("Bind account", "계좌 연결"), binding),
  );
}
