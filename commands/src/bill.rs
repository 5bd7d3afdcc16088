//! Bills: the monthly run, collection, corrections, and the ways to look at a month without billing it.

mod basis;
mod collect;
pub mod explain;
mod facts;
mod info;
mod issue;
mod roll;
pub mod run;
pub mod simulate;

use std::collections::BTreeMap;

use domain::account::{self, Memo, Purpose};
use domain::bill::{Bill, BillKey, Command, Event, Invoice, Statement};
use domain::bill_run::BillRun;
use domain::ledger::{self, Ledger, Mark};
use domain::stored::decode;
use domain::{BillId, CustomerId, Month, Reason, Refusal, Remark, Subject, ensure};
use store::Log;

use self::basis::Basis;
pub(crate) use self::collect::{check_arrears, mark_overdue, note_prepaid, settle, settle_account};
pub(crate) use self::info::bill_info;
use crate::account::transact;
use crate::writer::payload;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Sets a mark in the customer's ledger.
fn mark(unit: &mut Unit, customer: CustomerId, BillKey(subject, month): BillKey, mark: Mark) -> Decision<()> {
    unit.execute::<Ledger>(&customer, ledger::Command { customer, subject, month, mark }).map(drop)
}

/// Notes that a month's usage changed. Until the month is over this loads nothing.
pub(crate) fn note_usage(unit: &mut Unit, customer: CustomerId, subject: Subject, month: Month) -> Decision<()> {
    if month < unit.context().month() && unit.find::<BillRun>(&month)?.is_some() {
        mark(unit, customer, BillKey(subject, month), Mark::Stale)?;
    }
    Ok(())
}

fn invoice(unit: &mut Unit, id: BillId) -> Decision<Invoice> {
    match unit.event_at::<Bill>(id.0)?.map(|past| past.event) {
        Some(Event::Issued(invoice)) => Ok(invoice),
        _ => Err(Reason::BillNotFound.into()),
    }
}

/// The month's latest bill as it stands.
fn statement(unit: &mut Unit, key: BillKey) -> Decision<Statement> {
    let bill = unit.load::<Bill>(&key)?;
    let issue = bill.issue.as_ref().ok_or(Reason::NothingToBill)?;
    let paid = unit.context().currency.zero() + bill.paid();
    Ok(Statement { invoice: invoice(unit, issue.id)?, paid, status: issue.status })
}

/// Returns all that was paid, and takes back what the bill gave. The corrections that it carried wait for another bill.
pub async fn void(app: &App, caller: &Caller, id: BillId, reason: Option<Remark>) -> Result<Done<Statement>> {
    let decide = move |unit: &mut Unit| {
        let Invoice { subject, month, customer_id: customer, .. } = invoice(unit, id)?;
        let key = BillKey(subject, month);
        let bill = unit.load::<Bill>(&key)?;
        let issue = bill.live().filter(|issue| issue.id == id).ok_or(Reason::BillVoid)?;
        for &(account, paid) in &bill.payments {
            if paid.is_positive() {
                collect::give_back(unit, key, id, account, paid)?;
            } else {
                let memo = Memo::of(Purpose::Bill { bill_id: id }, None);
                let receipt = transact(unit, account, account::Command::Deduct(-paid, memo))?;
                unit.execute::<Bill>(&key, Command::Pay(receipt.into()))?;
            }
        }
        unit.execute::<Bill>(&key, Command::Void(reason.clone()))?;
        mark(unit, customer, key, Mark::Settled)?;
        for &(earlier, amount) in &issue.adjustments {
            unit.execute::<Bill>(&BillKey(subject, earlier), Command::WithdrawCorrection { bill: id, amount })?;
            mark(unit, customer, BillKey(subject, earlier), Mark::Stale)?;
        }
        let accounts = collect::payers(unit, subject)?;
        settle(unit, customer, &accounts)?;
        statement(unit, key)
    };
    app.writer.run(caller, decide).await
}

/// Issues a void bill's month again, from the facts as they are now.
pub async fn reissue(app: &App, caller: &Caller, id: BillId) -> Result<Done<Statement>> {
    let decide = move |unit: &mut Unit| {
        let Invoice { subject, month, .. } = invoice(unit, id)?;
        issue_alone(unit, BillKey(subject, month))
    };
    app.writer.run(caller, decide).await
}

/// Issues one bill that a run could not, or that was voided.
pub async fn issue(app: &App, caller: &Caller, key: BillKey) -> Result<Done<Statement>> {
    app.writer.run(caller, move |unit| issue_alone(unit, key)).await
}

fn issue_alone(unit: &mut Unit, key: BillKey) -> Decision<Statement> {
    let run = unit.find::<BillRun>(&key.1)?.ok_or(Reason::BillRunNotFound)?;
    ensure(unit.load::<Bill>(&key)?.live().is_none(), Reason::BillExists)?;
    issue::issue(unit, key, &Basis::of(&run))?.total.ok_or(Reason::NothingToBill)?;
    statement(unit, key)
}

/// The bill that a month would get if nothing more happened, and what keeps it from being whole.
pub async fn preview(app: &App, subject: Subject, month: Option<Month>) -> Result<(Invoice, Vec<String>)> {
    let now = app.locale.time_zone.month(app.now().await?);
    let key = BillKey(subject, month.unwrap_or(now));
    if key.1 > now {
        return Err(Refusal::invalid("month", "must not be in the future").into());
    }
    let basis = Basis::find(app, key.1, Some(subject)).await?;
    let look = move |unit: &mut Unit| {
        let bill = unit.load::<Bill>(&key)?;
        ensure(bill.live().is_none(), Reason::BillExists)?;
        let plan = issue::plan(unit, key, &basis)?;
        Ok((bill.invoice(plan.draft, &unit.context()), [basis.warnings.clone(), plan.warnings].concat()))
    };
    app.writer.inspect(look).await
}

/// All of a customer's bills, its lines' and void ones too, oldest first.
pub async fn of_customer(log: &Log, customer: CustomerId) -> Result<Vec<Statement>> {
    let clause = "where customer_id = $1 and starts_with(type, 'bill.') order by position";
    let mut statements = BTreeMap::<BillId, Statement>::new();
    for stored in log.select(clause, &[&customer.0]).await? {
        let event = decode::<Bill>(payload(&stored))?;
        if let Some((id, paid, status)) = event.standing() {
            statements.entry(id).and_modify(|statement| (statement.paid, statement.status) = (paid, status));
        } else if let Event::Issued(invoice) = event {
            statements.insert(invoice.bill_id, invoice.into());
        }
    }
    Ok(statements.into_values().collect())
}
