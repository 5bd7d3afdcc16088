//! The double-entry journal, and the reports that are drawn from it.
//!
//! An event makes at most one entry, which never changes. So every report can be had as of any log position.
//! Sums are kept for each block of positions, whatever batches the events came in, and a report reads those and at
//! most one block's entries.

mod chart;
mod debtors;
mod debts;
mod entry;
mod from_accounts;
mod from_bills;
mod from_credits;
mod recurring;
mod revenue;
mod totals;
mod untold_tax;

use std::collections::BTreeMap;

use domain::account::Account;
use domain::bill::Bill;
use domain::credit::Credits;
use domain::deployment::{self, Deployment};
use domain::stored::Malformed;
use domain::{Calendar, Money};
use futures_util::stream::{BoxStream, StreamExt, try_unfold};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio_postgres::Row;

pub use self::chart::LedgerAccount;
pub use self::debtors::{Debtor, DebtorFilter, debtors};
pub use self::debts::Ageing;
use self::debts::Debts;
pub use self::entry::{Entry, EntryKind, Posting};
pub use self::recurring::Recurring;
pub use self::revenue::Revenue;
pub use self::totals::Balance;
use self::untold_tax::UntoldTax;
use crate::{Consistency, Projection, Reads, Result, Tables, View, decoded};

pub const PROJECTION: Projection = Projection {
    name: "journal",
    revision: 1,
    aggregates: &["account", "bill", "credit", "deployment"],
    mirrors: false,
    tables: r#"
        -- The deployment's, in which entries are dated.
        create table {s}.zone (name text primary key);
        create table {s}.entries (
            position bigint primary key, customer_id bigint not null, account_id bigint, bill_id bigint,
            day date not null, kind text not null, currency text not null, postings text not null,
            reference text, memo text, document text
        );
        -- All entries up to `position`, the block's last.
        create table {s}.totals (block bigint primary key, position bigint not null, totals text not null)
            with (fillfactor = 50);
        -- What one block's entries add to a month. A line without a product has an empty one.
        create table {s}.revenue (
            month text collate "C", block bigint, currency text collate "C", kind text collate "C",
            product text collate "C", billed numeric not null, earned numeric not null,
            primary key (month, block, currency, kind, product)
        ) with (fillfactor = 80);
        create table {s}.recurring (
            month text collate "C", customer_id bigint, position bigint, currency text not null,
            amount numeric not null, primary key (month, customer_id, position)
        );
        -- From one position up to another, so much was open on a bill, or an account was overdrawn.
        create table {s}.debts (
            node bigint, customer_id bigint, item bigint, since bigint, until bigint, currency text not null,
            due date, amount numeric, primary key (node, customer_id, item, since)
        );
        -- Only for bills of format 1.
        create table {s}.tax_books (stream text collate "C" primary key, book text not null);"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

/// The positions in a block.
const BLOCK: i64 = 1024;

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let (of_accounts, of_bills) = (decoded::<Account>(events)?, decoded::<Bill>(events)?);
    let first = events.first().map_or(0, |event| event.position);
    let cited = of_accounts.iter().filter_map(|(_, event)| from_accounts::cites(event));
    let cited = cited.chain(of_bills.iter().flat_map(|(_, event)| from_bills::cites(event)));
    let cited = Vec::from_iter(cited.filter(|position| *position < first));
    let owed = of_accounts.iter().filter_map(|(stored, event)| from_accounts::debt_of(stored, event));
    let owed = Vec::from_iter(owed.chain(of_bills.iter().filter_map(|(it, event)| from_bills::debt_of(it, event))));

    let (calendar, totals, earlier, debts, untold) = tokio::try_join!(
        calendar(tables, events),
        totals::latest(tables),
        entry::load(tables, &cited),
        Debts::take(tables, &owed),
        UntoldTax::load(tables, &of_bills),
    )?;
    let mut draft = Draft { calendar, entries: earlier, debts, untold };
    for (stored, event) in of_accounts {
        from_accounts::enter(&mut draft, stored, event)?;
    }
    for (stored, event) in of_bills {
        from_bills::enter(&mut draft, stored, event)?;
    }
    for (stored, event) in decoded::<Credits>(events)? {
        from_credits::enter(&mut draft, stored, event)?;
    }

    let entries = Vec::from_iter(draft.entries.range(first..).map(|(_, entry)| entry));
    tokio::try_join!(
        entry::store(tables, &entries),
        totals::store(tables, totals, &entries),
        revenue::store(tables, &entries),
        recurring::store(tables, &entries),
        draft.debts.store(tables),
        draft.untold.store(tables),
    )?;
    Ok(())
}

async fn calendar(tables: &Tables<'_>, events: &[&store::Event]) -> Result<Calendar> {
    for (_, event) in decoded::<Deployment>(events)? {
        if let deployment::Event::Founded { locale, .. } = event {
            tables.query("insert into {s}.zone values ($1)", &[&locale.time_zone.to_string()]).await?;
        }
    }
    let rows = tables.query("select name from {s}.zone order by name", &[]).await?;
    parsed(rows.first().ok_or_else(|| malformed("the log does not begin with its founding"))?, "name")
}

/// What a batch of events comes to, before it is written.
struct Draft {
    calendar: Calendar,
    /// By position: the new ones, and the earlier ones that the events cite.
    entries: BTreeMap<i64, Entry>,
    debts: Debts,
    untold: UntoldTax,
}

impl Draft {
    fn cited(&self, position: i64) -> Result<&Entry> {
        self.entries.get(&position).ok_or_else(|| malformed(format!("there is no entry at position {position}")))
    }

    fn add(&mut self, entry: Entry) {
        self.entries.insert(entry.position, entry);
    }
}

/// The books as they stood at one log position.
#[derive(Clone)]
pub struct Books {
    reads: Reads,
    position: i64,
}

/// A report, some rows at a time. No connection is held between two pages.
pub type Pages<T> = BoxStream<'static, Result<Vec<T>>>;

impl Books {
    /// Waits until the journal has reached `position`, which the log must have.
    pub async fn at(reads: &Reads, position: i64) -> Result<Self> {
        reads.with(Consistency::Fresh).view(&PROJECTION).await?;
        Ok(Self { reads: reads.having_reached(position), position })
    }

    async fn view(&self) -> Result<View<'_>> {
        self.reads.view(&PROJECTION).await
    }

    /// `page` gives some rows, and where to go on if there may be more.
    fn pages<Cursor, T, F>(self, start: Cursor, page: fn(Self, Cursor) -> F) -> Pages<T>
    where
        Cursor: Send + 'static,
        T: 'static,
        F: Future<Output = Result<(Vec<T>, Option<Cursor>)>> + Send + 'static,
    {
        let next = move |cursor: Option<Cursor>| {
            let reading = cursor.map(|cursor| page(self.clone(), cursor));
            async move {
                match reading {
                    Some(reading) => reading.await.map(Some),
                    None => Ok(None),
                }
            }
        };
        try_unfold(Some(start), next).boxed()
    }
}

fn malformed(problem: impl ToString) -> crate::Error {
    Malformed::new("the journal", problem).into()
}

fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(malformed)
}

fn from_json<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(malformed)
}

fn parsed<T: std::str::FromStr<Err: ToString>>(row: &Row, column: &str) -> Result<T> {
    row.try_get::<_, &str>(column)?.parse().map_err(malformed)
}

/// An amount that was selected as text, which keeps its decimals.
fn money(row: &Row, column: &str) -> Result<Money> {
    serde_json::from_value(row.try_get::<_, &str>(column)?.into()).map_err(malformed)
}
