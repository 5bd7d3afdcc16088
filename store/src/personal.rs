//! Personal data, which lies beside the log so that it can be erased.

use std::collections::HashMap;

use crate::{Database, Result};

/// A customer's own key, for hashing values that must not enter the log as they are.
pub type Secret = [u8; 32];

#[derive(Clone)]
pub struct Row {
    pub customer_id: i64,
    /// In the form in which ID numbers compare; empty for a customer who has none.
    pub id_number: String,
    /// JSON.
    pub profile: String,
}

/// Who a customer's documents were addressed to, until a change.
#[derive(Clone)]
pub struct FormerAddressee {
    pub customer_id: i64,
    /// The log position of the change.
    pub replaced_at: i64,
    /// JSON: some of a profile's fields.
    pub addressee: String,
}

/// The addressee at a log position: one that has been replaced since, or else the whole profile.
pub async fn addressee_at(database: &Database, customer: i64, position: i64) -> Result<Option<String>> {
    // In one statement, so that a change cannot come between the two.
    let sql = "
        select coalesce(
            (select addressee from former_addressees
             where customer_id = $1 and replaced_at > $2 order by replaced_at limit 1),
            profile)
        from personal_data where customer_id = $1";
    database.query(sql, &[&customer, &position]).await?.first().map(|row| Ok(row.try_get(0)?)).transpose()
}

/// The oldest first.
pub async fn former_addressees(database: &Database, customer_id: i64) -> Result<Vec<FormerAddressee>> {
    let sql = "select replaced_at, addressee from former_addressees where customer_id = $1 order by replaced_at";
    let rows = database.query(sql, &[&customer_id]).await?;
    rows.iter()
        .map(|row| Ok(FormerAddressee { customer_id, replaced_at: row.try_get(0)?, addressee: row.try_get(1)? }))
        .collect()
}

/// The profiles of those of the customers who have one.
pub async fn profiles(database: &Database, customers: &[i64]) -> Result<HashMap<i64, String>> {
    let sql = "select customer_id, profile from personal_data where customer_id = any($1)";
    database.query(sql, &[&customers]).await?.iter().map(|row| Ok((row.try_get(0)?, row.try_get(1)?))).collect()
}

/// Up to `limit` customers with `text` anywhere in their name, e-mail address or external id, in no particular order.
pub async fn search(database: &Database, text: &str, limit: i64) -> Result<Vec<i64>> {
    // The index knows pairs of characters, so it is of no use for a single one.
    let is_indexed = text.chars().count() > 1;
    let narrowed = if is_indexed { "and character_pairs(searched) @> character_pairs(search_form($1))" } else { "" };
    // As a subquery, the text's form is worked out once and not for each row.
    let contains = "strpos(searched, (select search_form($1))) > 0";
    let sql = format!("select customer_id from personal_data where {contains} {narrowed} limit $2");
    database.query(&sql, &[&text, &limit]).await?.iter().map(|row| Ok(row.try_get(0)?)).collect()
}
