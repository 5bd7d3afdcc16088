// The last bill runs, with their progress and warnings.

import { get } from "../api.js";
import { h } from "../dom.js";
import { money, month, number, time } from "../format.js";
import { t } from "../language.js";
import { bar } from "../parts/bar.js";
import { status } from "../parts/card.js";
import { table } from "../parts/table.js";

/** @import { Column } from "../parts/table.js" */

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
  const lines = shown.map(({ subject, message }) => h("p", { class: "dot warn" }, subject && `${subject}: `, message));
  return lines.length ? h("div", {}, lines, more > 0 && t(`and ${more} more`, `외 ${more}건`)) : "—";
}

export async function billRuns() {
  /** @type {[{ items: Wire.BillRun[] }, { enabled: boolean, nextRunAt: string | null }]} */
  const [runs, { enabled, nextRunAt }] = await Promise.all([
    get("billing/runs", { pageSize: "6" }),
    get("billing/status"),
  ]);
  /** @type {Column<Wire.BillRun>[]} */
  const columns = [
    [t("Month", "청구월"), (run) => month(run.month)],
    [t("Status", "상태"), (run) => status(run.status)],
    [t("Rated", "진행"), progress],
    [t("Warnings", "경고"), warnings, "text"],
    [t("Issued", "발행"), (run) => number(run.issued), "figure"],
    [t("Failed", "실패"), (run) => number(run.failed), "figure"],
    [t("Total", "합계"), (run) => run.totals.map((it) => money(it.total, it.currency)).join(" · "), "figure"],
  ];
  const next = nextRunAt && `${t("Next run", "다음 실행")}: ${time(nextRunAt)}`;
  return [
    table(columns, runs.items, t("No month has been billed yet.", "아직 청구를 실행한 달이 없습니다.")),
    h("small", {}, enabled ? next : t("Own billing is turned off.", "자체 청구가 꺼져 있습니다.")),
  ];
}
