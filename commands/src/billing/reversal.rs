//! Taking a recharge back: a typing error, a refund to the card, a chargeback.

use domain::account::{Account, Command, Event};
use domain::bill::{Charge, Kind};
use domain::{AccountId, BillId, Money, Reason, Remark, TransactionId};
use serde::{Deserialize, Serialize};

use super::one_off::issue_new;
use crate::account::own_event;
use crate::{App, Caller, Decision, Done, Result, Unit};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Reversal {
    pub amount: Money,
    /// What the account gave, and by which transaction.
    pub taken: Money,
    pub transaction: Option<TransactionId>,
    /// The bill for the rest.
    pub bill: Option<BillId>,
    pub balance_after: Money,
}

pub async fn reverse(
    app: &App,
    caller: &Caller,
    id: AccountId,
    transaction: TransactionId,
    amount: Money,
    reason: Option<Remark>,
) -> Result<Done<Reversal>> {
    app.writer.run(caller, move |unit| reverse_in(unit, id, transaction, amount, reason.clone())).await
}

/// How much of a recharge has been taken back.
pub(crate) fn reversed(unit: &mut Unit, recharge: TransactionId) -> Decision<Money> {
    Ok(match unit.keyed::<Account>(&Account::reversal_key(recharge))?.map(|past| past.event) {
        Some(Event::RechargeReversed { total, .. }) => total,
        _ => Money::ZERO,
    })
}

pub(crate) fn reverse_in(
    unit: &mut Unit,
    id: AccountId,
    transaction: TransactionId,
    amount: Money,
    reason: Option<Remark>,
) -> Decision<Reversal> {
    let account = unit.owned::<Account>(&id, Reason::AccountNotFound)?;
    let amount = account.fit(amount)?;
    let recharge = match own_event(unit, id, transaction.0)? {
        Some(Event::Recharged(entry)) => entry,
        Some(Event::Deducted(_) | Event::Refunded(_)) => {
            return Err(Reason::NotReversible.because("name the transaction by which the money came in").into());
        }
        _ => return Err(Reason::TransactionNotFound.into()),
    };
    let reversed = reversed(unit, transaction)?;
    let events = unit.execute::<Account>(&id, Command::Reverse { recharge, reversed, amount, reason })?;
    let deduction = events.iter().find_map(|it| if let Event::Deducted(entry) = it { Some(entry) } else { None });
    let taken = deduction.map_or(account.currency.zero(), |entry| entry.amount);

    let mut bill = None;
    if taken < amount {
        let formula = format!("{amount} reversed − {taken} taken from the account");
        let line = Charge::new(Kind::Reversal, format!("Reversal of {transaction}"), amount - taken, formula);
        bill = Some(issue_new(unit, account.customer, vec![Charge { sources: vec![transaction.0], ..line }])?.1);
    }
    let balance_after = account.currency.zero() + unit.load::<Account>(&id)?.balance;
    Ok(Reversal { amount, taken, transaction: deduction.map(|entry| entry.transaction_id), bill, balance_after })
}
