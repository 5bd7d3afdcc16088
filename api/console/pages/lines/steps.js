// A line's steps: activating, suspending, resuming, changing its package, and terminating it.

import { get, send } from "../../api.js";
import { isPositive } from "../../decimal.js";
import { money } from "../../format.js";
import { choicesOf } from "../../labels.js";
import { t } from "../../language.js";
import { menu } from "../../parts/button.js";
import { command } from "../../parts/command.js";
import { effects, forGood } from "../../parts/effects.js";
import { may } from "../../session.js";
import { changeEffects } from "../plans/change-effects.js";
import { offerField, offers, termsOfOffer } from "../plans/offers.js";
import { billingPath } from "../holder.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Holder } from "../holder.js" */

/** @param {Wire.Line} line */
export function activateButton({ userId, servicePackage }) {
  /** @returns {Form} */
  const form = () => ({
    preview: async () => termsOfOffer(await get(`products/${encodeURIComponent(servicePackage.packageId)}`)),
    to: `POST users/${userId}/activate`,
    done: t("The line is active.", "회선이 개통되었습니다."),
  });
  return command(t("Activate", "개통"), form, "primary");
}

/** @param {string} userId */
export function tellNetworkButton(userId) {
  return command(t("Tell the network again", "망에 다시 통보"), () => ({
    preview: () =>
      effects(
        t("The network is told the line's present package and status.", "회선의 현재 요금제와 상태를 망에 통보합니다."),
      ),
    to: `POST users/${userId}/notices`,
    done: ({ waiting }) => t(`Notices on their way: ${waiting}.`, `전송 대기 중인 통보: ${waiting}건`),
  }));
}

/**
 * @param {Wire.Line} line
 * @returns {Form}
 */
function suspension({ userId }) {
  return {
    note: t("The line stops working, and its fee goes on.", "회선 이용은 중단되며 요금은 계속 부과됩니다."),
    fields: [
      may("serve") && {
        name: "reason",
        title: t("Reason", "사유"),
        choices: choicesOf("USER_REQUEST", "ARREARS", "BARRED"),
      },
      { name: "remark", title: t("Remark", "비고"), optional: true },
    ],
    to: `POST users/${userId}/suspend`,
    done: t("The line is suspended.", "회선이 정지되었습니다."),
  };
}

/**
 * @param {Wire.Line} line
 * @returns {Form}
 */
function resumption({ userId }) {
  return {
    note: t("The line works again at once.", "회선을 즉시 다시 이용할 수 있습니다."),
    to: `POST users/${userId}/resume`,
    done: t("The line is resumed.", "정지가 해제되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @param {Wire.Line} line
 * @returns {Promise<Form>}
 */
async function packageChange(holder, { userId, servicePackage }) {
  const path = `users/${userId}/change-package`;
  const hint = t(
    "The present one, from next month, calls a scheduled change off.",
    "현재 요금제를 다음 달부터로 선택하면 예약된 변경이 취소됩니다.",
  );
  return {
    fields: [
      { ...offerField("newPackageId", await offers("PACKAGE", holder.customer)), value: servicePackage.packageId },
      { name: "effectiveType", title: t("When", "적용 시점"), choices: choicesOf("IMMEDIATE", "NEXT_MONTH"), hint },
    ],
    preview: async (body) => changeEffects(holder, await send("POST", `${path}/preview`, { body })),
    to: `POST ${path}`,
    done: t("The package is changed.", "요금제가 변경되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @param {Wire.Line} line
 * @returns {Form}
 */
function termination(holder, { userId, phoneNumber, servicePackage }) {
  const preview = async () => {
    /** @type {[Wire.Agreements, Wire.Product]} */
    const [{ contracts, installments }, product] = await Promise.all([
      get(`${billingPath(holder)}/agreements`),
      get(`products/${encodeURIComponent(servicePackage.packageId)}`),
    ]);
    const fees = [product, ...contracts].flatMap(({ terminationFee: fee }) =>
      fee && isPositive(fee) ? [money(fee, holder.customer.currency)] : [],
    );
    return effects(
      [t("Line", "회선"), phoneNumber],
      fees.length > 0 && [t("Whole termination fee of its contracts", "약정 위약금 전액"), fees.join(", ")],
      t(
        "Its add-ons and membership end, and its number is freed.",
        "부가 서비스와 멤버십이 종료되고 번호가 회수됩니다.",
      ),
      t(
        "Its last bill has the days until today, and for a contract that still runs, the fee for the months left.",
        "마지막 청구서에는 오늘까지의 요금과, 약정이 남았으면 남은 개월의 위약금이 포함됩니다.",
      ),
      installments.some((it) => !it.withdrawnFrom) &&
        t("All instalments that are left are billed too.", "남은 할부금도 모두 청구됩니다."),
      forGood(),
    );
  };
  return {
    preview,
    to: `POST users/${userId}/terminate`,
    done: t("The line is terminated.", "회선이 해지되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @param {Wire.Line} line
 */
export function lineButtons(holder, line) {
  const [isLive, isSuspended] = [line.status !== "TERMINATED", line.status.startsWith("SUSPENDED")];
  // Staff can bar a line that is suspended already.
  const maySuspend = line.status === "ACTIVE" || (isSuspended && may("serve"));
  return [
    menu(
      maySuspend && command(t("Suspend", "일시 정지"), () => suspension(line)),
      may("serve") && tellNetworkButton(line.userId),
      isLive && command(t("Terminate", "회선 해지"), () => termination(holder, line), "danger"),
    ),
    isLive && command(t("Change package", "요금제 변경"), () => packageChange(holder, line)),
    line.status === "PRE_ACTIVE" && activateButton(line),
    isSuspended && command(t("Resume", "정지 해제"), () => resumption(line), "primary"),
  ];
}
