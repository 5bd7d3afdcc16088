// Which page an address shows. The server lists the same paths, in `console.rs`.

import { t } from "./language.js";
import { accountPage } from "./pages/account.js";
import { billPage, customerPreviewPage, linePreviewPage } from "./pages/bill.js";
import { customerPage } from "./pages/customer.js";
import { customersPage } from "./pages/customers.js";
import { feeItemsPage } from "./pages/fee-items.js";
import { linePage } from "./pages/line.js";
import { operationsPage } from "./pages/operations.js";
import { timelinePage } from "./pages/timeline.js";
import { usagePage } from "./pages/usage.js";
import { heading } from "./parts/card.js";
import { empty } from "./parts/region.js";
import { may } from "./session.js";

/** @import { Content } from "./dom.js" */
/** @import { Right } from "./session.js" */

/** @type {[path: RegExp, page: (id: string) => Content | Promise<Content>, needs?: Right][]} */
const PAGES = [
  [/^\/usage$/, usagePage],
  [/^\/customers$/, customersPage, "survey"],
  [/^\/customers\/(\d+)$/, customerPage],
  [/^\/customers\/(\d+)\/timeline$/, timelinePage, "audit"],
  [/^\/customers\/(\d+)\/preview$/, customerPreviewPage],
  [/^\/lines\/(\d+)$/, linePage],
  [/^\/lines\/(\d+)\/preview$/, linePreviewPage],
  [/^\/accounts\/(\d+)$/, accountPage],
  [/^\/bill\/(\d+)$/, billPage],
  [/^\/fee-items$/, feeItemsPage, "survey"],
  [/^\/operations$/, operationsPage, "survey"],
];

/** Also turns `/` into the user's first page. */
export function currentPath() {
  if (location.pathname === "/") history.replaceState(null, "", may("survey") ? "/customers" : "/usage");
  return location.pathname;
}

/** @returns {Promise<Content>} */
export async function currentPage() {
  for (const [path, page, needs] of PAGES) {
    const match = path.exec(currentPath());
    if (!match) continue;
    if (!needs || may(needs)) return page(match[1] ?? "");
    const why = t("This page is not for your role.", "현재 권한으로는 볼 수 없는 페이지입니다.");
    return [heading(t("No access", "접근 권한 없음")), empty(why)];
  }
  return [heading(t("Not found", "찾을 수 없음")), empty(t("There is no such page.", "없는 페이지입니다."))];
}
