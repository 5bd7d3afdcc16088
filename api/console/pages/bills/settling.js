// What is done to a bill once it is issued: a payment, a credit note, a write-off, voiding and reissuing.

import { get, send } from "../../api.js";
import { difference, isPositive, least, negated, sum } from "../../decimal.js";
import { day, money } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { go } from "../../navigation.js";
import { amountField, paymentFields, reasonField } from "../../parts/asks.js";
import { action, menu } from "../../parts/button.js";
import { card, status } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { save } from "../../parts/download.js";
import { becomes, effects, moves } from "../../parts/effects.js";
import { actionColumn, table } from "../../parts/table.js";
import { may } from "../../session.js";
import { lineFigures } from "../plans/change-effects.js";
import { billName } from "./names.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

/** @param {Wire.Bill} bill */
const pathOf = (bill) => `billing/bills/${bill.billId}`;

/** @param {Wire.Bill} bill @param {Wire.Decimal} change */
const leftMoves = (bill, change) => moves(t("Left to pay", "남은 금액"), bill.open, change, bill.currency);

/**
 * An amount cancels what is open, and then what is written off.
 * @param {Wire.Bill} shown
 * @param {Wire.Decimal} amount
 * @param {string} rest Where the rest goes.
 */
async function settles(shown, amount, rest) {
  /** @type {Wire.Bill} */
  const bill = await get(pathOf(shown));
  const ofOpen = least(amount, bill.open);
  const ofBadDebt = least(difference(amount, ofOpen), bill.writtenOff);
  const over = difference(amount, sum([ofOpen, ofBadDebt]));
  return effects(
    [t("Bill", "청구서"), billName(bill)],
    leftMoves(bill, negated(ofOpen)),
    isPositive(ofBadDebt) && moves(label("WRITTEN_OFF"), bill.writtenOff, negated(ofBadDebt), bill.currency),
    isPositive(over) && [rest, money(over, bill.currency)],
  );
}

/** @param {Wire.Bill} bill */
export function paymentButton(bill) {
  /** @returns {Form} */
  const form = () => ({
    note: t("For money that has come, such as a transfer.", "계좌 이체 등으로 이미 받은 금액을 기록합니다."),
    fields: [amountField(bill.currency, { value: sum([bill.open, bill.writtenOff]) }), ...paymentFields()],
    preview: ({ amount }) => settles(bill, amount, t("Stays in the customer's account", "고객 계좌에 남는 금액")),
    to: `POST ${pathOf(bill)}/payments`,
    done: t("The payment is recorded.", "입금이 기록되었습니다."),
  });
  return command(t("Record payment", "입금 기록"), form, "primary");
}

/** @param {Wire.Bill} bill */
export function pdfButton(bill, saved = () => {}) {
  return action(t("Download PDF", "PDF 내려받기"), () => save(`${pathOf(bill)}/pdf`).then(saved));
}

/** @param {Wire.Bill} bill @returns {Form} */
function creditNote(bill) {
  return {
    fields: [amountField(bill.currency, { hint: t("Tax included.", "세금 포함 금액입니다.") }), reasonField(false)],
    preview: ({ amount }) =>
      settles(
        bill,
        amount,
        t("Goes to other open bills, or back to who paid", "다른 미납 청구서에 쓰이거나 돌려주는 금액"),
      ),
    to: `POST ${pathOf(bill)}/credit-notes`,
    done: ({ number }) => t(`${number} is issued.`, `${number} 감액 전표가 발행되었습니다.`),
  };
}

/** @param {Wire.Bill} bill @returns {Form} */
function writeOff(bill) {
  const outcome = t(
    "It becomes a bad debt, is no longer collected, and blocks nothing.",
    "대손으로 처리되어 더 이상 수납하지 않으며 이용도 제한하지 않습니다.",
  );
  return {
    preview: () => effects(leftMoves(bill, negated(bill.open)), outcome),
    to: `POST ${pathOf(bill)}/write-off`,
    done: t("The bill is written off.", "대손 처리되었습니다."),
  };
}

