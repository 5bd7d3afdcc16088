// What the sign-in page and the shell share.

import { h } from "../dom.js";
import { switchLanguage, t } from "../language.js";
import { redraw } from "../navigation.js";

export function brand() {
  return h("span", { class: "brand" }, h("img", { src: "/console/icon.svg", alt: "" }), "Ledgerline");
}

/** Names the other language, in that language. */
export function languageButton() {
  const click = () => {
    switchLanguage();
    redraw();
  };
  return h("button", { type: "button", class: "quiet", lang: t("ko", "en"), click }, t("한국어", "English"));
}
