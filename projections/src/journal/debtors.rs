//! What customers owe now. It reads only the debts that are open, in the order of their key.

use chrono::NaiveDate;
use domain::{CurrencyCode, CustomerId, Money};
use store::Params;
use tokio_postgres::Row;

use super::debts::OPEN;
use super::{PROJECTION, money, parsed};
use crate::{Page, Paging, Reads, Result};

#[derive(Debug, Clone, Copy)]
pub struct Debtor {
    pub customer: CustomerId,
    pub currency: CurrencyCode,
    /// On its own bills and its lines'.
    pub open: Money,
    /// The part of it that was due before today.
    pub overdue: Money,
}

impl Debtor {
    fn read(row: &Row) -> Result<Self> {
        Ok(Self {
            customer: CustomerId(row.try_get("customer_id")?),
            currency: parsed(row, "currency")?,
            open: money(row, "open")?,
            overdue: money(row, "overdue")?,
        })
    }
}

#[derive(Debug)]
pub struct DebtorFilter {
    pub among: Option<Vec<CustomerId>>,
    pub only_overdue: bool,
    pub today: NaiveDate,
}

/// The newest customer first. The total stops at 10,000, or just beyond the page.
pub async fn debtors(reads: &Reads, filter: &DebtorFilter, paging: Paging) -> Result<Page<Debtor>> {
    let ids = Vec::from_iter(filter.among.iter().flatten().map(|id| id.0));
    let among = if filter.among.is_some() { "customer_id = any($1)" } else { "cardinality($1::bigint[]) = 0" };
    let having = if filter.only_overdue { "having bool_or(due < $2 and amount > 0)" } else { "" };
    // Multiplying by 0 keeps the currency's decimals.
    let all = format!(
        "select customer_id, min(currency) as currency, sum(amount)::text as open,
                sum(amount * (due < $2 and amount > 0)::int)::text as overdue
         from {{s}}.debts where node = {OPEN} and due is not null and {among}
         group by customer_id {having} order by customer_id desc limit $3"
    );
    let view = reads.view(&PROJECTION).await?;
    let params: Params<'_> = &[&ids, &filter.today, &paging.count_limit()];
    let total = view.count(&format!("select count(*) from ({all}) some_of"), params).await?;
    let rows = view.query(&format!("{all} offset $4"), &[&ids, &filter.today, &paging.size, &paging.offset()]).await?;
    Ok(paging.page(rows.iter().map(Debtor::read).collect::<Result<_>>()?, total))
}
