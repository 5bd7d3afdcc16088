//! What becomes of an open bill, apart from being collected: a payment for it, a write-off, or the end of its plan.

use domain::account::AccountType;
use domain::bill::{Bill, BillRef, Command, Statement};
use domain::billing::policy::Policy;
use domain::subscription::{Subscriptions, TakesEffect};
use domain::{AccountId, BillId, Code, CustomerId, Money, Reason, Refusal, ensure};
use serde::{Deserialize, Serialize};

use super::issue::{live, statement};
use super::subscription::{Step, take_step_in};
use crate::account::{Receipt, open_in};
use crate::engine::recall::{self, Recall};
use crate::money::collection::{self, settle};
use crate::money::payers::Payers;
use crate::money::standing::{make_open, note_standing};
use crate::payment::Recharge;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Money that came for one bill.
pub struct BillPayment {
    pub amount: Money,
    pub method: Option<Code>,
    pub payment_id: Option<Code>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PaidBill {
    /// The recharge by which the money came in.
    pub receipt: Receipt,
    pub bill: Statement,
}

pub async fn pay(app: &App, caller: &Caller, id: BillId, payment: BillPayment) -> Result<Done<PaidBill>> {
    let decide = move |unit: &mut Unit| {
        let (invoice, _) = live(unit, id)?;
        let (key, customer) = (invoice.reference(), invoice.customer_id);
        let account = first_payer(unit, key, customer)?;
        let (method, payment_id) = (payment.method.clone(), payment.payment_id.clone());
        let receipt = Recharge { account, amount: payment.amount, method, payment_id }.receive(unit)?;
        spend_on(unit, key, &receipt)?;
        Ok(PaidBill { receipt, bill: statement(unit, key)? })
    };
    app.writer.run(caller, decide).await
}

/// The account that money for a bill goes into. A customer without any gets one.
pub(crate) fn first_payer(unit: &mut Unit, key: BillRef, customer: CustomerId) -> Decision<AccountId> {
    match Payers::of(unit, key.0)?.accounts.first() {
        Some(first) => Ok(*first),
        None => open_in(unit, customer, AccountType::Prepaid, Money::ZERO),
    }
}

/// Has a recharge pay the bill that it came for, and only then others.
fn spend_on(unit: &mut Unit, key: BillRef, receipt: &Receipt) -> Decision<()> {
    make_open(unit, key, receipt.amount)?;
    collection::pay(unit, key, &[receipt.account])?;
    note_standing(unit, key)?;
    let customer = unit.load::<Bill>(&key)?.customer;
    settle(unit, customer, &[receipt.account])
}

/// The same for a bill that may have been voided since the money was asked for.
pub(crate) fn spend_on_if_live(unit: &mut Unit, id: BillId, receipt: &Receipt) -> Decision<()> {
    match unit.attempt(|unit| live(unit, id))? {
        Ok((invoice, _)) => spend_on(unit, invoice.reference(), receipt),
        Err(_) => collection::settle_account(unit, receipt.account),
    }
}

pub async fn write_off(app: &App, caller: &Caller, id: BillId) -> Result<Done<Statement>> {
    app.writer.run(caller, move |unit| restand(unit, id, |_| Ok(Command::WriteOff))).await
}

/// Opens all that is written off again. If that is past its due date, it falls overdue.
pub async fn undo_write_off(app: &App, caller: &Caller, id: BillId) -> Result<Done<Statement>> {
    let command = |bill: &Bill| {
        ensure(bill.written_off().is_positive(), Reason::NothingWrittenOff)
            .map(|()| Command::WriteBack(bill.written_off()))
    };
    app.writer.run(caller, move |unit| restand(unit, id, command)).await
}

fn restand(unit: &mut Unit, id: BillId, command: impl Fn(&Bill) -> Result<Command, Refusal>) -> Decision<Statement> {
    let (invoice, bill) = live(unit, id)?;
    let key = invoice.reference();
    unit.execute::<Bill>(&key, command(&bill)?)?;
    note_standing(unit, key)?;
    let accounts = Payers::of(unit, key.0)?.accounts;
    settle(unit, invoice.customer_id, &accounts)?;
    statement(unit, key)
}

/// After a last try to collect the bill, ends its customer's plan at once.
pub(crate) async fn end_unpaid_plan(app: &App, key: BillRef) -> Result<()> {
    let vat_rate = app.settings.vat_rate;
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let customer = unit.load::<Bill>(&key)?.customer;
        settle(unit, customer, &[])?;
        let bill = unit.load::<Bill>(&key)?;
        let is_due = bill.live().and_then(|issue| issue.ends_plan_at).is_some_and(|end| end <= unit.now());
        if !is_due {
            return Ok(());
        }
        unit.execute::<Bill>(&key, Command::EndGrace)?;
        let still_holds =
            bill.is_overdue(unit.now()) && unit.load::<Policy>(Policy::ID)?.terms.cancel_after_days.is_some();
        if let Some(plan) = unit.load::<Subscriptions>(&key.0)?.live().next().filter(|_| still_holds) {
            let reason = format!("The bill for {} is overdue", key.1.month).parse().ok();
            take_step_in(unit, recall, plan.id(), &Step::End(Some(TakesEffect::Immediate), reason), vat_rate)?;
        }
        Ok(())
    };
    recall::run(app, &Caller::system(), decide).await.map(drop)
}
