// The changes that a customer's plans have gone through.

import { day, money } from "../../format.js";
import { t } from "../../language.js";
import { card, detailed } from "../../parts/card.js";
import { region } from "../../parts/region.js";
import { pagedTable, pagesOf } from "../../parts/table.js";
import { seats } from "./list.js";

/** @import { Column } from "../../parts/table.js" */

/**
 * There is no card until there is a change.
 * @param {Wire.Customer} customer
 */
export function planChangesCard({ customerId, currency, timeZone }) {
  /** @param {Wire.HeldPlan} plan */
  const held = ({ productName, quantity, fee }) => {
    const own = fee && `${t("Own fee", "개별 요금")} ${money(fee, currency)}`;
    return detailed(productName, [seats(quantity), own].filter(Boolean).join(" · "));
  };
  /** @type {Column<Wire.PlanChange>[]} */
  const columns = [
    [t("Day", "일자"), (row) => day(row.effectiveTime, timeZone)],
    [t("Before", "변경 전"), (row) => held(row.before), "text"],
    [t("After", "변경 후"), (row) => held(row.after), "text"],
  ];
  const pages = pagesOf(`customers/${customerId}/plan-changes`);
  return region(async () => {
    const first = await pages(1);
    const table = () => pagedTable(columns, async (page) => (page === 1 ? first : pages(page)), "");
    return first.items.length > 0 && card(t("Plan changes", "플랜 변경 이력"), table());
  });
}
