//! One table of an export, as JSON for programs or as CSV for spreadsheets.

use csv::{QuoteStyle, Terminator, WriterBuilder};
use domain::parse_decimal;
use domain::stored::Malformed;
use serde_json::Value;

use super::bundle::Bundle;
use crate::Result;

/// Columns that hold amounts. JSON keeps those as strings, to be exact; a spreadsheet should add them up.
const AMOUNTS: &[&str] =
    &["amount", "area", "balance", "balanceAfter", "creditLimit", "frozen", "paid", "quantity", "share", "total"];

/// Without it, spreadsheets read Korean and Chinese in the machine's legacy encoding.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

pub struct Table {
    pub name: &'static str,
    /// The CSV's columns, apart by spaces: each a path of field names, joined by dots.
    pub columns: &'static str,
}

#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Format {
    Json,
    Csv,
}

pub struct Sheet<'a> {
    bundle: &'a mut Bundle,
    columns: Vec<&'static str>,
    format: Format,
    is_empty: bool,
}

impl<'a> Sheet<'a> {
    pub async fn start(bundle: &'a mut Bundle, table: &Table, format: Format) -> Result<Self> {
        let columns = Vec::from_iter(table.columns.split_whitespace());
        let head = match format {
            Format::Json => "[".to_owned(),
            Format::Csv => format!("{BYTE_ORDER_MARK}{}\r\n", columns.join(",")),
        };
        bundle.start(&format!("{}.{format}", table.name))?;
        bundle.write(head.as_bytes()).await?;
        Ok(Self { bundle, columns, format, is_empty: true })
    }

    pub async fn add(&mut self, rows: &[Value]) -> Result<()> {
        let mut bytes = Vec::new();
        let written = match self.format {
            Format::Json => rows.iter().try_for_each(|row| {
                bytes.extend_from_slice(if std::mem::take(&mut self.is_empty) { b"\n" } else { b",\n" });
                serde_json::to_writer(&mut bytes, row).map_err(std::io::Error::from)
            }),
            Format::Csv => csv(&mut bytes, &self.columns, rows),
        };
        written.map_err(|error| Malformed::new("a table", error))?;
        self.bundle.write(&bytes).await
    }

    pub async fn finish(self) -> Result<()> {
        match self.format {
            Format::Json => self.bundle.write(b"\n]\n").await,
            Format::Csv => Ok(()),
        }
    }
}

fn csv(bytes: &mut Vec<u8>, columns: &[&str], rows: &[Value]) -> std::io::Result<()> {
    let mut writer =
        WriterBuilder::new().quote_style(QuoteStyle::NonNumeric).terminator(Terminator::CRLF).from_writer(bytes);
    for row in rows {
        writer.write_record(columns.iter().map(|column| cell(row, column)))?;
    }
    writer.flush()
}

fn cell(row: &Value, column: &str) -> String {
    let is_amount = column.rsplit('.').next().is_some_and(|name| AMOUNTS.contains(&name));
    match column.split('.').fold(row, |value, name| &value[name]) {
        Value::Null => String::new(),
        Value::String(amount) if is_amount => amount.clone(),
        Value::String(text) => inert(text),
        other => other.to_string(),
    }
}

/// An apostrophe keeps a spreadsheet from running text as a formula, and from reading it as a number, which would
/// drop a phone number's leading zero and the last digits of an ICCID.
pub fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let is_number = parse_decimal(text).is_ok() || (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()));
    if is_formula || is_number || text.starts_with(['\t', '\r', '\n', '\'']) { format!("'{text}") } else { text.into() }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn text_stays_text_and_amounts_stay_numbers() {
        for (column, value, written) in [
            ("name", json!("=1+1"), r#""'=1+1""#),
            ("name", json!(" @SUM(A1)"), r#""' @SUM(A1)""#),
            ("name", json!("＝1"), r#""'＝1""#),
            ("name", json!("'quoted"), r#""''quoted""#),
            ("name", json!("홍, \"길동\"\n"), "\"홍, \"\"길동\"\"\n\""),
            ("phone", json!("01012345678"), r#""'01012345678""#),
            ("code", json!("12E3"), r#""'12E3""#),
            ("amount", json!("-9.50"), "-9.50"),
            ("userId", json!(7), "7"),
        ] {
            let mut bytes = Vec::new();
            csv(&mut bytes, &[column], &[json!({column: value})]).unwrap();
            assert_eq!(String::from_utf8(bytes).unwrap(), format!("{written}\r\n"));
        }
    }
}
