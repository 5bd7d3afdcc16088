// Bill inquiries: asking, and what was asked.

import { get, untilDone } from "../../api.js";
import { h } from "../../dom.js";
import { minorUnits, month, time } from "../../format.js";
import { t } from "../../language.js";
import { card, facts, status } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { failed } from "../../parts/region.js";
import { pagedTable } from "../../parts/table.js";
import { may } from "../../session.js";

/** @import { Content } from "../../dom.js" */
/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/**
 * @param {Wire.Inquiry} inquiry
 * @param {Wire.Currency} currency
 */
function outcome({ billInfo: bill, errorMessage }, currency) {
  if (errorMessage) return failed(errorMessage);
  if (!bill) {
    return h(
      "p",
      {},
      t("Still working; the history will show the outcome.", "처리 중입니다. 결과는 이력에서 확인하세요."),
    );
  }
  const discounts = bill.discountInfo?.map(({ name, amount }) => `${name} ${minorUnits(amount, currency)}`);
  return facts(
    [t("Month", "청구월"), month(bill.billingMonth)],
    [t("Total", "청구 금액"), minorUnits(bill.totalAmount, currency)],
    [t("Package", "요금제"), bill.productName],
    [t("Payment", "납부 상태"), bill.paymentInfo && status(bill.paymentInfo.paymentStatus)],
    [t("Contract", "약정"), bill.contractInfo],
    [t("Usage", "사용량"), bill.usage && [bill.usage.voice, bill.usage.sms, bill.usage.data].join(" · ")],
    [t("Discounts", "할인"), discounts?.join(", ")],
    [t("Instalment", "할부금"), bill.deviceInstallment && minorUnits(bill.deviceInstallment, currency)],
    [t("Termination fee", "위약금"), bill.terminationFee && minorUnits(bill.terminationFee, currency)],
  );
}

/**
 * @param {Wire.Customer} customer
 * @param {string} lineNumber
 */
export function inquireButton({ customerId, currency: code, currencyDecimals: decimals }, lineNumber) {
  /** @returns {Promise<Form>} */
  const form = async () => {
    /** @type {Wire.Menu} */
    const { availableMonths } = await get("/bills/menu", { customerId, lineNumber });
    const months = availableMonths.toReversed();
    return {
      fields: [{ name: "inquiryMonth", title: t("Month", "조회월"), choices: months.map((it) => [it, month(it)]) }],
      to: "POST /bills/inquiry",
      body: (values) => ({ lineNumber, ...values }),
      done: async ({ requestId }) =>
        outcome(await untilDone(() => get(`/bills/inquiry/${requestId}`)), { code, decimals }),
    };
  };
  return may("manage") && command(t("Inquire", "요금 조회"), form);
}

/**
 * @param {{ customerId: string } | { lineNumber: string }} whose
 * @param {Content} [actions]
 */
export function inquiriesCard(whose, actions) {
  /** @type {Column<Wire.InquiryRow>[]} */
  const columns = [
    [t("Time", "일시"), (row) => time(row.requestTime)],
    [t("Line", "회선"), (row) => `…${row.lineNumber.slice(-4)}`],
    [t("Month", "조회월"), (row) => month(row.inquiryMonth)],
    [t("Status", "상태"), (row) => status(row.status)],
    [t("Outcome", "결과"), (row) => row.resultSummary, "text"],
  ];
  /** @param {number} page */
  const rows = async (page) => {
    const answer = await get("/bills/history", { ...whose, page: String(page), size: "10" });
    return { items: answer.items, totalPages: answer.pagination.totalPages };
  };
  const history = pagedTable(columns, rows, t("No inquiries.", "요금 조회 이력이 없습니다."));
  return card(t("Bill inquiries", "요금 조회 이력"), history, actions);
}
