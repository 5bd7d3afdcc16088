// A copy of a customer's data: asked for, waited for, and saved.

import { get, untilDone, withQuery } from "../../api.js";
import { h } from "../../dom.js";
import { t } from "../../language.js";
import { action } from "../../parts/button.js";
import { command } from "../../parts/command.js";
import { save } from "../../parts/download.js";
import { failed } from "../../parts/region.js";
import { notice, toast } from "../../parts/toast.js";

/** @import { Form } from "../../parts/command.js" */

const REQUESTED = "자료 내보내기를 요청했습니다. 완료 시 알림으로 안내드립니다.";

/**
 * @param {string | number} id
 * @returns {Promise<Wire.Export>}
 */
async function finished(id) {
  for (;;) {
    const job = await untilDone(() => get(`subscriptions/export/${id}`));
    if (job.status !== "pending") return job;
  }
}

/** @param {string} customerId */
export function exportButton(customerId) {
  /** @returns {Form} */
  const form = () => ({
    note: t(
      "A zip file of all this customer's data, as JSON and CSV.",
      "고객의 모든 자료를 JSON과 CSV로 묶은 ZIP 파일입니다.",
    ),
    to: `POST ${withQuery("subscriptions/export", { customerId })}`,
    async done({ id }) {
      toast(t("The export is requested. You will be told when it is ready.", REQUESTED));
      const { download_url: url, failure } = await finished(id);
      if (!url) {
        const cause = failure ?? t("The export has expired.", "내보내기 파일이 만료되었습니다.");
        toast(cause, "bad");
        return failed(cause);
      }
      const download = () => action(t("Download", "내려받기"), () => save(url), "primary");
      const ready = t("The export is ready.", "자료가 준비되었습니다.");
      // The form may have been closed meanwhile.
      notice(ready, download());
      return [h("p", {}, ready), download()];
    },
  });
  return command(t("Export data", "자료 내보내기"), form);
}
