//! Rows under named columns, as JSON for programs or as CSV for spreadsheets.

use commands::export::{BYTE_ORDER_MARK, inert};
use futures_util::{StreamExt, TryStreamExt};
use projections::journal::Pages;
use rust_decimal::Decimal;
use serde_json::{Map, Value, json};

use super::{Scope, Text, between};

pub(super) enum Cell {
    Empty,
    Number(Decimal),
    Text(String),
}

pub(super) fn number(value: impl Into<Decimal>) -> Cell {
    Cell::Number(value.into())
}

pub(super) fn text(value: impl ToString) -> Cell {
    Cell::Text(value.to_string())
}

impl From<Option<Cell>> for Cell {
    fn from(cell: Option<Cell>) -> Self {
        cell.unwrap_or(Self::Empty)
    }
}

impl Cell {
    fn json(&self) -> String {
        match self {
            Self::Empty => "null".to_owned(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => Value::from(text.as_str()).to_string(),
        }
    }

    fn csv(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => format!("\"{}\"", inert(text).replace('"', "\"\"")),
        }
    }
}

/// A column's name, and what its cells hold.
#[derive(Clone, Copy)]
pub(super) struct Column(pub &'static str, pub Kind);

/// Text comes with an example.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Integer,
    IntegerOrEmpty,
    Decimal,
    Text(&'static str),
    TextOrEmpty(&'static str),
}

/// The JSON Schema of what [`Table::json`] writes.
pub(super) fn schema(columns: &[Column]) -> Value {
    let property = |&Column(name, kind): &Column| {
        let schema = match kind {
            Kind::Integer => json!({"type": "integer"}),
            Kind::IntegerOrEmpty => json!({"type": ["integer", "null"]}),
            Kind::Decimal => json!({"type": "number"}),
            Kind::Text(example) => json!({"type": "string", "examples": [example]}),
            Kind::TextOrEmpty(example) => json!({"type": ["string", "null"], "examples": [example]}),
        };
        (name.to_owned(), schema)
    };
    let properties = Map::from_iter(columns.iter().map(property));
    let item = json!({"type": "object", "required": Vec::from_iter(properties.keys()), "properties": properties});
    json!({
        "type": "object",
        "required": ["asOf", "position", "items"],
        "properties": {
            "asOf": {"type": "string", "format": "date-time"},
            "position": {"type": "integer", "description": "The last position of the log that counts."},
            "items": {"type": "array", "items": item},
        },
    })
}

pub(super) struct Table {
    columns: Vec<&'static str>,
    rows: Pages<Vec<Cell>>,
}

impl Table {
    pub fn new<T: 'static, const N: usize>(columns: [Column; N], items: Pages<T>, row: fn(T) -> [Cell; N]) -> Self {
        let rows = items.map_ok(move |page| page.into_iter().map(|item| row(item).into()).collect());
        Self { columns: columns.map(|Column(name, _)| name).into(), rows: rows.boxed() }
    }

    pub fn csv(self) -> Text {
        let line = |row: &Vec<Cell>| Vec::from_iter(row.iter().map(Cell::csv)).join(",") + "\r\n";
        let lines = self.rows.map_ok(move |page| page.iter().map(line).collect());
        between(format!("{BYTE_ORDER_MARK}{}\r\n", self.columns.join(",")), lines.boxed(), String::new())
    }

    pub fn json(self, scope: &Scope) -> Text {
        let (columns, mut separator) = (self.columns, "");
        let mut item = move |row: &Vec<Cell>| {
            let fields = columns.iter().zip(row).map(|(name, cell)| format!("\"{name}\":{}", cell.json()));
            format!("{}{{{}}}", std::mem::replace(&mut separator, ","), Vec::from_iter(fields).join(","))
        };
        let items = self.rows.map_ok(move |page| page.iter().map(&mut item).collect());
        let start = format!(r#"{{"asOf":"{}","position":{},"items":["#, scope.time, scope.position);
        between(start, items.boxed(), "]}".to_owned())
    }
}
