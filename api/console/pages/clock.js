// A sandbox's test clock.

import { get } from "../api.js";
import { instantAt, monthAt, monthsAfter } from "../calendar.js";
import { time } from "../format.js";
import { t } from "../language.js";
import { becomes, effects } from "../parts/effects.js";
import { now } from "../session.js";

/** @import { Form } from "../parts/command.js" */

/** @returns {Promise<Form>} */
export async function clockForm() {
  const [present, { nextRunAt }] = await Promise.all([now(), get("billing/status")]);
  const nextMonth = instantAt(`${monthsAfter(monthAt(present), 1)}-01T01:00`);
  const hint = t(
    "Suggested: when this month is billed, an hour after its end.",
    "기본값은 이번 달이 청구되는 시각(월말 한 시간 뒤)입니다.",
  );
  return {
    fields: [{ name: "now", title: t("New time", "이동할 시각"), kind: "time", value: nextMonth, hint }],
    preview: (values) =>
      effects(
        becomes(t("Time", "시각"), time(present), time(values["now"])),
        Date.parse(nextRunAt) <= Date.parse(values["now"]) &&
          t("Each month that ends on the way is billed.", "그 사이에 끝나는 달은 모두 청구됩니다."),
        t(
          "All that falls due happens: renewals, expiries and overdue bills.",
          "갱신, 만료, 연체 등 그 사이에 예정된 일이 모두 처리됩니다.",
        ),
        t("The clock never goes back.", "시계는 되돌릴 수 없습니다."),
      ),
    to: "POST admin/clock",
    async done() {
      const shown = time(await now());
      return t(`It is now ${shown}.`, `현재 시각은 ${shown}입니다.`);
    },
  };
}
