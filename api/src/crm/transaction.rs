//! Moving money, and the list of what has moved.

use commands::account::{self, Deduction, Receipt};
use commands::cards;
use commands::payment::Recharge;
use domain::Reason::*;
use domain::account::{Memo, Purpose};
use domain::{AccountId, BillId, Code, HoldId, Instant, LineId, Refusal, Remark, TransactionId};
use projections::account::{Transaction, TransactionType};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::account::standing;
use crate::web::Access::*;
use crate::web::{Call, Item, Number, PageQuery, Paged, Problem, Reply, Result, Routes};

const MAX_BATCH: usize = 1000;

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/accounts/{accountId}/recharge", OwnerOrStaff, recharge)
        .doc("Recharge an account; a CUSTOMER's is charged to its card, or confirmed by the payment system")
        .refuses(&[AccountNotFound, PaymentAlreadyUsed, PaymentDeclined, PaymentUnavailable, CardNotFound]);
    routes
        .post("/api/v1/accounts/{accountId}/deduct", Staff, deduct)
        .doc("Deduct from an account")
        .refuses(&[AccountNotFound, InsufficientBalance]);
    routes
        .post("/api/v1/accounts/{accountId}/refund", Staff, refund)
        .doc("Give back all or part of a deduction")
        .refuses(&[AccountNotFound, TransactionNotFound, NotRefundable, RefundExceeded]);
    routes.post("/api/v1/billing/batch-deduct", Staff, deduct_each).doc("Make up to 1,000 deductions, each on its own");
    routes
        .get("/api/v1/accounts/{accountId}/transactions", Anyone, list)
        .doc("List an account's transactions, newest first")
        .refuses(&[AccountNotFound]);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReceiptView {
    transaction_id: TransactionId,
    account_id: AccountId,
    amount: Number,
    balance_before: Number,
    balance_after: Number,
    transaction_time: Instant,
}

