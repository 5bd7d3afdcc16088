//! From characters to rows of cells.
//!
//! The `csv` crate is too forgiving for money: a stray quote makes it take all later rows for one cell, without a word
//! and without a bound. It also skips blank rows, so its numbers are not those that a spreadsheet shows.

use anyhow::{Result, bail, ensure};

use super::encoding::Text;

const MAX_ROW_CHARS: usize = 1 << 20;

pub struct Cells<'a> {
    text: Text<'a>,
    separator: char,
    /// The number of the row that was read last, from 1.
    pub row: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Bare,
    Quoted,
    AfterQuotes,
}

impl<'a> Cells<'a> {
    pub fn new(text: Text<'a>, separator: char) -> Self {
        Self { text, separator, row: 0 }
    }

    /// The next row, with its cells trimmed. `="007"` comes out as `'007`: both are ways to mark text.
    pub fn read(&mut self) -> Result<Option<Vec<String>>> {
        if self.text.peek()?.is_none() {
            return Ok(None);
        }
        self.row += 1;
        let (mut cells, mut cell, mut place) = (Vec::new(), String::new(), Place::Bare);
        for _ in 0..MAX_ROW_CHARS {
            let (next, row, column) = (self.text.take()?, self.row, cells.len() + 1);
            match (place, next) {
                (Place::Quoted, None) => bail!("row {row}, column {column}: a quote is opened and never closed"),
                (Place::Quoted, Some('"')) if self.text.peek()? == Some('"') => cell.extend(self.text.take()?),
                (Place::Quoted, Some('"')) => place = Place::AfterQuotes,
                (Place::Quoted, Some(other)) => cell.push(other),
                (_, None | Some('\r' | '\n')) => {
                    if next == Some('\r') && self.text.peek()? == Some('\n') {
                        self.text.take()?;
                    }
                    cells.push(tidy(&cell));
                    return Ok(Some(cells));
                }
                (_, Some(next)) if next == self.separator => {
                    cells.push(tidy(&cell));
                    cell.clear();
                    place = Place::Bare;
                }
                (Place::Bare, Some('"')) if cell.chars().all(is_padding) => place = Place::Quoted,
                (Place::Bare, Some(other)) => cell.push(other),
                (Place::AfterQuotes, Some(other)) => ensure!(
                    is_padding(other),
                    "row {row}, column {column}: text follows a closing quote; a quote within quotes is written twice"
                ),
            }
        }
        bail!("row {} has over {MAX_ROW_CHARS} characters; a quote may be left open", self.row)
    }
}

/// With the NUL of fixed-width exports, and the end mark of DOS.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}')
}

fn tidy(cell: &str) -> String {
    let cell = cell.trim_matches(is_padding);
    match cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')) {
        Some(text) if text.starts_with(|c: char| c.is_ascii_digit()) => format!("'{text}"),
        Some(text) => text.to_owned(),
        None => cell.to_owned(),
    }
}

/// Turns full-width letters, digits and signs into ASCII.
pub fn narrow(text: &str) -> String {
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        '\u{2212}' => '-',
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    text.chars().map(narrow).collect()
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
