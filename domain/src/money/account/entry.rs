//! One movement of money.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{BillId, Code, Context, CurrencyCode, HoldId, LineId, Money, Remark, TransactionId};

/// What money moved for, where it was not a plain recharge or deduction.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Purpose {
    #[serde(rename_all = "camelCase")]
    Hold { hold_id: HoldId },
    #[serde(rename_all = "camelCase")]
    Upgrade { user_id: LineId },
    #[serde(rename_all = "camelCase")]
    Bill { bill_id: BillId },
    /// `total` is all that has come back of that deduction, this refund included.
    #[serde(rename_all = "camelCase")]
    Refund { transaction_id: TransactionId, total: Money },
    /// A recharge was taken back.
    #[serde(rename_all = "camelCase")]
    Reversal { transaction_id: TransactionId },
    /// What is charged in real time, for one or more cycles that have no bill yet.
    RealTime,
}

/// What is written down beside an amount.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Memo {
    pub purpose: Option<Purpose>,
    pub description: Option<Remark>,
    pub related_order_id: Option<Code>,
    pub payment_method: Option<Code>,
    pub payment_id: Option<Code>,
}

impl Memo {
    pub fn of(purpose: Purpose, description: Option<Remark>) -> Self {
        Self { purpose: Some(purpose), description, ..Self::default() }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub transaction_id: TransactionId,
    /// Counts the account's transactions: 1, 2, 3…
    pub number: i64,
    /// Always above 0; the event's type gives the direction.
    pub amount: Money,
    pub currency: CurrencyCode,
    pub balance_after: Money,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub purpose: Option<Purpose>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<Remark>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub related_order_id: Option<Code>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payment_method: Option<Code>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payment_id: Option<Code>,
}

impl Entry {
    pub(super) fn new(context: &Context, number: i64, amount: Money, balance_after: Money, memo: Memo) -> Self {
        let Memo { purpose, description, related_order_id, payment_method, payment_id } = memo;
        Self {
            transaction_id: TransactionId(context.position),
            number,
            amount,
            currency: context.currency.code,
            balance_after,
            purpose,
            description: description.filter(|text| !text.is_empty()),
            related_order_id,
            payment_method,
            payment_id,
        }
    }
}
