// The API's codes in words.

import { t } from "./language.js";

/** @typedef {"good" | "warn" | "bad" | "info" | "plain"} Tone */

/** @type {Record<string, [english: string, korean: string, tone?: Tone]>} */
const LABELS = {
  ACTIVE: ["Active", "활성", "good"],
  INACTIVE: ["Inactive", "비활성"],
  PRE_ACTIVE: ["Not activated", "개통 대기", "info"],
  PENDING: ["Pending", "대기", "info"],
  SUSPENDED_REPORT: ["Suspended", "일시 정지", "warn"],
  SUSPENDED_ARREARS: ["Suspended for arrears", "미납 정지", "bad"],
  TERMINATED: ["Terminated", "해지"],
  CANCELLED: ["Cancelled", "취소됨"],
  EXPIRED: ["Expired", "만료"],
  ERASED: ["Erased", "삭제됨"],
  PROCESSING: ["Processing", "처리 중", "info"],
  RUNNING: ["Running", "진행 중", "info"],
  COMPLETED: ["Completed", "완료", "good"],
  FINISHED: ["Finished", "완료", "good"],
  FAILED: ["Failed", "실패", "bad"],
  PAID: ["Paid", "납부 완료", "good"],
  UNPAID: ["Unpaid", "미납", "warn"],
  OVERDUE: ["Overdue", "연체", "bad"],
  VOID: ["Void", "무효"],
  WRITTEN_OFF: ["Written off", "대손 처리"],
  PREVIEW: ["Preview", "예상", "info"],

  AVAILABLE: ["On sale", "판매 중", "good"],
  UNAVAILABLE: ["Not on sale", "판매 중지"],
  ISSUED: ["Issued", "발행됨", "info"],
  USED: ["Used up", "소진"],
  WITHDRAWN: ["Withdrawn", "회수됨"],
  OPENING: ["Opening", "개설 중", "info"],
  ABANDONED: ["Not opened", "개설 실패"],

  SUSPEND: ["Suspension", "정지"],
  RESUME: ["Resumption", "정지 해제"],
  TERMINATE: ["Termination", "해지"],
  ACTIVATE: ["Activation", "개통"],
  CHANGE_PACKAGE: ["Change of package", "요금제 변경"],
  USER_REQUEST: ["The customer asked", "고객 요청"],
  ARREARS: ["Arrears", "미납"],
  BARRED: ["Barred by staff", "직권 정지"],

  ID_CARD: ["ID card", "신분증"],
  PASSPORT: ["Passport", "여권"],
  OTHER: ["Other", "기타"],

  SUM: ["The sum", "합계"],
  COUNT: ["The number of records", "기록 건수"],
  UNIQUE: ["The number of different values", "서로 다른 값의 수"],
  LATEST: ["The latest value", "마지막 값"],
  MAX: ["The highest value", "최댓값"],

  IN_ARREARS: ["In arrears", "후불"],
  IN_ADVANCE: ["In advance", "선불"],
  BY_CYCLE: ["On the cycle's bill", "주기별 청구서로"],
  REAL_TIME: ["As it happens", "실시간으로"],
  PERIOD_END: ["When the period ends", "이용 기간이 끝날 때"],

  INDIVIDUAL: ["Individual", "개인"],
  ORGANIZATION: ["Organization", "법인"],

  CUSTOMER: ["Customer", "고객"],
  EMPLOYEE: ["Employee", "직원"],
  SERVICE: ["Service", "서비스"],
  AUDITOR: ["Auditor", "감사인"],
  SYSTEM: ["The system", "시스템"],
  ADMIN: ["Administrator", "관리자"],

  PREPAID: ["Prepaid", "선불"],
  POSTPAID: ["Postpaid", "후불"],
  RECHARGE: ["Recharge", "충전", "good"],
  DEDUCTION: ["Deduction", "차감"],
  REFUND: ["Refund", "환불", "info"],
  REVERSAL: ["Reversal", "결제 취소", "warn"],

  NONE: ["None", "미가입"],
  BASIC: ["Basic", "일반", "info"],
  PREMIUM: ["Premium", "프리미엄", "good"],
  SUBSCRIBE: ["Subscribed", "가입", "good"],
  CANCEL: ["Cancelled", "해지"],
  IMMEDIATE: ["At once", "즉시"],
  NEXT_MONTH: ["From next month", "다음 달부터"],

  PACKAGE: ["Package", "기본 요금제"],
  PLAN: ["Plan", "플랜"],
  VALUE_ADDED: ["Add-on", "부가 서비스"],
  ADD_ON: ["Add-on", "부가 서비스"],
  USAGE: ["Usage", "사용료"],
  FEE_ITEM: ["Fee item", "관리비"],
  MEMBERSHIP: ["Membership", "멤버십"],
  DISCOUNT: ["Discount", "할인"],
  INSTALLMENT: ["Instalment", "할부금"],
  TERMINATION: ["Termination", "위약금"],
  MINIMUM: ["Minimum", "최소 요금"],
  VAT: ["VAT", "부가세"],
  ADJUSTMENT: ["Adjustment", "정산"],
  ONE_OFF: ["One-off charge", "일회성 요금"],

  OPENING_BALANCE: ["Opening balance", "기초 잔액"],
  UPGRADE_FEE: ["Upgrade fee", "변경 차액"],
  CHARGE: ["Real-time charge", "실시간 과금"],
  CHARGE_RETURNED: ["Charge returned", "과금 반환"],
  CREDIT_USED: ["Credit used", "크레딧 사용"],
  CREDIT_RETURNED: ["Credit returned", "크레딧 반환"],
  BILL: ["Bill", "청구"],
  BILL_PAID: ["Bill paid", "청구서 납부"],
  BILL_REFUNDED: ["Bill refunded", "청구서 환불"],
  BILL_VOIDED: ["Bill voided", "청구서 무효"],
  CREDIT_NOTE: ["Credit note", "감액 전표"],
  CREDIT_NOTE_VOIDED: ["Credit note voided", "감액 전표 무효"],
  WRITE_OFF: ["Write-off", "대손 처리"],
  WRITE_BACK: ["Write-off undone", "대손 취소"],

  "ASSETS:CASH": ["Cash", "현금"],
  "ASSETS:RECEIVABLE": ["Receivables", "매출 채권"],
  "LIABILITIES:CUSTOMER-BALANCES": ["Customers' balances", "고객 예치금"],
  "LIABILITIES:TAX": ["Tax", "부가세 예수금"],
  "LIABILITIES:UNBILLED": ["Taken and not billed", "선수금"],
  "EQUITY:OPENING-BALANCES": ["Opening balances", "기초 잔액"],
  "EXPENSES:BAD-DEBT": ["Bad debt", "대손 상각비"],
  "EXPENSES:CREDITS": ["Credits granted", "크레딧 비용"],
  DEDUCTIONS: ["Deductions", "차감"],

  FIXED_AMOUNT: ["Fixed amount", "정액"],
  PER_AREA: ["By area", "면적 비례"],
  PER_USAGE: ["By usage", "사용량 비례"],
  COMMON_TOTAL_PER_AREA: ["Total split by area", "총액 면적 배분"],
  COMMON_TOTAL_PER_SHARE: ["Total split by share", "총액 지분 배분"],
};

/** @param {string} code One that is not known here is shown as it is. */
export function label(code) {
  const known = LABELS[code.toUpperCase()];
  return known ? t(known[0], known[1]) : code;
}

/**
 * For a field that takes one of these codes.
 * @param {...string} codes
 * @returns {[code: string, text: string][]}
 */
export function choicesOf(...codes) {
  return codes.map((code) => [code, label(code)]);
}

/** @param {string} code */
export function toneOf(code) {
  return LABELS[code.toUpperCase()]?.[2] ?? "plain";
}
