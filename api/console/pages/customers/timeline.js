// For auditors: a customer's events, and what each one left behind.

import { get } from "../../api.js";
import { fill, h } from "../../dom.js";
import { time } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { action } from "../../parts/button.js";
import { card, code, facts, heading } from "../../parts/card.js";
import { empty, region } from "../../parts/region.js";
import { tree } from "../../parts/tree.js";
import { eventName } from "./event-names.js";
import { customerLink } from "./names.js";

const PAGE = 50;

/** @param {Wire.Event} event */
const positionOf = (event) => event.sequence.replace(/^0+/, "");

/**
 * Any of the customer's streams can be seen as of this event, its own first.
 * @param {Wire.Event} event
 * @param {Map<string, string>} streams Each with its first position.
 */
function stateAsOf(event, streams) {
  const position = positionOf(event);
  const begun = [...streams].filter(([, first]) => BigInt(first) <= BigInt(position));
  const options = begun.map(([name]) => h("option", { value: name, selected: name === event.subject }, name));
  const state = () =>
    region(async () => {
      const past = await get(`audit/streams/${encodeURIComponent(choice.value)}/state`, { position });
      return tree(past.state);
    });
  const choice = h("select", { change: () => fill(shown, state()) }, options);
  const shown = h("div", {}, state());
  return [h("label", {}, h("span", {}, t("State as of this event", "이 이벤트 시점의 상태")), choice), shown];
}

/**
 * @param {Wire.Event} event
 * @param {Map<string, string>} streams
 */
function entry(event, streams) {
  const body = h("div", { class: "opened" });
  const toggle = () => {
    if (body.hasChildNodes()) return;
    const origin = facts(
      [t("Type", "유형"), code(event.type)],
      [t("Actor", "행위자"), [code(event.actor), ` (${label(event.role)})`]],
      [t("Channel", "채널"), event.channel && code(event.channel)],
      [t("Request", "요청 번호"), event.requestid && code(event.requestid)],
      [t("Stream version", "스트림 버전"), event.streamversion],
    );
    const said = h(
      "div",
      {},
      h("h3", {}, t("The event", "이벤트 내용")),
      origin,
      tree({ ...event.data, hash: event.id }),
    );
    fill(body, said, h("div", {}, stateAsOf(event, streams)));
  };
  const summary = h(
    "summary",
    {},
    h(
      "span",
      {},
      h("strong", {}, eventName(event.type)),
      h("small", {}, code(event.subject), " · ", code(event.actor)),
    ),
    h("span", { class: "figure" }, time(event.time), h("small", {}, `#${positionOf(event)}`)),
  );
  return h("details", { toggle }, summary, body);
}

/** @param {string} customerId */
async function events(customerId) {
  /** @type {Map<string, string>} */
  const streams = new Map();
  const list = h("div", { class: "entries timeline" });
  /** @type {string | null} */
  let after = "0";
  const readOn = async () => {
    const before = list.childElementCount;
    // A page can be short, or empty, and not be the last.
    while (after !== null && list.childElementCount === before) {
      /** @type {{ items: Wire.Event[], next: string | null }} */
      const page = await get("audit/events", { customerId, after, limit: String(PAGE) });
      for (const event of page.items) {
        if (!streams.has(event.subject)) streams.set(event.subject, positionOf(event));
        list.append(entry(event, streams));
      }
      after = page.next;
    }
    if (before) list.children[before]?.querySelector("summary")?.focus();
    if (after === null) more.remove();
  };
  const more = action(t("Show later events", "이후 이벤트 보기"), readOn);
  await readOn();
  return list.hasChildNodes() ? [list, after !== null && more] : empty(t("No events.", "이벤트가 없습니다."));
}

/** @param {string} id */
export async function timelinePage(id) {
  const below = t(
    "Open an event to see the state as of that moment.",
    "이벤트를 열면 그 시점의 상태를 볼 수 있습니다.",
  );
  return [
    heading(t("Timeline", "타임라인"), { above: customerLink(await get(`customers/${id}`)), below }),
    card(
      t("Events, oldest first", "이벤트 (오래된 순)"),
      region(() => events(id)),
    ),
  ];
}
