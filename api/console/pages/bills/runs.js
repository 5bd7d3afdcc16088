// Bill runs, with their progress and warnings, and what an administrator does about them.

import { get } from "../../api.js";
import { h } from "../../dom.js";
import { money, month, number, time } from "../../format.js";
import { t } from "../../language.js";
import { bar } from "../../parts/bar.js";
import { fromMonthField } from "../../parts/asks.js";
import { menu } from "../../parts/button.js";
import { card, code, heading, link, status, warning } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { region } from "../../parts/region.js";
import { table } from "../../parts/table.js";
import { may, now } from "../../session.js";
import { pageOf } from "../holder.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

const WARNINGS_SHOWN = 3;

/** @param {Wire.BillRun} run */
function progress(run) {
  const share = run.status === "FINISHED" ? 100 : Math.floor((Number(run.rated) * 100) / (Number(run.subjects) || 1));
  const figures = `${number(run.rated)} / ${number(run.subjects)}`;
  return h("div", { class: "progress" }, bar(month(run.month), share, "blue"), figures);
}

/** @param {Wire.BillRun} run */
function warnings(run) {
  const shown = run.warnings.slice(0, WARNINGS_SHOWN);
  const more = Number(run.warningCount) - shown.length;
  const lines = shown.map(({ subject, message }) =>
    warning([subject && link(pageOf(subject), code(subject)), " ", message]),
  );
  return lines.length ? h("div", {}, lines, more > 0 && t(`and ${more} more`, `외 ${more}건`)) : "—";
}

/** @param {number} most The newest so many. */
export async function billRuns(most) {
  /** @type {[{ items: Wire.BillRun[] }, Wire.BillingStatus]} */
  const [runs, { enabled, nextRunAt }] = await Promise.all([
    get("billing/runs", { pageSize: String(most) }),
    get("billing/status"),
  ]);
  /** @type {Column<Wire.BillRun>[]} */
  const columns = [
    [t("Month", "청구월"), (run) => link(`/bills?month=${run.month}`, month(run.month))],
    [t("Status", "상태"), (run) => status(run.status)],
    [t("Rated", "진행"), progress],
    [t("Warnings", "경고"), warnings, "text"],
    [t("Issued", "발행"), (run) => number(run.issued), "figure"],
    [t("Failed", "실패"), (run) => number(run.failed), "figure"],
    [
      t("Total", "합계"),
      (run) =>
        h(
          "div",
          {},
          run.totals.map((it) => h("div", {}, money(it.total, it.currency))),
        ),
      "figure",
    ],
  ];
  const next = nextRunAt && `${t("Next run", "다음 실행")}: ${time(nextRunAt)}`;
  return [
    table(columns, runs.items, t("No month has been billed yet.", "아직 청구를 실행한 달이 없습니다.")),
    h("small", {}, enabled ? next : t("Own billing is turned off.", "자체 청구가 꺼져 있습니다.")),
  ];
}

/** @returns {Form} */
function runDue() {
  return {
    async preview() {
      /** @type {[Wire.BillingStatus, string]} */
      const [{ nextMonth, nextRunAt }, present] = await Promise.all([get("billing/status"), now()]);
      const isDue = nextRunAt && Date.parse(nextRunAt) <= Date.parse(present);
      return effects(
        [t("Next month to be billed", "다음 청구월"), month(nextMonth)],
        isDue
          ? t(
              "It is due, so its bills are issued and collected now.",
              "청구 시각이 지났으므로 지금 발행하고 수납합니다.",
            )
          : t("It is not over, so it is not billed yet.", "아직 끝나지 않아 청구되지 않습니다."),
        t(
          "Customers whose own cycle is over are billed too. A worker does all this by itself.",
          "개별 주기가 끝난 고객도 함께 청구됩니다. 평소에는 워커가 자동으로 처리합니다.",
        ),
      );
    },
    to: "POST billing/runs",
    done: ({ months }) =>
      months.length
        ? `${t("Billed", "청구 완료")}: ${months.map(month).join(", ")}`
        : t("No month was due.", "청구할 달이 없습니다."),
  };
}

/** @returns {Form} */
function issueOne() {
  const [customer, line] = [t("Customer", "고객"), t("Line", "회선")];
  return {
    note: t(
      "For one that a run could not issue, once the cause is mended.",
      "청구 실행에서 발행하지 못한 청구서를 원인 해결 후 발행합니다.",
    ),
    fields: [
      { name: "month", title: t("Month", "청구월"), kind: "month" },
      {
        name: "kind",
        title: t("For a", "대상"),
        choices: [
          ["customer", customer],
          ["user", line],
        ],
        half: true,
      },
      { name: "id", title: t("With the id", "대상 번호"), kind: "count", half: true },
    ],
    preview: (values) =>
      effects(
        [values["kind"] === "user" ? line : customer, String(values["id"])],
        [t("Month", "청구월"), month(values["month"])],
        t(
          "The month is rated with all that is known now, and its bill is collected at once.",
          "현재 정보로 계산하여 발행하고 즉시 수납합니다.",
        ),
      ),
    to: (values) => `POST billing/runs/${values["month"]}/bills`,
    body: ({ kind, id }) => ({ subject: `${kind}:${id}` }),
    done: (bill) => t(`${bill.number} is issued.`, `${bill.number} 청구서가 발행되었습니다.`),
  };
}

/** @returns {Form} */
function switching() {
  const [on, off] = [t("On", "켜기"), t("Off", "끄기")];
  const title = t("Own billing", "자체 청구");
  return {
    note: t("It is off where another system issues the bills.", "다른 시스템이 청구서를 발행한다면 끕니다."),
    fields: [
      {
        name: "state",
        title,
        choices: [
          ["on", on],
          ["off", off],
        ],
      },
      fromMonthField(),
    ],
    preview: ({ state, from }) =>
      effects(
        [title, state === "on" ? on : off],
        [t("From", "시작"), from ? month(from) : t("The running month", "이번 달")],
        state === "on"
          ? t("Each month from then on is billed.", "그 달부터 매월 청구됩니다.")
          : t(
              "A month that ends while it is off is never billed or corrected.",
              "꺼진 동안 끝난 달은 나중에도 청구하거나 정정할 수 없습니다.",
            ),
      ),
    to: "PUT billing/status",
    body: ({ state, from }) => ({ enabled: state === "on", from }),
    done: t("The setting is saved.", "설정이 저장되었습니다."),
  };
}

export function billRunsPage() {
  const actions = may("administer") && [
    menu(
      command(t("Issue a missing bill", "누락 청구서 발행"), issueOne),
      command(t("Turn billing on or off", "자체 청구 켜기·끄기"), switching),
    ),
    command(t("Run what is due", "지금 청구 실행"), runDue, "primary"),
  ];
  const below = t(
    "Each month is billed by itself, an hour after it ends.",
    "매월 말 한 시간 뒤에 자동으로 청구됩니다.",
  );
  return [
    heading(t("Bill runs", "청구 실행"), { below, actions }),
    card(
      t("The last two years", "최근 2년"),
      region(() => billRuns(24)),
    ),
  ];
}
