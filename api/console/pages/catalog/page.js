// The catalog: products, meters, AI prices and membership.

import { money, number } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { badge, card, code, detailed, heading, link, status } from "../../parts/card.js";
import { pagedTable, pagesOf } from "../../parts/table.js";
import { filtered, tabs } from "../../parts/views.js";
import { may } from "../../session.js";
import { feeOf } from "../plans/offers.js";
import { aiModelsCard, exchangeRatesCard } from "./ai-prices.js";
import { channelsCard, membersCard, tierFeesCard } from "./membership.js";
import { meterName, metersCard } from "./meters.js";

/** @import { Field } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */

/** @param {Wire.Product} product */
function terms({ type, timing, charging, trialDays, minimum, currency }) {
  const billed = charging === "REAL_TIME" ? t("Charged in real time", "실시간 과금") : type === "PLAN" && label(timing);
  const trial = trialDays && t(`${number(trialDays)}-day trial`, `${number(trialDays)}일 체험`);
  return [billed, trial, minimum && t(`at least ${money(minimum, currency)}`, `최소 ${money(minimum, currency)}`)]
    .filter(Boolean)
    .join(" · ");
}

function productsCard() {
  /** @type {Column<Wire.Product>[]} */
  const columns = [
    [
      t("Product", "상품"),
      (row) => detailed(link(`/products/${encodeURIComponent(row.productId)}`, row.productName), code(row.productId)),
      "text",
    ],
    [t("Kind", "종류"), (row) => detailed(label(row.type), terms(row)), "text"],
    [
      t("Meters", "미터"),
      (row) => [...new Set(row.rates.map((rate) => meterName(rate.meter)))].join(", ") || "—",
      "text",
    ],
    [
      t("Status", "상태"),
      (row) => [status(row.status), " ", row.nextMonth && badge(t("New prices ahead", "가격 변경 예정"), "info")],
      "text",
    ],
    [t("Fee", "요금"), feeOf, "figure"],
  ];
  /** @type {Field[]} */
  const filters = [
    {
      name: "type",
      title: t("Kind", "종류"),
      choices: [["", t("All", "전체")], ...choicesOf("PLAN", "PACKAGE", "VALUE_ADDED")],
    },
    {
      name: "status",
      title: t("Status", "상태"),
      choices: [["", t("All", "전체")], ...choicesOf("AVAILABLE", "UNAVAILABLE")],
    },
  ];
  const none = t("No products.", "상품이 없습니다.");
  return card(
    t("Products", "상품"),
    filtered(filters, (query) => pagedTable(columns, pagesOf("products", { ...query, pageSize: "20" }), none)),
  );
}

export function catalogPage() {
  const actions = may("administer") && link("/new-product", t("Add product", "상품 추가"), "button primary");
  return [
    heading(t("Catalog", "카탈로그"), { actions }),
    tabs(
      ["products", t("Products", "상품"), productsCard],
      ["meters", t("Meters", "미터"), metersCard],
      ["ai", t("AI prices", "AI 단가"), () => [aiModelsCard(), exchangeRatesCard()]],
      ["membership", t("Membership", "멤버십"), () => [tierFeesCard(), membersCard(), channelsCard()]],
    ),
  ];
}
