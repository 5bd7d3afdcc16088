// Meters: what they are called, how their quantities read, and declaring another.

import { getAll } from "../../api.js";
import { bytes, number } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { card, code } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { listTable } from "../../parts/table.js";
import { may } from "../../session.js";

/** @import { Look } from "../../parts/button.js" */
/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/** @returns {Map<string, [name: string, unit: string]>} */
function builtIn() {
  return new Map([
    ["voice", [t("Voice", "음성"), t("minutes", "분")]],
    ["sms", [t("Texts", "문자"), t("messages", "건")]],
    ["data", [t("Data", "데이터"), "MB"]],
    ["ai_tokens", [t("AI tokens", "AI 토큰"), t("tokens", "토큰")]],
    ["users", [t("Users", "사용자"), t("users", "명")]],
    ["storage", [t("Storage", "저장 공간"), t("bytes", "바이트")]],
  ]);
}

/** @param {Wire.Meter} meter */
export function isDeclared({ name }) {
  return !builtIn().has(name);
}

/** @param {string} name */
export function meterName(name) {
  return builtIn().get(name)?.[0] ?? name;
}

/** @param {Wire.Meter} meter */
export function unitOf({ name, unit }) {
  return builtIn().get(name)?.[1] ?? unit;
}

/**
 * @param {string} meter
 * @param {Wire.Decimal} quantity
 */
export function quantityOf(meter, quantity) {
  return meter === "storage" ? bytes(quantity) : number(quantity);
}

/**
 * The deployment's own come first.
 * @param {Wire.Meter[]} meters
 * @returns {[name: string, text: string][]}
 */
export function meterChoices(meters) {
  const ordered = meters.toSorted((one, other) => Number(isDeclared(other)) - Number(isDeclared(one)));
  return ordered.map((meter) => [meter.name, `${meterName(meter.name)} (${unitOf(meter)})`]);
}

/** @param {Look} [look] */
export function addMeterButton(look) {
  const counts = t("A month's value is", "월 집계 방식");
  /** @returns {Form} */
  const form = () => ({
    fields: [
      {
        name: "name",
        title: t("Name", "이름"),
        half: true,
        hint: t("Records give it as their type", "사용 기록의 유형으로 쓰입니다"),
      },
      { name: "unit", title: t("Unit", "단위"), half: true, hint: t("Such as requests", "예: 건") },
      { name: "aggregation", title: counts, choices: choicesOf("SUM", "COUNT", "UNIQUE", "LATEST", "MAX") },
    ],
    preview: ({ name, unit, aggregation }) =>
      effects(
        [t("Meter", "미터"), `${name} (${unit})`],
        [counts, label(aggregation)],
        t("A meter is never changed or removed.", "미터는 변경하거나 삭제할 수 없습니다."),
      ),
    to: "POST meters",
    done: t("The meter is added.", "미터가 추가되었습니다."),
  });
  return command(t("Add meter", "미터 추가"), form, look);
}

export function metersCard() {
  /** @type {Column<Wire.Meter>[]} */
  const columns = [
    [t("Meter", "미터"), (row) => meterName(row.name), "text"],
    [t("Type of its records", "기록 유형"), (row) => code(row.name)],
    [t("Unit", "단위"), unitOf],
    [t("A month's value is", "월 집계 방식"), (row) => label(row.aggregation), "text"],
  ];
  return card(
    t("Meters", "미터"),
    listTable(columns, () => getAll("meters"), ""),
    may("administer") && addMeterButton(),
  );
}
