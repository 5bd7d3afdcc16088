// What the console reads of the API's answers. Numbers arrive as their digits: see `parseExactly`.

declare namespace Wire {
  type Decimal = string;

  interface Page<Item> {
    items: Item[];
    totalPages: Decimal;
  }

  interface Session {
    subject: string;
    role: string;
    customerId: string | null;
    csrfToken: string;
  }
  interface Currency {
    code: string;
    decimals: Decimal;
  }
  interface Deployment {
    currency: Currency;
    timeZone: string;
    now: string;
    sandbox: boolean;
    version: string;
  }

  interface Customer {
    customerId: string;
    customerType: string;
    externalId: string | null;
    currency: string;
    currencyDecimals: Decimal;
    timeZone: string;
    cycleDay: Decimal;
    status: string;
    createdTime: string;
    paymentTermDays: Decimal | null;
    taxCode?: string;
    level: Decimal;
    points: Decimal;
    profile?: {
      name: string;
      idNumber?: string;
      taxId?: string;
      contactPhone: string | null;
      email: string | null;
      address: Record<string, string | null> | null;
    };
    metadata?: Record<string, string>;
    premises?: { area: Decimal; share: Decimal };
  }

  interface Debtor {
    customerId: string;
    open: Decimal;
    overdue: Decimal;
  }
  interface PaymentMethod {
    paymentMethodId: string | null;
    declines: Decimal;
    nextAttemptAt: string | null;
  }
  interface Credit {
    creditId: string;
    name: string;
    status: string;
    currency: string;
    amount: Decimal;
    remaining: Decimal;
    expiresAt: string | null;
  }

  interface Line {
    userId: string;
    customerId: string;
    phoneNumber: string;
    status: string;
    simCard: { iccid: string };
    servicePackage: {
      packageId: string;
      packageName: string;
      monthlyFee: Decimal;
    };
    scheduledPackage?: { packageId: string; effectiveTime: string };
    boundAccountIds: string[];
    activeTime: string | null;
    terminateTime?: string;
  }

  interface Account {
    accountId: string;
    customerId: string;
    accountType: string;
    currency: string;
    balance: Decimal;
    availableBalance: Decimal;
    frozenBalance: Decimal;
    creditLimit: Decimal;
    openTime: string;
  }

  interface Transaction {
    transactionId: string;
    reversalOf?: string;
    transactionType: string;
    transactionTime: string;
    description: string;
    amount: Decimal;
    balanceAfter: Decimal;
    billId?: string;
  }

  interface Hold {
    holdId: string;
    amount: Decimal;
    expiresAt: string | null;
  }

  interface Meter {
    name: string;
    unit: string;
    aggregation: string;
  }
  interface Rate {
    meter: string;
    where?: Record<string, string | string[]>;
    prefix?: Record<string, string | string[]>;
    unlimited?: boolean;
    model?: string;
    unitPrice?: Decimal;
    tiers?: { unitPrice: Decimal; flatFee?: Decimal }[];
    increments?: Decimal[];
  }
  interface Product {
    productId: string;
    productName: string;
    type: string;
    status: string;
    fee: Decimal;
    intervalMonths: Decimal;
    currency: string;
    timing: string;
    charging: string;
    renews: boolean;
    trialDays: Decimal | null;
    minimum: Decimal | null;
    termMonths: Decimal | null;
    terminationFee: Decimal | null;
    limits: { aiTokens: Decimal | null; storageBytes: Decimal | null };
    rates: Rate[];
    nextMonth?: Product;
  }
  interface SampleCost {
    currency: string;
    total: Decimal;
    lines: { kind: string; description: string; formula: string; amount: Decimal }[];
  }
  interface Simulation {
    totals: Simulated[];
    changes: (Simulated & { subject: string; customerId: string })[];
    payMore: Decimal;
    payLess: Decimal;
    unchanged: Decimal;
    notRated: Decimal;
  }
  interface Simulated {
    currency: string;
    actual: Decimal;
    simulated: Decimal;
  }
  type AiModel = { model: string; from: string } & Record<string, Decimal | null>;
  interface ExchangeRate {
    from: string;
    perUsd: Decimal;
  }
  interface TaxRate {
    code: string;
    name: string;
    rate: Decimal;
    from: string;
    note: string | null;
  }
  interface Policy {
    seller: Record<"name" | "address" | "taxId" | "paymentInstructions", string | null>;
    numberPrefix: string;
    paymentTermDays: Decimal | null;
    cancelAfterDays: Decimal | null;
    autoResume: boolean;
  }

  interface Subscription {
    subscriptionId: string;
    productName: string;
    status: string;
    effectiveTime: string;
    expiryTime: string | null;
    cancelTime?: string;
    endTime?: string;
    periodEndTime?: string;
    timing?: string;
    userId?: string;
    productId: string;
    quantity?: Decimal;
    trialEndTime?: string;
    renews: boolean;
    pastDue?: boolean;
    pendingChange?: { productName: string; quantity: Decimal; effectiveTime: string };
  }
  interface HeldPlan {
    productName: string;
    quantity: Decimal;
    fee?: Decimal;
  }
  interface PlanChange {
    effectiveTime: string;
    before: HeldPlan;
    after: HeldPlan;
  }
  interface ChangePreview {
    immediateBill: Preview | null;
    upgradeFee?: Decimal;
    cycleBill: Preview;
  }
  interface Agreements {
    discounts: { discountId: string; name: string; from: string; until: string | null }[];
    installments: {
      installmentId: string;
      name: string;
      from: string;
      months: Decimal;
      withdrawnFrom?: string | null;
    }[];
    contracts: { contractId: string; startDate: string; endDate: string; terminationFee: Decimal }[];
  }

