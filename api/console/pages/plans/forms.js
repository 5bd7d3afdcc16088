// Ordering a plan or an add-on, changing it, and ending it.

import { day } from "../../format.js";
import { choicesOf } from "../../labels.js";
import { t } from "../../language.js";
import { amountField, reasonField } from "../../parts/asks.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { may } from "../../session.js";
import { rehearsal } from "./change-effects.js";
import { offerField, offers, termsOfOffer } from "./offers.js";

/** @import { Look } from "../../parts/button.js" */
/** @import { Form } from "../../parts/command.js" */
/** @import { Field, Fields, Values } from "../../parts/fields.js" */
/** @import { Holder } from "../holder.js" */

/**
 * @param {string} currency
 * @returns {Fields}
 */
function seatFields(currency) {
  const hint = t("For one seat and period, in place of the catalog's.", "카탈로그 요금 대신 적용할 좌석당 요금입니다.");
  return [
    { name: "quantity", title: t("Seats", "좌석 수"), kind: "count", value: 1 },
    may("serve") && amountField(currency, { name: "fee", title: t("Own fee", "개별 요금"), optional: true, hint }),
  ];
}

/**
 * @param {...string} codes
 * @returns {Field}
 */
function whenField(...codes) {
  return { name: "effectiveType", title: t("When", "적용 시점"), choices: choicesOf(...codes) };
}

/**
 * @param {Holder} holder
 * @param {Look} [look]
 */
export function subscribeButton(holder, look) {
  const { customer, line } = holder;
  /** @param {Values} values */
  const body = (values) => ({ ...values, ...(line ? { userId: line.userId } : { customerId: customer.customerId }) });
  /** @returns {Promise<Form>} */
  const form = async () => {
    const products = await offers(line ? "VALUE_ADDED" : "PLAN", customer);
    const anniversary = t(
      "Start the customer's cycles on the day that the fee starts",
      "요금이 시작되는 날을 청구 기준일로 설정",
    );
    return {
      fields: [
        offerField("productId", products),
        ...(line ? [] : seatFields(customer.currency)),
        whenField("IMMEDIATE", "NEXT_MONTH"),
        !line && may("serve") && { name: "anniversary", title: anniversary, kind: "checkbox" },
      ],
      preview: async (values) => [
        ...products.filter((it) => it.productId === values["productId"]).map((it) => termsOfOffer(it, values)),
        ...(await rehearsal(holder, "subscriptions", body(values))),
      ],
      to: "POST subscriptions",
      body,
      done: t("Subscribed.", "가입되었습니다."),
    };
  };
  return command(t("Subscribe", "가입"), form, look);
}

/**
 * The server rehearses the step, and then takes it.
 * @param {Holder} holder
 * @param {string} path
 * @param {(values: Values) => object} body
 * @returns {Pick<Form, "preview" | "to" | "body">}
 */
function rehearsed(holder, path, body = (values) => values) {
  return { preview: (values) => rehearsal(holder, path, body(values)), to: `POST ${path}`, body };
}

/**
 * @param {Holder} holder
 * @param {Wire.Subscription} plan
 * @returns {Promise<Form>}
 */
async function change(holder, { subscriptionId, productId, productName, quantity }) {
  const { choices = [], ...product } = offerField("productId", await offers("PLAN", holder.customer).catch(() => []));
  // Those who have a product that is no longer sold keep it.
  if (choices.every(([id]) => id !== productId)) choices.unshift([productId, productName]);
  /** @param {Values} values */
  const body = (values) => ({
    ...values,
    productId: values["productId"] === productId ? undefined : values["productId"],
  });
  return {
    fields: [{ ...product, choices }, ...seatFields(holder.customer.currency), whenField("IMMEDIATE", "PERIOD_END")],
    initial: { productId, quantity },
    ...rehearsed(holder, `subscriptions/${subscriptionId}/change`, body),
    done: t("The plan is changed.", "플랜이 변경되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @param {Wire.Subscription} subscription
 * @returns {Form}
 */
function ending(holder, { subscriptionId, timing, status }) {
  const times = timing === "IN_ADVANCE" ? ["PERIOD_END", "IMMEDIATE"] : ["IMMEDIATE", "PERIOD_END"];
  return {
    fields: [!holder.line && status === "ACTIVE" && whenField(...times), reasonField()],
    ...rehearsed(holder, `subscriptions/${subscriptionId}/end`),
    done: ({ status: after, endTime }) =>
      after === "ACTIVE"
        ? t(`It ends on ${day(endTime)}.`, `${day(endTime)}에 해지됩니다.`)
        : t("Cancelled.", "해지되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @param {Wire.Subscription} subscription
 */
export function subscriptionButtons(holder, subscription) {
  const { subscriptionId, productName, status, pendingChange, endTime } = subscription;
  if (!may("manage") || !["ACTIVE", "PENDING"].includes(status)) return null;
  const isRunningPlan = !holder.line && status === "ACTIVE";
  /** @returns {Form} */
  const callOff = () => ({
    preview: () =>
      effects(
        t(
          `${productName} goes on as it is, and is billed as before.`,
          `${productName} 상품이 지금과 같이 유지되고 청구됩니다.`,
        ),
      ),
    to: `DELETE subscriptions/${subscriptionId}/pending`,
    done: t("It is called off.", "예약이 취소되었습니다."),
  });
  return [
    isRunningPlan && Boolean(pendingChange ?? endTime) && command(t("Call off", "예약 취소"), callOff),
    isRunningPlan && command(t("Change plan", "플랜 변경"), () => change(holder, subscription)),
    command(
      holder.line ? t("Cancel add-on", "부가 서비스 해지") : t("Cancel plan", "서비스 해지"),
      () => ending(holder, subscription),
      "danger",
    ),
  ];
}
