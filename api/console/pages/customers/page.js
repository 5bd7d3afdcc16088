// One customer: what it owes and holds, its usage, its bills and its details.

import { get } from "../../api.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { menu } from "../../parts/button.js";
import { columns, heading, link, status } from "../../parts/card.js";
import { loadedRegion, region } from "../../parts/region.js";
import { tabs } from "../../parts/views.js";
import { may } from "../../session.js";
import { accountsCard } from "../accounts/list.js";
import { billsCard } from "../bills/list.js";
import { oneOffButton } from "../bills/one-off.js";
import { holderOf } from "../holder.js";
import { inquiriesCard } from "../lines/inquiries.js";
import { linesCard } from "../lines/list.js";
import { agreementsCard } from "../plans/agreements.js";
import { planChangesCard } from "../plans/history.js";
import { subscriptionsCard } from "../plans/list.js";
import { usageOf } from "../usage/meters.js";
import { creditsCard } from "./credits.js";
import { details } from "./details.js";
import { exportButton } from "./export.js";
import { eraseButton } from "./forms.js";
import { nameOf } from "./names.js";
import { standing } from "./standing.js";

/** @param {Wire.Customer} customer */
function head(customer) {
  const { customerId: id, customerType, profile } = customer;
  return heading(nameOf(customer), {
    above: may("survey") && link("/customers", t("Customers", "고객")),
    beside: !profile && status(customer.status),
    below: [
      label(customerType),
      profile?.email,
      !nameOf(customer).endsWith(` ${id}`) && `${t("Id", "고객 번호")} ${id}`,
    ]
      .filter(Boolean)
      .join(" · "),
    actions: [
      menu(
        may("audit") && link(`/customers/${id}/timeline`, t("Timeline", "타임라인"), "button"),
        may("manage") && profile && exportButton(id),
        may("administer") && profile && eraseButton(customer),
      ),
      may("serve") && oneOffButton(customer),
    ],
  });
}

/** @param {string} id */
export async function customerPage(id) {
  /** @returns {Promise<Wire.Customer>} */
  const read = () => get(`customers/${id}`);
  const [customer, top] = await Promise.all([read(), loadedRegion(async () => head(await read()))]);
  const holder = holderOf(customer);
  const overview = () => [
    region(() => standing(customer)),
    subscriptionsCard(holder),
    planChangesCard(customer),
    columns(linesCard(customer), accountsCard(customer)),
    billsCard(holder),
  ];
  const reductions = () => [creditsCard(customer), agreementsCard(holder)];
  return [
    top,
    tabs(
      ["overview", t("Overview", "개요"), overview],
      ["usage", t("Usage", "사용량"), () => usageOf(holder)],
      ["credits", t("Credits", "크레딧·할인"), reductions],
      ["details", t("Details", "상세 정보"), () => [details(id), inquiriesCard({ customerId: id })]],
    ),
  ];
}