/** @param {Wire.Bill} bill @returns {Form} */
function writeBack(bill) {
  return {
    preview: () =>
      effects(
        leftMoves(bill, bill.writtenOff),
        t("It is collected again, with its old due date.", "기존 납부 기한으로 다시 수납합니다."),
      ),
    to: `DELETE ${pathOf(bill)}/write-off`,
    done: t("The bill is open again.", "대손 처리가 취소되었습니다."),
  };
}

/** @param {Wire.Bill} bill @returns {Form} */
function voiding(bill) {
  return {
    fields: [reasonField()],
    preview: () =>
      effects(
        becomes(billName(bill), label(bill.status), label("VOID")),
        [t("No longer billed", "청구가 취소되는 금액"), money(bill.total, bill.currency)],
        [t("Goes back to who paid", "돌려주는 금액"), money(bill.paid, bill.currency)],
        t(
          "It stays void, and keeps its number. It can be issued again under a new one.",
          "무효 처리는 되돌릴 수 없으며, 새 번호로 재발행할 수 있습니다.",
        ),
      ),
    to: `POST ${pathOf(bill)}/void`,
    done: t("The bill is void.", "청구서가 무효 처리되었습니다."),
  };
}

/** @param {Wire.Bill} bill @returns {Form} */
function reissue(bill) {
  return {
    async preview() {
      /** @type {Wire.Preview} */
      const anew = await send("POST", `${pathOf(bill)}/reissue/preview`, { body: {} });
      return effects(
        ...lineFigures(anew),
        becomes(t("Total", "청구 금액"), money(bill.total, bill.currency), money(anew.total, bill.currency)),
        t("It gets the next number, and is collected at once.", "새 번호로 발행하고 즉시 수납합니다."),
      );
    },
    to: `POST ${pathOf(bill)}/reissue`,
    done({ billId, number }) {
      go(`/bill/${billId}`);
      return t(`${number} is issued.`, `${number} 청구서가 발행되었습니다.`);
    },
  };
}

/** @param {Wire.Bill} bill */
export function billButtons(bill) {
  const [counts, isAdmin] = [bill.status !== "VOID", may("administer")];
  const [isOpen, isWrittenOff] = [counts && isPositive(bill.open), counts && isPositive(bill.writtenOff)];
  return [
    menu(
      may("serve") && counts && command(t("Issue credit note", "감액 전표 발행"), () => creditNote(bill)),
      isAdmin && isOpen && command(t("Write off", "대손 처리"), () => writeOff(bill), "danger"),
      isAdmin && isWrittenOff && command(t("Undo write-off", "대손 취소"), () => writeBack(bill)),
      isAdmin && counts && command(t("Void bill", "무효 처리"), () => voiding(bill), "danger"),
    ),
    pdfButton(bill),
    may("serve") && (isOpen || isWrittenOff) && paymentButton(bill),
    isAdmin && !counts && command(t("Reissue", "재발행"), () => reissue(bill), "primary"),
  ];
}

/**
 * @param {Wire.Bill} bill
 * @param {Wire.CreditNote[]} notes
 */
export function creditNotesCard(bill, notes) {
  /** @param {Wire.CreditNote} note */
  const buttons = ({ creditNoteId, number, amount, status: state }) => {
    const path = `billing/credit-notes/${creditNoteId}`;
    /** @returns {Form} */
    const form = () => ({
      preview: () =>
        effects(
          [number, money(amount, bill.currency)],
          t("So much is open again, and is collected.", "이 금액이 다시 미납으로 돌아가 수납됩니다."),
        ),
      to: `POST ${path}/void`,
      done: t("The credit note is void.", "감액 전표가 무효 처리되었습니다."),
    });
    return [
      action("PDF", () => save(`${path}/pdf`)),
      may("administer") && state !== "VOID" && command(t("Void", "무효 처리"), form, "danger"),
    ];
  };
  /** @type {Column<Wire.CreditNote>[]} */
  const columns = [
    [t("Number", "번호"), (row) => row.number],
    [t("Issued", "발행일"), (row) => day(row.issuedAt)],
    [t("Reason", "사유"), (row) => row.reason, "text"],
    [t("Status", "상태"), (row) => status(row.status)],
    [t("Amount", "금액"), (row) => money(row.amount, bill.currency), "figure"],
    actionColumn(buttons),
  ];
  return card(t("Credit notes", "감액 전표"), table(columns, notes, ""));
}
