//! A file as a table: its header, and what each of its rows is.

use std::path::Path;
use std::{fs, io};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::Encoding;

use super::Options;
use super::cells::Cells;
use super::columns::{Column, Content, Layout, key};
use super::encoding::{self, Text};
use super::header::{self, Header, TOP};

/// Ends a table that was copied from Markdown.
const CODE_FENCE: &str = "```";

const TOTALS: &str = "total totals subtotal grandtotal sum summe gesamt 계 합계 소계 총계 총합계 合计 总计 小计 合計";

/// One that can be read several times.
pub struct File(fs::File);

impl File {
    pub fn open(options: &Options) -> Result<Self> {
        rereadable(&options.file).map(Self).with_context(|| format!("cannot read {}", options.file.display()))
    }

    fn encoding(&self, options: &Options, columns: &[Column]) -> Result<&'static Encoding> {
        let named = |encoding| header::find(&self.0, encoding, columns, options).map_or(0, |found| found.named);
        encoding::detect(&self.0, options.encoding, named)
    }

    /// Whether a row near its top names all of these.
    pub fn names(&self, options: &Options, columns: &[Column]) -> bool {
        let bare = Options { column: Vec::new(), no_header: false, ..options.clone() };
        let found = self.encoding(&bare, columns).ok().and_then(|it| header::find(&self.0, it, columns, &bare));
        found.is_some_and(|header| header.named == columns.len())
    }
}

pub struct Sheet<'a> {
    file: &'a fs::File,
    pub encoding: &'static Encoding,
    is_decodable: bool,
    separator: char,
    header_row: u64,
    /// It names no column, so it may be a record after all.
    is_header_in_doubt: bool,
    pub layout: Layout,
}

impl<'a> Sheet<'a> {
    pub fn open(source: &'a File, options: &Options, columns: &[Column]) -> Result<Self> {
        let (file, encoding) = (&source.0, source.encoding(options, columns)?);
        let is_decodable = encoding::decodes(file, encoding)?;
        let Some(Header { named, separator, row, cells }) = header::find(file, encoding, columns, options) else {
            ensure!(is_decodable, "the file {}", not_in(encoding));
            ensure!(!options.no_header, "the file has no rows");
            let names = Vec::from_iter(columns.iter().map(|column| column.name)).join(", ");
            bail!(
                "no header in the first {TOP} rows names any of {names}; pass --column NAME=HEADER, --separator or --no-header"
            );
        };
        let is_garbled = !is_decodable && cells.iter().any(|cell| cell.contains(char::REPLACEMENT_CHARACTER));
        ensure!(!is_garbled, "row {row}, the header, {}", not_in(encoding));
        let layout = Layout::new(columns, cells, named > 0, options).with_context(|| format!("row {}", row.max(1)))?;
        Ok(Self { file, encoding, is_decodable, separator, header_row: row, is_header_in_doubt: named == 0, layout })
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows { sheet: self, cells: Cells::new(Text::new(self.file, self.encoding), self.separator) }
    }

    /// A label, and no more than sums: a customer may be called Total, but then has an id.
    fn is_total(&self, cells: &[String], telling: &[Column]) -> bool {
        let is_label = |cell: &String| TOTALS.split(' ').any(|label| label == key(cell));
        let tells = |column: &Column| {
            let cell = self.layout.source(*column).and_then(|source| cells.get(source.index?));
            cell.is_some_and(|cell| match column.content {
                Content::Key => !cell.is_empty() && !is_label(cell),
                _ => cell.contains(char::is_numeric),
            })
        };
        !telling.iter().any(tells) && cells.iter().any(is_label)
    }
}

/// What a row is, as far as its place and its look tell.
#[derive(Clone, Copy)]
pub enum Kind {
    Data,
    /// It is a record if it can be read as one, and is otherwise left out for this reason.
    InDoubt(&'static str),
    LeftOut(&'static str),
}

pub struct Rows<'a> {
    sheet: &'a Sheet<'a>,
    cells: Cells<'a>,
}

impl Rows<'_> {
    /// The next row with its number. Data has a digit or a key in one of the `telling` columns, and totals have neither.
    pub fn read(&mut self, telling: &[Column]) -> Result<Option<(u64, Kind, Vec<String>)>> {
        let Sheet { layout, header_row, is_decodable, encoding, is_header_in_doubt, .. } = self.sheet;
        let Some(cells) = self.cells.read()? else { return Ok(None) };
        let row = self.cells.row;
        let garbled = cells.iter().position(|cell| !is_decodable && cell.contains(char::REPLACEMENT_CHARACTER));
        let kind = match garbled {
            _ if cells.iter().all(|cell| cell.is_empty() || cell == CODE_FENCE) => Kind::LeftOut("blank"),
            None if row < *header_row => Kind::InDoubt("above the header"),
            Some(_) if row < *header_row => Kind::LeftOut("above the header"),
            _ if row == *header_row && *is_header_in_doubt => Kind::InDoubt("the header"),
            _ if row == *header_row => Kind::LeftOut("the header"),
            // Files that were joined repeat their header.
            _ if !is_header_in_doubt && cells.starts_with(&layout.headers) => Kind::LeftOut("the header again"),
            _ if *header_row > 0 && cells == layout.first_row => Kind::InDoubt("the header again"),
            Some(at) => bail!("row {row}, {}: {}", layout.label(at), not_in(encoding)),
            None if self.sheet.is_total(&cells, telling) => Kind::LeftOut("totals"),
            None => Kind::Data,
        };
        Ok(Some((row, kind, cells)))
    }
}

fn not_in(encoding: &'static Encoding) -> String {
    let name = encoding.name();
    format!("is not {name}; pass the file's encoding, such as --encoding cp949, gbk or windows-1252")
}

/// A pipe is copied to a file without a name, which goes when the process ends.
fn rereadable(path: &Path) -> io::Result<fs::File> {
    let mut source: Box<dyn io::Read> = match path.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ if path.is_file() => return fs::File::open(path),
        _ => Box::new(fs::File::open(path)?),
    };
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut source, &mut copy).map(|_| copy)
}
