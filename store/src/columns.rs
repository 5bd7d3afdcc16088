//! Many rows as one array a column, which is how `insert … select * from unnest(…)` takes them.

use tokio_postgres::types::ToSql;

pub struct Columns<'a, R> {
    rows: &'a [R],
    arrays: Arrays<'a>,
}

/// The same, whatever the rows were.
#[derive(Default)]
pub(crate) struct Arrays<'a>(Vec<Box<dyn ToSql + Send + Sync + 'a>>);

impl<'a, R> Columns<'a, R> {
    pub fn of(rows: &'a [R]) -> Self {
        Self { rows, arrays: Arrays::default() }
    }

    pub fn with<T: ToSql + Send + Sync + 'a>(mut self, column: impl Fn(&'a R) -> T) -> Self {
        self.arrays.0.push(Box::new(self.rows.iter().map(column).collect::<Vec<T>>()));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn params(&self) -> Vec<&(dyn ToSql + Sync)> {
        self.arrays.params()
    }

    /// `None` if there is no row.
    pub(crate) fn into_arrays(self) -> Option<Arrays<'a>> {
        (!self.is_empty()).then_some(self.arrays)
    }
}

impl Arrays<'_> {
    pub fn params(&self) -> Vec<&(dyn ToSql + Sync)> {
        self.0.iter().map(|array| array.as_ref() as _).collect()
    }
}
