// What stands around every page: the menu, the search box, the language and who is signed in.

import { withQuery } from "./api.js";
import { h } from "./dom.js";
import { day } from "./format.js";
import { label } from "./labels.js";
import { t } from "./language.js";
import { go, redraw } from "./navigation.js";
import { currentPath } from "./pages.js";
import { clockForm } from "./pages/clock.js";
import { brand, languageButton } from "./parts/brand.js";
import { action } from "./parts/button.js";
import { badge } from "./parts/card.js";
import { openForm } from "./parts/command.js";
import { icon } from "./parts/icon.js";
import { region } from "./parts/region.js";
import { may, session, signOut } from "./session.js";

/** @import { IconName } from "./parts/icon.js" */

/** @returns {[href: string, icon: IconName, text: string, covers?: RegExp][]} */
function places() {
  const [records, bills] = [/^\/(customers|lines|accounts)\b/, /^\/bills?(\/|$)/];
  if (!may("survey")) {
    return [
      ["/usage", "gauge", t("Usage", "이용현황")],
      ["/bills", "receipt", t("Bills", "청구서"), bills],
      [`/customers/${session().customerId}`, "people", t("Lines and accounts", "회선 및 계좌"), records],
    ];
  }
  /** @type {ReturnType<typeof places>} */
  const guide = may("administer") ? [["/start", "flag", t("Get started", "시작하기")]] : [];
  return [
    ["/", "home", t("Home", "홈")],
    ["/customers", "people", t("Customers", "고객"), records],
    ["/bills", "receipt", t("Bills", "청구서"), bills],
    ["/bill-runs", "calendar", t("Bill runs", "청구 실행")],
    ["/catalog", "box", t("Catalog", "카탈로그"), /^\/(catalog|products|new-product)/],
    ["/fee-items", "building", t("Fee items", "관리비 항목")],
    ["/reports", "chart", t("Reports", "보고서")],
    ["/integrations", "plug", t("Integrations", "연동")],
    ["/operations", "pulse", t("Operations", "운영 현황")],
    ["/settings", "sliders", t("Settings", "설정")],
    ...guide,
  ];
}

/** An administrator moves the clock from here. */
function testClock() {
  const text = `${t("Test clock", "테스트 시계")} · ${day(session().deployment.now)}`;
  if (!may("administer")) return badge(text, "warn");
  const button = action(text, async () => openForm(t("Move the clock", "시계 이동"), await clockForm()));
  button.className = "badge warn";
  return button;
}

/** Only a narrow screen shows it, and folds the menu away. */
function menuButton() {
  const click = () => (button.ariaExpanded = String(button.ariaExpanded !== "true"));
  /** @type {HTMLButtonElement} */
  const button = h("button", { type: "button", "aria-expanded": "false", click }, icon("menu"), t("Menu", "메뉴"));
  return button;
}

function search() {
  const hint = t("Name, email, id or phone number", "이름, 이메일, 고객 번호, 전화번호");
  const attributes = { id: "search", type: "search", placeholder: hint, "aria-label": hint, autocomplete: "off" };
  const input = h("input", attributes);
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    go(withQuery("/customers", { find: input.value.trim() }));
  };
  return h("form", { class: "search", role: "search", submit }, icon("search"), input, h("kbd", {}, "/"));
}

/** @param {HTMLElement} main */
export function shell(main) {
  const { subject, name: own, role, deployment } = session();
  const links = places().map(([href, name, text, covers]) =>
    h(
      "a",
      { href, "aria-current": (covers?.test(currentPath()) ?? href === currentPath()) && "page" },
      icon(name),
      text,
    ),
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
      menuButton(),
      h("nav", { "aria-label": t("Main", "주 메뉴") }, links),
      h("p", { class: "who" }, h("strong", {}, own ?? subject), label(role)),
    ),
    h(
      "header",
      { class: "top" },
      may("survey") && search(),
      deployment.sandbox && region(testClock),
      h("div", { class: "actions" }, languageButton(), leave),
    ),
    main,
  );
}
