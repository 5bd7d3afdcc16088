// For operators: throughput, lags, breakers and bill runs, kept up to date.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { number } from "../format.js";
import { t } from "../language.js";
import { badge, card, code, columns, heading, stats } from "../parts/card.js";
import { chart } from "../parts/chart.js";
import { failed, loading } from "../parts/region.js";
import { table } from "../parts/table.js";
import { billRuns } from "./bills/runs.js";

/** @import { Column } from "../parts/table.js" */
/** @import { Point } from "../parts/chart.js" */

const EVERY_MS = 2000;
const SAMPLES = 90;

/** @param {Wire.Lag} follower */
function health({ lag, error }) {
  if (error) return [badge(t("Stopped", "중단"), "bad"), " ", code(error)];
  return lag === "0" ? badge(t("Caught up", "최신"), "good") : badge(t("Behind", "지연"), "warn");
}

/**
 * @param {Wire.Lag[]} followers
 * @param {string} whenEmpty
 */
function lags(followers, whenEmpty) {
  /** @type {Column<Wire.Lag>[]} */
  const shown = [
    [t("Name", "이름"), (row) => code(row.name)],
    [t("State", "상태"), health, "text"],
    [t("Events behind", "지연 이벤트"), (row) => number(row.lag), "figure"],
  ];
  return table(shown, followers, whenEmpty);
}

/** @param {Wire.Lag[]} followers */
function worst(followers) {
  return followers.length ? number(String(Math.max(...followers.map((follower) => Number(follower.lag))))) : "—";
}

/** @param {Wire.Status["breakers"]} all */
function breakers(all) {
  const state = (/** @type {boolean} */ isOpen) =>
    isOpen
      ? badge(t("Open: calls are refused", "차단됨"), "bad")
      : badge(t("Closed: calls go through", "정상"), "good");
  return table(
    [
      [t("System", "시스템"), (row) => code(row.system)],
      [t("Breaker", "차단기"), (row) => state(row.open)],
    ],
    all,
    t("No outside system is set up.", "연결된 외부 시스템이 없습니다."),
  );
}

/** @param {Point[]} rates */
function throughput(rates) {
  const [first, last] = [rates[0], rates.at(-1)];
  if (!first || !last) return loading();
  const now = performance.now();
  const seconds = Math.round((now - first.at) / 1000);
  const labels = { value: number, from: t(`${seconds} s ago`, `${seconds}초 전`), to: t("now", "현재") };
  return chart(t("Events a second", "초당 이벤트"), [...rates, { ...last, at: now }], labels);
}

/**
 * @param {Wire.Status} status
 * @param {Point[]} rates
 */
function report({ position, projections, relays, ...status }, rates) {
  const rate = rates.at(-1);
  const noRelay = t("Nothing has been published to Kafka.", "Kafka로 발행된 이벤트가 없습니다.");
  return [
    stats(
      [t("Events in the log", "전체 이벤트"), number(position)],
      [t("Events a second", "초당 이벤트"), rate ? number(rate.value) : "—"],
      [t("Projector lag", "프로젝터 지연"), worst(projections)],
      [t("Relay lag", "릴레이 지연"), worst(relays)],
    ),
    card(t("Throughput", "처리량"), throughput(rates)),
    columns(
      card(t("Projectors", "프로젝터"), lags(projections, t("None.", "없습니다."))),
      h(
        "div",
        { class: "stack" },
        card(t("Kafka relay", "Kafka 릴레이"), lags(relays, noRelay)),
        card(t("This node's breakers", "이 노드의 차단기"), breakers(status.breakers)),
      ),
    ),
  ];
}

export function operationsPage() {
  const [live, runs] = [h("div", { class: "stack" }, loading()), h("div", { class: "stack" }, loading())];
  /** @type {Point[]} */
  let rates = [];
  /** @type {{ at: number, position: number } | undefined} */
  let previous;

  // The log's position counts the events of all nodes, so its growth is the whole deployment's throughput.
  const sample = async () => {
    /** @type {Wire.Status} */
    const status = await get("admin/status");
    const now = { at: performance.now(), position: Number(status.position) };
    if (previous) {
      const value = (((now.position - previous.position) * 1000) / (now.at - previous.at)).toFixed(1);
      rates = [...rates, { at: previous.at, value }].slice(-SAMPLES);
    }
    previous = now;
    return report(status, rates);
  };
  const poll = async () => {
    const [status, billing] = await Promise.all([sample().catch(failed), billRuns(6).catch(failed)]);
    fill(live, status);
    fill(runs, billing);
    setTimeout(() => live.isConnected && poll(), EVERY_MS);
  };
  void poll();
  const below = t("Updated every two seconds.", "2초마다 갱신됩니다.");
  return [heading(t("Operations", "운영 현황"), { below }), live, card(t("Bill runs", "청구 실행"), runs)];
}
