//! Giving a customer a card, and taking it away.

use std::sync::Arc;

use domain::card::{Card, Command, UnlinkCause};
use domain::customer::Customer;
use domain::{Code, CustomerId, Reason, Refusal, ensure};

use super::{new_reference, processor, unavailable};
use crate::{App, Caller, Decision, Done, Result, Unit};

fn owned(unit: &mut Unit, id: CustomerId) -> Decision<Arc<Card>> {
    unit.owned::<Customer>(&id, Reason::CustomerNotFound)?;
    unit.load::<Card>(&id)
}

/// The same, of a customer who can still get a card.
fn linkable(unit: &mut Unit, id: CustomerId) -> Decision<Arc<Card>> {
    let card = owned(unit, id)?;
    ensure(!unit.load::<Customer>(&id)?.erased, Reason::CustomerErased)?;
    Ok(card)
}

pub async fn read(app: &App, caller: &Caller, id: CustomerId) -> Result<Arc<Card>> {
    app.reader.read(caller, move |unit| owned(unit, id)).await
}

/// What a client's form needs to save a card at the processor. Nothing keeps the secret.
pub struct Setup {
    pub id: Code,
    pub client_secret: String,
    pub processor_customer: Code,
}

/// The first time, it makes the customer known to the processor.
pub async fn start_setup(app: &App, caller: &Caller, id: CustomerId) -> Result<Setup> {
    let known = app.reader.read(caller, move |unit| linkable(unit, id)).await?.processor_customer.clone();
    let (processor, reference) = (processor(app)?, new_reference());
    let processor_customer = match known {
        Some(known) => known,
        None => {
            let made = processor.create_customer(id, &reference).await.map_err(unavailable)?;
            // Of two requests at once, the first to get here wins.
            let register = move |unit: &mut Unit| {
                unit.execute::<Card>(&id, Command::Register { customer: id, processor_customer: made.clone() })?;
                Ok(unit.load::<Card>(&id)?.processor_customer.clone().unwrap_or_else(|| made.clone()))
            };
            app.writer.run(&caller.follow_up(), register).await?.value
        }
    };
    let (id, client_secret) = processor.start_setup(&processor_customer, &reference).await.map_err(unavailable)?;
    Ok(Setup { id, client_secret, processor_customer })
}

/// Only staff say who the customer is at the processor: a customer could name somebody else, and pay with their card.
pub async fn link(
    app: &App,
    caller: &Caller,
    id: CustomerId,
    named: Option<Code>,
    payment_method: Code,
) -> Result<Done<Arc<Card>>> {
    let known = app.reader.read(caller, move |unit| linkable(unit, id)).await?.processor_customer.clone();
    if caller.scope.is_some() && named.is_some() && named != known {
        return Err(Reason::Forbidden.because("only staff name a Stripe customer").into());
    }
    let processor = processor(app)?;
    let missing = || Refusal::invalid("stripeCustomerId", "is required until a setup intent has made one");
    let processor_customer = named.or(known).ok_or_else(missing)?;
    let (holder, card) = (processor_customer.clone(), payment_method.clone());
    let check = async move {
        match processor.holder_of(&card).await.map_err(unavailable)? == Some(holder) {
            true => Ok(()),
            false => Err(Refusal::invalid("paymentMethodId", "is not a card of this Stripe customer").into()),
        }
    };
    let decide = move |unit: &mut Unit| {
        linkable(unit, id)?;
        let (processor_customer, payment_method) = (processor_customer.clone(), payment_method.clone());
        unit.execute::<Card>(&id, Command::Link { customer: id, processor_customer, payment_method })?;
        unit.load::<Card>(&id)
    };
    app.writer.run_after(caller, Some(check), decide).await
}

pub async fn unlink(app: &App, caller: &Caller, id: CustomerId) -> Result<Done<Arc<Card>>> {
    let decide = move |unit: &mut Unit| {
        ensure(owned(unit, id)?.is_linked(), Reason::CardNotFound)?;
        unit.execute::<Card>(&id, Command::Unlink(UnlinkCause::Request))?;
        unit.load::<Card>(&id)
    };
    app.writer.run(caller, decide).await
}
