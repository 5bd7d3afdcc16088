// A customer's lines, and opening another.

import { t } from "../../language.js";
import { card, link, status } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { pagedTable, pagesOf } from "../../parts/table.js";
import { may } from "../../session.js";
import { offerField, offers } from "../plans/offers.js";

/** @import { Column } from "../../parts/table.js" */

/** @param {Wire.Customer} customer */
export function openLineButton(customer) {
  return command(t("Open line", "회선 개설"), async () => ({
    note: t("Nothing is charged until the line is activated.", "개통하기 전에는 요금이 부과되지 않습니다."),
    fields: [
      { name: "phoneNumber", title: t("Phone number", "전화번호") },
      offerField("packageId", await offers("PACKAGE", customer)),
      { name: "simCard.iccid", title: "ICCID", half: true, hint: t("On the SIM card", "유심 카드에 적힌 번호") },
      { name: "simCard.imsi", title: "IMSI", half: true },
    ],
    to: "POST users",
    body: (values) => ({ ...values, customerId: customer.customerId }),
    done: t("The line is open, and waits to be activated.", "회선이 개설되었습니다. 개통을 기다립니다."),
  }));
}

/** @param {Wire.Customer} customer */
export function linesCard(customer) {
  /** @type {Column<Wire.Line>[]} */
  const columns = [
    [t("Number", "전화번호"), (row) => link(`/lines/${row.userId}`, row.phoneNumber)],
    [t("Package", "요금제"), (row) => row.servicePackage.packageName, "text"],
    [t("Status", "상태"), (row) => status(row.status)],
  ];
  const list = pagedTable(
    columns,
    pagesOf(`customers/${customer.customerId}/users`),
    t("No lines.", "회선이 없습니다."),
  );
  return card(t("Lines", "회선"), list, may("serve") && openLineButton(customer));
}
