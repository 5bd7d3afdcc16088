// A line's steps: activating, suspending, resuming, changing its package, and terminating it.

import { get } from "../../api.js";
import { choicesOf } from "../../labels.js";
import { t } from "../../language.js";
import { menu } from "../../parts/button.js";
import { command } from "../../parts/command.js";
import { effects, forGood } from "../../parts/effects.js";
import { may } from "../../session.js";
import { rehearsal } from "../plans/change-effects.js";
import { offerField, offers, termsOfOffer } from "../plans/offers.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Holder } from "../holder.js" */

/**
 * @param {Holder} holder
 * @param {Wire.Line} line
 */
export function activateButton(holder, { userId, servicePackage }) {
  const path = `users/${userId}/activate`;
  /** @returns {Form} */
  const form = () => ({
    preview: async () => [
      termsOfOffer(await get(`products/${encodeURIComponent(servicePackage.packageId)}`)),
      ...(await rehearsal(holder, path)),
    ],
    to: `POST ${path}`,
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
    preview: (body) => rehearsal(holder, path, body),
    to: `POST ${path}`,
    done: t("The package is changed.", "요금제가 변경되었습니다."),
  };
}

/**
 * @param {Holder} holder
 * @param {Wire.Line} line
 * @returns {Form}
 */
function termination(holder, { userId, phoneNumber }) {
  const path = `users/${userId}/terminate`;
  const outcome = t(
    "Its add-ons and membership end, and its number is freed.",
    "부가 서비스와 멤버십이 종료되고 번호가 회수됩니다.",
  );
  return {
    preview: async () => [
      effects([t("Line", "회선"), phoneNumber], outcome, forGood()),
      ...(await rehearsal(holder, path)),
    ],
    to: `POST ${path}`,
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
    line.status === "PRE_ACTIVE" && activateButton(holder, line),
    isSuspended && command(t("Resume", "정지 해제"), () => resumption(line), "primary"),
  ];
}
