// What the console reads of the API's answers. Numbers arrive as their digits: see `parseExactly`.

declare namespace Wire {
  type Decimal = string;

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
    profile?: { name: string; idNumber?: string; taxId?: string; contactPhone: string | null; email: string | null };
    premises?: { area: Decimal; share: Decimal };
  }

  interface Line {
    userId: string;
    customerId: string;
    phoneNumber: string;
    status: string;
    simCard: { iccid: string };
    servicePackage: {
      packageName: string;
      monthlyFee: Decimal;
      includedTrafficMb: Decimal;
      includedVoiceMin: Decimal;
      includedSms: Decimal;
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
    transactionType: string;
    transactionTime: string;
    description: string;
    amount: Decimal;
    balanceAfter: Decimal;
    billId?: string;
  }

  interface Product {
    productId: string;
    productName: string;
    monthlyFee: Decimal;
    fee: Decimal;
    intervalMonths: Decimal;
    currency: string;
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
  }

  interface Channel {
    channelId: string;
    name: string;
    canSubscribe: boolean;
    canCancel: boolean;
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

  interface Allowance {
    used: Decimal;
    limit: Decimal;
    percentage: Decimal;
  }
  interface ModelUsage {
    model: string;
    requests: Decimal;
    total_tokens: Decimal;
    cost_krw: Decimal;
  }

  interface Overview {
    users: Allowance;
    storage: Allowance & { used_formatted: string; limit_formatted: string };
    ai_tokens: {
      period: string;
      total_tokens: Decimal;
      limit: Decimal;
      percentage: Decimal;
      cost_usd: Decimal;
      cost_krw: Decimal;
      warning_threshold: Decimal;
      is_over_limit: boolean;
      unlimited?: boolean;
      exchange_rate_missing: boolean;
      unpriced_models: string[];
      by_model: ModelUsage[];
    };
    subscription: {
      plan: string | null;
      monthly_fee: Decimal;
      status: string;
      started_at: string | null;
      ended_at: string | null;
      remaining_days: Decimal | null;
    };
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
    formula: string;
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
    credited?: Decimal;
    writtenOff?: Decimal;
    subject: string;
    customerId: string;
    status: string;
    issuedAt: string;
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
