//! Running totals of all entries: the trial balance and the tax report, each at the same cost however long the log.

use std::collections::BTreeMap;

use domain::billing::tax::{TaxPart, Taxes};
use domain::{CurrencyCode, Money};
use serde::{Deserialize, Serialize};
use store::Columns;

use super::{BLOCK, Books, Entry, LedgerAccount, Posting, from_json, to_json};
use crate::{Result, Tables};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Totals {
    balances: BTreeMap<CurrencyCode, BTreeMap<LedgerAccount, Money>>,
    taxes: BTreeMap<CurrencyCode, Taxes>,
}

impl Totals {
    fn add(&mut self, entry: &Entry) {
        let balances = self.balances.entry(entry.currency).or_default();
        for &Posting(account, amount) in &entry.postings {
            let balance = balances.entry(account).or_default();
            *balance = *balance + amount;
        }
        if let Some(document) = &entry.document {
            let taxes = self.taxes.entry(entry.currency).or_default();
            *taxes = taxes.plus(&document.taxes);
        }
    }
}

pub(super) async fn latest(tables: &Tables<'_>) -> Result<Totals> {
    let rows = tables.query("select totals from {s}.totals order by block desc limit 1", &[]).await?;
    rows.first().map_or_else(|| Ok(Totals::default()), |row| from_json(row.try_get(0)?))
}

pub(super) async fn store(tables: &Tables<'_>, mut totals: Totals, entries: &[&Entry]) -> Result<()> {
    let mut rows = Vec::new();
    for block in entries.chunk_by(|one, next| one.position / BLOCK == next.position / BLOCK) {
        block.iter().for_each(|entry| totals.add(entry));
        rows.push((block.last().map_or(0, |last| last.position), to_json(&totals)?));
    }
    let sql = "insert into {s}.totals select unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::text[])
               on conflict (block) do update set position = excluded.position, totals = excluded.totals";
    tables.write(sql, Columns::of(&rows).with(|row| row.0 / BLOCK).with(|row| row.0).with(|row| &row.1)).await
}

#[derive(Debug, Clone, Copy)]
pub struct Balance {
    pub account: LedgerAccount,
    pub currency: CurrencyCode,
    /// Above 0 for a debit.
    pub balance: Money,
}

impl Books {
    async fn totals_at(&self, position: i64) -> Result<Totals> {
        let sql = "select position, totals from {s}.totals where block <= $1 and position <= $2
                   order by block desc limit 1";
        let rows = self.view().await?.query(sql, &[&(position / BLOCK), &position]).await?;
        let (reached, mut totals) = match rows.first() {
            Some(row) => (row.try_get(0)?, from_json(row.try_get(1)?)?),
            None => (0, Totals::default()),
        };
        self.entries_between(reached, position).await?.iter().for_each(|entry| totals.add(entry));
        Ok(totals)
    }

    /// The accounts that are not at 0, by currency.
    pub async fn trial_balance(&self) -> Result<Vec<Balance>> {
        let all = self.totals_at(self.position).await?.balances.into_iter().flat_map(|(currency, balances)| {
            balances.into_iter().map(move |(account, balance)| Balance { account, currency, balance })
        });
        Ok(all.filter(|it| it.balance != Money::ZERO).collect())
    }

    /// What the entries after a position come to, by currency, rate and code.
    pub async fn taxes(&self, after: i64) -> Result<Vec<(CurrencyCode, TaxPart)>> {
        let mut before = self.totals_at(after.min(self.position)).await?.taxes;
        let mut parts = Vec::new();
        for (currency, taxes) in self.totals_at(self.position).await?.taxes {
            let since = taxes.less(&before.remove(&currency).unwrap_or_default());
            parts.extend(since.parts().iter().map(|part| (currency, part.clone())));
        }
        parts.sort_by_key(|(currency, part)| (*currency, rust_decimal::Decimal::from(part.rate), part.code.clone()));
        Ok(parts)
    }
}
