// What staff do about usage by hand: record it, take a record back, and cap what it may cost.

import { getAll, newKey } from "../../api.js";
import { money, number, time } from "../../format.js";
import { t } from "../../language.js";
import { amountField } from "../../parts/asks.js";
import { card, code } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { actionColumn, table } from "../../parts/table.js";
import { may } from "../../session.js";
import { meterChoices, meterName, quantityOf } from "../catalog/meters.js";

/** @import { Look } from "../../parts/button.js" */
/** @import { Form } from "../../parts/command.js" */
/** @import { Condition, Fields, Values } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */
/** @import { Holder } from "../holder.js" */

const RECORDS_SHOWN = 10;

/**
 * @param {Wire.Meter[]} meters
 * @returns {Fields}
 */
function recordFields(meters) {
  /** @type {Condition} */
  const isAi = (own) => own["type"] === "ai_tokens";
  /** @param {...string} kinds @returns {Condition} */
  const on =
    (...kinds) =>
    (own, all) =>
      !isAi(own, all) && meters.some((it) => it.name === own["type"] && kinds.includes(it.aggregation));
  const pair = [
    { name: "name", title: t("Dimension", "속성"), half: true },
    { name: "value", title: t("Its value", "속성 값"), half: true },
  ];
  return [
    { name: "type", title: t("Meter", "미터"), choices: meterChoices(meters) },
    { name: "data.quantity", title: t("Quantity", "수량"), kind: "amount", when: on("SUM", "LATEST", "MAX") },
    { name: "data.value", title: t("Value", "값"), when: on("UNIQUE") },
    { name: "data.model", title: t("Model", "모델"), when: isAi },
    { name: "data.promptTokens", title: t("Prompt tokens", "입력 토큰"), kind: "count", half: true, when: isAi },
    {
      name: "data.completionTokens",
      title: t("Completion tokens", "출력 토큰"),
      kind: "count",
      half: true,
      when: isAi,
    },
    {
      name: "time",
      title: t("Time", "일시"),
      kind: "time",
      optional: true,
      hint: t("Now by default.", "비워 두면 현재 시각입니다."),
    },
    {
      name: "dimensions",
      title: t("Dimensions", "속성"),
      optional: true,
      rows: { fields: pair, add: t("Add dimension", "속성 추가") },
    },
  ];
}

/**
 * @param {Holder} holder
 * @param {Look} [look]
 */
export function recordUsageButton({ subject }, look) {
  /** @returns {Promise<Form>} */
  const form = async () => {
    const id = newKey();
    return {
      fields: recordFields(await getAll("meters")),
      preview: ({ type, data = {}, time: when }) =>
        effects(
          [
            meterName(type),
            type === "ai_tokens"
              ? number(String(data.promptTokens + data.completionTokens))
              : quantityOf(type, data.quantity ?? "1"),
          ],
          [t("Time", "일시"), when ? time(when) : t("Now", "지금")],
          t(
            "It goes on that cycle's bill, or on a real-time product is charged at once. It can be voided.",
            "해당 주기의 청구서에 반영되며, 실시간 상품이면 즉시 차감됩니다. 나중에 취소할 수 있습니다.",
          ),
        ),
      to: "POST usage-records",
      body({ dimensions, data, ...event }) {
        const named = Object.fromEntries(/** @type {Values[]} */ (dimensions).map(({ name, value }) => [name, value]));
        return { specversion: "1.0", source: "console", id, subject, ...event, data: { ...data, dimensions: named } };
      },
      done: t("The usage is recorded.", "사용량이 기록되었습니다."),
    };
  };
  return command(t("Record usage", "사용량 기록"), form, look);
}

/**
 * @param {Wire.UsageRecord} [record] Without one, it is asked for.
 * @returns {Form}
 */
function voiding(record) {
  const [source, id] = [t("Source", "출처"), t("Record id", "기록 번호")];
  return {
    fields: record
      ? []
      : [
          { name: "source", title: source },
          { name: "id", title: id },
        ],
    preview: (values) =>
      effects(
        [source, code(record?.source ?? values["source"])],
        [id, code(record?.id ?? values["id"])],
        record && [meterName(record.meter), quantityOf(record.meter, record.quantity)],
        t(
          "It no longer counts, and what it has cost comes back. Its id cannot be used again.",
          "더 이상 집계되지 않으며 부과된 요금은 돌려줍니다. 같은 기록 번호는 다시 쓸 수 없습니다.",
        ),
      ),
    to: "POST usage-records/void",
    body: (values) => (record ? { source: record.source, id: record.id } : values),
    done: t("The record is void.", "기록이 취소되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @param {Wire.Decimal | null} [cap]
 */
export function capButton({ subject, customer: { currency } }, cap) {
  return command(t("Cap spending", "사용료 상한 설정"), () => ({
    note: t(
      "Charges and sessions beyond it are refused. Left empty, there is no cap.",
      "상한을 넘는 과금 요청과 세션은 거절됩니다. 비워 두면 상한이 없습니다.",
    ),
    fields: [
      amountField(currency, {
        title: t("Most for a cycle, before tax", "주기당 상한(세전)"),
        optional: true,
        value: cap,
      }),
    ],
    to: "PUT usage-limits",
    body: ({ amount = null }) => ({ subject, amount }),
    done: ({ amount }) =>
      amount
        ? t(`The cap is ${money(amount, currency)}.`, `상한은 ${money(amount, currency)}입니다.`)
        : t("The cap is lifted.", "상한이 해제되었습니다."),
  }));
}

/** @param {Wire.UsageRecord[]} records */
export function recordsCard(records) {
  /** @type {Column<Wire.UsageRecord>[]} */
  const columns = [
    [t("Time", "일시"), (row) => time(row.time)],
    [t("Meter", "미터"), (row) => meterName(row.meter)],
    [t("Record id", "기록 번호"), (row) => code(`${row.source}: ${row.id}`), "text"],
    [t("Quantity", "수량"), (row) => quantityOf(row.meter, row.quantity), "figure"],
    actionColumn((row) => may("serve") && command(t("Void", "취소"), () => voiding(row), "danger")),
  ];
  const list = table(
    columns,
    records.slice(0, RECORDS_SHOWN),
    t("No records in this cycle.", "이 주기의 기록이 없습니다."),
  );
  return card(
    t("Latest records", "최근 기록"),
    list,
    may("serve") && command(t("Void another record", "다른 기록 취소"), () => voiding(), "danger"),
  );
}
