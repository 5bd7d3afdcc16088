//! Accounts: moving, holding and giving back money. Each amount is taken to be in its account's currency.

use std::sync::Arc;

use domain::account::{Account, AccountType, Command, Entry, Event, Hold, Memo, Purpose};
use domain::billing::receivables::Receivables;
use domain::customer::{self, Customer};
use domain::{
    AccountId, Currency, CustomerId, Entity, HoldId, Instant, LineId, Money, Reason, Refusal, Remark, TransactionId,
    ensure,
};
use serde::{Deserialize, Serialize};

use super::collection;
pub use super::payers::paying_for;
pub use super::transaction::{Receipt, collect, transact};
use crate::ownership::owned_line;
use crate::{App, Caller, Decision, Done, Result, Unit};

fn owned(unit: &mut Unit, id: AccountId) -> Decision<Arc<Account>> {
    unit.owned::<Account>(&id, Reason::AccountNotFound)
}

/// Like [`transact`], for a command that frees money: bills that wait for it take it in the same unit of work.
fn transact_and_settle(unit: &mut Unit, id: AccountId, command: Command) -> Decision<Receipt> {
    let receipt = transact(unit, id, command)?;
    collection::settle_account(unit, id).map(|()| receipt)
}

/// Returns the id and the time of opening.
pub async fn open(
    app: &App,
    caller: &Caller,
    customer: CustomerId,
    account_type: AccountType,
    credit_limit: Money,
) -> Result<Done<(AccountId, Instant)>> {
    let done = open_with_currency(app, caller, customer, account_type, credit_limit).await?;
    Ok(done.map(|(id, at, _)| (id, at)))
}

