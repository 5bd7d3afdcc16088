//! One-off bills, payments for a bill, write-offs and reversals.

use commands::billing::one_off::{self, OneOffLine};
use commands::billing::reversal::{self, Reversal};
use commands::billing::settlement::{self, BillPayment, PaidBill};
use domain::Reason::*;
use domain::{AccountId, BillId, Code, CustomerId, Name, Remark, TransactionId};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::bill::BillView;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/billing/bills", Staff, issue)
        .named("issue_one_off_bill")
        .doc("Issue a one-off bill")
        .created()
        .refuses(&[CustomerNotFound]);
    routes
        .post("/api/v1/billing/bills/{billId}/payments", Staff, pay)
        .named("pay_bill")
        .doc("Take money that came for a bill; what is over stays in the account")
        .created()
        .refuses(&[BillNotFound, BillVoid, PaymentAlreadyUsed, CustomerErased]);
    routes
        .post("/api/v1/billing/bills/{billId}/write-off", Admin, write_off)
        .named("write_off_bill")
        .doc("Make what is open on a bill a bad debt")
        .refuses(&[BillNotFound, BillVoid, NothingOpen]);
    routes
        .delete("/api/v1/billing/bills/{billId}/write-off", Admin, undo_write_off)
        .named("undo_write_off")
        .doc("Open what is written off again")
        .refuses(&[BillNotFound, BillVoid, NothingWrittenOff]);
    routes
        .post("/api/v1/accounts/{accountId}/reversals", Staff, reverse)
        .named("reverse_recharge")
        .doc("Take back a recharge or a bill's payment; what the account no longer has becomes a bill")
        .created()
        .refuses(&[AccountNotFound, TransactionNotFound, NotReversible, ReversalExceeded]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewBillLine {
    /// For example `Set-up`.
    description: Name,
    /// Before tax. It may be negative.
    amount: Number,
    /// Without one, it is not taxed.
    tax_code: Option<Code>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewBill {
    customer_id: CustomerId,
    lines: Vec<NewBillLine>,
}

async fn issue(call: Call, (): (), body: NewBill) -> Result<Reply<BillView>> {
    let line = |NewBillLine { description, amount, tax_code }| OneOffLine { description, amount: amount.0, tax_code };
    let done =
        one_off::issue(call.app(), &call.caller, body.customer_id, body.lines.into_iter().map(line).collect()).await?;
    let location = format!("/api/v1/billing/bills/{}", done.value.invoice.bill_id);
    Ok(Reply::done(done, |bill| BillView::of(bill, &call)).location(location))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewPayment {
    amount: Number,
    /// The bank's or the payment system's. It counts once.
    payment_id: Option<Code>,
    /// For example `BANK_TRANSFER`.
    payment_method: Option<Code>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PaymentView {
    /// The recharge by which the money came in. A reversal names it.
    transaction_id: TransactionId,
    account_id: AccountId,
    amount: Number,
    #[serde(flatten)]
    bill: BillView,
}

async fn pay(call: Call, id: BillId, body: NewPayment) -> Result<Reply<PaymentView>> {
    let amount = body.amount.requested_payment("amount")?;
    let payment = BillPayment { amount, method: body.payment_method, payment_id: body.payment_id };
    let view = |PaidBill { receipt, bill }| PaymentView {
        transaction_id: receipt.transaction,
        account_id: receipt.account,
        amount: Number::of(receipt.amount),
        bill: BillView::of(bill, &call),
    };
    Ok(Reply::done(settlement::pay(call.app(), &call.caller, id, payment).await?, view))
}

async fn write_off(call: Call, id: BillId, _: Nothing) -> Result<Reply<BillView>> {
    Ok(Reply::done(settlement::write_off(call.app(), &call.caller, id).await?, |bill| BillView::of(bill, &call)))
}

async fn undo_write_off(call: Call, id: BillId, _: Nothing) -> Result<Reply<BillView>> {
    Ok(Reply::done(settlement::undo_write_off(call.app(), &call.caller, id).await?, |bill| BillView::of(bill, &call)))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewReversal {
    /// For example `TXN00000000000000000042`.
    transaction_id: Code,
    amount: Number,
    reason: Option<Remark>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ReversalView {
    account_id: AccountId,
    amount: Number,
    /// What the account gave.
    taken: Number,
    /// The deduction of that, if it is above 0.
    transaction_id: Option<TransactionId>,
    /// The bill for the rest, if there is any.
    bill_id: Option<BillId>,
    balance_after: Number,
}

async fn reverse(call: Call, account_id: AccountId, body: NewReversal) -> Result<Reply<ReversalView>> {
    // Text that is no transaction id names a transaction that does not exist.
    let (amount, transaction) =
        (body.amount.requested_payment("amount")?, body.transaction_id.parse().unwrap_or_default());
    let done = reversal::reverse(call.app(), &call.caller, account_id, transaction, amount, body.reason).await?;
    Ok(Reply::done(done, |Reversal { amount, taken, transaction, bill, balance_after }| ReversalView {
        account_id,
        amount: Number::of(amount),
        taken: Number::of(taken),
        transaction_id: transaction,
        bill_id: bill,
        balance_after: Number::of(balance_after),
    }))
}
