// Starts the console: signs in, and draws the page for the address.

import { fill, h } from "./dom.js";
import { language, t } from "./language.js";
import { followLink } from "./navigation.js";
import { currentPage } from "./pages.js";
import { signInPage } from "./pages/sign-in.js";
import { failed, loading } from "./parts/region.js";
import { hasChanged, isSignedIn, resume, signIn } from "./session.js";
import { shell } from "./shell.js";

const app = document.getElementById("app") ?? document.body;

/** @param {unknown} [problem] Why the sign-in page is shown. */
async function draw(problem) {
  document.documentElement.lang = language;
  document.querySelector("dialog")?.close();
  const main = h("main", { id: "main", tabindex: "-1" }, loading());
  fill(app, isSignedIn() ? shell(main) : signInPage(problem));
  if (isSignedIn()) fill(main, await currentPage().catch((error) => failed(error, () => draw())));
  document.title = [app.querySelector("h1")?.textContent, "Ledgerline"].filter(Boolean).join(" · ");
  // A screen reader then announces the new page, and Tab goes on from its top.
  if (document.activeElement === document.body) app.querySelector("h1")?.focus({ preventScroll: true });
  if (!isSignedIn()) app.querySelector("input")?.focus();
}

/** A sign-in link has its token in the fragment, which is never sent; it leaves the address before all else. */
function tokenInLink() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token !== null) history.replaceState(null, "", location.pathname + location.search);
  return token;
}

async function start() {
  const token = tokenInLink();
  fill(app, h("main", {}, loading()));
  await (token === null ? resume() : signIn(token)).then(() => draw(), draw);
}

async function checkSession() {
  if (!isSignedIn() || !(await hasChanged())) return;
  await resume();
  await draw(new Error(t("Your session has ended. Sign in again.", "세션이 만료되었습니다. 다시 로그인하세요.")));
}

addEventListener("click", followLink);
addEventListener("redraw", () => draw());
addEventListener("popstate", () => (location.hash.includes("token=") ? start() : draw()));
// The call that was refused shows its own error.
addEventListener("refused", () => checkSession().catch(() => undefined));
addEventListener("keydown", (press) => {
  const search = document.getElementById("search");
  if (press.key === "/" && search && !document.activeElement?.matches("input, select, textarea, dialog *")) {
    press.preventDefault();
    search.focus();
  }
});
await start();
