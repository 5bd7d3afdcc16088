//! Recharges. Staff vouch for the money themselves; a customer's is confirmed by the payment system.

use domain::account::{self, Account, Memo};
use domain::payment::{Command, Order, Payment, Status};
use domain::{AccountId, Code, Money, Reason, Refusal};

use crate::account::{Receipt, recharge_in, transact};
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Starts the ids that we make up, and no client's.
const OWN_PREFIX: &str = "ledgerline-";

pub struct Recharge {
    pub account: AccountId,
    pub amount: Money,
    pub method: Option<Code>,
    /// The payment system's id, if the client has one. It recharges once, whoever names it.
    pub payment_id: Option<Code>,
}

impl Recharge {
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        match self.payment_id.as_ref().filter(|id| id.starts_with(OWN_PREFIX)) {
            Some(_) => Err(Refusal::invalid("paymentId", format!("must not start with {OWN_PREFIX}"))),
            None => Ok(()),
        }
    }

    /// Puts money that staff vouch for into the account, and leaves it to the caller which bills get it.
    pub(crate) fn receive(&self, unit: &mut Unit) -> Decision<Receipt> {
        self.check()?;
        self.payment_id.as_ref().map(|_| request(unit, self)).transpose()?;
        let memo = Memo { payment_method: self.method.clone(), payment_id: self.payment_id.clone(), ..Memo::default() };
        let receipt = transact(unit, self.account, account::Command::Recharge(self.amount, memo))?;
        if let Some(id) = &self.payment_id {
            unit.execute::<Payment>(id, Command::Confirm(receipt.transaction))?;
        }
        Ok(receipt)
    }
}

pub async fn recharge(app: &App, caller: &Caller, recharge: Recharge) -> Result<Done<Receipt>> {
    recharge.check()?;
    if caller.scope.is_some() {
        let caller = caller.clone();
        return app.detach(|app| async move { pay(&app, &caller, recharge).await }).await;
    }
    let decide = move |unit: &mut Unit| {
        if recharge.payment_id.is_some() {
            let order = request(unit, &recharge)?;
            return confirm(unit, &order);
        }
        let memo = Memo { payment_method: recharge.method.clone(), ..Memo::default() };
        recharge_in(unit, recharge.account, recharge.amount, memo)
    };
    app.writer.run(caller, decide).await
}

async fn pay(app: &App, caller: &Caller, recharge: Recharge) -> Result<Done<Receipt>> {
    check_system(app.outside.payments.is_some())?;
    let intent = app.writer.run(caller, move |unit| request(unit, &recharge)).await?;
    await_confirmation(app, caller, intent).await
}

pub(crate) fn check_system(is_set_up: bool) -> Result<(), Refusal> {
    match is_set_up {
        true => Ok(()),
        false => Err(Reason::Forbidden.because("a CUSTOMER recharges through a payment system, and none is set up")),
    }
}

/// The second step of a customer's own recharge.
pub(crate) async fn await_confirmation(app: &App, caller: &Caller, intent: Done<Order>) -> Result<Done<Receipt>> {
    match settle(app, &caller.follow_up(), intent.value.payment_id).await? {
        Some(receipt) if receipt.account == intent.value.account_id => {
            Ok(Done { value: receipt, position: receipt.transaction.0, replayed: intent.replayed })
        }
        _ => {
            app.writer.forget_through(caller, intent.position).await?;
            Err(Reason::PaymentDeclined.into())
        }
    }
}

pub(crate) fn request(unit: &mut Unit, recharge: &Recharge) -> Decision<Order> {
    let account = unit.owned::<Account>(&recharge.account, Reason::AccountNotFound)?;
    let own_id = || format!("{OWN_PREFIX}{}", unit.context().position).parse();
    let order = Order {
        payment_id: recharge.payment_id.clone().map_or_else(own_id, Ok).map_err(|problem| problem.at("paymentId"))?,
        account_id: recharge.account,
        customer_id: account.customer,
        amount: account.fit(recharge.amount)?,
        currency: Some(account.currency.code),
        payment_method: recharge.method.clone(),
        channel: unit.caller.origin.channel.clone(),
    };
    unit.execute::<Payment>(&order.payment_id, Command::Request(order.clone()))?;
    Ok(order)
}

fn confirm(unit: &mut Unit, order: &Order) -> Decision<Receipt> {
    let (payment_method, payment_id) = (order.payment_method.clone(), Some(order.payment_id.clone()));
    let receipt =
        recharge_in(unit, order.account_id, order.amount, Memo { payment_method, payment_id, ..Memo::default() })?;
    unit.execute::<Payment>(&order.payment_id, Command::Confirm(receipt.transaction))?;
    Ok(receipt)
}

/// Asks about a pending payment and records the answer; `None` is a no. Without a clear answer the payment stays
/// pending, since the customer may have paid, and a worker keeps asking.
pub(crate) async fn settle(app: &App, caller: &Caller, id: Code) -> Result<Option<Receipt>> {
    let wanted = id.clone();
    let asked = app.writer.inspect(move |unit| unit.load::<Payment>(&wanted)).await?;
    let confirmed = match (&app.outside.payments, asked.status) {
        (Some(payments), Status::Pending(_)) => {
            let currency = asked.order.currency.unwrap_or(app.locale.currency.code);
            let answer = payments.confirms(&asked.order, currency).await;
            Some(answer.map_err(|fault| fault.refusal(Reason::PaymentUnavailable))?)
        }
        _ => None,
    };
    let caller = caller.clone().through(asked.order.channel.as_deref());
    let decide = move |unit: &mut Unit| {
        let payment = unit.load::<Payment>(&id)?;
        match (payment.status, confirmed) {
            (Status::Confirmed(transaction), _) => {
                let past = unit.event_at::<Account>(transaction.0)?;
                Ok(past.and_then(|past| Receipt::of(payment.order.account_id, &past.event, past.time)))
            }
            (Status::Pending(_), Some(true)) if payment == asked => confirm(unit, &payment.order).map(Some),
            (Status::Pending(_), Some(false)) if payment == asked => {
                unit.execute::<Payment>(&id, Command::Decline).map(|_| None)
            }
            _ => Ok(None),
        }
    };
    Ok(app.writer.run(&caller, decide).await?.value)
}
