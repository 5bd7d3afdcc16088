// Who is selling, how bills are numbered and fall due, and taxes.

import { get } from "../../api.js";
import { h } from "../../dom.js";
import { t } from "../../language.js";
import { card, code, facts, heading } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { empty, region } from "../../parts/region.js";
import { may, session } from "../../session.js";
import { taxCard } from "./tax.js";

/** @import { Look } from "../../parts/button.js" */
/** @import { Form } from "../../parts/command.js" */

const PATH = "billing/policy";

/** @param {Look} [look] */
export function sellerButton(look) {
  /** @returns {Promise<Form>} */
  const form = async () => ({
    note: t("Bills that are issued from now on print this.", "앞으로 발행되는 청구서에 표시됩니다."),
    fields: [
      { name: "name", title: t("Business name", "상호") },
      { name: "address", title: t("Address", "주소"), kind: "paragraph", optional: true },
      { name: "taxId", title: t("Tax id", "사업자 번호"), optional: true },
      { name: "paymentInstructions", title: t("How to pay", "납부 안내"), kind: "paragraph", optional: true },
    ],
    initial: (await get(PATH)).seller,
    to: `PUT ${PATH}`,
    body: (_, seller) => ({ seller }),
    done: t("The seller is saved.", "판매자 정보가 저장되었습니다."),
  });
  return command(t("Edit seller", "판매자 정보 수정"), form, look);
}

function policyButton() {
  return command(t("Edit policy", "청구 정책 수정"), async () => ({
    fields: [
      { name: "numberPrefix", title: t("Numbers start with", "청구서 번호 접두어") },
      {
        name: "paymentTermDays",
        title: t("Days to pay", "납부 기한(일)"),
        kind: "count",
        optional: true,
        hint: t("Left empty, bills are due on the next 25th.", "비워 두면 다음 25일이 납부 기한입니다."),
      },
      {
        name: "cancelAfterDays",
        title: t("End a plan after so many days overdue", "플랜을 해지할 연체 일수"),
        kind: "count",
        optional: true,
      },
      {
        name: "autoResume",
        title: t("Resume a line once its overdue bills are paid", "연체 요금을 납부하면 회선 자동 재개"),
        kind: "checkbox",
      },
    ],
    initial: await get(PATH),
    to: `PUT ${PATH}`,
    body: (_, changes) => changes,
    done: t("The policy is saved.", "청구 정책이 저장되었습니다."),
  }));
}

async function sellerFacts() {
  /** @type {Wire.Policy} */
  const { seller } = await get(PATH);
  if (!seller.name) return empty(t("Bills name no seller yet.", "아직 판매자 정보가 없습니다."));
  /** @param {string | null} text */
  const paragraph = (text) => text && h("span", { class: "paragraph" }, text);
  return facts(
    [t("Business name", "상호"), seller.name],
    [t("Address", "주소"), paragraph(seller.address)],
    [t("Tax id", "사업자 번호"), seller.taxId],
    [t("How to pay", "납부 안내"), paragraph(seller.paymentInstructions)],
  );
}

async function policyFacts() {
  /** @type {Wire.Policy} */
  const { numberPrefix, paymentTermDays: term, cancelAfterDays: grace, autoResume } = await get(PATH);
  return facts(
    [t("Numbers start with", "청구서 번호 접두어"), code(numberPrefix)],
    [
      t("Bills are due", "납부 기한"),
      term ? t(`After ${term} days`, `발행 ${term}일 후`) : t("On the next 25th", "다음 25일"),
    ],
    [
      t("An unpaid plan ends", "미납 플랜 해지"),
      grace ? t(`After ${grace} days overdue`, `연체 ${grace}일 후`) : t("Never", "하지 않음"),
    ],
    [
      t("A line that has paid resumes", "납부 후 회선 재개"),
      autoResume ? t("By itself", "자동") : t("On request", "요청 시"),
    ],
  );
}

export function settingsPage() {
  const [{ currency, timeZone, version }, isAdmin] = [session().deployment, may("administer")];
  const deployment = facts(
    [t("Currency", "통화"), currency.code],
    [t("Time zone", "시간대"), code(timeZone)],
    [t("Version", "버전"), version],
  );
  return [
    heading(t("Settings", "설정")),
    card(t("Seller", "판매자"), region(sellerFacts), isAdmin && sellerButton()),
    card(t("Billing policy", "청구 정책"), region(policyFacts), isAdmin && policyButton()),
    taxCard(),
    card(t("This deployment", "배포 정보"), deployment),
  ];
}
