// What stands around every page: the menu, the search box, the language and who is signed in.

import { withQuery } from "./api.js";
import { h } from "./dom.js";
import { day } from "./format.js";
import { label } from "./labels.js";
import { t } from "./language.js";
import { go, parameter, redraw } from "./navigation.js";
import { currentPath } from "./pages.js";
import { brand, languageButton } from "./parts/brand.js";
import { action } from "./parts/command.js";
import { icon } from "./parts/icon.js";
import { may, session, signOut } from "./session.js";

/** @import { IconName } from "./parts/icon.js" */

/** @returns {[href: string, icon: IconName, text: string, covers: RegExp][]} */
function places() {
  const records = /^\/(customers|lines|accounts|bill)\b/;
  if (!may("survey")) {
    return [
      ["/usage", "gauge", t("Usage", "이용현황"), /^\/usage/],
      [`/customers/${session().customerId}`, "people", t("Lines and bills", "회선 및 청구서"), records],
    ];
  }
  return [
    ["/customers", "people", t("Customers", "고객"), records],
    ["/usage", "gauge", t("Usage", "이용현황"), /^\/usage/],
    ["/fee-items", "receipt", t("Fee items", "관리비 항목"), /^\/fee-items/],
    ["/operations", "pulse", t("Operations", "운영 현황"), /^\/operations/],
  ];
}

function search() {
  const hint = t("Name, email, id or phone number", "이름, 이메일, 고객 번호, 전화번호");
  const attributes = { id: "search", type: "search", placeholder: hint, "aria-label": hint, autocomplete: "off" };
  const input = h("input", { ...attributes, value: parameter("find") });
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    go(withQuery("/customers", { find: input.value.trim() }));
  };
  return h("form", { class: "search", role: "search", submit }, icon("search"), input, h("kbd", {}, "/"));
}

/** @param {HTMLElement} main */
export function shell(main) {
  const { subject, role, deployment } = session();
  const links = places().map(([href, name, text, covers]) =>
    h("a", { href, "aria-current": covers.test(currentPath()) && "page" }, icon(name), text),
  );
  /** @param {Event} event */
  const skip = (event) => {
    event.preventDefault();
    main.focus();
  };
  const leave = action(t("Sign out", "로그아웃"), () => signOut().then(redraw), "quiet");
  return h(
    "div",
    { class: "shell" },
    h("a", { class: "skip", href: "#main", click: skip }, t("Skip to content", "본문으로 건너뛰기")),
    h(
      "aside",
      { class: "side" },
      h("a", { href: "/" }, brand()),
      h("nav", { "aria-label": t("Main", "주 메뉴") }, links),
      h("p", { class: "who" }, h("strong", {}, subject), label(role)),
    ),
    h(
      "header",
      { class: "top" },
      may("survey") && search(),
      deployment.sandbox &&
        h("span", { class: "badge warn" }, `${t("Test clock", "테스트 시계")} · ${day(deployment.now)}`),
      h("div", { class: "actions" }, languageButton(), leave),
    ),
    main,
  );
}
