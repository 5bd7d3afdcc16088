//! Offering all of a customer's accounts to the bills of its terminated lines.
//!
//! No aggregate lists a customer's accounts, since there is no bound on them. They are found in the log, outside its
//! lock. Each pays what it can, and is marked so that it pays again when it gets money.

use domain::bill::BillKey;
use domain::billing::receivables::{Mark, Receivables};
use domain::{AccountId, CustomerId, Subject};

use super::collection::settle;
use crate::unbilled::mark;
use crate::{App, Caller, Result, Unit};

const ACCOUNTS_AT_ONCE: i64 = 20;

pub(crate) async fn arrange(app: &App, customer: CustomerId) -> Result<()> {
    let (system, mut after) = (Caller::system(), 0);
    let fallbacks = app.writer.inspect(move |unit| Ok(unit.load::<Receivables>(&customer)?.fallbacks)).await?;
    let clause = "where customer_id = $1 and type = 'account.opened' and position > $2 order by position limit $3";
    loop {
        let opened = app.log.select(clause, &[&customer.0, &after, &ACCOUNTS_AT_ONCE]).await?;
        let Some(last) = opened.last() else { break };
        after = last.position;
        let accounts = Vec::from_iter(opened.iter().map(|event| AccountId(event.position)));
        app.writer.run(&system, move |unit| settle(unit, customer, &accounts)).await?;
    }
    let done = move |unit: &mut Unit| {
        let key = BillKey(Subject::Customer(customer), unit.context().month());
        mark(unit, customer, key, Mark::Arranged(fallbacks))
    };
    app.writer.run(&system, done).await.map(drop)
}
