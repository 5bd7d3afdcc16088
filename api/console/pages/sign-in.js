import { fill, h } from "../dom.js";
import { t } from "../language.js";
import { redraw } from "../navigation.js";
import { brand, languageButton } from "../parts/brand.js";
import { failed } from "../parts/region.js";
import { signIn } from "../session.js";

/** @param {unknown} [problem] */
export function signInPage(problem) {
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  const outcome = h("div", {}, Boolean(problem) && failed(problem));
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    signIn(input.value).then(redraw, (error) => fill(outcome, failed(error)));
  };
  const form = h(
    "form",
    { class: "card", submit },
    h("div", { class: "card-head" }, brand(), languageButton()),
    h("h1", { tabindex: "-1" }, t("Sign in", "로그인")),
    h("label", {}, h("span", {}, t("Access token", "액세스 토큰")), input),
    outcome,
    h("button", { class: "primary" }, t("Sign in", "로그인")),
    h(
      "p",
      { class: "muted" },
      t(
        "Your administrator has a token for you, or makes one with ",
        "토큰은 관리자에게 받거나 다음 명령으로 만듭니다: ",
      ),
      h("code", {}, "ledgerline token"),
    ),
  );
  return h("main", { class: "sign-in" }, form);
}
