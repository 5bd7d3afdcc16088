//! A customer's own recharge, where it can go to the customer's card.

use domain::account::Account;
use domain::card::Card;
use domain::card_charge::{Purpose, Status};
use domain::payment::Order;
use domain::{AccountId, CardChargeId, Reason};
use serde::{Deserialize, Serialize};

use super::charge::{self, METHOD, Need};
use super::new_reference;
use crate::account::Receipt;
use crate::payment::{self, Recharge};
use crate::{App, Caller, Done, Result, Unit};

/// The first step's answer. A retry gets it again, whatever has become of the card since.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Intent {
    PaymentSystem(Order),
    Card(CardChargeId),
}

/// As [`payment::recharge`], but a customer's goes to its card, unless it names a payment or a method of the payment system's.
pub async fn recharge(app: &App, caller: &Caller, recharge: Recharge) -> Result<Done<Receipt>> {
    let Some(processor) = app.card_processor.clone().filter(|_| caller.scope.is_some()) else {
        return payment::recharge(app, caller, recharge).await;
    };
    recharge.check()?;
    let (has_system, reference, account) = (app.outside.payments.is_some(), new_reference(), recharge.account);
    let intend = move |unit: &mut Unit| {
        let owned = unit.owned::<Account>(&account, Reason::AccountNotFound)?;
        let is_by_card = recharge.method.as_ref().is_none_or(|method| method.eq_ignore_ascii_case(METHOD));
        let suits_card = is_by_card && recharge.payment_id.is_none();
        if !suits_card || (has_system && !unit.load::<Card>(&owned.customer)?.is_linked()) {
            payment::check_system(has_system)?;
            return payment::request(unit, &recharge).map(Intent::PaymentSystem);
        }
        let amount = owned.fit(recharge.amount)?;
        processor.check_amount(amount, owned.currency).map_err(|problem| problem.at("amount"))?;
        charge::request(unit, Need { account, amount, purpose: Purpose::Recharge, bill: None }, &reference)
            .map(Intent::Card)
    };
    let caller = caller.clone();
    let steps = |app: App| async move {
        let Done { value, position, replayed } = app.writer.run(&caller, intend).await?;
        match value {
            Intent::PaymentSystem(value) => {
                payment::await_confirmation(&app, &caller, Done { value, position, replayed }).await
            }
            Intent::Card(value) => await_card(&app, &caller, account, Done { value, position, replayed }).await,
        }
    };
    app.detach(steps).await
}

async fn await_card(
    app: &App,
    caller: &Caller,
    account: AccountId,
    intent: Done<CardChargeId>,
) -> Result<Done<Receipt>> {
    let charge = match charge::finish(app, &caller.follow_up(), intent.value).await {
        Err(error) if error.is(Reason::CardProcessorUnavailable) => return Err(Reason::PaymentUnavailable.into()),
        finished => finished?.value,
    };
    if let Status::Declined(code) = &charge.status {
        app.writer.forget_through(caller, intent.position).await?;
        return Err(Reason::PaymentDeclined.because(code.to_string()).into());
    }
    let transaction = *charge.recharges.first().ok_or(Reason::PaymentUnavailable)?;
    let past = app.writer.inspect(move |unit| unit.event_at::<Account>(transaction.0)).await?;
    let receipt = past.and_then(|past| Receipt::of(account, &past.event, past.time));
    Ok(Done { value: receipt.ok_or(Reason::TransactionNotFound)?, position: transaction.0, replayed: intent.replayed })
}
