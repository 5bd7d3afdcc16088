//! One row's cells as values.

use std::fmt::Display;
use std::str::FromStr;

use anyhow::anyhow;
use chrono::{Datelike, NaiveDate};
use domain::deployment::Locale;
use domain::{Currency, Instant, Invalid, Phone};
use rust_decimal::Decimal;

use super::cells::{is_digits, narrow};
use super::columns::{Column, Content, Layout, key};
use super::convention::{Convention, Unread};
use super::number::{self, MARKS, Mark};
use super::time::{self, Era, ORDERS, Order, Stamp, Zone};
use super::{Options, identifier};

pub enum Problem {
    /// Says which row, and why.
    Row(String),
    /// It is sound, and has nothing to import, for this reason.
    Empty(&'static str),
    /// Puts the whole file in doubt.
    File(anyhow::Error),
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Self {
        Self::File(anyhow!(error).context("a temporary file failed"))
    }
}

pub type Reading<T> = Result<T, Problem>;

/// How a file writes its values.
pub struct Style {
    pub locale: Locale,
    pub today: NaiveDate,
    zone: Zone,
    era: Era,
    signs: Vec<String>,
    marks: Convention<Mark>,
    orders: Convention<Order>,
}

impl Style {
    pub fn new(options: &Options, locale: Locale, now: Instant) -> Self {
        let today = locale.time_zone.day(now);
        Self {
            locale,
            today,
            zone: options.zone.unwrap_or(Zone::Named(locale.time_zone)),
            era: Era { last_year: today.succ_opt().unwrap_or(today).year(), serial_1904: options.serial_1904 },
            signs: number::signs(locale.currency),
            marks: Convention::new(MARKS, options.decimal),
            orders: Convention::new(ORDERS, options.date_order),
        }
    }

    pub fn observe(&mut self, layout: &Layout, cells: &[String]) {
        for source in &layout.sources {
            let Some(text) = source.index.and_then(|index| cells.get(index)).map(|cell| unmarked(cell)) else {
                continue;
            };
            match source.column.content {
                Content::Text | Content::Key => {}
                Content::Number => self.marks.observe(|mark| number::read(text, mark, &self.signs).is_some()),
                Content::Date if time::starts_with_year(text) => {}
                Content::Date => self.orders.observe(|order| time::read(text, order, self.era).is_some()),
            }
        }
    }
}

/// Drops the apostrophe that keeps a spreadsheet from taking text for a number or a formula.
fn unmarked(cell: &str) -> &str {
    let is_guarded = |rest: &&str| rest.starts_with(|c: char| c.is_ascii_digit() || "+-=@".contains(c));
    cell.strip_prefix('\'').filter(is_guarded).unwrap_or(cell)
}

pub struct Row<'a> {
    pub number: u64,
    pub cells: Vec<String>,
    pub layout: &'a Layout,
    pub style: &'a Style,
}

