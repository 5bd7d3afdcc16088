// What a customer is called, and links to it.

import { get } from "../../api.js";
import { t } from "../../language.js";
import { link } from "../../parts/card.js";
import { may, session } from "../../session.js";

/**
 * Staff get an individual's name masked, and all such look alike, so its id stands for it. A customer sees its own.
 * @param {{ customerId: string, profile?: { name: string } }} customer
 */
export function nameOf({ customerId, profile }) {
  const own = session().customerId === customerId ? session().name : null;
  const unmasked = profile && !/^.\*+$/u.test(profile.name) ? profile.name : null;
  return own ?? unmasked ?? `${t("Customer", "고객")} ${customerId}`;
}

/** @param {Parameters<typeof nameOf>[0]} customer */
export function customerLink(customer) {
  return link(`/customers/${customer.customerId}`, nameOf(customer));
}

/**
 * Gives each row its customer's profile, in one request.
 * @template {{ customerId: string }} Row
 * @param {Row[]} rows At most 100.
 * @returns {Promise<(Row & Pick<Wire.Customer, "profile">)[]>}
 */
export async function withNames(rows) {
  if (!rows.length || !may("survey")) return rows;
  const customerIds = [...new Set(rows.map((row) => row.customerId))].join(",");
  /** @type {Wire.Page<Wire.Customer>} */
  const { items } = await get("customers", { customerIds, pageSize: "100" });
  return rows.map((row) => ({ ...row, profile: items.find((it) => it.customerId === row.customerId)?.profile }));
}
