//! What a card is charged for without its holder: open bills, and top-ups.

use domain::account::{self, Account};
use domain::bill::Bill;
use domain::billing::receivables::Receivables;
use domain::card::{Card, Command};
use domain::card_charge::Purpose;
use domain::{AccountId, CustomerId};

use super::charge::{Need, request};
use super::{new_reference, processor};
use crate::billing::settlement::first_payer;
use crate::money::collection::settle;
use crate::{App, Caller, Decision, Result, Unit};

pub(crate) async fn pass_on_top_up(app: &App, id: AccountId) -> Result<()> {
    let decide = move |unit: &mut Unit| {
        if !unit.execute::<Account>(&id, account::Command::PassOnTopUp)?.is_empty() {
            let customer = unit.load::<Account>(&id)?.customer;
            unit.execute::<Card>(&customer, Command::NoteNeed(customer, Some(id)))?;
        }
        Ok(())
    };
    app.writer.run(&Caller::system(), decide).await.map(drop)
}

/// Commits the intent of the next charge, if there is to be one. That has a job of its own.
pub(crate) async fn begin_next(app: &App, customer: CustomerId) -> Result<()> {
    let (processor, reference) = (processor(app)?.clone(), new_reference());
    let decide = move |unit: &mut Unit| {
        if !unit.load::<Card>(&customer)?.is_due(unit.now()) {
            return Ok(());
        }
        settle(unit, customer, &[])?;
        let command = match next_need(unit, customer)? {
            Some(need) => {
                let amount = processor.chargeable(need.amount, unit.load::<Account>(&need.account)?.currency);
                Command::Begin(request(unit, Need { amount, ..need }, &reference)?)
            }
            None => Command::NoteNothingToCharge,
        };
        unit.execute::<Card>(&customer, command).map(drop)
    };
    app.writer.run(&Caller::system(), decide).await.map(drop)
}

/// A reversal's bill is passed over: the card would pay again what was refunded or disputed.
fn next_need(unit: &mut Unit, customer: CustomerId) -> Decision<Option<Need>> {
    for key in unit.load::<Receivables>(&customer)?.open_bills() {
        let bill = unit.load::<Bill>(&key)?;
        if let Some(issue) = bill.live().filter(|issue| !issue.is_reversal && bill.outstanding().is_positive()) {
            let account = first_payer(unit, key, customer)?;
            return Ok(Some(Need {
                account,
                amount: bill.outstanding(),
                purpose: Purpose::Bill,
                bill: Some(issue.id),
            }));
        }
    }
    for &account in &unit.load::<Card>(&customer)?.low_accounts {
        if let Some(amount) = unit.load::<Account>(&account)?.top_up_due() {
            return Ok(Some(Need { account, amount, purpose: Purpose::TopUp, bill: None }));
        }
    }
    Ok(None)
}
