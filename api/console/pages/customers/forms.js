// Adding a customer, changing it, and erasing it.

import { get } from "../../api.js";
import { number } from "../../format.js";
import { choicesOf } from "../../labels.js";
import { t } from "../../language.js";
import { currencyField, nameField, reasonField } from "../../parts/asks.js";
import { command } from "../../parts/command.js";
import { effects, forGood } from "../../parts/effects.js";
import { may, session } from "../../session.js";
import { taxField } from "../settings/tax.js";
import { nameOf } from "./names.js";

/** @import { Field, Fields } from "../../parts/fields.js" */
/** @import { Form } from "../../parts/command.js" */

const saved = () => t("The customer is saved.", "고객 정보가 저장되었습니다.");

/** @returns {Field[]} */
function contactFields() {
  return [
    { name: "email", title: t("Email", "이메일"), kind: "email", optional: true, half: true },
    { name: "contactPhone", title: t("Phone", "연락처"), optional: true, half: true },
  ];
}

/** @returns {Fields} */
function addressFields() {
  const parts = {
    street: t("Street", "도로명"),
    detailAddress: t("Building or floor", "상세 주소"),
    district: t("District", "구·군"),
    city: t("City", "시"),
    province: t("Province", "도"),
    postalCode: t("Postal code", "우편번호"),
    country: t("Country", "국가"),
  };
  const fields = Object.entries(parts).map(([name, title]) => ({
    name: `address.${name}`,
    title,
    optional: true,
    half: true,
  }));
  return [{ section: t("Address", "주소"), folded: true, fields }];
}

/** @returns {Field[]} */
function identityFields() {
  return [
    nameField(),
    { name: "customerType", title: t("Type", "구분"), choices: choicesOf("ORGANIZATION", "INDIVIDUAL"), half: true },
    { name: "taxId", title: t("Tax id", "사업자 번호"), optional: true, half: true },
  ];
}

/** @returns {Promise<Fields>} */
async function termsFields() {
  const { currency, timeZone } = session().deployment;
  const ownId = t("Your own id for it. It stays in the log.", "자체 시스템의 고객 식별자입니다. 로그에 남습니다.");
  return [
    { ...currencyField(), value: currency.code },
    {
      name: "timeZone",
      title: t("Time zone", "시간대"),
      value: timeZone,
      half: true,
      suggestions: Intl.supportedValuesOf("timeZone"),
    },
    { name: "cycleDay", title: t("Cycles start on day", "청구 기준일"), kind: "count", value: 1, half: true },
    { name: "paymentTermDays", title: t("Days to pay", "납부 기한(일)"), kind: "count", optional: true, half: true },
    await taxField(t("In place of the products' rates", "상품의 세율 대신 적용됩니다")),
    { name: "externalId", title: t("External id", "외부 식별자"), optional: true, hint: ownId },
  ];
}

/**
 * @param {(id: string) => void} added
 * @returns {Form["done"]}
 */
function thenTo(added) {
  return ({ customerId }) => {
    added(customerId);
    return t("The customer is added.", "고객이 추가되었습니다.");
  };
}

/** @param {(id: string) => void} [added] */
export function addCustomerButton(added = () => {}) {
  const form = async () => ({
    fields: [
      ...identityFields(),
      ...contactFields(),
      ...addressFields(),
      { section: t("Billing terms", "청구 조건"), folded: true, fields: await termsFields() },
    ],
    to: "POST customers",
    done: thenTo(added),
  });
  return command(t("Add customer", "고객 추가"), form, "primary");
}

/** @param {(id: string) => void} added */
export function addVerifiedPersonButton(added) {
  return command(t("Add person with ID number", "신분증으로 개인 고객 추가"), () => ({
    note: t(
      "The identity service, if there is one, is asked first.",
      "본인 확인 서비스가 연결되어 있으면 먼저 확인합니다.",
    ),
    fields: [
      nameField(),
      {
        name: "idType",
        title: t("Document", "신분증 종류"),
        choices: choicesOf("ID_CARD", "PASSPORT", "OTHER"),
        half: true,
      },
      { name: "idNumber", title: t("ID number", "신분증 번호"), half: true },
      { name: "birthDate", title: t("Date of birth", "생년월일"), kind: "date", optional: true },
      ...contactFields(),
      ...addressFields(),
    ],
    to: "POST customers/individual",
    done: thenTo(added),
  }));
}

