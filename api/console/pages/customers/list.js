// Finding customers, and what each owes.

import { get, nothingOn } from "../../api.js";
import { isPositive } from "../../decimal.js";
import { h } from "../../dom.js";
import { day, money } from "../../format.js";
import { label } from "../../labels.js";
import { t } from "../../language.js";
import { go } from "../../navigation.js";
import { menu } from "../../parts/button.js";
import { card, detailed, heading, status } from "../../parts/card.js";
import { reloadRegions } from "../../parts/region.js";
import { pagedTable } from "../../parts/table.js";
import { filtered } from "../../parts/views.js";
import { may } from "../../session.js";
import { addCustomerButton, addVerifiedPersonButton } from "./forms.js";
import { customerLink } from "./names.js";
import { revealButton } from "./reveal.js";

/** @import { Field, Values } from "../../parts/fields.js" */
/** @import { Column } from "../../parts/table.js" */
/** @typedef {Wire.Customer & Partial<Wire.Debtor>} Row */

/** @param {{ customerId: string }[]} rows */
const idsOf = (rows) => rows.map((row) => row.customerId).join(",");

/**
 * The customer with this id, and the one with this phone number: digits can be both.
 * @param {string} text
 * @param {boolean} reveal
 * @returns {Promise<Wire.Customer[]>}
 */
async function byNumber(text, reveal) {
  const noMatch = nothingOn(400, 404);
  /** @type {Wire.Line | null} */
  const line = /\d{4}/.test(text) ? await get("users", { phoneNumber: text }).catch(noMatch) : null;
  const ids = new Set([/^#?([1-9]\d*)$/.exec(text)?.[1], line?.customerId].filter(Boolean));
  const found = await Promise.all([...ids].map((id) => get(`customers/${id}`, { reveal }).catch(noMatch)));
  return found.filter(Boolean);
}

/**
 * Those with the number come first, and then those with the text in a name, an email address or an external id.
 * @param {string | undefined} text
 * @param {boolean} reveal
 * @param {number} page
 * @returns {Promise<Wire.Page<Row>>}
 */
async function find(text, reveal, page) {
  /** @type {[Wire.Customer[], Wire.Page<Wire.Customer>]} */
  const [numbered, found] = await Promise.all([
    text && page === 1 ? byNumber(text, reveal) : [],
    get("customers", { q: text, reveal, page: String(page) }),
  ]);
  const rows = [
    ...numbered,
    ...found.items.filter((it) => numbered.every((first) => first.customerId !== it.customerId)),
  ];
  /** @type {Wire.Debtor[]} */
  const debts = rows.length ? (await get("billing/debtors", { customerIds: idsOf(rows), pageSize: "100" })).items : [];
  return { ...found, items: rows.map((row) => ({ ...row, ...debts.find((it) => it.customerId === row.customerId) })) };
}

/**
 * @param {boolean} overdue
 * @param {boolean} reveal
 * @param {number} page
 * @returns {Promise<Wire.Page<Row>>}
 */
async function debtors(overdue, reveal, page) {
  /** @type {Wire.Page<Wire.Debtor>} */
  const debts = await get("billing/debtors", { overdue, page: String(page) });
  /** @type {Wire.Customer[]} */
  const rows = debts.items.length ? (await get("customers", { customerIds: idsOf(debts.items), reveal })).items : [];
  return {
    ...debts,
    items: rows.map((row) => ({ ...row, ...debts.items.find((it) => it.customerId === row.customerId) })),
  };
}

/**
 * @param {Values} filters
 * @param {() => boolean} isRevealed
 */
function list({ find: text, owes }, isRevealed) {
  /** @type {Column<Row>[]} */
  const columns = [
    [t("Customer", "고객"), (row) => detailed(customerLink(row), row.profile?.email ?? row.externalId), "text"],
    [t("Id", "고객 번호"), (row) => row.customerId],
    [t("Type", "구분"), (row) => (row.status === "ERASED" ? status(row.status) : label(row.customerType))],
    [t("Since", "가입일"), (row) => day(row.createdTime)],
    [
      t("Overdue", "연체액"),
      ({ overdue = "0", currency }) =>
        isPositive(overdue) ? h("strong", { class: "late" }, money(overdue, currency)) : "—",
      "figure",
    ],
    [t("Owes", "미수금"), (row) => (row.open ? money(row.open, row.currency) : "—"), "figure"],
  ];
  if (owes) {
    return pagedTable(
      columns,
      (page) => debtors(owes === "overdue", isRevealed(), page),
      t("Nobody does.", "해당하는 고객이 없습니다."),
    );
  }
  const none = text
    ? t(`No customer matches “${text}”.`, `“${text}”에 해당하는 고객이 없습니다.`)
    : t("There are no customers yet.", "아직 고객이 없습니다.");
  return pagedTable(columns, (page) => find(text, isRevealed(), page), none);
}

export function customersPage() {
  let isRevealed = false;
  const reveal = revealButton((wanted) => {
    isRevealed = wanted;
    return reloadRegions();
  });
  /** @type {Field[]} */
  const filters = [
    {
      name: "owes",
      title: t("Show", "보기"),
      choices: [
        ["", t("All customers", "전체 고객")],
        ["open", t("Those who owe", "미수 고객")],
        ["overdue", t("Those overdue", "연체 고객")],
      ],
    },
    {
      name: "find",
      title: t("Name, email, id or phone number", "이름, 이메일, 고객 번호, 전화번호"),
      when: (own) => !own["owes"],
    },
  ];
  /** @param {string} id */
  const open = (id) => go(`/customers/${id}`);
  const actions = may("serve") && [menu(addVerifiedPersonButton(open)), addCustomerButton(open)];
  return [
    heading(t("Customers", "고객"), { actions }),
    card(
      t("Newest first", "최근 가입순"),
      filtered(filters, (values) => list(values, () => isRevealed)),
      reveal,
    ),
  ];
}