impl Row<'_> {
    fn at(&self, column: Column, problem: impl Display) -> String {
        let index = self.layout.source(column).and_then(|source| source.index);
        let place = index.map_or(column.name.to_owned(), |index| self.layout.label(index));
        format!("row {}, {place}: {problem}", self.number)
    }

    pub fn bad(&self, column: Column, problem: impl Display) -> Problem {
        Problem::Row(self.at(column, problem))
    }

    pub fn ambiguous(&self, column: Column, problem: impl Display) -> Problem {
        Problem::File(anyhow!(self.at(column, problem)))
    }

    /// A row that is too long has a separator in a cell, so its later cells lie under the wrong headers.
    pub fn check_width(&self) -> Reading<()> {
        let (has, header) = (self.cells.len(), self.layout.headers.len());
        let advice = if self.cells.iter().skip(header).any(|cell| !cell.is_empty()) {
            "put quotes around a cell that holds the separator"
        } else if self.layout.sources.iter().any(|source| source.index >= Some(has)) {
            "it is cut short, or no part of the table"
        } else {
            return Ok(());
        };
        let first = if self.layout.headers.iter().all(String::is_empty) { "first row" } else { "header" };
        Err(Problem::Row(format!("row {}: has {has} cells under a {first} of {header}; {advice}", self.number)))
    }

    fn raw(&self, column: Column) -> Option<&str> {
        let source = self.layout.source(column)?;
        let cell = source.index.and_then(|index| self.cells.get(index)).map(String::as_str);
        cell.filter(|cell| !["", "NULL", "\\N"].contains(cell)).or(source.fallback.as_deref())
    }

    pub fn is_in_file(&self, column: Column) -> bool {
        self.layout.source(column).is_some_and(|source| source.index.is_some())
    }

    pub fn has(&self, column: Column) -> bool {
        self.raw(column).is_some()
    }

    pub fn text(&self, column: Column) -> Reading<Option<&str>> {
        match self.raw(column) {
            Some(error @ ("#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#DIV/0!" | "#NUM!" | "#NULL!")) => {
                Err(self.bad(column, format!("holds the spreadsheet error {error}")))
            }
            cell => Ok(cell.map(unmarked)),
        }
    }

    /// Reads a cell that must not be empty.
    pub fn required<'r, T>(
        &'r self,
        column: Column,
        read: impl FnOnce(&'r Self, Column) -> Reading<Option<T>>,
    ) -> Reading<T> {
        read(self, column)?.ok_or_else(|| self.bad(column, "is required"))
    }

    pub fn checked<T>(&self, column: Column, value: Result<T, Invalid>) -> Reading<T> {
        value.map_err(|problem| self.bad(column, problem))
    }

    pub fn parsed<T: FromStr<Err = Invalid>>(&self, column: Column) -> Reading<Option<T>> {
        self.text(column)?.map(|text| self.checked(column, text.parse())).transpose()
    }

    /// One of several values, each with its name and its other spellings.
    pub fn choice<T: Copy + Display>(&self, column: Column, choices: &[(T, &str)]) -> Reading<Option<T>> {
        let Some(given) = self.text(column)?.map(key) else { return Ok(None) };
        let is_meant = |(value, others): &&(T, &str)| {
            key(&value.to_string()) == given || others.split_whitespace().any(|other| other == given)
        };
        choices.iter().find(is_meant).map(|(value, _)| Some(*value)).ok_or_else(|| {
            let names = Vec::from_iter(choices.iter().map(|(value, _)| value.to_string()));
            self.bad(column, format!("must be one of {}", names.join(", ")))
        })
    }

    pub fn identifier<T: FromStr<Err = Invalid>>(&self, column: Column) -> Reading<Option<T>> {
        let Some(text) = self.text(column)?.map(identifier::restore) else { return Ok(None) };
        let is_marked = self.raw(column).is_some_and(|cell| cell.starts_with('\''));
        let problem = if identifier::is_scientific(&text) {
            "a spreadsheet has turned it into a number with an exponent, and digits are lost"
        } else if !is_marked && identifier::is_rounded(&text) {
            "a spreadsheet seems to have turned the digits after the 15th into zeros (if not, put a ' before it)"
        } else {
            return self.checked(column, text.parse()).map(Some);
        };
        Err(self.bad(column, format!("{problem}; export it again with the column as text")))
    }

    /// The number, and its digits as they were written.
    pub fn phone(&self, column: Column) -> Reading<Option<(Phone, String)>> {
        let Some(text) = self.identifier::<domain::Code>(column)? else { return Ok(None) };
        let (dialled, country) = (self.checked(column, Phone::compact(&text))?, self.style.locale.country_code);
        if dialled.strip_prefix(&country.to_string()).is_some_and(|national| national.len() >= 10) {
            return Err(self.bad(column, format!("starts with the country code {country} but has no + before it")));
        }
        Ok(Some((self.checked(column, Phone::parse(&text, country))?, dialled)))
    }

    fn number(&self, column: Column, signs: &[String], is_whole: bool, wanted: &str) -> Reading<Option<Decimal>> {
        let Some(text) = self.text(column)? else { return Ok(None) };
        let read = |mark| number::read(text, mark, signs);
        let advice = "pass --decimal point or --decimal comma";
        match self.style.marks.read(read) {
            Ok(value) => Ok(Some(value)),
            // Nobody writes three decimals after a comma on what has none.
            Err(Unread::Ambiguous) if is_whole && narrow(text).contains(',') => Ok(read(Mark::Point)),
            Err(Unread::Ambiguous) => {
                Err(self.ambiguous(column, format!("its mark may set off decimals or thousands; {advice}")))
            }
            Err(Unread::Mixed) => {
                Err(self.ambiguous(column, format!("the file has both decimal points and decimal commas; {advice}")))
            }
            Err(Unread::AgainstFlag) => Err(self.bad(column, "has another decimal mark than --decimal says")),
            Err(Unread::Invalid) => Err(self.bad(column, format!("must be {wanted}"))),
        }
    }

    pub fn decimal(&self, column: Column) -> Reading<Option<Decimal>> {
        self.number(column, &[], false, "a number")
    }

    pub fn count(&self, column: Column) -> Reading<Option<u64>> {
        let whole = |count: Decimal| u64::try_from(count).ok().filter(|_| count.is_integer());
        let count = self.number(column, &[], true, "a whole number")?.map(whole);
        count.map(|count| count.ok_or_else(|| self.bad(column, "must be a whole number, 0 or more"))).transpose()
    }

    pub fn amount(&self, column: Column, currency: Currency) -> Reading<Option<Decimal>> {
        let is_usual = currency == self.style.locale.currency;
        let signs = if is_usual { &self.style.signs } else { &number::signs(currency) };
        self.number(column, signs, currency.decimals == 0, &format!("an amount in {}", currency.code))
    }

    /// An ISO 4217 code, or a sign of the deployment's currency.
    pub fn currency(&self, column: Column) -> Reading<Option<Currency>> {
        match self.text(column)? {
            Some(named) if self.style.signs.contains(&named.to_lowercase()) => Ok(Some(self.style.locale.currency)),
            _ => self.parsed(column),
        }
    }

    fn read_stamp(&self, column: Column, text: &str) -> Reading<Stamp> {
        if time::starts_with_year(text)
            && let Some(stamp) = time::read(text, Order::Ymd, self.style.era)
        {
            return Ok(stamp);
        }
        let advice = "pass --date-order dmy, mdy or ymd";
        self.style.orders.read(|order| time::read(text, order, self.style.era)).map_err(|unread| match unread {
            Unread::Ambiguous => self.ambiguous(column, format!("the order of day and month is open; {advice}")),
            Unread::Mixed => self.ambiguous(column, format!("the file's dates are in different orders; {advice}")),
            Unread::AgainstFlag => self.bad(column, "is no date in the order that --date-order says"),
            Unread::Invalid => self.bad(column, "must be a date such as 2027-01-31, or 2027-01-31 15:04:05+09:00"),
        })
    }

    pub fn stamp(&self, column: Column) -> Reading<Option<Stamp>> {
        self.text(column)?.map(|text| self.read_stamp(column, text)).transpose()
    }

    /// From either column, or from a day in one and a time of day in the other.
    pub fn moment(&self, day: Column, time: Column) -> Reading<(Stamp, Instant)> {
        let (column, stamp) = match (self.stamp(day)?, self.text(time)?) {
            (Some(stamp), None) => (day, stamp),
            (Some(Stamp { date, .. }), Some(clock)) => {
                let packed = is_digits(clock) && clock.len() == 6;
                let joined = format!("{} {clock}", date.format(if packed { "%Y%m%d" } else { "%F" }));
                let joined = time::read(&joined, Order::Ymd, self.style.era);
                (time, joined.map_or_else(|| self.read_stamp(time, clock), Ok)?)
            }
            (None, _) => (time, self.required(time, Self::stamp)?),
        };
        let advice =
            "the clocks change then, so it occurs twice or never; add its offset, or pass one as --zone +01:00";
        let instant = stamp.resolve(self.style.zone).ok_or_else(|| self.bad(column, advice))?;
        Ok((stamp, self.checked(column, instant.to_rfc3339().parse())?))
    }
}
