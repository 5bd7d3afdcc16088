// The guide from an empty database to a paid bill. It keeps no state: each step is done when the server has its result.

import { get, getAll } from "../api.js";
import { isPositive } from "../decimal.js";
import { h } from "../dom.js";
import { money, share, time } from "../format.js";
import { t } from "../language.js";
import { code, heading, link, remark } from "../parts/card.js";
import { command } from "../parts/command.js";
import { icon } from "../parts/icon.js";
import { region, reloadRegions } from "../parts/region.js";
import { session } from "../session.js";
import { billName } from "./bills/names.js";
import { oneOffButton } from "./bills/one-off.js";
import { paymentButton, pdfButton } from "./bills/settling.js";
import { addMeterButton, isDeclared, meterName, quantityOf } from "./catalog/meters.js";
import { clockForm } from "./clock.js";
import { addCustomerButton } from "./customers/forms.js";
import { customerLink } from "./customers/names.js";
import { holderOf } from "./holder.js";
import { openLineButton } from "./lines/list.js";
import { activateButton } from "./lines/steps.js";
import { subscribeButton } from "./plans/forms.js";
import { sellerButton } from "./settings/page.js";
import { addTaxButton } from "./settings/tax.js";
import { recordUsageButton } from "./usage/records.js";

/** @import { Content } from "../dom.js" */

/**
 * @typedef {object} Step
 * @property {string} title
 * @property {Content} about
 * @property {Content} result Nothing while it is not done.
 * @property {Content} actions Nothing while an earlier step is missing.
 * @property {boolean} [isOptional]
 */

/** A download leaves nothing to ask the server about. */
let hasDownloaded = false;

/** @returns {Promise<Step[]>} */
async function catalogSteps() {
  /** @type {[Wire.Policy, Wire.TaxRate[], Wire.Meter[], Wire.Page<Wire.Product>]} */
  const [{ seller }, [tax], meters, products] = await Promise.all([
    get("billing/policy"),
    getAll("tax-rates"),
    getAll("meters"),
    get("products"),
  ]);
  const product = products.items.find((it) => it.type !== "VALUE_ADDED");
  return [
    {
      title: t("Say who is selling", "판매자 정보 입력"),
      about: t(
        "Your name and address, and how to pay, are printed on each bill.",
        "상호, 주소, 납부 방법이 모든 청구서에 표시됩니다.",
      ),
      result: seller.name,
      actions: sellerButton("primary"),
    },
    {
      title: t("Add a tax rate", "세율 추가"),
      about: t(
        "A product names the rate that its fee and usage are taxed at.",
        "상품마다 요금과 사용료에 적용할 세율을 지정합니다.",
      ),
      result: tax && `${tax.name} ${share(tax.rate)}`,
      actions: addTaxButton("primary"),
      isOptional: true,
    },
    {
      title: t("Add a meter", "미터 추가"),
      about: t(
        "A meter counts what you charge for. Calls, texts, data, AI tokens, users and storage have one already.",
        "미터는 과금할 사용량을 셉니다. 음성, 문자, 데이터, AI 토큰, 사용자, 저장 공간은 기본 제공됩니다.",
      ),
      result: meters.find(isDeclared)?.name,
      actions: addMeterButton("primary"),
      isOptional: true,
    },
    {
      title: t("Add a product with its prices", "상품과 가격 등록"),
      about: t(
        "A recurring fee and prices for usage. The editor shows what they would cost.",
        "정기 요금과 사용량 단가를 정합니다. 편집 화면에서 예상 요금을 볼 수 있습니다.",
      ),
      result: product && link(`/products/${encodeURIComponent(product.productId)}`, product.productName),
      actions: link("/new-product?from=start", t("Add product", "상품 추가"), "button primary"),
    },
  ];
}

/** @returns {Promise<Wire.Customer | undefined>} */
async function firstCustomer() {
  const { total, items } = await get("customers", { pageSize: "1" });
  return Number(total) > 1 ? (await get("customers", { pageSize: "1", page: total })).items[0] : items[0];
}

/** @param {Wire.Customer} customer */
async function progressOf(customer) {
  const { customerId } = customer;
  /** @type {[Wire.Page<Wire.Subscription>, Wire.Page<Wire.Line>, Wire.Page<Wire.Bill>]} */
  const [plans, lines, bills] = await Promise.all([
    get("subscriptions", { customerId }),
    get(`customers/${customerId}/users`),
    get("billing/bills", { customerId }),
  ]);
  const [plan, line] = [plans.items.find((it) => !it.userId), lines.items.at(-1)];
  const holder = plan || line?.activeTime ? holderOf(customer, plan ? undefined : line) : undefined;
  const standing = bills.items.filter((it) => it.status !== "VOID");
  const cycleBill = standing.findLast((it) => it.kind === "CYCLE");
  /** @type {Wire.Usage | undefined} */
  const usage = holder && (await get("usage", { subject: holder.subject, month: cycleBill?.month }));
  // Without a test clock, a cycle's bill may be weeks away, and any other will do.
  const bill = cycleBill ?? (session().deployment.sandbox ? undefined : standing.at(-1));
  return { plan, line, holder, bill, used: usage?.meters[0] };
}

/**
 * @param {Wire.Customer | undefined} customer
 * @param {Wire.Bill | undefined} bill
 * @param {boolean} isReady
 * @returns {Step}
 */
