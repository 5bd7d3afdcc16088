//! Many rows as one array a column, which is how `insert … select * from unnest(…)` takes them.

use tokio_postgres::types::ToSql;

pub struct Columns<'a, R> {
    rows: &'a [R],
    arrays: Vec<Box<dyn ToSql + Send + Sync + 'a>>,
}

impl<'a, R> Columns<'a, R> {
    pub fn of(rows: &'a [R]) -> Self {
        Self { rows, arrays: Vec::new() }
    }

    pub fn with<T: ToSql + Send + Sync + 'a>(mut self, column: impl Fn(&'a R) -> T) -> Self {
        self.arrays.push(Box::new(self.rows.iter().map(column).collect::<Vec<T>>()));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn params(&self) -> Vec<&(dyn ToSql + Sync)> {
        self.arrays.iter().map(|array| array.as_ref() as _).collect()
    }
}
