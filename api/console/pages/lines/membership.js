// A number's membership: its history, and the steps up and down.

import { get, getAll } from "../../api.js";
import { money, time } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { card, code, status } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { region } from "../../parts/region.js";
import { pagedTable } from "../../parts/table.js";
import { may } from "../../session.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

const TIERS = ["NONE", "BASIC", "PREMIUM"];

/**
 * @param {string} phone
 * @param {boolean} isUp
 * @param {string[]} tiers
 * @returns {Promise<Form>}
 */
async function step(phone, isUp, tiers) {
  /** @type {Wire.Channel[]} */
  const all = await getAll("channels");
  const channels = all.filter((channel) => (isUp ? channel.canSubscribe : channel.canCancel));
  return {
    fields: [
      { name: "type", title: t("New tier", "변경할 등급"), choices: choicesOf(...tiers) },
      { name: "channelId", title: t("Channel", "채널"), choices: channels.map((it) => [it.channelId, it.name]) },
    ],
    async preview({ type }) {
      /** @type {{ items: Wire.MembershipFee[] }} */
      const { items } = await get("billing/membership-fees");
      const fee = items
        .filter((it) => it.tier === type)
        .toSorted((a, b) => a.from.localeCompare(b.from))
        .at(-1);
      return effects(
        [t("New tier", "변경할 등급"), label(type)],
        [t("Monthly fee", "월 요금"), fee ? money(fee.monthlyFee) : t("None", "없음")],
        t("It holds from today, and is billed by the day.", "오늘부터 적용되며 일할 계산됩니다."),
      );
    },
    to: isUp ? "POST subscribe" : "POST subscribe/cancel",
    body: (values) => ({ phone, ...values }),
    done: t("The membership is changed.", "멤버십이 변경되었습니다."),
  };
}

/** @param {string} phone */
async function tierAndSteps(phone) {
  /** @type {{ subscribeType: string }} */
  const { subscribeType } = await get(`members/${encodeURIComponent(phone)}`);
  const place = TIERS.indexOf(subscribeType);
  const [lower, higher] = may("manage") ? [TIERS.slice(0, place), TIERS.slice(place + 1)] : [[], []];
  return [
    status(subscribeType),
    lower.length > 0 && command(t("Downgrade or leave", "해지·하향"), () => step(phone, false, lower)),
    higher.length > 0 && command(t("Join or upgrade", "가입·상향"), () => step(phone, true, higher)),
  ];
}

/** @param {string} phone */
export function membershipCard(phone) {
  /** @type {Column<Wire.MembershipStep>[]} */
  const columns = [
    [t("Time", "일시"), (row) => time(row.changedAt)],
    [t("Step", "구분"), (row) => status(row.type)],
    [t("Tier", "등급"), (row) => `${label(row.previousType)} → ${label(row.subscribeType)}`],
    [t("Channel", "채널"), (row) => code(row.channelName)],
  ];
  /** @param {number} page */
  const steps = async (page) => {
    const answer = await get("subscribe-history", { phone, page: String(page - 1), size: "10" });
    return { items: answer.content, totalPages: answer.page.totalPages };
  };
  const history = pagedTable(columns, steps, t("Has never subscribed.", "멤버십 가입 이력이 없습니다."));
  return card(
    t("Membership", "멤버십"),
    history,
    region(() => tierAndSteps(phone)),
  );
}
