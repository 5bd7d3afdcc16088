// Staff's first page: finding a customer.

import { Failure, get } from "../api.js";
import { fill, h } from "../dom.js";
import { day } from "../format.js";
import { t } from "../language.js";
import { parameter } from "../navigation.js";
import { card, customerLink, heading, status } from "../parts/card.js";
import { pagedTable, pagesOf } from "../parts/table.js";
import { revealButton } from "./reveal.js";

/** @import { Column } from "../parts/table.js" */

/**
 * The customer with this id, and the one with this phone number: digits can be both.
 * @param {string} text
 * @param {boolean} reveal
 * @returns {Promise<Wire.Customer[]>}
 */
async function byNumber(text, reveal) {
  /** @param {unknown} error */
  const noMatch = (error) => {
    if (error instanceof Failure && [400, 404].includes(error.status)) return null;
    throw error;
  };
  /** @type {Wire.Line | null} */
  const line = text.length > 4 ? await get("users", { phoneNumber: text }).catch(noMatch) : null;
  const ids = new Set([/^#?([1-9]\d*)$/.exec(text)?.[1], line?.customerId].filter(Boolean));
  const found = await Promise.all([...ids].map((id) => get(`customers/${id}`, { reveal }).catch(noMatch)));
  return found.filter(Boolean);
}

/**
 * Those with the number come first, and then those with the text in a name, an email address or an external id.
 * @param {string} text
 * @param {boolean} reveal
 * @param {number} page
 */
async function find(text, reveal, page) {
  /** @type {[Wire.Customer[], { items: Wire.Customer[], totalPages: string }]} */
  const [numbered, { items, totalPages }] = await Promise.all([
    page === 1 ? byNumber(text, reveal) : [],
    get("customers", { q: text, reveal, page: String(page) }),
  ]);
  const others = items.filter((item) => numbered.every((first) => first.customerId !== item.customerId));
  return { items: [...numbered, ...others], totalPages };
}

/** @param {boolean} reveal */
function list(reveal) {
  /** @type {Column<Wire.Customer>[]} */
  const columns = [
    [t("Customer", "고객"), (row) => customerLink(row.customerId)],
    [t("Name", "이름"), (row) => row.profile?.name ?? "—", "text"],
    [t("Contact", "연락처"), (row) => row.profile?.contactPhone ?? "—"],
    [t("Status", "상태"), (row) => status(row.status)],
    [t("Since", "가입일"), (row) => day(row.createdTime)],
    ["", (row) => h("a", { href: `/usage?customerId=${row.customerId}` }, t("Usage", "이용현황")), "figure"],
  ];
  const wanted = parameter("find");
  if (!wanted) {
    const none = t("There are no customers yet.", "아직 고객이 없습니다.");
    return pagedTable(columns, pagesOf("customers", { reveal, pageSize: "20" }), none);
  }
  const none = t("No customer has that id or number. No name or email matches.", "일치하는 고객이 없습니다.");
  return pagedTable(columns, (page) => find(wanted, reveal, page), none);
}

export function customersPage() {
  const [wanted, holder] = [parameter("find"), h("div", {}, list(false))];
  const title = wanted ? t(`Results for “${wanted}”`, `“${wanted}” 검색 결과`) : t("Newest first", "최근 가입순");
  const below = t(
    "Search by name, email, external id, customer id or a line's number.",
    "이름, 이메일, 외부 ID, 고객 번호나 회선 전화번호로 검색하세요.",
  );
  const reveal = revealButton((isRevealed) => fill(holder, list(isRevealed)));
  return [heading(t("Customers", "고객"), { below }), card(title, holder, reveal)];
}
