//! One bill at a time: issuing it outside a run, and looking at it before it is issued.

use std::collections::BTreeMap;

use domain::bill::{Bill, BillKey, Event, Invoice, Kind, Statement};
use domain::billing::run::{self as bill_run, BillRun};
use domain::fee_item::Split;
use domain::stored::decode;
use domain::{BillId, CustomerId, Month, Reason, Refusal, Subject, ensure};
use store::{Log, payload};

use super::issue::{self, invoice, statement};
use super::shared_terms::{SharedTerms, cycles_of};
pub use super::void::void;
use super::{at_once, one_off};
pub use super::{explain, run, simulate};
use crate::cycles::Cycles;
use crate::engine::recall::{self, Recall};
use crate::{App, Caller, Decision, Done, Result, Unit};

/// A unit of work that issues one bill.
type Issuing = Box<dyn Fn(&mut Unit, &Recall) -> Decision<Statement> + Send + Sync>;

/// Issues a void bill's month again, from the facts as they are now.
pub async fn reissue(app: &App, caller: &Caller, id: BillId) -> Result<Done<Statement>> {
    recall::run(app, caller, reissuing(app, id).await?).await
}

/// The bill that [`reissue`] would issue now.
pub async fn preview_reissue(app: &App, caller: &Caller, id: BillId) -> Result<Invoice> {
    Ok(recall::read(app, caller, reissuing(app, id).await?).await?.invoice)
}

/// Issues one bill that a run could not, or that was voided.
pub async fn issue(app: &App, caller: &Caller, key: BillKey) -> Result<Done<Statement>> {
    recall::run(app, caller, issuing(app, key).await?).await
}

async fn reissuing(app: &App, id: BillId) -> Result<Issuing> {
    let void = app.reader.read(&Caller::system(), move |unit| invoice(unit, id)).await?;
    let (key, vat_rate) = (void.reference(), app.settings.vat_rate);
    if void.immediate.is_none() {
        return issuing(app, key.cycle()).await;
    }
    let decide = move |unit: &mut Unit, recall: &Recall| {
        ensure(unit.load::<Bill>(&key)?.live().is_none(), Reason::BillExists)?;
        let shared = SharedTerms::present(unit, vat_rate);
        match void.lines.iter().any(|line| matches!(line.kind, Kind::OneOff | Kind::Reversal)) {
            true => one_off::reissue(unit, &void)?,
            false => at_once::reissue(unit, recall, &void, &shared)?,
        }
        statement(unit, key)
    };
    Ok(Box::new(decide))
}

async fn issuing(app: &App, key: BillKey) -> Result<Issuing> {
    let vat_rate = app.settings.vat_rate;
    let look = move |unit: &mut Unit| {
        // The run's own refusal comes first, and then that of a subject that there is not.
        let Ok(cycles @ Cycles { is_apart: true, .. }) = unit.attempt(|unit| cycles_of(unit, key.0))? else {
            return Ok(None);
        };
        ensure(cycles.is_billed(unit, key.1)?, Reason::BillRunNotFound)?;
        Ok(Some(SharedTerms::present(unit, vat_rate)))
    };
    let shared = match app.reader.read(&Caller::system(), look).await? {
        Some(present) => present,
        None => SharedTerms::for_late_bill(app, key.1).await?,
    };
    let decide = move |unit: &mut Unit, recall: &Recall| {
        ensure(unit.load::<Bill>(&key)?.live().is_none(), Reason::BillExists)?;
        // The bill's later corrections must split as it does. Everyone else's come with the next run.
        let newest = |splits: &[Split]| splits.iter().map(|split| split.position).max();
        for (month, splits) in &shared.resplits {
            if newest(splits) > newest(&unit.load::<BillRun>(month)?.tariff.splits) {
                unit.execute::<BillRun>(month, bill_run::Command::Resplit(splits.clone()))?;
            }
        }
        issue::issue(unit, recall, key, &shared)?.total.ok_or(Reason::NothingToBill)?;
        statement(unit, key.into())
    };
    Ok(Box::new(decide))
}

/// The bill that a month would get if nothing more happened, and what keeps it from being whole.
pub async fn preview(app: &App, subject: Subject, month: Option<Month>) -> Result<(Invoice, Vec<String>)> {
    let system = Caller::system();
    let now = app.reader.read(&system, move |unit| Ok(cycles_of(unit, subject)?.running())).await?;
    let key = BillKey(subject, month.unwrap_or(now));
    if key.1 > now {
        return Err(Refusal::invalid("month", "must not be in the future").into());
    }
    let shared = SharedTerms::find(app, key.1, Some(subject)).await?;
    recall::read(app, &system, move |unit, recall| preview_in(unit, recall, key, &shared)).await
}

pub(super) fn preview_in(
    unit: &mut Unit,
    recall: &Recall,
    key: BillKey,
    shared: &SharedTerms,
) -> Decision<(Invoice, Vec<String>)> {
    ensure(unit.load::<Bill>(&key)?.live().is_none(), Reason::BillExists)?;
    let prepared = issue::prepare(unit, recall, key, shared)?;
    Ok((prepared.invoice(unit)?, [shared.warnings.clone(), prepared.warnings].concat()))
}

/// All of a customer's bills, its lines' and void ones too, oldest first.
pub async fn of_customer(log: &Log, customer: CustomerId) -> Result<Vec<Statement>> {
    let clause = "where customer_id = $1 and starts_with(type, 'bill.') order by position";
    let mut statements = BTreeMap::<BillId, Statement>::new();
    for stored in log.select(clause, &[&customer.0]).await? {
        let event = decode::<Bill>(payload(&stored))?;
        if let Some((id, ..)) = event.standing() {
            statements.entry(id).and_modify(|statement| statement.follow(&event));
        } else if let Event::Issued(invoice) = event {
            statements.insert(invoice.bill_id, invoice.into());
        }
    }
    Ok(statements.into_values().collect())
}
