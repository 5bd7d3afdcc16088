// What AI models cost, and the exchange rates that turn their dollars into other currencies.

import { getAll, withQuery } from "../../api.js";
import { money, month, number } from "../../format.js";
import { t } from "../../language.js";
import { correctsBills, currencyField, fromMonthField, restateField } from "../../parts/asks.js";
import { card, code } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { actionColumn, listTable } from "../../parts/table.js";
import { filtered } from "../../parts/views.js";
import { may, session } from "../../session.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Field } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */

/** @returns {Field[]} */
function priceFields() {
  /** @type {Field[]} */
  const prices = [
    { name: "promptUsdPerMillion", title: t("Prompt", "입력") },
    { name: "completionUsdPerMillion", title: t("Completion", "출력") },
    { name: "cachedUsdPerMillion", title: t("Cached", "캐시 읽기"), optional: true },
    { name: "cacheWriteUsdPerMillion", title: t("Cache write", "캐시 쓰기"), optional: true },
  ];
  return prices.map((field) => ({ ...field, kind: "amount", half: true }));
}

/**
 * Prices that hold from a month on, and may reach back.
 * @param {string} path
 * @param {Field} key What is priced; it goes into the path.
 * @param {Field[]} prices
 * @returns {Form}
 */
function schedule(path, key, prices) {
  return {
    fields: [{ ...key, half: false }, ...prices, fromMonthField(), restateField()],
    preview: (values) =>
      effects(
        [key.title, values[key.name]],
        ...prices.map(({ name, title }) => values[name] && [title, number(values[name])]),
        [t("From", "시작"), values["from"] ? month(values["from"]) : t("The running month", "이번 달")],
        values["restate"]
          ? correctsBills()
          : t("Months that are billed keep their prices.", "이미 청구된 달의 단가는 유지됩니다."),
      ),
    to: (values) =>
      `PUT ${withQuery(`${path}/${encodeURIComponent(values[key.name])}`, { restate: values["restate"] })}`,
    body: (values) => ({ ...values, [key.name]: undefined, restate: undefined }),
    done: t("The price is saved.", "단가가 저장되었습니다."),
  };
}

/** @param {Wire.AiModel} [known] */
function modelForm(known) {
  const form = schedule(
    "ai-models",
    { name: "model", title: t("Model", "모델"), fixed: Boolean(known) },
    priceFields(),
  );
  return {
    ...form,
    note: t("In US dollars for a million tokens.", "토큰 100만 개당 미국 달러 가격입니다."),
    initial: { ...known, from: null },
  };
}

export function aiModelsCard() {
  /** @type {Column<Wire.AiModel>[]} */
  const prices = priceFields().map(({ name, title }) => [
    title,
    (row) => (row[name] ? money(row[name], "USD") : "—"),
    "figure",
  ]);
  /** @type {Column<Wire.AiModel>[]} */
  const columns = [
    [t("Model", "모델"), (row) => code(row.model)],
    [t("From", "시작"), (row) => month(row.from)],
    ...prices,
    actionColumn((row) => may("administer") && command(t("Change", "변경"), () => modelForm(row))),
  ];
  return card(
    t("AI models, for a million tokens", "AI 모델 단가 (토큰 100만 개당)"),
    listTable(columns, () => getAll("ai-models"), t("No model has a price yet.", "단가가 등록된 모델이 없습니다.")),
    may("administer") && command(t("Price a model", "모델 단가 등록"), () => modelForm()),
  );
}

export function exchangeRatesCard() {
  const own = session().deployment.currency.code;
  /** @type {Field} */
  const rate = { name: "perUsd", title: t("For one US dollar", "1달러당 금액"), kind: "amount" };
  /** @type {Column<Wire.ExchangeRate>[]} */
  const columns = [
    [t("From", "시작"), (row) => month(row.from)],
    [rate.title, (row) => number(row.perUsd), "figure"],
  ];
  const currencies = Intl.supportedValuesOf("currency").filter((it) => it !== "USD");
  /** @type {Field} */
  const which = {
    name: "currency",
    title: t("Currency", "통화"),
    optional: false,
    value: own === "USD" ? "EUR" : own,
    choices: currencies.map((it) => [it, it]),
  };
  const list = filtered([which], ({ currency }) =>
    listTable(
      columns,
      () => getAll(`exchange-rates/${currency}`),
      t(`${currency} has no rate.`, `${currency} 환율이 없습니다.`),
    ),
  );
  const set = command(t("Set exchange rate", "환율 설정"), () => schedule("exchange-rates", currencyField(), [rate]));
  return card(t("Exchange rates for AI costs", "AI 비용 환율"), list, may("administer") && set);
}
