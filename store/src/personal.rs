//! Personal data, which lies beside the log so that it can be erased.

use std::collections::HashMap;

use crate::{Database, Result};

/// A customer's own key, for hashing values that must not enter the log as they are.
pub type Secret = [u8; 32];

#[derive(Clone)]
pub struct Row {
    pub customer_id: i64,
    /// In the form in which ID numbers compare.
    pub id_number: String,
    /// JSON.
    pub profile: String,
}

/// The profiles of those of the customers who have one.
pub async fn profiles(database: &Database, customers: &[i64]) -> Result<HashMap<i64, String>> {
    let sql = "select customer_id, profile from personal_data where customer_id = any($1)";
    database.query(sql, &[&customers]).await?.iter().map(|row| Ok((row.try_get(0)?, row.try_get(1)?))).collect()
}
