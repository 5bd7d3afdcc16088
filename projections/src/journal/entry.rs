//! One balanced entry, and its row.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use domain::bill::{DayRange, Kind};
use domain::billing::tax::Taxes;
use domain::{AccountId, BillId, Code, CurrencyCode, CustomerId, Money, Month, codes};
use serde::{Deserialize, Serialize};
use store::Columns;
use tokio_postgres::Row;

use super::{Books, LedgerAccount, Pages, from_json, parsed, to_json};
use crate::{Result, Tables};

const PAGE: usize = 2000;

codes! {
    pub enum EntryKind {
        OpeningBalance, Recharge, Reversal, Deduction, Refund, UpgradeFee, Charge, ChargeReturned, CreditUsed, CreditReturned,
        Bill, BillPaid, BillRefunded, BillVoided, CreditNote, CreditNoteVoided, WriteOff, WriteBack
    }
}

/// Above 0 for a debit.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Posting(pub LedgerAccount, pub Money);

#[derive(Debug, Clone)]
pub struct Entry {
    /// That of its event.
    pub position: i64,
    pub day: NaiveDate,
    pub kind: EntryKind,
    pub customer: CustomerId,
    pub account: Option<AccountId>,
    pub bill: Option<BillId>,
    pub currency: CurrencyCode,
    /// They add up to 0. A bill of nothing has none.
    pub postings: Vec<Posting>,
    /// A document's number, or a payment's id.
    pub reference: Option<String>,
    /// What somebody typed.
    pub memo: Option<String>,
    pub(super) document: Option<Box<Document>>,
}

/// What reports need of a bill or a credit note, beyond its postings. Its amounts are above 0 where they charge.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Document {
    pub due: Option<NaiveDate>,
    pub sales: Vec<Sale>,
    pub taxes: Taxes,
    pub recurring: BTreeMap<Month, Money>,
}

/// A line, before tax.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Sale {
    pub kind: Kind,
    pub product: Option<Code>,
    pub period: DayRange,
    pub amount: Money,
}

impl Document {
    pub fn negated(&self) -> Self {
        Self {
            due: None,
            sales: self.sales.iter().map(|sale| Sale { amount: -sale.amount, ..sale.clone() }).collect(),
            taxes: self.taxes.negated(),
            recurring: self.recurring.iter().map(|(month, amount)| (*month, -*amount)).collect(),
        }
    }
}

impl Entry {
    pub(super) fn posted_to(&self, account: LedgerAccount) -> Option<Money> {
        self.postings.iter().find(|posting| posting.0 == account).map(|posting| posting.1)
    }

    fn read(row: &Row) -> Result<Self> {
        Ok(Self {
            position: row.try_get("position")?,
            day: row.try_get("day")?,
            kind: parsed(row, "kind")?,
            customer: CustomerId(row.try_get("customer_id")?),
            account: row.try_get::<_, Option<i64>>("account_id")?.map(AccountId),
            bill: row.try_get::<_, Option<i64>>("bill_id")?.map(BillId),
            currency: parsed(row, "currency")?,
            postings: from_json(row.try_get("postings")?)?,
            reference: row.try_get("reference")?,
            memo: row.try_get("memo")?,
            document: row.try_get::<_, Option<&str>>("document")?.map(from_json).transpose()?,
        })
    }
}

pub(super) async fn load(tables: &Tables<'_>, positions: &[i64]) -> Result<BTreeMap<i64, Entry>> {
    if positions.is_empty() {
        return Ok(BTreeMap::new());
    }
    let rows = tables.query("select * from {s}.entries where position = any($1)", &[&positions]).await?;
    rows.iter().map(|row| Entry::read(row).map(|entry| (entry.position, entry))).collect()
}

pub(super) async fn store(tables: &Tables<'_>, entries: &[&Entry]) -> Result<()> {
    let mut rows = Vec::with_capacity(entries.len());
    for &entry in entries {
        rows.push((entry, to_json(&entry.postings)?, entry.document.as_ref().map(to_json).transpose()?));
    }
    let sql = "
        insert into {s}.entries
        select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::bigint[]),
               unnest($5::date[]), unnest($6::text[]), unnest($7::text[]), unnest($8::text[]), unnest($9::text[]),
               unnest($10::text[]), unnest($11::text[])";
    let columns = Columns::of(&rows)
        .with(|(entry, ..)| entry.position)
        .with(|(entry, ..)| entry.customer.0)
        .with(|(entry, ..)| entry.account.map(|id| id.0))
        .with(|(entry, ..)| entry.bill.map(|id| id.0))
        .with(|(entry, ..)| entry.day)
        .with(|(entry, ..)| <&str>::from(entry.kind))
        .with(|(entry, ..)| entry.currency.to_string())
        .with(|(_, postings, _)| postings)
        .with(|(entry, ..)| &entry.reference)
        .with(|(entry, ..)| &entry.memo)
        .with(|(.., document)| document);
    tables.write(sql, columns).await
}

impl Books {
    /// The entries after a position that post anything, oldest first.
    pub fn entries(self, after: i64) -> Pages<Entry> {
        self.pages(after, |books, after| async move {
            let mut entries = books.entries_between(after, books.position).await?;
            let next = entries.get(PAGE - 1).map(|last| last.position);
            entries.retain(|entry| !entry.postings.is_empty());
            Ok((entries, next))
        })
    }

    /// Up to a page of them, which is more than a block holds.
    pub(super) async fn entries_between(&self, after: i64, last: i64) -> Result<Vec<Entry>> {
        const { assert!(PAGE as i64 >= super::BLOCK) };
        if after >= last {
            return Ok(Vec::new());
        }
        let sql = "select * from {s}.entries where position > $1 and position <= $2 order by position limit $3";
        self.view().await?.query(sql, &[&after, &last, &(PAGE as i64)]).await?.iter().map(Entry::read).collect()
    }
}
