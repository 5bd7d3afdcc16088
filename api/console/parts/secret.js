import { h } from "../dom.js";
import { t } from "../language.js";
import { action } from "./button.js";
import { warning } from "./card.js";

/**
 * A secret that the server shows once.
 * @param {string | null | undefined} text The answer to a request that was sent again has none.
 */
export function secret(text) {
  if (!text) {
    return warning(
      t(
        "The first answer was lost, and the secret with it. Make another.",
        "첫 응답과 함께 비밀 값이 유실되었습니다. 새로 만드세요.",
      ),
    );
  }
  const shown = h("code", { class: "formula" }, text);
  const copy = action(t("Copy", "복사"), async () => {
    getSelection()?.selectAllChildren(shown);
    // A page that comes over plain HTTP has no clipboard; the text is then only selected.
    if (!isSecureContext) return;
    await navigator.clipboard.writeText(text);
    copy.textContent = t("Copied", "복사됨");
  });
  return h(
    "div",
    { class: "stack" },
    warning(t("Keep it now: it is never shown again.", "지금 보관하세요. 다시 표시되지 않습니다.")),
    shown,
    copy,
  );
}