  interface Channel {
    channelId: string;
    name: string;
    canSubscribe: boolean;
    canCancel: boolean;
  }
  interface MembershipFee {
    tier: string;
    from: string;
    monthlyFee: Decimal;
    vatApplicable: boolean;
  }
  interface MembershipStep {
    type: string;
    previousType: string;
    subscribeType: string;
    channelName: string;
    changedAt: string;
  }

  interface Menu {
    availableMonths: string[];
    lineNumbers: string[];
  }
  interface InquiryRow {
    lineNumber: string;
    inquiryMonth: string;
    requestTime: string;
    status: string;
    resultSummary?: string;
  }

  interface Inquiry {
    requestId: string;
    status: string;
    errorMessage?: string;
    /** Its amounts are in minor units. */
    billInfo?: {
      productName: string;
      billingMonth: string;
      totalAmount: Decimal;
      contractInfo?: string;
      discountInfo?: { name: string; amount: Decimal }[];
      usage?: { voice: string; sms: string; data: string };
      terminationFee?: Decimal;
      deviceInstallment?: Decimal;
      paymentInfo?: { paymentStatus: string };
    };
  }

  interface Usage {
    meters: { meter: string; quantity: Decimal; records: Decimal }[];
  }
  interface UsageRecord {
    source: string;
    id: string;
    meter: string;
    time: string;
    quantity: Decimal;
  }
  interface UsageDetail {
    month: string;
    firstDay: string;
    lastDay: string;
    complete: boolean;
    meters: { meter: string; days: { day: string; quantity: Decimal }[] }[];
    records: UsageRecord[];
  }
  interface MeterRight {
    meter: string;
    rate?: Decimal;
    used: Decimal;
    included: Decimal;
    unlimited?: boolean;
    limit?: Decimal | null;
  }
  interface Entitlements {
    month: string;
    productId: string | null;
    reason: string | null;
    spent: Decimal;
    cap: Decimal | null;
    meters: MeterRight[];
  }

  interface ModelUsage {
    model: string;
    requests: Decimal;
    total_tokens: Decimal;
    cost_usd: Decimal;
  }
  interface Overview {
    users: { used: Decimal };
    storage: { used: Decimal };
    ai_tokens: { period: string; markup_percent?: Decimal; unpriced_models: string[]; by_model: ModelUsage[] };
  }
  interface Plan {
    plan: string | null;
    monthly_fee: Decimal;
    status: string;
    quantity: Decimal | null;
    started_at: string | null;
    ended_at: string | null;
    remaining_days: Decimal | null;
    trial_ends_at: string | null;
  }

  interface Export {
    status: string;
    download_url: string | null;
    failure: string | null;
  }

  /** The optional fields come with a bill's explanation. */
  interface BillLine {
    kind: string;
    description: string;
    quantity: Decimal | null;
    amount: Decimal;
    meter: string | null;
    formula: string;
    translatedFormula?: string;
    periodStart: string;
    periodEnd: string;
    priceVersion?: Decimal | null;
    positions?: Decimal[];
    positionCount?: Decimal;
    rerated?: BillLine[];
  }

  interface Preview {
    month: string;
    currency: string;
    total: Decimal;
    paid: Decimal;
    dueDate: string;
    lines: BillLine[];
    warnings?: string[];
  }
  interface Bill extends Preview {
    billId: string;
    number?: string | null;
    open: Decimal;
    kind: string;
    credited: Decimal;
    writtenOff: Decimal;
    subject: string;
    customerId: string;
    status: string;
    issuedAt: string;
  }

  interface CreditNote {
    creditNoteId: string;
    number: string;
    status: string;
    amount: Decimal;
    reason: string;
    issuedAt: string;
  }

  interface BillingStatus {
    enabled: boolean;
    nextMonth: string;
    nextRunAt: string | null;
  }
  interface BillRun {
    month: string;
    status: string;
    subjects: Decimal;
    rated: Decimal;
    issued: Decimal;
    failed: Decimal;
    totals: { currency: string; total: Decimal }[];
    warningCount: Decimal;
    warnings: { subject?: string | null; message: string }[];
  }

  interface FeeItem {
    feeItemId: string;
    itemName: string;
    impositionMethod: string;
    unitPrice: Decimal | null;
    unit: string | null;
    vatApplicable: boolean;
    description: string | null;
    effectiveStartDate: string;
    effectiveEndDate: string | null;
    status: string;
  }

  interface Webhook {
    webhookId: string;
    url: string | null;
    types: string[];
    position: Decimal;
    lag: Decimal;
    lastError: { position: Decimal; since: string; message: string } | null;
  }
  interface ApiKey {
    keyId: string;
    name: string;
    role: string;
    createdAt: string;
  }
  interface FailedNotice {
    userId: string;
    action: string;
    at: string;
    cause: string;
  }

  interface Event {
    id: string;
    type: string;
    subject: string;
    time: string;
    sequence: string;
    streamversion: Decimal;
    actor: string;
    role: string;
    channel?: string;
    requestid?: string;
    data: object;
  }

  interface Lag {
    name: string;
    lag: Decimal;
    error: string | null;
  }
  interface Status {
    position: Decimal;
    projections: Lag[];
    relays: Lag[];
    breakers: { system: string; open: boolean }[];
  }
}
