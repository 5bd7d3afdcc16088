// A copy of a customer's data: asked for, waited for, and saved.

import { get, send, untilDone, withQuery } from "../api.js";
import { h } from "../dom.js";
import { t } from "../language.js";
import { action, command } from "../parts/command.js";
import { save } from "../parts/download.js";
import { failed } from "../parts/region.js";

/** @import { Form } from "../parts/command.js" */

/** @param {string} customerId */
export function exportButton(customerId) {
  /** @returns {Form} */
  const form = () => ({
    note: t(
      "A zip file of all this customer's data, as JSON and CSV.",
      "고객의 모든 자료를 JSON과 CSV로 묶은 ZIP 파일입니다.",
    ),
    async send(_, key) {
      const path = withQuery("subscriptions/export", { customerId });
      const { id } = await send("POST", path, { body: { export_type: "all" }, key });
      /** @type {Wire.Export} */
      const { status, download_url: url, failure } = await untilDone(() => get(`subscriptions/export/${id}`));
      // The form stays, and its key finds the same export again.
      if (status === "pending")
        throw new Error(t("It is not ready yet. Ask again.", "아직 준비 중입니다. 다시 눌러 주세요."));
      if (!url) return failed(failure ?? t("The export has expired.", "내보내기 파일이 만료되었습니다."));
      const download = action(t("Download", "내려받기"), () => save(url), "primary");
      return [h("p", {}, t("The export is ready.", "자료가 준비되었습니다.")), download];
    },
  });
  return command(t("Export data", "자료 내보내기"), form);
}