/// Like [`open`], and returns the account's currency too.
pub async fn open_with_currency(
    app: &App,
    caller: &Caller,
    customer: CustomerId,
    account_type: AccountType,
    credit_limit: Money,
) -> Result<Done<(AccountId, Instant, Currency)>> {
    /// An answer that release 1 remembered has no currency.
    #[derive(Serialize, Deserialize)]
    struct Opened(AccountId, Instant, #[serde(default)] Option<Currency>);

    let decide = move |unit: &mut Unit| {
        let id = open_in(unit, customer, account_type, credit_limit)?;
        Ok(Opened(id, unit.now(), Some(unit.load::<Account>(&id)?.currency)))
    };
    let done = app.writer.run(caller, decide).await?;
    Ok(done.map(|Opened(id, at, currency)| (id, at, currency.unwrap_or(app.locale.currency))))
}

pub fn open_in(
    unit: &mut Unit,
    customer: CustomerId,
    account_type: AccountType,
    credit_limit: Money,
) -> Decision<AccountId> {
    ensure(!unit.owned::<Customer>(&customer, Reason::CustomerNotFound)?.erased, Reason::CustomerErased)?;
    let id = unit.create::<Account>(Command::Open { customer, account_type, credit_limit })?;
    unit.execute::<Customer>(&customer, customer::Command::AddAccount(id))?;
    let is_first = unit.load::<Customer>(&customer)?.default_account == Some(id);
    if is_first || !unit.load::<Receivables>(&customer)?.fallen_back.is_empty() {
        collection::settle(unit, customer, &[id])?;
    }
    Ok(id)
}

pub async fn set_credit_limit(app: &App, caller: &Caller, id: AccountId, limit: Money) -> Result<Done<()>> {
    Ok(change_credit_limit(app, caller, id, limit).await?.map(drop))
}

/// Like [`set_credit_limit`], and returns the limit as it is kept.
pub async fn change_credit_limit(app: &App, caller: &Caller, id: AccountId, limit: Money) -> Result<Done<Money>> {
    let decide = move |unit: &mut Unit| {
        owned(unit, id)?;
        unit.execute::<Account>(&id, Command::SetCreditLimit(limit))?;
        collection::settle_account(unit, id)?;
        Ok(Some(unit.load::<Account>(&id)?.credit_limit))
    };
    // An answer that release 1 remembered is empty.
    Ok(app.writer.run(caller, decide).await?.map(|kept| kept.unwrap_or(app.locale.currency.zero() + limit)))
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Alert {
    pub below: Option<Money>,
    pub top_up: Option<Money>,
}

impl Alert {
    fn of(account: &Account) -> Self {
        Self { below: account.alert_below, top_up: account.top_up }
    }
}

/// Has the account announce when what is available falls under an amount. Returns the alert as it is kept.
pub async fn set_alert(app: &App, caller: &Caller, id: AccountId, alert: Alert) -> Result<Done<Alert>> {
    let Alert { below, top_up } = alert;
    let processor = top_up.map(|_| app.card_processor.clone().ok_or(Reason::CardsNotSetUp)).transpose()?;
    let decide = move |unit: &mut Unit| {
        let currency = owned(unit, id)?.currency;
        unit.execute::<Account>(&id, Command::SetAlert { below, top_up })?;
        if let Some((processor, top_up)) = processor.as_ref().zip(top_up) {
            processor.check_amount(top_up, currency).map_err(|problem| problem.at("topUp"))?;
        }
        Ok(Alert::of(&*unit.load::<Account>(&id)?))
    };
    app.writer.run(caller, decide).await
}

pub async fn alert(app: &App, caller: &Caller, id: AccountId) -> Result<Alert> {
    app.reader.read(caller, move |unit| Ok(Alert::of(&*owned(unit, id)?))).await
}

/// Every recharge comes through here, whoever vouches for the money.
pub fn recharge_in(unit: &mut Unit, id: AccountId, amount: Money, memo: Memo) -> Decision<Receipt> {
    owned(unit, id)?;
    transact_and_settle(unit, id, Command::Recharge(amount, memo))
}

pub async fn deduct(app: &App, caller: &Caller, id: AccountId, amount: Money, memo: Memo) -> Result<Done<Receipt>> {
    let decide = move |unit: &mut Unit| {
        owned(unit, id)?;
        transact(unit, id, Command::Deduct(amount, memo.clone()))
    };
    app.writer.run(caller, decide).await
}

/// One item of a batch. Without an account, the first of the line's accounts that can pay all of it does.
pub struct Deduction {
    pub line: Option<LineId>,
    pub account: Option<AccountId>,
    pub amount: Money,
    pub memo: Memo,
}

/// Settles each item on its own. One that could not be read keeps its place in the answer.
pub async fn deduct_each(
    app: &App,
    caller: &Caller,
    items: Vec<Result<Deduction, Refusal>>,
) -> Result<Done<Vec<Result<Receipt, Refusal>>>> {
    let decide = move |unit: &mut Unit| {
        unit.each(&items, |unit, item| {
            let item = item.as_ref().map_err(Refusal::clone)?;
            let account = payer(unit, item)?;
            transact(unit, account, Command::Deduct(item.amount, item.memo.clone()))
        })
    };
    app.writer.run(&caller.in_bulk(), decide).await
}

fn payer(unit: &mut Unit, item: &Deduction) -> Decision<AccountId> {
    let line = item.line.map(|id| owned_line(unit, id)).transpose()?;
    match (item.account, line) {
        (Some(id), line) => {
            let owner = owned(unit, id)?.customer;
            ensure(line.is_none_or(|line| line.customer() == owner), Reason::AccountOfAnotherCustomer)?;
            Ok(id)
        }
        (None, Some(line)) => {
            let accounts = paying_for(unit, &line)?;
            let accounts = unit.all(accounts, owned)?;
            let amount = accounts.first().ok_or(Reason::AccountNotFound)?.fit(item.amount)?;
            Ok(accounts.iter().find(|account| account.available() >= amount).ok_or(Reason::InsufficientBalance)?.id)
        }
        (None, None) => Err(Refusal::invalid("accountId", "is required where there is no userId").into()),
    }
}

pub async fn refund(
    app: &App,
    caller: &Caller,
    id: AccountId,
    transaction: TransactionId,
    amount: Money,
    reason: Option<Remark>,
) -> Result<Done<Receipt>> {
    let decide = move |unit: &mut Unit| {
        let amount = owned(unit, id)?.fit(amount)?;
        let deduction = match own_event(unit, id, transaction.0)? {
            Some(Event::Deducted(entry)) => entry,
            Some(Event::Recharged(_) | Event::Refunded(_)) => return Err(Reason::NotRefundable.into()),
            _ => return Err(Reason::TransactionNotFound.into()),
        };
        let refunded = match unit.keyed::<Account>(&Account::refund_key(transaction))?.map(|past| past.event) {
            Some(Event::Refunded(Entry { purpose: Some(Purpose::Refund { total, .. }), .. })) => total,
            _ => Money::ZERO,
        };
        transact_and_settle(unit, id, Command::Refund { deduction, refunded, amount, reason: reason.clone() })
    };
    app.writer.run(caller, decide).await
}

pub(crate) fn own_event(unit: &mut Unit, id: AccountId, position: i64) -> Decision<Option<Event>> {
    Ok(unit.event_at::<Account>(position)?.filter(|past| past.stream == Account::stream(&id)).map(|past| past.event))
}

/// A hold, and its account right after the command.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Held {
    pub hold: HoldId,
    pub amount: Money,
    pub frozen: Money,
    pub available: Money,
}

fn held(unit: &mut Unit, id: AccountId, hold: HoldId, amount: Money) -> Decision<Held> {
    let account = unit.load::<Account>(&id)?;
    Ok(Held { hold, amount, frozen: account.frozen, available: account.available() })
}

pub async fn hold(
    app: &App,
    caller: &Caller,
    id: AccountId,
    amount: Money,
    expires_at: Option<Instant>,
    reason: Option<Remark>,
) -> Result<Done<Held>> {
    let decide = move |unit: &mut Unit| {
        let amount = owned(unit, id)?.fit(amount)?;
        let hold = unit.context().position.into();
        unit.execute::<Account>(&id, Command::Hold { amount, expires_at, reason: reason.clone() })?;
        held(unit, id, hold, amount)
    };
    app.writer.run(caller, decide).await
}

/// The amount of a hold that this account has or once had.
fn known_hold(unit: &mut Unit, id: AccountId, hold: HoldId) -> Decision<Money> {
    if let Some(open) = owned(unit, id)?.holds.iter().find(|open| open.id == hold) {
        return Ok(open.amount);
    }
    match own_event(unit, id, hold.0)? {
        Some(Event::HoldPlaced { amount, .. }) => Ok(amount),
        _ => Err(Reason::HoldNotFound.into()),
    }
}

pub async fn capture(
    app: &App,
    caller: &Caller,
    id: AccountId,
    hold: HoldId,
    amount: Option<Money>,
    reason: Option<Remark>,
) -> Result<Done<Receipt>> {
    let decide = move |unit: &mut Unit| {
        let account = owned(unit, id)?;
        let amount = amount.map(|amount| account.fit(amount)).transpose()?;
        known_hold(unit, id, hold)?;
        transact_and_settle(unit, id, Command::Capture { hold, amount, reason: reason.clone() })
    };
    app.writer.run(caller, decide).await
}

/// The open ones. No read model has them, and the account's state has at most 1,000.
pub async fn holds(app: &App, caller: &Caller, id: AccountId) -> Result<Vec<Hold>> {
    app.reader.read(caller, |unit| Ok(unit.owned::<Account>(&id, Reason::AccountNotFound)?.holds.clone())).await
}

pub async fn release(app: &App, caller: &Caller, id: AccountId, hold: HoldId) -> Result<Done<Held>> {
    let decide = move |unit: &mut Unit| {
        let amount = known_hold(unit, id, hold)?;
        unit.execute::<Account>(&id, Command::Release(hold))?;
        collection::settle_account(unit, id)?;
        held(unit, id, hold, amount)
    };
    app.writer.run(caller, decide).await
}
