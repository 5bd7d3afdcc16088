// A customer's profile, billing terms, card and premises.

import { get } from "../../api.js";
import { day, number, time } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { card, code, columns, facts } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects } from "../../parts/effects.js";
import { empty, region } from "../../parts/region.js";
import { may, session } from "../../session.js";
import { editProfileButton, editTermsButton, pointsButton, premisesButtons } from "./forms.js";
import { revealButton } from "./reveal.js";

/** @import { Form } from "../../parts/command.js" */

/** @param {Wire.Customer} customer */
function profileFacts(customer) {
  const { profile, metadata } = customer;
  const { detailAddress, street, district, city, province, postalCode, country } = profile?.address ?? {};
  return facts(
    [t("Name", "이름"), profile && (session().name ?? profile.name)],
    [t("Type", "구분"), label(customer.customerType)],
    [t("Tax id", "사업자 번호"), profile?.taxId],
    [t("ID number", "신분증 번호"), profile?.idNumber],
    [t("Phone", "연락처"), profile?.contactPhone],
    [t("Email", "이메일"), profile?.email],
    [
      t("Address", "주소"),
      [street, detailAddress, district, city, province, postalCode, country].filter(Boolean).join(", "),
    ],
    [t("Since", "가입일"), day(customer.createdTime)],
    ...Object.entries(metadata ?? {}),
  );
}

/** @param {Wire.Customer} customer */
function termsCard(customer) {
  const terms = facts(
    [t("Currency", "통화"), customer.currency],
    [t("Cycles start on day", "청구 기준일"), customer.cycleDay],
    [t("Time zone", "시간대"), code(customer.timeZone)],
    [t("Days to pay", "납부 기한(일)"), customer.paymentTermDays],
    [t("Tax rate", "세율"), customer.taxCode && code(customer.taxCode)],
    [t("External id", "외부 식별자"), customer.externalId],
    [t("Level", "등급"), customer.level],
    [t("Points", "포인트"), number(customer.points)],
  );
  return card(
    t("Billing terms", "청구 조건"),
    terms,
    may("serve") && [pointsButton(customer), editTermsButton(customer)],
  );
}

/** @param {string} customerId */
async function paymentCard(customerId) {
  const path = `customers/${customerId}/payment-method`;
  /** @type {Wire.PaymentMethod} */
  const { paymentMethodId, declines, nextAttemptAt } = await get(path);
  /** @returns {Form} */
  const linking = () => ({
    note: t(
      "For a card that is saved at Stripe. No card number is typed here.",
      "결제 대행사에 저장된 카드를 연결합니다. 카드 번호는 입력하지 않습니다.",
    ),
    fields: [
      { name: "paymentMethodId", title: t("Stripe's id of the card", "Stripe 카드 식별자") },
      { name: "stripeCustomerId", title: t("Stripe's id of the customer", "Stripe 고객 식별자"), optional: true },
    ],
    preview: () =>
      effects(
        t(
          "The card is charged now for all that is open on bills, and later for each new bill.",
          "지금 미납된 청구서와 앞으로의 청구서가 이 카드로 결제됩니다.",
        ),
      ),
    to: `PUT ${path}`,
    done: t("The card is linked.", "카드가 연결되었습니다."),
  });
  /** @returns {Form} */
  const removal = () => ({
    preview: () =>
      effects(
        t(
          "Bills and top-ups are no longer charged to the card.",
          "청구서와 자동 충전이 더 이상 이 카드로 결제되지 않습니다.",
        ),
      ),
    to: `DELETE ${path}`,
    done: t("The card is removed.", "카드 연결이 해제되었습니다."),
  });
  const state = paymentMethodId
    ? facts(
        [t("Card", "카드"), code(paymentMethodId)],
        [t("Declines", "거절 횟수"), declines],
        [t("Next try", "다음 시도"), nextAttemptAt && time(nextAttemptAt)],
      )
    : empty(t("No card is linked.", "연결된 카드가 없습니다."));
  return card(t("Card", "카드"), state, [
    paymentMethodId && may("manage") && command(t("Remove card", "카드 해제"), removal, "danger"),
    may("serve") && command(t("Link card", "카드 연결"), linking),
  ]);
}

/** @param {Wire.Customer} customer */
function premisesCard(customer) {
  const { premises } = customer;
  const shown = premises
    ? facts([t("Area", "면적"), number(premises.area)], [t("Share", "지분"), number(premises.share)])
    : empty(t("No premises, so no fee items.", "등록된 세대가 없어 관리비가 부과되지 않습니다."));
  return (premises || may("serve")) && card(t("Premises", "세대"), shown, may("serve") && premisesButtons(customer));
}

/** @param {string} id */
export function details(id) {
  return region(async () => {
    /** @type {[Wire.Customer, HTMLElement]} */
    const [customer, payment] = await Promise.all([get(`customers/${id}`), paymentCard(id)]);
    let reveal = false;
    let show = async () => {};
    const profile = region(async (reload) => {
      show = reload;
      return profileFacts(reveal ? await get(`customers/${id}`, { reveal }) : customer);
    });
    const revealing = revealButton((wanted) => {
      reveal = wanted;
      return show();
    });
    const actions = customer.profile && [may("survey") && revealing, may("manage") && editProfileButton(customer)];
    return [
      card(t("Profile", "기본 정보"), profile, actions),
      termsCard(customer),
      columns(payment, premisesCard(customer)),
    ];
  });
}
