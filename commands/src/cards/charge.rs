//! One charge, from its intent to its money. Any number of processes may carry it on at once, from wherever it is.

use std::sync::Arc;

use domain::account::Account;
use domain::card::{self, Card};
use domain::card_charge::{CardCharge, Command, Order, Purpose, Status};
use domain::payment::{self, Payment};
use domain::{AccountId, BillId, CardChargeId, Code, Money, Reason};

use super::{PaymentState, Processor, processor, unavailable};
use crate::billing::settlement::spend_on_if_live;
use crate::money::collection::settle_account;
use crate::outside::{Answer, Fault};
use crate::payment::Recharge;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// What a recharge by card has as its payment method.
pub(super) const METHOD: &str = "CARD";

pub(super) struct Need {
    pub account: AccountId,
    pub amount: Money,
    pub purpose: Purpose,
    pub bill: Option<BillId>,
}

pub(super) fn request(unit: &mut Unit, need: Need, reference: &str) -> Decision<CardChargeId> {
    let account = unit.load::<Account>(&need.account)?;
    let card = unit.load::<Card>(&account.customer)?;
    let linked = card.processor_customer.clone().zip(card.payment_method.clone());
    let (processor_customer_id, payment_method_id) = linked.ok_or(Reason::CardNotFound)?;
    unit.create::<CardCharge>(Command::Request(Order {
        card_charge_id: CardChargeId::default(),
        customer_id: account.customer,
        account_id: need.account,
        amount: account.fit(need.amount)?,
        currency: account.currency,
        purpose: need.purpose,
        bill_id: need.bill,
        processor_customer_id,
        payment_method_id,
        reference: reference.to_owned(),
        channel: unit.caller.origin.channel.clone(),
    }))
}

enum Outcome {
    Succeeded(Code),
    Declined(Code),
    Waiting,
}

pub(super) async fn current(app: &App, id: CardChargeId) -> Result<Arc<CardCharge>> {
    app.writer.inspect(move |unit| unit.load::<CardCharge>(&id)).await
}

/// Returns the charge as it then stands. Without a clear answer it stays pending, since the card may have paid.
pub(crate) async fn finish(app: &App, caller: &Caller, id: CardChargeId) -> Result<Done<Arc<CardCharge>>> {
    let (processor, charge) = (processor(app)?.as_ref(), current(app, id).await?);
    let (order, caller) = (&charge.order, &caller.clone().through(charge.order.channel.as_deref()));
    let outcome = match &charge.payment {
        _ if !charge.is_pending() => Outcome::Waiting,
        Some(payment) => drive(processor, order, payment).await.map_err(unavailable)?,
        None => match processor.open(order).await.map_err(unavailable)? {
            Ok(opened) => {
                // Another process may have opened one first. Only the one in the log is ever confirmed.
                let note = move |unit: &mut Unit| {
                    unit.execute::<CardCharge>(&id, Command::Open(opened.clone()))?;
                    Ok(unit.load::<CardCharge>(&id)?.payment.clone())
                };
                match app.writer.run(caller, note).await?.value {
                    Some(payment) => drive(processor, order, &payment).await.map_err(unavailable)?,
                    None => Outcome::Waiting,
                }
            }
            Err(code) => return app.writer.run(caller, move |unit| decline_unopened(unit, id, &code)).await,
        },
    };
    let record = move |unit: &mut Unit| {
        match &outcome {
            Outcome::Succeeded(payment) => succeed(unit, id, payment)?,
            Outcome::Declined(code) => decline(unit, id, code)?,
            Outcome::Waiting => unit.execute::<CardCharge>(&id, Command::Wait).map(drop)?,
        }
        unit.load::<CardCharge>(&id)
    };
    app.writer.run(caller, record).await
}

/// A payment that has failed is cancelled before that counts, so that a confirmation which is late cannot revive it.
async fn drive(processor: &dyn Processor, order: &Order, payment: &Code) -> Answer<Outcome> {
    let mut state = processor.state(payment).await?;
    if state == PaymentState::Unconfirmed {
        state = processor.confirm(order, payment).await?;
    }
    let mut code = None;
    if let PaymentState::Failed(failure) = state {
        code = Some(failure);
        state = processor.cancel(order, payment).await?;
    }
    match state {
        PaymentState::Succeeded => Ok(Outcome::Succeeded(payment.clone())),
        PaymentState::Cancelled => Ok(Outcome::Declined(code.or_else(|| "canceled".parse().ok()).unwrap_or_default())),
        PaymentState::Processing => Ok(Outcome::Waiting),
        PaymentState::Unconfirmed | PaymentState::Failed(_) => Err(Fault::Unknown("the payment is undecided".into())),
    }
}

/// Unless another process has had a payment opened meanwhile, which it may be confirming.
fn decline_unopened(unit: &mut Unit, id: CardChargeId, code: &Code) -> Decision<Arc<CardCharge>> {
    if unit.load::<CardCharge>(&id)?.payment.is_none() {
        decline(unit, id, code)?;
    }
    unit.load::<CardCharge>(&id)
}

fn decline(unit: &mut Unit, id: CardChargeId, code: &Code) -> Decision<()> {
    unit.execute::<CardCharge>(&id, Command::Decline(code.clone()))?;
    let customer = unit.load::<CardCharge>(&id)?.order.customer_id;
    unit.execute::<Card>(&customer, card::Command::NoteDecline(id)).map(drop)
}

fn succeed(unit: &mut Unit, id: CardChargeId, payment: &Code) -> Decision<()> {
    let charge = unit.load::<CardCharge>(&id)?;
    if charge.status == Status::Succeeded {
        return Ok(());
    }
    let order = &charge.order;
    let topped_up = (order.purpose == Purpose::TopUp).then_some(order.account_id);
    unit.execute::<Card>(&order.customer_id, card::Command::NoteSuccess { charge: id, topped_up })?;

    // Staff may have entered the payment by its id, which recharges once.
    if let payment::Status::Confirmed(transaction) = unit.load::<Payment>(payment)?.status {
        return unit.execute::<CardCharge>(&id, Command::Succeed(transaction)).map(drop);
    }
    let (method, payment_id) = (METHOD.parse().ok(), Some(payment.clone()));
    let receipt = Recharge { account: order.account_id, amount: order.amount, method, payment_id }.receive(unit)?;
    unit.execute::<CardCharge>(&id, Command::Succeed(receipt.transaction))?;
    match order.bill_id {
        Some(bill) => spend_on_if_live(unit, bill, &receipt),
        None => settle_account(unit, order.account_id),
    }
}
