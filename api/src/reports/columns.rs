//! What each report shows.

use std::sync::Arc;

use domain::CurrencyCode;
use domain::billing::tax::TaxPart;
use futures_util::{StreamExt, TryStreamExt, stream};
use projections::journal::{Ageing, Balance, Entry, Pages, Posting, Recurring, Revenue};

use super::table::{Table, number, text};

fn one_page<T: Send + 'static>(items: Vec<T>) -> Pages<T> {
    stream::iter([Ok(items)]).boxed()
}

/// A row for each posting.
pub(super) fn journal(entries: Pages<Entry>) -> Table {
    let postings_of = |mut entry: Entry| {
        let (postings, entry) = (std::mem::take(&mut entry.postings), Arc::new(entry));
        postings.into_iter().map(move |posting| (entry.clone(), posting))
    };
    let postings = entries.map_ok(move |page| page.into_iter().flat_map(postings_of).collect());
    let columns = [
        "date",
        "position",
        "kind",
        "account",
        "currency",
        "amount",
        "customerId",
        "accountId",
        "billId",
        "reference",
        "memo",
    ];
    Table::new(columns, postings.boxed(), |(entry, Posting(account, amount)): (Arc<Entry>, Posting)| {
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

pub(super) fn trial_balance(balances: Vec<Balance>) -> Table {
    Table::new(["account", "currency", "balance"], one_page(balances), |it| {
        [text(it.account.name()), text(it.currency), number(it.balance)]
    })
}

pub(super) fn revenue(rows: Pages<Revenue>) -> Table {
    Table::new(["month", "currency", "kind", "productId", "billed", "earned"], rows, |it| {
        let product = it.product.map(text).into();
        [text(it.month), text(it.currency), text(it.kind), product, number(it.billed), number(it.earned)]
    })
}

pub(super) fn tax(parts: Vec<(CurrencyCode, TaxPart)>) -> Table {
    Table::new(["currency", "taxCode", "rate", "base", "tax"], one_page(parts), |(currency, it)| {
        [text(currency), it.code.map(text).into(), number(it.rate), number(it.base), number(it.amount)]
    })
}

pub(super) fn ageing(rows: Pages<Ageing>) -> Table {
    let columns =
        ["customerId", "currency", "notDue", "days1To30", "days31To60", "days61To90", "older", "open", "overdrawn"];
    Table::new(columns, rows, |it| {
        let [not_due, to_30, to_60, to_90, older] = it.bills.map(number);
        let open = number(it.bills.into_iter().sum::<domain::Money>());
        [number(it.customer.0), text(it.currency), not_due, to_30, to_60, to_90, older, open, number(it.overdrawn)]
    })
}

pub(super) fn mrr(rows: Pages<Recurring>) -> Table {
    Table::new(["month", "currency", "mrr", "customers"], rows, |it| {
        [text(it.month), text(it.currency), number(it.amount), number(it.customers)]
    })
}
