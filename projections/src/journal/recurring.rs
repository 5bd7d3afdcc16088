//! Monthly recurring revenue: the fees that were billed for each cycle, less their discounts.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use chrono::Days;
use domain::bill::{Charge, DayRange, Invoice, Kind};
use domain::{Calendar, Currency, CurrencyCode, Money, Month, exact};
use rust_decimal::Decimal;
use store::Columns;

use super::{Books, Entry, Pages, malformed, money, parsed};
use crate::{Result, Tables};

/// The customers that one statement adds up.
const CUSTOMERS: i64 = 50_000;

#[derive(Debug, Clone, Copy)]
pub struct Recurring {
    pub month: Month,
    pub currency: CurrencyCode,
    pub amount: Money,
    pub customers: i64,
}

/// A fee for several cycles counts the same in each whole one, however many days that has.
pub(super) fn by_cycle(invoice: &Invoice) -> Result<BTreeMap<Month, Money>> {
    let calendar = Calendar::default().with_cycle_day(invoice.cycle_day.unwrap_or_default());
    let recurs = |line: &&Charge| {
        matches!(line.kind, Kind::Package | Kind::Plan | Kind::AddOn | Kind::Membership | Kind::Discount)
    };
    let mut sums = BTreeMap::<Month, Money>::new();
    let mut add = |month: Month, amount: Money| {
        let sum = sums.entry(month).or_default();
        *sum = *sum + amount;
    };
    // A discount follows the fee that it is for.
    let mut whole_days = None;
    for line in invoice.lines.iter().filter(recurs) {
        if line.kind != Kind::Discount {
            whole_days = days_of_whole_period(line);
        }
        let DayRange { first, last } = invoice.period_of(line, invoice.month);
        let (first_cycle, last_cycle) = (calendar.month_of(first), calendar.month_of(last));
        if first_cycle >= last_cycle {
            add(first_cycle, line.amount);
            continue;
        }
        let began = whole_days.and_then(|days| last.checked_sub_days(Days::new(days.checked_sub(1)?)));
        let began = began.unwrap_or(first).min(first);
        let days_from = |day| exact(last.signed_duration_since(day).num_days() + 1);
        let whole_fee = exact(line.amount) * days_from(began) / days_from(first);
        let monthly = whole_fee / exact(last_cycle.since(calendar.month_of(began)) + 1);
        let currency = Currency::of(invoice.currency, line.amount);
        for month in first_cycle.through(last_cycle) {
            let share = exact(calendar.days_within(month, first, None)) / exact(calendar.days(month));
            add(month, currency.round(&(&monthly * share)).map_err(malformed)?);
        }
    }
    sums.retain(|_, sum| *sum != Money::ZERO);
    Ok(sums)
}

/// A fee for the rest of a period names the period's length only in its formula: `1200.00 × 184 ÷ 365 days`.
fn days_of_whole_period(line: &Charge) -> Option<u64> {
    line.formula.rsplit_once("÷ ")?.1.split_once(" days")?.0.parse().ok()
}

pub(super) async fn store(tables: &Tables<'_>, entries: &[&Entry]) -> Result<()> {
    let mut rows = Vec::new();
    for &entry in entries {
        let shares = entry.document.iter().flat_map(|document| &document.recurring);
        rows.extend(shares.map(|(month, amount)| (entry, *month, *amount)));
    }
    let sql = "insert into {s}.recurring select unnest($1::text[]), unnest($2::bigint[]), unnest($3::bigint[]),
                                                unnest($4::text[]), unnest($5::numeric[])";
    let columns = Columns::of(&rows)
        .with(|(_, month, _)| month.to_string())
        .with(|(entry, ..)| entry.customer.0)
        .with(|(entry, ..)| entry.position)
        .with(|(entry, ..)| entry.currency.to_string())
        .with(|(.., amount)| Decimal::from(*amount));
    tables.write(sql, columns).await
}

impl Books {
    /// Month by month. Only a customer whose fees come to more than 0 counts.
    pub fn recurring(self, months: RangeInclusive<Month>) -> Pages<Recurring> {
        self.pages(months, |books, months| async move {
            let Some(month) = books.first_month("recurring", &months).await? else { return Ok((Vec::new(), None)) };
            Ok((books.recurring_in(month).await?, Some(month.next()..=*months.end())))
        })
    }

    async fn recurring_in(&self, month: Month) -> Result<Vec<Recurring>> {
        let sql = "
            select currency, sum(amount)::text as amount, count(*) as customers, max(customer_id) as last
            from (select customer_id, min(currency) as currency, sum(amount) as amount from {s}.recurring
                  where month = $1 and customer_id > $2 and position <= $3
                  group by customer_id having sum(amount) > 0 order by customer_id limit $4) paying
            group by currency";
        let (view, name) = (self.view().await?, month.to_string());
        let (mut sums, mut after) = (BTreeMap::new(), 0_i64);
        loop {
            let mut found = 0;
            for row in view.query(sql, &[&name, &after, &self.position, &CUSTOMERS]).await? {
                let (currency, customers) = (parsed(&row, "currency")?, row.try_get::<_, i64>("customers")?);
                let sum =
                    sums.entry(currency).or_insert(Recurring { month, currency, amount: Money::ZERO, customers: 0 });
                sum.amount = sum.amount + money(&row, "amount")?;
                sum.customers += customers;
                found += customers;
                after = after.max(row.try_get("last")?);
            }
            if found < CUSTOMERS {
                return Ok(sums.into_values().collect());
            }
        }
    }
}
