// Tax rates.

import { getAll } from "../../api.js";
import { wallClock } from "../../calendar.js";
import { product, trimmed } from "../../decimal.js";
import { day, share } from "../../format.js";
import { t } from "../../language.js";
import { nameField } from "../../parts/asks.js";
import { card, code } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { actionColumn, listTable } from "../../parts/table.js";
import { may, now } from "../../session.js";

/** @import { Look } from "../../parts/button.js" */
/** @import { Form } from "../../parts/command.js" */
/** @import { Field } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */

/** Each code's rate of today. A code's first entry also holds before its day. */
export async function ratesInForce() {
  /** @type {[Wire.TaxRate[], string]} */
  const [newestFirst, present] = await Promise.all([getAll("tax-rates"), now()]);
  return [...new Set(newestFirst.map((it) => it.code))].flatMap((name) => {
    const entries = newestFirst.filter((it) => it.code === name);
    return entries.find((it) => it.from <= wallClock(present)) ?? entries.slice(-1);
  });
}

/**
 * @param {string} [hint]
 * @returns {Promise<Field>}
 */
export async function taxField(hint) {
  const rates = await ratesInForce();
  return {
    name: "taxCode",
    title: t("Tax rate", "세율"),
    optional: true,
    half: true,
    hint,
    choices: rates.map((it) => [it.code, `${it.name} ${share(it.rate)}`]),
  };
}

/**
 * @param {Wire.TaxRate} [known]
 * @returns {Form}
 */
function editor(known) {
  return {
    note: t("It holds for bills that are issued from its first day on.", "시작일 이후에 발행되는 청구서에 적용됩니다."),
    fields: [
      { ...nameField(), half: true, hint: t("As bills print it", "청구서에 표시됩니다") },
      {
        name: "code",
        title: t("Code", "코드"),
        half: true,
        fixed: Boolean(known),
        hint: t("As products name it", "상품에서 참조합니다"),
      },
      { name: "percent", title: t("Percent", "세율(%)"), kind: "amount", half: true },
      { name: "from", title: t("First day", "시작일"), kind: "date", optional: true, half: true },
      { name: "note", title: t("Note on bills", "청구서 문구"), optional: true },
    ],
    initial: known && { ...known, from: null, percent: trimmed(product(known.rate, "100")) },
    to: (values) => `PUT tax-rates/${encodeURIComponent(values["code"])}`,
    body: ({ name, percent, from, note }) => ({ name, from, note, rate: product(percent, "0.01") }),
    done: t("The tax rate is saved.", "세율이 저장되었습니다."),
  };
}

/** @param {Look} [look] */
export function addTaxButton(look) {
  return command(t("Add tax rate", "세율 추가"), () => editor(), look);
}

export function taxCard() {
  /** @type {Column<Wire.TaxRate>[]} */
  const columns = [
    [t("Name", "이름"), (row) => row.name, "text"],
    [t("Code", "코드"), (row) => code(row.code)],
    [t("From", "시작일"), (row) => day(row.from)],
    [t("Note on bills", "청구서 문구"), (row) => row.note, "text"],
    [t("Rate", "세율"), (row) => share(row.rate), "figure"],
    actionColumn((row) => may("administer") && command(t("Change", "변경"), () => editor(row))),
  ];
  const list = listTable(columns, () => getAll("tax-rates"), t("No tax rates yet.", "등록된 세율이 없습니다."));
  return card(t("Tax rates", "세율"), list, may("administer") && addTaxButton());
}
