// Other systems: webhooks, API keys, and the notices that the network refused.

import { h } from "../../dom.js";
import { day, time } from "../../format.js";
import { choicesOf, label } from "../../labels.js";
import { t } from "../../language.js";
import { nameField } from "../../parts/asks.js";
import { card, code, heading, link } from "../../parts/card.js";
import { command } from "../../parts/command.js";
import { effects, forGood } from "../../parts/effects.js";
import { secret } from "../../parts/secret.js";
import { actionColumn, pagedTable, pagesOf } from "../../parts/table.js";
import { tabs } from "../../parts/views.js";
import { may } from "../../session.js";
import { tellNetworkButton } from "../lines/steps.js";
import { webhooksCard } from "./webhooks.js";

/** @import { Form } from "../../parts/command.js" */
/** @import { Column } from "../../parts/table.js" */

function keysCard() {
  /** @returns {Form} */
  const creation = () => ({
    note: t("A server sends it as its bearer token.", "서버가 인증 토큰으로 사용합니다."),
    fields: [
      nameField(),
      { name: "role", title: t("Role", "권한"), choices: choicesOf("SERVICE", "EMPLOYEE", "AUDITOR", "ADMIN") },
    ],
    to: "POST api-keys",
    done: ({ key }) => secret(key),
  });
  /** @param {Wire.ApiKey} key @returns {Form} */
  const ending = ({ keyId, name, role }) => ({
    preview: () =>
      effects(
        [name, label(role)],
        t("Within five seconds, every request with it is refused.", "5초 안에 이 키를 쓰는 모든 요청이 거절됩니다."),
        forGood(),
      ),
    to: `DELETE api-keys/${keyId}`,
    done: t("The key is revoked.", "키가 폐기되었습니다."),
  });
  /** @type {Column<Wire.ApiKey>[]} */
  const columns = [
    [t("Name", "이름"), (row) => row.name, "text"],
    [t("Role", "권한"), (row) => label(row.role)],
    [t("In the log as", "로그의 행위자"), (row) => code(`api-key:${row.keyId}`)],
    [t("Made", "생성일"), (row) => day(row.createdAt)],
    actionColumn((row) => may("administer") && command(t("Revoke", "폐기"), () => ending(row), "danger")),
  ];
  const list = pagedTable(columns, pagesOf("api-keys"), t("No keys yet.", "발급된 키가 없습니다."));
  return card(
    t("API keys", "API 키"),
    list,
    may("administer") && command(t("Make key", "키 발급"), creation, "primary"),
  );
}

function noticesCard() {
  /** @type {Column<Wire.FailedNotice>[]} */
  const columns = [
    [t("Time", "일시"), (row) => time(row.at)],
    [t("Line", "회선"), (row) => link(`/lines/${row.userId}`, `${t("Line", "회선")} ${row.userId}`)],
    [t("Notice", "통보 내용"), (row) => label(row.action)],
    [t("Cause", "원인"), (row) => row.cause, "text"],
    actionColumn((row) => may("serve") && tellNetworkButton(row.userId)),
  ];
  const none = t("The network has refused no notice about a line.", "망에서 거절한 회선 통보가 없습니다.");
  return card(t("Failed notices", "실패한 통보"), pagedTable(columns, pagesOf("admin/failed-notices"), none));
}

export function integrationsPage() {
  const reference = h(
    "a",
    { class: "button", href: "/swagger-ui.html", target: "_blank" },
    t("API reference", "API 문서"),
  );
  return [
    heading(t("Integrations", "연동"), { actions: reference }),
    tabs(
      may("administer") && ["webhooks", t("Webhooks", "웹훅"), webhooksCard],
      may("audit") && ["keys", t("API keys", "API 키"), keysCard],
      ["notices", t("Failed notices", "실패한 통보"), noticesCard],
    ),
  ];
}
