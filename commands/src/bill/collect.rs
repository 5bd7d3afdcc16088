//! Getting bills paid, and what follows when they are not.
//!
//! An account that an open bill waits for is marked `in_arrears`. So after [`settle`], each of the customer's accounts
//! is either unmarked or has nothing available, and one that is marked and gets money has a job due.

use std::collections::BTreeMap;

use domain::account::{self, Account, Memo, Purpose};
use domain::bill::{Bill, BillKey, Command, Transfer};
use domain::customer::Customer;
use domain::ledger::{Ledger, Mark};
use domain::line::{self, Line, Status, suspension};
use domain::{AccountId, BillId, CustomerId, Money, Reason, Subject};

use super::mark;
use crate::account::{Receipt, collect, paying_for, transact};
use crate::{App, Caller, Decision, Result, Unit};

impl From<Receipt> for Transfer {
    fn from(receipt: Receipt) -> Self {
        Self { account_id: receipt.account, transaction_id: receipt.transaction, amount: receipt.amount }
    }
}

pub(super) fn payers(unit: &mut Unit, subject: Subject) -> Decision<Vec<AccountId>> {
    match subject {
        Subject::Line(id) => unit.load::<Line>(&id).and_then(|line| paying_for(unit, &line)),
        Subject::Customer(id) => Ok(Vec::from_iter(unit.load::<Customer>(&id)?.default_account)),
    }
}

fn memo(BillKey(_, month): BillKey, bill_id: BillId) -> Memo {
    Memo::of(Purpose::Bill { bill_id }, format!("Bill for {month}").parse().ok())
}

/// Counts an upgrade fee towards the running month's bill.
pub(crate) fn note_prepaid(unit: &mut Unit, line: &Line, receipt: Receipt) -> Decision<()> {
    let key = BillKey(Subject::Line(line.id()), unit.context().month());
    unit.execute::<Bill>(&key, Command::Prepay(line.customer(), receipt.into())).map(drop)
}

pub(super) fn give_back(unit: &mut Unit, key: BillKey, id: BillId, to: AccountId, amount: Money) -> Decision<()> {
    let receipt = transact(unit, to, account::Command::Return(amount, memo(key, id)))?;
    unit.execute::<Bill>(&key, Command::Return(receipt.into())).map(drop)
}

/// Moves what it can towards the bill's total, and returns what is still outstanding. An excess goes back to those who
/// paid, the last first; a credit beyond that goes to the first of the accounts.
fn pay(unit: &mut Unit, key: BillKey, accounts: &[AccountId]) -> Decision<Money> {
    let bill = unit.load::<Bill>(&key)?;
    let (Some(issue), mut excess) = (bill.live(), -bill.outstanding()) else { return Ok(Money::ZERO) };
    for receipt in collect(unit, accounts, bill.outstanding(), &memo(key, issue.id))? {
        unit.execute::<Bill>(&key, Command::Pay(receipt.into()))?;
    }
    for (account, limit) in bill.payments.iter().rev().copied().chain(accounts.first().map(|first| (*first, excess))) {
        let part = excess.min(limit);
        if part.is_positive() {
            give_back(unit, key, issue.id, account, part)?;
            excess = excess - part;
        }
    }
    Ok(unit.load::<Bill>(&key)?.outstanding())
}

/// Collects a bill that was just issued. It does not pass older ones that wait for the same money.
pub(super) fn first(unit: &mut Unit, customer: CustomerId, key: BillKey) -> Decision<()> {
    let (accounts, others_wait) = (payers(unit, key.0)?, !unit.load::<Ledger>(&customer)?.open.is_empty());
    if others_wait || pay(unit, key, &accounts)? != Money::ZERO {
        mark(unit, customer, key, Mark::Open)?;
        settle(unit, customer, &[])?;
    }
    Ok(())
}

/// Pays the customer's open bills, oldest first, and marks the accounts that the rest wait for. Those in `released`
/// lose their mark unless they are among them.
pub(crate) fn settle(unit: &mut Unit, customer: CustomerId, released: &[AccountId]) -> Decision<()> {
    let ledger = unit.load::<Ledger>(&customer)?;
    let mut open = unit.all(&ledger.open, |unit, &(month, subject)| {
        let (key, accounts) = (BillKey(subject, month), payers(unit, subject));
        Ok((unit.load::<Bill>(&key)?.outstanding(), key, accounts?))
    })?;
    // Credits go first: their money can pay the others.
    open.sort_by_key(|(outstanding, ..)| outstanding.is_positive());
    let mut in_arrears = BTreeMap::from_iter(released.iter().map(|account| (*account, false)));
    for (_, key, accounts) in open {
        let left = pay(unit, key, &accounts)?;
        if left == Money::ZERO {
            mark(unit, customer, key, Mark::Settled)?;
        }
        accounts.into_iter().for_each(|account| *in_arrears.entry(account).or_default() |= left.is_positive());
    }
    unit.all(in_arrears, |unit, (id, marked)| unit.execute::<Account>(&id, account::Command::SetArrears(marked)))
        .map(drop)
}

/// For when money may have come free on an account. Unless a bill waits for it, nothing else is loaded.
pub(crate) fn settle_account(unit: &mut Unit, id: AccountId) -> Decision<()> {
    let account = unit.load::<Account>(&id)?;
    if account.in_arrears { settle(unit, account.customer, &[id]) } else { Ok(()) }
}

/// Refuses while a line has a bill that is past due.
pub(crate) fn check_arrears(unit: &mut Unit, line: &Line) -> Decision<()> {
    let (subject, ledger) = (Subject::Line(line.id()), unit.load::<Ledger>(&line.customer())?);
    for (month, _) in ledger.open.iter().filter(|(_, whose)| *whose == subject) {
        let bill = unit.load::<Bill>(&BillKey(subject, *month))?;
        if bill.is_overdue(unit.now()) {
            return Err(Reason::BillsOverdue.because(format!("{} is owed for {month}", bill.outstanding())).into());
        }
    }
    Ok(())
}

/// After a last try to collect it, marks a bill overdue and suspends its line.
pub(crate) async fn mark_overdue(app: &App, key: BillKey) -> Result<()> {
    let notify = app.outside.provisioning.is_some();
    let decide = move |unit: &mut Unit| {
        let customer = unit.load::<Bill>(&key)?.customer;
        settle(unit, customer, &[])?;
        let fell = !unit.execute::<Bill>(&key, Command::FallOverdue)?.is_empty();
        if let Some(id) = key.0.line().filter(|_| fell)
            && matches!(unit.load::<Line>(&id)?.status, Status::Active | Status::SuspendedReport)
        {
            let (reason, remark) = (suspension::ARREARS.to_owned(), format!("The bill for {} is overdue", key.1));
            unit.execute::<Line>(&id, line::Command::Suspend { reason, remark: remark.parse().ok(), notify })?;
        }
        Ok(())
    };
    app.writer.run(&Caller::system(), decide).await.map(drop)
}
