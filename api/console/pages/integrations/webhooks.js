// Webhooks: where events are sent, and how far each has come.

import { getAll } from "../../api.js";
import { number, time } from "../../format.js";
import { t } from "../../language.js";
import { menu } from "../../parts/button.js";
import { badge, card, code, detailed } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects, forGood } from "../../parts/effects.js";
import { secret } from "../../parts/secret.js";
import { actionColumn, listTable } from "../../parts/table.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/** @returns {Form} */
function creation() {
  const hint = t(
    "Between commas, such as bill.issued or account.*; * is all.",
    "쉼표로 구분합니다. *는 모든 이벤트입니다.",
  );
  return {
    note: t(
      "Later events are sent there in order, signed with a secret.",
      "이후의 이벤트를 서명하여 순서대로 보냅니다.",
    ),
    fields: [
      { name: "url", title: "URL", kind: "url" },
      { name: "types", title: t("Types of event", "이벤트 유형"), kind: "list", value: ["bill.issued"], hint },
    ],
    to: "POST webhooks",
    done: (webhook) => secret(webhook.secret),
  };
}

/** @param {Wire.Webhook} webhook */
function buttons({ webhookId, url, position, lastError }) {
  const path = `webhooks/${webhookId}`;
  /** @param {...(string | [string, string])} what */
  const about = (...what) => effects(["URL", code(url ?? "—")], ...what);
  /** @returns {Form} */
  const skip = () => ({
    preview: () =>
      about(
        [t("Event", "이벤트"), `#${lastError?.position}`],
        t("It is not sent again, and the next one goes out.", "이 이벤트는 다시 보내지 않고 다음 이벤트를 보냅니다."),
      ),
    to: `POST ${path}/skip`,
    body: () => ({ position: Number(lastError?.position) }),
    done: t("The event is skipped.", "이벤트를 건너뛰었습니다."),
  });
  /** @returns {Form} */
  const replay = () => ({
    fields: [
      { name: "position", title: t("From the log's position", "시작할 로그 위치"), kind: "count", value: position },
    ],
    preview: ({ position: from }) =>
      about(
        from > Number(position) + 1
          ? t(
              `Events before #${from} that it has not had are never sent.`,
              `#${from} 이전의 미전송 이벤트는 보내지 않습니다.`,
            )
          : t(`It gets its events from #${from} on again.`, `#${from}부터의 이벤트를 다시 보냅니다.`),
      ),
    to: `POST ${path}/replay`,
    done: t("The replay has begun.", "재전송을 시작했습니다."),
  });
  /** @returns {Form} */
  const rotation = () => ({
    preview: () =>
      about(
        t(
          "It gets a new secret. The present one signs too for 24 hours, and then no more.",
          "새 비밀 값이 발급됩니다. 기존 값은 24시간 동안만 함께 쓰입니다.",
        ),
      ),
    to: `POST ${path}/rotate-secret`,
    done: (webhook) => secret(webhook.secret),
  });
  /** @returns {Form} */
  const removal = () => ({
    preview: () =>
      about(
        t("Nothing more is sent there, and its secret is deleted.", "더 이상 전송하지 않으며 비밀 값도 삭제됩니다."),
        forGood(),
      ),
    to: `DELETE ${path}`,
    done: t("The webhook is deleted.", "웹훅이 삭제되었습니다."),
  });
  return [
    lastError && command(t("Skip event", "이벤트 건너뛰기"), skip),
    menu(
      command(t("Replay", "재전송"), replay),
      command(t("Rotate secret", "비밀 값 교체"), rotation),
      command(t("Delete", "삭제"), removal, "danger"),
    ),
  ];
}

/** @param {Wire.Webhook} webhook */
function health({ lastError, lag }) {
  if (lastError) {
    return detailed(badge(t("Failing", "실패 중"), "bad"), `${time(lastError.since)} · ${lastError.message}`);
  }
  return lag === "0" ? badge(t("Caught up", "최신"), "good") : badge(t("Sending", "전송 중"), "info");
}

export function webhooksCard() {
  /** @type {Column<Wire.Webhook>[]} */
  const columns = [
    [t("Endpoint", "수신 주소"), (row) => detailed(code(row.url ?? "—"), code(row.types.join(", "))), "text"],
    [t("State", "상태"), health, "text"],
    [t("Position", "로그 위치"), (row) => number(row.position), "figure"],
    [t("Events behind", "지연 이벤트"), (row) => number(row.lag), "figure"],
    actionColumn(buttons),
  ];
  const list = listTable(columns, () => getAll("webhooks"), t("No webhooks yet.", "등록된 웹훅이 없습니다."));
  return card(t("Webhooks", "웹훅"), list, command(t("Add webhook", "웹훅 추가"), creation, "primary"));
}
