//! Finding a file's header, or that it has none, and its separator with it.

use std::fs::File;

use encoding_rs::Encoding;

use super::Options;
use super::cells::{Cells, is_digits};
use super::columns::{Column, count_named};
use super::encoding::Text;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// The header is looked for in this many rows.
pub const TOP: usize = 50;

pub struct Header {
    /// How many of the columns it names.
    pub named: usize,
    pub separator: char,
    /// 0 for a file without one.
    pub row: u64,
    /// Without a header, an empty one for each column.
    pub cells: Vec<String>,
}

struct Top {
    separator: char,
    /// Each with its number.
    rows: Vec<(u64, Vec<String>)>,
}

/// The first rows, under each separator that the file may have.
fn tops(file: &File, encoding: &'static Encoding, options: &Options) -> Vec<Top> {
    let top = |separator| {
        let mut cells = Cells::new(Text::new(file, encoding), separator);
        // Under a wrong separator, quotes are out of place.
        let rows = std::iter::from_fn(|| cells.read().ok().flatten().map(|row| (cells.row, row))).take(TOP);
        let is_of_this_encoding = |(_, row): &(u64, Vec<String>)| !row.iter().any(|cell| cell.contains('\0'));
        Top { separator, rows: rows.filter(is_of_this_encoding).collect() }
    };
    options.separator.map_or(SEPARATORS.to_vec(), |given| vec![given]).into_iter().map(top).collect()
}

/// The first of the rows that name the most columns; titles and `sep=;` lie above it. Columns that are given by number
/// need no such row.
pub fn find(file: &File, encoding: &'static Encoding, columns: &[Column], options: &Options) -> Option<Header> {
    let numbers = Vec::from_iter(options.column.iter().filter_map(|(_, header)| header.parse::<usize>().ok()));
    // A date, a phone number or a quantity, where a column is given by its number.
    let is_data = |cells: &[String]| {
        let mut numbered = numbers.iter().filter_map(|number| cells.get(number.checked_sub(1)?));
        numbered.any(|cell| is_digits(cell) || cell.chars().filter(char::is_ascii_digit).count() >= 4)
    };
    let (tops, mut best) = (tops(file, encoding, options), None::<Header>);
    for Top { separator, rows } in tops.iter().filter(|_| !options.no_header) {
        for (row, cells) in rows.iter().take_while(|(_, cells)| !is_data(cells)) {
            let named = count_named(columns, cells, options);
            if named > best.as_ref().map_or(0, |best| best.named) {
                best = Some(Header { named, separator: *separator, row: *row, cells: cells.clone() });
            }
        }
    }
    if best.is_some() || (numbers.is_empty() && !options.no_header) {
        return best;
    }

    let width = |top: &Top| top.rows.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
    let Top { separator, rows } = tops.into_iter().rev().max_by_key(width)?;
    let fits =
        |cells: &[String]| numbers.iter().all(|number| *number <= cells.len()) && cells.iter().any(|it| !it.is_empty());
    let (row, cells) = rows.iter().find(|(_, cells)| fits(cells)).or(rows.first())?;
    Some(match options.no_header || is_data(cells) {
        true => Header { named: 0, separator, row: 0, cells: vec![String::new(); cells.len()] },
        false => Header { named: 0, separator, row: *row, cells: cells.clone() },
    })
}
