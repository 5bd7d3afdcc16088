//! A file as a table: its header, and the rows of data below it.

use std::fs::File;
use std::io;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::Encoding;

use super::Options;
use super::cells::Cells;
use super::columns::{Column, Layout, count_named, key};
use super::encoding::{self, Text};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// The header is looked for in this many rows.
const TOP: usize = 50;

/// Ends a table that was copied from Markdown.
const CODE_FENCE: &str = "```";

const TOTALS: &str = "total totals subtotal grandtotal sum summe gesamt 계 합계 소계 총계 총합계 合计 总计 小计 合計";

pub struct Sheet {
    file: File,
    pub encoding: &'static Encoding,
    is_decodable: bool,
    separator: char,
    header_row: u64,
    pub layout: Layout,
}

struct Header {
    named: usize,
    separator: char,
    row: u64,
    cells: Vec<String>,
}

impl Sheet {
    pub fn open(options: &Options, columns: &[Column]) -> Result<Self> {
        let file = rereadable(&options.file).with_context(|| format!("cannot read {}", options.file.display()))?;
        let header = |encoding| find_header(&file, encoding, columns, options);
        let encoding = encoding::detect(&file, options.encoding, |it| header(it).map_or(0, |found| found.named))?;
        let is_decodable = encoding::decodes(&file, encoding)?;
        let Some(Header { separator, row, cells, .. }) = header(encoding) else {
            ensure!(is_decodable, "the file {}", not_in(encoding));
            let names = Vec::from_iter(columns.iter().map(|column| column.name)).join(", ");
            bail!("no header in the first {TOP} rows names any of {names}; pass --column NAME=HEADER or --separator");
        };
        let is_garbled = !is_decodable && cells.iter().any(|cell| cell.contains(char::REPLACEMENT_CHARACTER));
        ensure!(!is_garbled, "row {row}, the header, {}", not_in(encoding));
        let layout = Layout::new(columns, cells, options).with_context(|| format!("row {row}"))?;
        Ok(Self { file, encoding, is_decodable, separator, header_row: row, layout })
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows { sheet: self, cells: Cells::new(Text::new(&self.file, self.encoding), self.separator), totals: 0 }
    }

    /// A label, and no more than sums: a customer may be called Total, but then has an ID number.
    fn is_total(&self, cells: &[String], telling: &[Column]) -> bool {
        let is_label = |cell: &String| TOTALS.split(' ').any(|label| label == key(cell));
        let indices = telling.iter().filter_map(|column| self.layout.source(*column)?.index);
        indices.filter_map(|index| cells.get(index)).all(|cell| cell.is_empty() || !cell.contains(char::is_numeric))
            && cells.iter().any(is_label)
    }
}

pub struct Rows<'a> {
    sheet: &'a Sheet,
    cells: Cells<'a>,
    /// How many rows of totals were left out.
    pub totals: u64,
}

impl Rows<'_> {
    /// The next row of data with its number. Data has a digit in one of the `telling` columns, and totals have none.
    pub fn read(&mut self, telling: &[Column]) -> Result<Option<(u64, Vec<String>)>> {
        let Sheet { layout, header_row, is_decodable, encoding, .. } = self.sheet;
        while let Some(cells) = self.cells.read()? {
            let row = self.cells.row;
            let is_blank = cells.iter().all(|cell| cell.is_empty() || cell == CODE_FENCE);
            // Files that were joined repeat their header.
            if row <= *header_row || is_blank || cells.starts_with(&layout.headers) {
                continue;
            }
            if !is_decodable && let Some(at) = cells.iter().position(|it| it.contains(char::REPLACEMENT_CHARACTER)) {
                bail!("row {row}, {}: {}", layout.label(at), not_in(encoding));
            }
            if !self.sheet.is_total(&cells, telling) {
                return Ok(Some((row, cells)));
            }
            self.totals += 1;
        }
        Ok(None)
    }
}

fn not_in(encoding: &'static Encoding) -> String {
    let name = encoding.name();
    format!("is not {name}; pass the file's encoding, such as --encoding cp949, gbk or windows-1252")
}

/// A pipe is copied to a file without a name, which goes when the process ends.
fn rereadable(path: &Path) -> io::Result<File> {
    let mut source: Box<dyn io::Read> = match path.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ if path.is_file() => return File::open(path),
        _ => Box::new(File::open(path)?),
    };
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut source, &mut copy).map(|_| copy)
}

/// The first of the rows that name the most columns. Titles and `sep=;` lie above it.
fn find_header(file: &File, encoding: &'static Encoding, columns: &[Column], options: &Options) -> Option<Header> {
    let mut best: Option<Header> = None;
    for separator in options.separator.map_or(SEPARATORS.to_vec(), |given| vec![given]) {
        let mut rows = Cells::new(Text::new(file, encoding), separator);
        for _ in 0..TOP {
            // Under a wrong separator, quotes are out of place.
            let Ok(Some(cells)) = rows.read() else { break };
            let is_wrong_encoding = cells.iter().any(|cell| cell.contains('\0'));
            let named = if is_wrong_encoding { 0 } else { count_named(columns, &cells, options) };
            if named > best.as_ref().map_or(0, |best| best.named) {
                best = Some(Header { named, separator, row: rows.row, cells });
            }
        }
    }
    best
}
