//! Getting bills paid, and what follows when they are not.
//!
//! An account that an open bill waits for is marked `in_arrears`, and a marked account that has money has a job due.
//! So [`settle`] may stop after some bills, or leave an account unasked: the job goes on from there.

use std::collections::{BTreeMap, BTreeSet};

use domain::account::{self, Account};
use domain::bill::{Bill, BillKey, BillRef, Command};
use domain::billing::policy::Policy;
use domain::billing::receivables::{Mark, Receivables};
use domain::line::{self, Line};
use domain::{AccountId, CustomerId, Money, Subject};

use super::credit::{self, memo};
use super::payers::Payers;
pub(crate) use super::standing::check_arrears;
use super::standing::{MAX_BILLS, note_standing};
use super::transaction::collect;
use crate::unbilled::mark;
use crate::{App, Caller, Decision, Result, Unit};

/// Moves what it can towards the bill's total, and returns what is still outstanding.
pub(crate) fn pay(unit: &mut Unit, key: BillRef, accounts: &[AccountId]) -> Decision<Money> {
    credit::spread_excess(unit, key)?;
    let bill = unit.load::<Bill>(&key)?;
    let Some(issue) = bill.live() else { return Ok(Money::ZERO) };
    for receipt in collect(unit, accounts, bill.outstanding(), &memo(key, issue.id))? {
        unit.execute::<Bill>(&key, Command::Pay(receipt.into()))?;
    }
    Ok(unit.load::<Bill>(&key)?.outstanding())
}

/// Collects a bill that was just issued. It does not pass older ones that wait for the same money.
pub(crate) fn collect_new(unit: &mut Unit, customer: CustomerId, key: BillRef) -> Decision<()> {
    let others_wait = !subjects(&*unit.load::<Receivables>(&customer)?).is_empty();
    let accounts = Payers::of(unit, key.0)?.accounts;
    // Unused days pay for what replaces them. If they cancelled an open bill, changing to and fro would put off paying.
    if key.1.immediate.is_none() {
        credit::cancel_corrected(unit, key)?;
    }
    let is_open = pay(unit, key, if others_wait { &[] } else { &accounts })? != Money::ZERO;
    if is_open {
        mark(unit, customer, key, Mark::Open)?;
    }
    if is_open || others_wait { settle(unit, customer, &accounts) } else { Ok(()) }
}

/// Pays the customer's open bills, oldest first, and marks the accounts that the rest wait for. Those in `offered` also
/// pay for terminated lines, and lose their mark unless something waits for them.
pub(crate) fn settle(unit: &mut Unit, customer: CustomerId, offered: &[AccountId]) -> Decision<()> {
    let receivables = unit.load::<Receivables>(&customer)?;
    let debtors = unit.all(subjects(&receivables), |unit, subject| {
        let payers = Payers::of(unit, subject)?.offered(offered);
        let accounts = unit.all(&payers.accounts, |unit, id| unit.load::<Account>(id))?;
        Ok((subject, (payers, accounts.iter().any(|account| account.available().is_positive()))))
    })?;
    let debtors = BTreeMap::from_iter(debtors);

    let payable = receivables.open_bills().into_iter().filter_map(|bill| {
        let (payers, has_money) = debtors.get(&bill.0)?;
        has_money.then_some((bill, &payers.accounts))
    });
    let payable = Vec::from_iter(payable.take(MAX_BILLS));
    unit.all(&payable, |unit, (key, _)| unit.load::<Bill>(key))?;
    for (key, accounts) in payable {
        if pay(unit, key, accounts)? == Money::ZERO {
            note_standing(unit, key)?;
        }
    }

    let owing = subjects(&*unit.load::<Receivables>(&customer)?);
    let mut in_arrears = BTreeMap::from_iter(offered.iter().map(|account| (*account, false)));
    let mut any_will_do = false;
    for (subject, (payers, _)) in &debtors {
        let owes = owing.contains(subject);
        payers.accounts.iter().for_each(|account| *in_arrears.entry(*account).or_default() |= owes);
        if owes && payers.falls_back {
            any_will_do = true;
            mark(unit, customer, BillKey(*subject, unit.context().month()), Mark::FallBack)?;
        }
    }
    let set = |unit: &mut Unit, (id, is_awaited): (AccountId, bool)| {
        unit.execute::<Account>(&id, account::Command::SetArrears(is_awaited || any_will_do))
    };
    unit.all(in_arrears, set).map(drop)
}

fn subjects(receivables: &Receivables) -> BTreeSet<Subject> {
    let own = (!receivables.open_immediate.is_empty()).then_some(Subject::Customer(receivables.customer));
    receivables.open.iter().map(|(_, subject)| *subject).chain(own).collect()
}

/// For when money may have come free on an account. Unless a bill waits for it, nothing else is loaded.
pub(crate) fn settle_account(unit: &mut Unit, id: AccountId) -> Decision<()> {
    let account = unit.load::<Account>(&id)?;
    if account.in_arrears { settle(unit, account.customer, &[id]) } else { Ok(()) }
}

/// After a last try to collect it, marks a bill overdue and suspends its line.
pub(crate) async fn mark_overdue(app: &App, key: BillRef) -> Result<()> {
    let notify = app.outside.provisioning.is_some();
    let decide = move |unit: &mut Unit| {
        let customer = unit.load::<Bill>(&key)?.customer;
        settle(unit, customer, &[])?;
        let grace = unit.load::<Policy>(Policy::ID)?.terms.cancel_after_days.filter(|_| key.0.line().is_none());
        let fell = !unit.execute::<Bill>(&key, Command::FallOverdueWithin(grace))?.is_empty();
        if let Some(id) = key.0.line().filter(|_| fell) {
            unit.execute::<Line>(&id, line::Command::SuspendOverdue { month: key.1.month, notify })?;
        }
        Ok(())
    };
    app.writer.run(&Caller::system(), decide).await.map(drop)
}
