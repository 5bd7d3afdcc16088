// Fields that many forms have.

import { t } from "../language.js";

/** @import { Field } from "./fields.js" */

/**
 * @param {string} currency
 * @param {Partial<Field>} [more]
 * @returns {Field}
 */
export function amountField(currency, { title = t("Amount", "금액"), ...more } = {}) {
  return { name: "amount", title: `${title} (${currency})`, kind: "amount", ...more };
}

/** @returns {Field} */
export function nameField(name = "name") {
  return { name, title: t("Name", "이름") };
}

/** @returns {Field} */
export function reasonField(optional = true) {
  const hint = t("It stays in the log, so leave personal data out.", "로그에 영구히 남으므로 개인정보는 적지 마세요.");
  return { name: "reason", title: t("Reason", "사유"), optional, hint };
}

/** @returns {Field[]} */
export function paymentFields() {
  const hint = t("The same one counts only once.", "같은 번호는 한 번만 반영됩니다.");
  return [
    { name: "paymentMethod", title: t("Payment method", "결제 수단"), optional: true, half: true },
    { name: "paymentId", title: t("Reference", "거래 번호"), optional: true, half: true, hint },
  ];
}

/** @returns {Field} */
export function fromMonthField() {
  const hint = t("The running month by default.", "비워 두면 이번 달부터입니다.");
  return { name: "from", title: t("From the month", "시작 월"), kind: "month", optional: true, hint };
}

/** @returns {Field} */
export function restateField() {
  const title = t("Also correct months that are billed", "이미 청구된 달도 정정");
  return { name: "restate", title, kind: "checkbox", when: (own) => own["from"] };
}

/** @returns {Field} */
export function restateFromField() {
  const hint = t(
    "Only to mend a mistake: bills since then are corrected.",
    "잘못을 바로잡을 때만 쓰세요. 그 달 이후의 청구가 정정됩니다.",
  );
  return {
    name: "restateFrom",
    title: t("Reach back to the month", "소급 시작 월"),
    kind: "month",
    optional: true,
    hint,
  };
}

/** @returns {Field} */
export function currencyField() {
  return {
    name: "currency",
    title: t("Currency", "통화"),
    half: true,
    suggestions: Intl.supportedValuesOf("currency"),
  };
}

export function correctsBills() {
  return t(
    "Months that are billed are rated again, and the differences come on the next bills.",
    "이미 청구된 달을 다시 계산하며, 차액은 다음 청구서에 반영됩니다.",
  );
}
