//! Which cell of a row holds what.

use anyhow::{Context, Result, bail, ensure};

use super::Options;
use super::cells::narrow;

/// What a column's cells can tell about how the file is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Text,
    /// Text that stands for one thing, and need have no digit.
    Key,
    Number,
    Date,
}

#[derive(Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub content: Content,
    /// Other headers that mean it, in the form of [`key`], with spaces between them.
    aliases: &'static str,
}

impl Column {
    pub const fn new(name: &'static str, content: Content, aliases: &'static str) -> Self {
        Self { name, content, aliases }
    }

    fn answers_to(&self, header: &str) -> bool {
        key(self.name) == header || self.aliases.split(' ').any(|alias| alias == header && !alias.is_empty())
    }
}

/// The form in which headers and codes compare: lower-case letters and digits.
pub fn key(text: &str) -> String {
    narrow(text).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// How many of the columns a row names. A column's number is no name, whatever cell equals it.
pub fn count_named(columns: &[Column], cells: &[String], options: &Options) -> usize {
    let keys = Vec::from_iter(cells.iter().map(|cell| key(cell)).filter(|key| !key.is_empty()));
    let known = columns.iter().filter(|column| keys.iter().any(|key| column.answers_to(key)));
    let is_name = |header: &str| header.parse::<usize>().ok().is_none_or(|number| number > cells.len());
    known.count() + options.column.iter().filter(|(_, header)| is_name(header) && keys.contains(&key(header))).count()
}

pub struct Source {
    pub column: Column,
    pub index: Option<usize>,
    pub fallback: Option<String>,
}

pub struct Layout {
    /// Empty ones, where the first row names no column.
    pub headers: Vec<String>,
    /// That row as it is.
    pub first_row: Vec<String>,
    pub sources: Vec<Source>,
}

impl Layout {
    pub fn new(columns: &[Column], first_row: Vec<String>, has_names: bool, options: &Options) -> Result<Self> {
        // What may be a record is never shown as a column's name, since it may be personal data.
        let mut headers = if has_names { first_row.clone() } else { vec![String::new(); first_row.len()] };
        while has_names && headers.pop_if(|header| header.is_empty()).is_some() {}
        for (name, _) in options.column.iter().chain(&options.set) {
            let names = Vec::from_iter(columns.iter().map(|column| column.name));
            let is_known = names.iter().any(|known| key(known) == key(name));
            ensure!(is_known, "there is no column {name}; the columns are {}", names.join(", "));
        }
        let given = |pairs: &[(String, String)], column: &Column| {
            pairs.iter().rfind(|(name, _)| key(name) == key(column.name)).map(|(_, value)| value.clone())
        };
        let mut sources = Vec::new();
        for column in columns {
            let index = match given(&options.column, column) {
                Some(header) if header.is_empty() => None,
                Some(header) => Some(locate(&headers, &header)?),
                None => find(column, &headers, options)?,
            };
            sources.push(Source { column: *column, index, fallback: given(&options.set, column) });
        }
        Ok(Self { headers, first_row, sources })
    }

    pub fn source(&self, column: Column) -> Option<&Source> {
        self.sources.iter().find(|source| source.column.name == column.name)
    }

    /// Refuses a file that has none of these.
    pub fn require(&self, any_of: &[Column]) -> Result<()> {
        let mut sources = any_of.iter().filter_map(|column| self.source(*column));
        let names = Vec::from_iter(any_of.iter().map(|column| column.name));
        let first = names.first().copied().unwrap_or_default();
        ensure!(
            sources.any(|source| source.index.is_some() || source.fallback.is_some()),
            "the header has no column for {}; pass --column {first}=HEADER, or --set {first}=VALUE",
            names.join(" or ")
        );
        Ok(())
    }

    pub fn unused(&self) -> Vec<&str> {
        let is_used = |index: usize| self.sources.iter().any(|source| source.index == Some(index));
        let unused = self.headers.iter().enumerate().filter(|(index, header)| !is_used(*index) && !header.is_empty());
        unused.map(|(_, header)| header.as_str()).collect()
    }

    pub fn label(&self, index: usize) -> String {
        match self.headers.get(index) {
            Some(header) if !header.is_empty() => format!("column {} {header:?}", index + 1),
            _ => format!("column {}", index + 1),
        }
    }
}

/// By its header, or by its number.
fn locate(headers: &[String], wanted: &str) -> Result<usize> {
    let numbered = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < headers.len());
    let named = headers.iter().position(|header| key(header) == key(wanted));
    named.or_else(numbered).with_context(|| format!("--column names {wanted:?}, which the header does not have"))
}

/// A column's own name goes before its aliases.
fn find(column: &Column, headers: &[String], options: &Options) -> Result<Option<usize>> {
    let is_free = |index: &usize| options.column.iter().all(|(_, header)| locate(headers, header).ok() != Some(*index));
    let matching = |test: &dyn Fn(&str) -> bool| {
        Vec::from_iter((0..headers.len()).filter(is_free).filter(|index| test(&headers[*index])))
    };
    let name = column.name;
    let mut found = matching(&|header| key(header) == key(name));
    if found.is_empty() {
        found = matching(&|header| column.answers_to(&key(header)));
    }
    if let [first, second, ..] = found[..] {
        let (first, second) = (first + 1, second + 1);
        bail!("columns {first} and {second} may both be {name}; pass --column {name}={first} or {name}={second}");
    }
    // A note in brackets may be a unit or a zone that changes what the cells mean.
    let is_annotated =
        |header: &str| narrow(header).split_once(['(', '[']).is_some_and(|(bare, _)| column.answers_to(&key(bare)));
    if let (None, Some(&index)) = (found.first(), matching(&is_annotated).first()) {
        let (header, number) = (&headers[index], index + 1);
        bail!("column {number} {header:?} may be {name}; pass --column {name}={number} if so, else --column {name}=");
    }
    Ok(found.first().copied())
}
