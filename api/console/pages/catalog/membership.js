// Membership: the tiers' fees, the channels, and members without a line.

import { get, getAll, withQuery } from "../../api.js";
import { money, month } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { amountField, correctsBills, nameField, restateFromField } from "../../parts/asks.js";
import { card, code } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { actionColumn, listTable } from "../../parts/table.js";
import { filtered } from "../../parts/views.js";
import { may, session } from "../../session.js";
import { membershipCard } from "../lines/membership.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/** @param {boolean} isSo */
const yesOrNo = (isSo) => (isSo ? t("Yes", "예") : t("No", "아니요"));

export function tierFeesCard() {
  /** @returns {Form} */
  const form = () => ({
    fields: [
      { name: "tier", title: t("Tier", "등급"), choices: choicesOf("BASIC", "PREMIUM"), half: true },
      amountField(session().deployment.currency.code, {
        name: "monthlyFee",
        title: t("Monthly fee", "월 요금"),
        half: true,
      }),
      { name: "vatApplicable", title: t("VAT applies", "부가세 적용"), kind: "checkbox" },
      restateFromField(),
    ],
    preview: ({ tier, monthlyFee, restateFrom }) =>
      effects(
        [label(tier), money(monthlyFee)],
        restateFrom
          ? correctsBills()
          : t(
              "A tier's first fee holds at once, and a changed one from next month.",
              "처음 정하는 요금은 즉시, 변경한 요금은 다음 달부터 적용됩니다.",
            ),
      ),
    to: ({ tier, restateFrom }) => `PUT ${withQuery(`billing/membership-fees/${tier}`, { restateFrom })}`,
    body: ({ monthlyFee, vatApplicable }) => ({ monthlyFee, vatApplicable }),
    done: t("The fee is saved.", "요금이 저장되었습니다."),
  });
  /** @type {Column<Wire.MembershipFee>[]} */
  const columns = [
    [t("Tier", "등급"), (row) => label(row.tier)],
    [t("From", "시작"), (row) => month(row.from)],
    [t("VAT applies", "부가세 적용"), (row) => yesOrNo(row.vatApplicable)],
    [t("Monthly fee", "월 요금"), (row) => money(row.monthlyFee), "figure"],
  ];
  const list = listTable(
    columns,
    async () => (await get("billing/membership-fees")).items,
    t("Both tiers are free.", "모든 등급이 무료입니다."),
  );
  return card(t("Tier fees", "등급별 요금"), list, may("administer") && command(t("Set fee", "요금 설정"), form));
}

export function channelsCard() {
  const [joins, leaves] = [t("Members can join", "가입 가능"), t("Members can leave", "해지 가능")];
  /**
   * @param {Wire.Channel} [known]
   * @returns {Form}
   */
  const editor = (known) => ({
    fields: [
      nameField(),
      { name: "canSubscribe", title: joins, kind: "checkbox" },
      { name: "canCancel", title: leaves, kind: "checkbox" },
    ],
    initial: known,
    to: known ? `PUT channels/${known.channelId}` : "POST channels",
    done: t("The channel is saved.", "채널이 저장되었습니다."),
  });
  /** @type {Column<Wire.Channel>[]} */
  const columns = [
    [t("Channel", "채널"), (row) => code(row.name)],
    [joins, (row) => yesOrNo(row.canSubscribe)],
    [leaves, (row) => yesOrNo(row.canCancel)],
    actionColumn((row) => may("administer") && command(t("Edit", "수정"), () => editor(row))),
  ];
  return card(
    t("Channels", "채널"),
    listTable(columns, () => getAll("channels"), ""),
    may("administer") && command(t("Add channel", "채널 추가"), () => editor()),
  );
}

export function membersCard() {
  const number = { name: "phone", title: t("Phone number", "전화번호") };
  /** @returns {Form} */
  const form = () => ({
    note: t(
      "A line's number is a member already. This is for one without a line.",
      "회선 번호는 이미 회원입니다. 회선이 없는 번호를 추가합니다.",
    ),
    fields: [number],
    to: "POST members",
    done: t("The member is added.", "회원이 추가되었습니다."),
  });
  const found = filtered([number], ({ phone = "" }) => phone.replace(/\D/g, "").length >= 8 && membershipCard(phone));
  return card(t("Find a member", "회원 찾기"), found, may("serve") && command(t("Add member", "회원 추가"), form));
}