function clockStep(customer, bill, isReady) {
  const result = bill && time(bill.issuedAt);
  if (session().deployment.sandbox) {
    const about = t(
      "A month is billed an hour after it ends. This is a sandbox, so you need not wait.",
      "월 요금은 그 달이 끝나고 한 시간 뒤에 청구됩니다. 샌드박스에서는 기다릴 필요가 없습니다.",
    );
    return {
      title: t("Move the clock", "시계 이동"),
      about,
      result,
      actions: isReady && command(t("Move the clock", "시계 이동"), clockForm, "primary"),
    };
  }
  const about = [
    t(
      "A month is billed an hour after it ends. To see a bill today, issue a one-off bill. " +
        "A clock that moves needs a new database, started with ",
      "월 요금은 그 달이 끝나고 한 시간 뒤에 청구됩니다. 오늘 확인하려면 일회성 청구서를 발행하세요. 시계를 옮기려면 새 데이터베이스를 다음 옵션으로 시작합니다: ",
    ),
    code("--test-clock"),
  ];
  return {
    title: t("Let the month end", "월 마감 기다리기"),
    about,
    result,
    actions: customer && oneOffButton(customer),
  };
}

/** @returns {Promise<Step[]>} */
async function customerSteps() {
  const customer = await firstCustomer();
  const { plan, line, holder, bill, used } = customer ? await progressOf(customer) : {};
  const isPaid = bill && !isPositive(bill.open);
  const downloaded = () => {
    hasDownloaded = true;
    return reloadRegions();
  };
  const billLink = bill && link(`/bill/${bill.billId}`, `${billName(bill)} · ${money(bill.total, bill.currency)}`);
  return [
    {
      title: t("Add a customer", "고객 추가"),
      about: t(
        "A name is enough. The next steps are about your first customer.",
        "이름만 있으면 됩니다. 다음 단계는 첫 고객을 대상으로 합니다.",
      ),
      result: customer && customerLink(customer),
      actions: addCustomerButton(),
    },
    {
      title: t("Give it a plan or a line", "플랜 가입 또는 회선 개설"),
      about: t(
        "Subscribe it to a plan. For a package, open a phone line and activate it.",
        "플랜에 가입시키세요. 기본 요금제라면 회선을 개설하고 개통합니다.",
      ),
      result: holder && (plan?.productName ?? line?.servicePackage.packageName),
      actions:
        customer &&
        (line?.status === "PRE_ACTIVE"
          ? activateButton(holderOf(customer, line), line)
          : [subscribeButton(holderOf(customer), "primary"), openLineButton(customer)]),
    },
    {
      title: t("Record some usage", "사용량 기록"),
      about: t(
        "Later your own systems send this, with an API key. For now, type some in.",
        "실제로는 자체 시스템이 API 키로 전송합니다. 지금은 직접 입력해 보세요.",
      ),
      result: used && `${meterName(used.meter)}: ${quantityOf(used.meter, used.quantity)}`,
      actions: holder && recordUsageButton(holder, "primary"),
      isOptional: true,
    },
    clockStep(customer, bill, Boolean(holder)),
    {
      title: t("Read the first bill", "첫 청구서 확인"),
      about: [
        billLink,
        billLink && ". ",
        t(
          "Each line opens into how it was worked out. The PDF is what you send.",
          "항목을 열면 계산 근거를 볼 수 있습니다. 고객에게는 PDF를 보냅니다.",
        ),
      ],
      result: (hasDownloaded || isPaid) && billLink?.cloneNode(true),
      actions: bill && pdfButton(bill, downloaded),
      isOptional: true,
    },
    {
      title: t("Record its payment", "입금 기록"),
      about: t("When the money has come, enter it on the bill.", "입금이 확인되면 청구서에 기록합니다."),
      result: isPaid && t(`${money(bill.paid, bill.currency)} paid`, `${money(bill.paid, bill.currency)} 납부 완료`),
      actions: bill && paymentButton(bill),
    },
  ];
}

/**
 * @param {Step} step
 * @param {number} index
 * @param {boolean} isNext
 */
function item({ title, about, result, actions, isOptional }, index, isNext) {
  const mark = h(
    "span",
    { class: "mark" },
    result ? [icon("check"), h("span", { class: "unseen" }, t("Done", "완료"))] : String(index + 1),
  );
  const name = h("h2", {}, title, isOptional && !result && h("small", {}, t(" (optional)", " (선택)")));
  const attributes = { class: result ? "done" : null, "aria-current": isNext && "step" };
  return h(
    "li",
    attributes,
    mark,
    h("div", {}, name, remark(result || about)),
    h("div", { class: "actions" }, !result && actions),
  );
}

async function guide() {
  const steps = (await Promise.all([catalogSteps(), customerSteps()])).flat();
  const reached = steps.findLastIndex((step) => step.result);
  // An optional step that was passed over does not hold the guide up.
  const next = steps.findIndex((step, index) => !step.result && !(step.isOptional && index < reached));
  const finish = h(
    "div",
    { class: "card welcome" },
    h("h2", {}, t("Your first bill is paid", "첫 청구서가 납부되었습니다")),
    remark(
      t(
        "Next, make an API key so that your systems can send usage.",
        "이제 API 키를 발급해 자체 시스템에서 사용량을 보내세요.",
      ),
    ),
    h(
      "div",
      { class: "actions" },
      link("/integrations?tab=keys", t("API keys", "API 키"), "button primary"),
      link("/", t("See the figures", "실적 보기"), "button"),
    ),
  );
  return [
    next < 0 && finish,
    h(
      "ol",
      { class: "card steps" },
      steps.map((step, index) => item(step, index, index === next)),
    ),
  ];
}

export function startPage() {
  return h(
    "div",
    { class: "stack sheet" },
    heading(t("Get started", "시작하기"), {
      below: t("From an empty database to a paid bill.", "빈 데이터베이스에서 첫 수납까지 안내합니다."),
    }),
    region(guide),
  );
}
