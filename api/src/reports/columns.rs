//! What each report shows.

use std::sync::Arc;

use domain::CurrencyCode;
use domain::billing::tax::TaxPart;
use futures_util::{StreamExt, TryStreamExt, stream};
use projections::journal::{Ageing, Balance, Entry, Pages, Posting, Recurring, Revenue};

use super::table::Kind::{Decimal, Integer, IntegerOrEmpty, Text, TextOrEmpty};
use super::table::{Column, Table, number, text};

const ACCOUNT: Column = Column("account", Text("assets:cash"));
const CURRENCY: Column = Column("currency", Text("USD"));
const CUSTOMER: Column = Column("customerId", Integer);
const MONTH: Column = Column("month", Text("2027-01"));

fn one_page<T: Send + 'static>(items: Vec<T>) -> Pages<T> {
    stream::iter([Ok(items)]).boxed()
}

pub(super) const JOURNAL: [Column; 11] = [
    Column("date", Text("2027-01-10")),
    Column("position", Integer),
    Column("kind", Text("RECHARGE")),
    ACCOUNT,
    CURRENCY,
    Column("amount", Decimal),
    CUSTOMER,
    Column("accountId", IntegerOrEmpty),
    Column("billId", IntegerOrEmpty),
    Column("reference", TextOrEmpty("INV-000001")),
    Column("memo", TextOrEmpty("Set-up")),
];

/// A row for each posting.
pub(super) fn journal(entries: Pages<Entry>) -> Table {
    let postings_of = |mut entry: Entry| {
        let (postings, entry) = (std::mem::take(&mut entry.postings), Arc::new(entry));
        postings.into_iter().map(move |posting| (entry.clone(), posting))
    };
    let postings = entries.map_ok(move |page| page.into_iter().flat_map(postings_of).collect());
    Table::new(JOURNAL, postings.boxed(), |(entry, Posting(account, amount)): (Arc<Entry>, Posting)| {
        [
            text(entry.day),
            number(entry.position),
            text(entry.kind),
            text(account.name()),
            text(entry.currency),
            number(amount),
            number(entry.customer.0),
            entry.account.map(|id| number(id.0)).into(),
            entry.bill.map(|id| number(id.0)).into(),
            entry.reference.as_ref().map(text).into(),
            entry.memo.as_ref().map(text).into(),
        ]
    })
}

pub(super) const TRIAL_BALANCE: [Column; 3] = [ACCOUNT, CURRENCY, Column("balance", Decimal)];

pub(super) fn trial_balance(balances: Vec<Balance>) -> Table {
    Table::new(TRIAL_BALANCE, one_page(balances), |it| [text(it.account.name()), text(it.currency), number(it.balance)])
}

pub(super) const REVENUE: [Column; 6] = [
    MONTH,
    CURRENCY,
    Column("kind", Text("USAGE")),
    Column("productId", TextOrEmpty("BASIC")),
    Column("billed", Decimal),
    Column("earned", Decimal),
];

pub(super) fn revenue(rows: Pages<Revenue>) -> Table {
    Table::new(REVENUE, rows, |it| {
        let product = it.product.map(text).into();
        [text(it.month), text(it.currency), text(it.kind), product, number(it.billed), number(it.earned)]
    })
}

pub(super) const TAX: [Column; 5] = [
    CURRENCY,
    Column("taxCode", TextOrEmpty("REDUCED")),
    Column("rate", Decimal),
    Column("base", Decimal),
    Column("tax", Decimal),
];

pub(super) fn tax(parts: Vec<(CurrencyCode, TaxPart)>) -> Table {
    Table::new(TAX, one_page(parts), |(currency, it)| {
        [text(currency), it.code.map(text).into(), number(it.rate), number(it.base), number(it.amount)]
    })
}

pub(super) const AGEING: [Column; 9] = [
    CUSTOMER,
    CURRENCY,
    Column("notDue", Decimal),
    Column("days1To30", Decimal),
    Column("days31To60", Decimal),
    Column("days61To90", Decimal),
    Column("older", Decimal),
    Column("open", Decimal),
    Column("overdrawn", Decimal),
];

pub(super) fn ageing(rows: Pages<Ageing>) -> Table {
    Table::new(AGEING, rows, |it| {
        let [not_due, to_30, to_60, to_90, older] = it.bills.map(number);
        let open = number(it.bills.into_iter().sum::<domain::Money>());
        [number(it.customer.0), text(it.currency), not_due, to_30, to_60, to_90, older, open, number(it.overdrawn)]
    })
}

pub(super) const MRR: [Column; 4] = [MONTH, CURRENCY, Column("mrr", Decimal), Column("customers", Integer)];

pub(super) fn mrr(rows: Pages<Recurring>) -> Table {
    Table::new(MRR, rows, |it| [text(it.month), text(it.currency), number(it.amount), number(it.customers)])
}
