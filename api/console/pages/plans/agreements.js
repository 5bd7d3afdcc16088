// What was agreed beside the catalog: discounts, and for a line instalments and contracts.

import { get, withQuery } from "../../api.js";
import { monthsAfter } from "../../calendar.js";
import { day, money, month, number } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { amountField, correctsBills, fromMonthField, nameField, restateField } from "../../parts/asks.js";
import { menu } from "../../parts/button.js";
import { card, detailed } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { actionColumn, listTable } from "../../parts/table.js";
import { may } from "../../session.js";
import { billingPath } from "../holder.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Field, Values } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */
/** @import { Holder } from "../holder.js" */
/** @typedef {{ path: string, name: string, kind: string, terms: string, period: string }} Row */

const saved = () => t("The agreement is saved.", "약정 내용이 저장되었습니다.");

/** @returns {Field} */
const monthsField = (name = "months") => ({ name, title: t("Months", "개월 수"), kind: "count" });

/**
 * @param {Values} discount
 * @param {string} currency
 */
function discountTerms({ percent, amount }, currency) {
  const off = percent ? `${number(percent)}%` : money(amount, currency);
  return t(`${off} off each month's fee`, `매월 요금에서 ${off} 할인`);
}

/**
 * @param {Values} plan
 * @param {string} currency
 */
function installmentTerms({ total, months }, currency) {
  return t(`${money(total, currency)} in ${months} parts`, `${money(total, currency)}, ${months}개월 할부`);
}

/**
 * @param {Values} contract
 * @param {string} currency
 */
function contractTerms({ termMonths, terminationFee }, currency) {
  const fee = money(terminationFee, currency);
  return t(`${termMonths} months; leaving costs up to ${fee}`, `${termMonths}개월, 위약금 최대 ${fee}`);
}

/**
 * A discount or an instalment plan, either of which may reach back.
 * @param {string} path
 * @param {Field[]} fields
 * @param {(values: Values) => string} terms
 * @returns {Form}
 */
function monthly(path, fields, terms) {
  return {
    fields: [nameField(), ...fields, fromMonthField(), restateField()],
    preview: (values) =>
      effects(
        [values["name"], terms(values)],
        [t("From", "시작"), values["from"] ? month(values["from"]) : t("The running month", "이번 달")],
        [t("Months", "개월 수"), String(values["months"] ?? t("Until it is withdrawn", "철회할 때까지"))],
        values["restate"] && correctsBills(),
      ),
    to: ({ restate }) => `POST ${withQuery(path, { restate })}`,
    body: (values) => ({ ...values, restate: undefined, by: undefined }),
    done: saved(),
  };
}

/** @param {Holder} holder */
function addButtons(holder) {
  const [path, { currency }] = [billingPath(holder), holder.customer];
  /** @type {Field[]} */
  const reduction = [
    {
      name: "by",
      title: t("Kind", "할인 방식"),
      choices: [
        ["percent", t("A percentage", "비율")],
        ["amount", t("An amount", "금액")],
      ],
      half: true,
    },
    {
      name: "percent",
      title: t("Percent", "할인율(%)"),
      kind: "amount",
      half: true,
      when: (own) => own["by"] === "percent",
    },
    amountField(currency, { half: true, when: (own) => own["by"] === "amount" }),
    { ...monthsField(), optional: true },
  ];
  const installments = () =>
    monthly(
      `${path}/installments`,
      [amountField(currency, { name: "total", title: t("Total", "총액") }), monthsField()],
      (it) => installmentTerms(it, currency),
    );
  /** @returns {Form} */
  const contract = () => ({
    fields: [
      monthsField("termMonths"),
      amountField(currency, { name: "terminationFee", title: t("Termination fee", "위약금") }),
    ],
    preview: (values) =>
      effects(
        [t("Contract", "약정"), contractTerms(values, currency)],
        t("It starts today, in place of any other.", "기존 약정을 대신하여 오늘 시작됩니다."),
      ),
    to: `POST ${path}/contracts`,
    done: saved(),
  });
  return [
    holder.line &&
      menu(
        command(t("Add instalments", "할부 추가"), installments),
        command(t("Sign contract", "약정 체결"), contract),
      ),
    command(t("Grant discount", "할인 적용"), () =>
      monthly(`${path}/discounts`, reduction, (it) => discountTerms(it, currency)),
    ),
  ];
}

/**
 * @param {Row} row
 * @returns {Form}
 */
function withdrawal({ path, name, terms }) {
  const isContract = path.includes("/contracts/");
  const outcome = isContract
    ? t("It is as if it had never been signed.", "처음부터 약정하지 않은 것으로 처리됩니다.")
    : t("It counts no more from that month on.", "그 달부터 더 이상 적용되지 않습니다.");
  return {
    fields: [!isContract && fromMonthField()],
    preview: ({ from }) =>
      effects(
        [name, terms],
        !isContract && [t("From", "시작"), from ? month(from) : t("The running month", "이번 달")],
        outcome,
        from && correctsBills(),
      ),
    to: ({ from }) => `DELETE ${withQuery(path, { from })}`,
    done: t("The agreement is withdrawn.", "철회되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @returns {Promise<Row[]>}
 */
async function rows(holder) {
  const [path, { currency }] = [billingPath(holder), holder.customer];
  /** @type {Wire.Agreements} */
  const { discounts, installments, contracts } = await get(`${path}/agreements`);
  /** @param {string} from @param {string | null} [until] The first month without it. */
  const months = (from, until) =>
    until && until <= from ? label("WITHDRAWN") : `${month(from)} – ${until ? month(monthsAfter(until, -1)) : ""}`;
  return [
    ...discounts.map((it) => ({
      path: `${path}/discounts/${it.discountId}`,
      name: it.name,
      kind: label("DISCOUNT"),
      terms: discountTerms(it, currency),
      period: months(it.from, it.until),
    })),
    ...installments.map((it) => ({
      path: `${path}/installments/${it.installmentId}`,
      name: it.name,
      kind: label("INSTALLMENT"),
      terms: installmentTerms(it, currency),
      period: months(it.from, it.withdrawnFrom ?? monthsAfter(it.from, Number(it.months))),
    })),
    ...contracts.map((it) => ({
      path: `${path}/contracts/${it.contractId}`,
      name: t("Contract", "약정"),
      kind: "",
      terms: contractTerms(it, currency),
      period: `${day(it.startDate)} – ${day(it.endDate)}`,
    })),
  ];
}

/** @param {Holder} holder */
export function agreementsCard(holder) {
  /** @type {Column<Row>[]} */
  const columns = [
    [t("Name", "이름"), (row) => detailed(row.name, row.kind), "text"],
    [t("Terms", "조건"), (row) => row.terms, "text"],
    [t("Period", "기간"), (row) => row.period],
    actionColumn((row) => may("serve") && command(t("Withdraw", "철회"), () => withdrawal(row), "danger")),
  ];
  const title = holder.line ? t("Discounts, instalments and contracts", "할인·할부·약정") : t("Discounts", "할인");
  return card(
    title,
    listTable(columns, () => rows(holder), t("None.", "없습니다.")),
    may("serve") && addButtons(holder),
  );
}