/** @param {Wire.Customer} customer */
export function editProfileButton({ customerId, customerType, profile }) {
  return command(t("Edit profile", "기본 정보 수정"), () => ({
    fields: [...(may("serve") ? identityFields() : []), ...contactFields(), ...addressFields()],
    initial: { ...profile, customerType },
    to: `PUT customers/${customerId}`,
    body: (_, changes) => changes,
    done: saved(),
  }));
}

/** @param {Wire.Customer} customer */
export function editTermsButton(customer) {
  return command(t("Edit terms", "청구 조건 수정"), async () => ({
    note: t(
      "Currency and cycle can change only until money or usage rests on them.",
      "통화와 청구 주기는 거래나 사용량이 생기기 전까지만 바꿀 수 있습니다.",
    ),
    fields: [...(await termsFields()), { name: "level", title: t("Level", "등급"), kind: "count" }],
    initial: customer,
    to: `PUT customers/${customer.customerId}/billing`,
    body: (_, changes) => changes,
    done: saved(),
  }));
}

/** @param {Wire.Customer} customer */
export function pointsButton({ customerId }) {
  const hint = t("Below 0, it takes points away.", "음수를 입력하면 차감됩니다.");
  return command(t("Adjust points", "포인트 조정"), () => ({
    fields: [{ name: "change", title: t("Points to add", "적립할 포인트"), kind: "count", hint }, reasonField()],
    to: `POST customers/${customerId}/points`,
    done: ({ points }) => t(`The customer has ${number(points)} points.`, `보유 포인트는 ${number(points)}점입니다.`),
  }));
}

/** @param {Wire.Customer} customer */
export function premisesButtons({ customerId, premises }) {
  const path = `customers/${customerId}/premises`;
  /** @returns {Form} */
  const set = () => ({
    note: t("Fee items are charged on them, from this month on.", "이번 달부터 관리비 항목이 부과됩니다."),
    fields: [
      { name: "area", title: t("Area", "면적"), kind: "amount", half: true },
      { name: "share", title: t("Share", "지분"), kind: "amount", half: true },
    ],
    initial: premises,
    to: `PUT ${path}`,
    done: saved(),
  });
  /** @returns {Form} */
  const end = () => ({
    preview: () =>
      effects(t("Fee items are charged for this month, and then no more.", "관리비는 이번 달까지만 부과됩니다.")),
    to: `DELETE ${path}`,
    done: t("The premises end with this month.", "이번 달로 세대 등록이 종료됩니다."),
  });
  return [
    premises && command(t("End premises", "세대 종료"), end, "danger"),
    command(t("Set premises", "세대 설정"), set),
  ];
}

/** @param {Wire.Customer} customer */
export function eraseButton(customer) {
  const preview = async () => {
    const lines = await get(`customers/${customer.customerId}/users`);
    return effects(
      [t("Customer", "고객"), nameOf(customer)],
      [t("Lines that stay", "유지되는 회선"), number(lines.total)],
      t(
        "Its name, contact details, exports and card are deleted, and it can open nothing new.",
        "이름, 연락처, 내보낸 자료, 카드가 삭제되며 새로 가입할 수 없게 됩니다.",
      ),
      t(
        "Its bills and its money history stay, and what it holds is still billed.",
        "청구서와 거래 내역은 남고, 이용 중인 상품은 계속 청구됩니다.",
      ),
      forGood(),
    );
  };
  const done = t("The personal data is erased.", "개인정보가 삭제되었습니다.");
  const form = () => ({ preview, to: `DELETE customers/${customer.customerId}/personal-data`, done });
  return command(t("Erase personal data", "개인정보 삭제"), form, "danger");
}
