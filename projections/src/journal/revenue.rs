//! Revenue by month: billed on the day of its entry, and earned over the days that it is for.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use chrono::NaiveDate;
use domain::bill::DayRange;
use domain::{Currency, CurrencyCode, Money, Month, exact};
use store::Columns;

use super::{BLOCK, Books, Entry, LedgerAccount, Pages, malformed, money, parsed};
use crate::{Result, Tables};

/// The kind of what is taken from an account without a bill.
const DEDUCTION: &str = "DEDUCTION";

#[derive(Debug, Clone)]
pub struct Revenue {
    pub month: Month,
    pub currency: CurrencyCode,
    /// That of a bill's line, or `DEDUCTION`.
    pub kind: String,
    pub product: Option<String>,
    pub billed: Money,
    pub earned: Money,
}

/// A month, a currency, a kind, and a product or nothing.
type Key<'a> = (Month, CurrencyCode, &'a str, &'a str);

/// What is billed and what is earned.
#[derive(Default)]
struct Sums<'a>(BTreeMap<Key<'a>, (Money, Money)>);

impl<'a> Sums<'a> {
    fn of(entries: impl IntoIterator<Item = &'a Entry>) -> Result<Self> {
        let mut sums = Self::default();
        for entry in entries {
            let (entered_in, currency) = (Month::of(entry.day), entry.currency);
            if let Some(debit) = entry.posted_to(LedgerAccount::Deductions) {
                sums.add((entered_in, currency, DEDUCTION, ""), -debit, -debit);
            }
            for sale in entry.document.iter().flat_map(|document| &document.sales) {
                let key = |month| (month, currency, sale.kind.into(), sale.product.as_deref().unwrap_or_default());
                sums.add(key(entered_in), sale.amount, Money::ZERO);
                for (month, earned) in spread(sale.amount, currency, sale.period)? {
                    sums.add(key(month), Money::ZERO, earned);
                }
            }
        }
        Ok(sums)
    }

    fn add(&mut self, key: Key<'a>, billed: Money, earned: Money) {
        let sum = self.0.entry(key).or_default();
        *sum = (sum.0 + billed, sum.1 + earned);
    }
}

/// By the days in each calendar month. Rounding what is earned so far, and not each part, makes the parts add up.
fn spread(amount: Money, currency: CurrencyCode, period: DayRange) -> Result<Vec<(Month, Money)>> {
    let days_before = |day: NaiveDate| exact((day - period.first).num_days());
    let (last_month, mut parts, mut earned) = (Month::of(period.last), Vec::new(), Money::ZERO);
    for month in Month::of(period.first).through(last_month.previous()) {
        let share = days_before(month.next().first_day()) / (days_before(period.last) + exact(1));
        let so_far = Currency::of(currency, amount).round(&(exact(amount) * share)).map_err(malformed)?;
        parts.push((month, so_far - earned));
        earned = so_far;
    }
    parts.push((last_month, amount - earned));
    Ok(parts)
}

pub(super) async fn store(tables: &Tables<'_>, entries: &[&Entry]) -> Result<()> {
    let mut rows = Vec::new();
    for entries in entries.chunk_by(|one, next| one.position / BLOCK == next.position / BLOCK) {
        let block = entries.first().map_or(0, |first| first.position / BLOCK);
        rows.extend(Sums::of(entries.iter().copied())?.0.into_iter().map(|(key, sums)| (block, key, sums)));
    }
    // As text, a sum of 0 keeps its decimals, so a row is the same however its entries were batched.
    let sql = "
        insert into {s}.revenue as known
        select unnest($1::text[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::text[]), unnest($5::text[]),
               unnest($6::text[])::numeric, unnest($7::text[])::numeric
        on conflict (month, block, currency, kind, product)
        do update set billed = known.billed + excluded.billed, earned = known.earned + excluded.earned";
    let columns = Columns::of(&rows)
        .with(|(_, (month, ..), _)| month.to_string())
        .with(|(block, ..)| block)
        .with(|(_, (_, currency, ..), _)| currency.to_string())
        .with(|(_, (.., kind, _), _)| kind)
        .with(|(_, (.., product), _)| product)
        .with(|(.., (billed, _))| billed.to_string())
        .with(|(.., (_, earned))| earned.to_string());
    tables.write(sql, columns).await
}

impl Books {
    /// Month by month, without the rows that come to nothing.
    pub fn revenue(self, months: RangeInclusive<Month>) -> Pages<Revenue> {
        self.pages(months, |books, months| async move {
            let Some(month) = books.first_month("revenue", &months).await? else { return Ok((Vec::new(), None)) };
            Ok((books.revenue_of(month).await?, Some(month.next()..=*months.end())))
        })
    }

    /// The first of some months that one of our tables has a row for.
    pub(super) async fn first_month(&self, table: &str, months: &RangeInclusive<Month>) -> Result<Option<Month>> {
        let sql = format!("select month from {{s}}.{table} where month between $1 and $2 order by month limit 1");
        let rows = self.view().await?.query(&sql, &[&months.start().to_string(), &months.end().to_string()]).await?;
        rows.first().map(|row| parsed(row, "month")).transpose()
    }

    /// The sums of whole blocks, less the entries that came too late in the last one.
    async fn revenue_of(&self, month: Month) -> Result<Vec<Revenue>> {
        let sql = "select currency, kind, product, sum(billed)::text as billed, sum(earned)::text as earned,
                          (select position from {s}.totals where block = $2) as summed_to
                   from {s}.revenue where month = $1 and block <= $2 group by currency, kind, product";
        let rows = self.view().await?.query(sql, &[&month.to_string(), &(self.position / BLOCK)]).await?;
        let summed_to: Option<i64> = rows.first().map_or(Ok(None), |row| row.try_get("summed_to"))?;
        let too_late = self.entries_between(self.position, summed_to.unwrap_or(0)).await?;

        let mut sums = Sums::default();
        for row in &rows {
            let key = (month, parsed(row, "currency")?, row.try_get("kind")?, row.try_get("product")?);
            sums.add(key, money(row, "billed")?, money(row, "earned")?);
        }
        for (key, (billed, earned)) in Sums::of(&too_late)?.0.into_iter().filter(|(key, _)| key.0 == month) {
            sums.add(key, -billed, -earned);
        }
        sums.0.retain(|_, sums| *sums != (Money::ZERO, Money::ZERO));
        let row = |((month, currency, kind, product), (billed, earned)): (Key, (Money, Money))| {
            let zero = Currency::of(currency, billed + earned).zero();
            let product = (!product.is_empty()).then(|| product.to_owned());
            Revenue { month, currency, kind: kind.to_owned(), product, billed: zero + billed, earned: zero + earned }
        };
        Ok(sums.0.into_iter().map(row).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_spread_by_days_adds_up_and_is_undone_by_its_opposite() {
        let period = DayRange { first: "2027-01-31".parse().unwrap(), last: "2027-03-01".parse().unwrap() };
        let parts = |cents| {
            let parts = spread(Currency::default().minor_units(cents), CurrencyCode::USD, period).unwrap();
            Vec::from_iter(parts.iter().map(|(month, part)| format!("{month} {part}")))
        };
        assert_eq!(parts(10_005), ["2027-01 3.34", "2027-02 93.38", "2027-03 3.33"]);
        assert_eq!(parts(-10_005), ["2027-01 -3.34", "2027-02 -93.38", "2027-03 -3.33"]);
    }
}
