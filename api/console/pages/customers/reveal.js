import { h } from "../../dom.js";
import { t } from "../../language.js";

/**
 * Personal data is masked until someone asks, because each look at it is an event in the log.
 * @param {(isRevealed: boolean) => unknown} show
 */
export function revealButton(show) {
  let isRevealed = false;
  const text = () => (isRevealed ? t("Mask", "가리기") : t("Reveal (recorded)", "개인정보 보기 (기록됨)"));
  const click = () => {
    isRevealed = !isRevealed;
    button.textContent = text();
    show(isRevealed);
  };
  const button = h("button", { type: "button", click }, text());
  return button;
}