impl From<Receipt> for ReceiptView {
    fn from(receipt: Receipt) -> Self {
        Self {
            transaction_id: receipt.transaction,
            account_id: receipt.account,
            amount: Number::of(receipt.amount),
            balance_before: Number::of(receipt.before),
            balance_after: Number::of(receipt.after),
            transaction_time: receipt.at,
        }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct RechargeBody {
    amount: Number,
    /// For example `CARD`.
    payment_method: Option<Code>,
    /// The payment system's id for the payment. It recharges once.
    payment_id: Option<Code>,
    /// For example `APP`.
    channel: Option<Code>,
}

async fn recharge(call: Call, account: AccountId, body: RechargeBody) -> Result<Reply<ReceiptView>> {
    let amount = body.amount.requested_payment("amount")?;
    let recharge = Recharge { account, amount, method: body.payment_method, payment_id: body.payment_id };
    let caller = call.through(body.channel);
    Ok(Reply::done(cards::recharge(&call.services.app, &caller, recharge).await?, Into::into))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DeductBody {
    amount: Number,
    /// For example `Monthly fee`.
    reason: Option<Remark>,
    related_order_id: Option<Code>,
    channel: Option<Code>,
}

async fn deduct(call: Call, id: AccountId, body: DeductBody) -> Result<Reply<ReceiptView>> {
    let amount = body.amount.requested_payment("amount")?;
    let memo = Memo { description: body.reason, related_order_id: body.related_order_id, ..Memo::default() };
    let caller = call.through(body.channel);
    Ok(Reply::done(account::deduct(&call.services.app, &caller, id, amount, memo).await?, Into::into))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct RefundBody {
    transaction_id: Code,
    amount: Number,
    reason: Option<Remark>,
}

async fn refund(call: Call, id: AccountId, body: RefundBody) -> Result<Reply<ReceiptView>> {
    let amount = body.amount.requested_payment("amount")?;
    // Text that is no transaction id names a transaction that does not exist.
    let transaction = body.transaction_id.parse().unwrap_or_default();
    Ok(Reply::done(account::refund(call.app(), &call.caller, id, transaction, amount, body.reason).await?, Into::into))
}

#[derive(Deserialize, ToSchema)]
struct BatchBody {
    #[schema(value_type = Vec<BatchItem>, max_items = 1000)]
    deductions: Vec<Item<BatchItem>>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BatchItem {
    user_id: Option<LineId>,
    /// Without it, the first of the line's accounts that can pay all of the amount.
    /// For example `1`.
    account_id: Option<AccountId>,
    amount: Number,
    reason: Option<Remark>,
    related_order_id: Option<Code>,
}

#[derive(Serialize, ToSchema)]
struct BatchOutcome {
    succeeded: usize,
    failed: usize,
    /// One for each deduction, in order.
    items: Vec<ItemOutcome>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ItemOutcome {
    index: usize,
    success: bool,
    /// 0, or the code that the deduction would have got alone.
    code: u32,
    message: String,
    error_code: Option<String>,
    transaction_id: Option<TransactionId>,
    account_id: Option<AccountId>,
    balance_after: Option<Number>,
}

async fn deduct_each(call: Call, (): (), body: BatchBody) -> Result<Reply<BatchOutcome>> {
    if !(1..=MAX_BATCH).contains(&body.deductions.len()) {
        return Err(Refusal::invalid("deductions", format!("must have 1 to {MAX_BATCH} items")).into());
    }
    let read = |Item(item): Item<BatchItem>| {
        let item = item?;
        let memo = Memo { description: item.reason, related_order_id: item.related_order_id, ..Memo::default() };
        Ok(Deduction {
            line: item.user_id,
            account: item.account_id,
            amount: item.amount.requested_payment("amount")?,
            memo,
        })
    };
    let done = account::deduct_each(call.app(), &call.caller, body.deductions.into_iter().map(read).collect()).await?;
    let outcome = |(index, outcome): (usize, Result<Receipt, Refusal>)| {
        let (receipt, problem) = (outcome.as_ref().ok().copied(), outcome.err().map(Problem::from));
        ItemOutcome {
            index,
            success: problem.is_none(),
            code: problem.as_ref().map_or(0, Problem::crm_code),
            message: problem.as_ref().map_or("success".to_owned(), |problem| problem.sentence(&call.exchange)),
            error_code: problem.map(|problem| problem.reason().to_string()),
            transaction_id: receipt.map(|receipt| receipt.transaction),
            account_id: receipt.map(|receipt| receipt.account),
            balance_after: receipt.map(|receipt| Number::of(receipt.after)),
        }
    };
    Ok(Reply::done(done, |outcomes| {
        let items = Vec::from_iter(outcomes.into_iter().enumerate().map(outcome));
        let succeeded = items.iter().filter(|item| item.success).count();
        BatchOutcome { succeeded, failed: items.len() - succeeded, items }
    }))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct TransactionView {
    #[serde(flatten)]
    receipt: ReceiptView,
    transaction_type: TransactionType,
    /// The reason that was given, or else what the money moved for.
    description: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    channel: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    related_order_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    payment_method: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    payment_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hold_id: Option<HoldId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bill_id: Option<BillId>,
    /// The deduction that a refund gives back.
    #[serde(skip_serializing_if = "Option::is_none")]
    refund_of: Option<TransactionId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reversal_of: Option<TransactionId>,
}

fn view(call: &Call, account_id: AccountId, row: Transaction) -> TransactionView {
    let usual = call.exchange.say(match (row.transaction_type, row.purpose) {
        (TransactionType::Recharge, _) => ["Recharge", "충전", "账户充值"],
        (TransactionType::Refund, _) => ["Refund", "환불", "退款"],
        (_, Some(Purpose::Bill { .. })) => ["Bill payment", "요금 납부", "账单缴费"],
        (_, Some(Purpose::Reversal { .. })) => ["Reversal of a recharge", "충전 취소", "充值冲正"],
        (_, Some(Purpose::RealTime)) => ["Real-time charging", "실시간 과금", "实时计费"],
        (_, Some(Purpose::Upgrade { .. })) => ["Package upgrade", "요금제 변경 차액", "套餐补差费"],
        _ => ["Deduction", "차감", "账户扣费"],
    });
    let is_ours = matches!(row.purpose, Some(Purpose::Bill { .. }));
    TransactionView {
        receipt: ReceiptView {
            transaction_id: row.id,
            account_id,
            amount: Number(row.amount),
            balance_before: Number(row.balance_before()),
            balance_after: Number(row.balance_after),
            transaction_time: row.time,
        },
        transaction_type: row.transaction_type,
        description: row
            .description
            .map_or(usual.to_owned(), |text| if is_ours { call.exchange.translate(&text) } else { text }),
        channel: row.channel,
        related_order_id: row.related_order_id,
        payment_method: row.payment_method,
        payment_id: row.payment_id,
        hold_id: if let Some(Purpose::Hold { hold_id }) = row.purpose { Some(hold_id) } else { None },
        bill_id: if let Some(Purpose::Bill { bill_id }) = row.purpose { Some(bill_id) } else { None },
        reversal_of: if let Some(Purpose::Reversal { transaction_id }) = row.purpose {
            Some(transaction_id)
        } else {
            None
        },
        refund_of: if let Some(Purpose::Refund { transaction_id, .. }) = row.purpose {
            Some(transaction_id)
        } else {
            None
        },
    }
}

async fn list(call: Call, id: AccountId, query: PageQuery) -> Result<Reply<Paged<TransactionView>>> {
    let account = standing(&call, id, None).await?;
    let page = projections::account::transactions(&call.reads, &account, query.paging()?).await?;
    Ok(Reply::of(page.map(|row| view(&call, id, row)).into()))
}
