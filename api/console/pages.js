// Which page an address shows. The server lists the same paths, in `console.rs`.

import { t } from "./language.js";
import { accountPage } from "./pages/accounts/page.js";
import { billsPage } from "./pages/bills/list.js";
import { billPage, customerPreviewPage, linePreviewPage } from "./pages/bills/page.js";
import { billRunsPage } from "./pages/bills/runs.js";
import { feeItemsPage } from "./pages/catalog/fee-items.js";
import { catalogPage } from "./pages/catalog/page.js";
import { productPage } from "./pages/catalog/product.js";
import { customersPage } from "./pages/customers/list.js";
import { customerPage } from "./pages/customers/page.js";
import { timelinePage } from "./pages/customers/timeline.js";
import { homePage } from "./pages/home.js";
import { integrationsPage } from "./pages/integrations/page.js";
import { linePage } from "./pages/lines/page.js";
import { operationsPage } from "./pages/operations.js";
import { reportsPage } from "./pages/reports/page.js";
import { settingsPage } from "./pages/settings/page.js";
import { startPage } from "./pages/start.js";
import { usagePage } from "./pages/usage/page.js";
import { heading } from "./parts/card.js";
import { empty } from "./parts/region.js";
import { may } from "./session.js";

/** @import { Content } from "./dom.js" */
/** @import { Right } from "./session.js" */

/** @type {[path: RegExp, page: (id: string) => Content | Promise<Content>, needs?: Right][]} */
const PAGES = [
  [/^\/$/, homePage, "survey"],
  [/^\/start$/, startPage, "administer"],
  [/^\/usage$/, usagePage],
  [/^\/customers$/, customersPage, "survey"],
  [/^\/customers\/(\d+)$/, customerPage],
  [/^\/customers\/(\d+)\/timeline$/, timelinePage, "audit"],
  [/^\/customers\/(\d+)\/preview$/, customerPreviewPage],
  [/^\/lines\/(\d+)$/, linePage],
  [/^\/lines\/(\d+)\/preview$/, linePreviewPage],
  [/^\/accounts\/(\d+)$/, accountPage],
  [/^\/bill\/(\d+)$/, billPage],
  [/^\/bills$/, billsPage],
  [/^\/bill-runs$/, billRunsPage, "survey"],
  [/^\/catalog$/, catalogPage, "survey"],
  [/^\/new-product$/, productPage, "survey"],
  [/^\/products\/([^/]+)$/, productPage, "survey"],
  [/^\/fee-items$/, feeItemsPage, "survey"],
  [/^\/reports$/, reportsPage, "survey"],
  [/^\/integrations$/, integrationsPage, "survey"],
  [/^\/settings$/, settingsPage, "survey"],
  [/^\/operations$/, operationsPage, "survey"],
];

/** Also turns `/` into a customer's first page. */
export function currentPath() {
  if (location.pathname === "/" && !may("survey")) history.replaceState(null, "", "/usage");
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
