//! Dates and times in their common spellings.

#[cfg(test)]
mod tests;

use std::str::FromStr;

use chrono::{DateTime, FixedOffset, Month, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone, Utc, Weekday};
use clap::ValueEnum;
use domain::{Calendar, Invalid, parse_decimal};
use rust_decimal::Decimal;

use super::cells::{is_digits, narrow};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

pub const ORDERS: &[Order] = &[Order::Dmy, Order::Mdy, Order::Ymd];

#[derive(Debug, Clone, Copy)]
pub enum Zone {
    Named(Calendar),
    Fixed(FixedOffset),
}

impl FromStr for Zone {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        offset(&text.to_lowercase()).map(Self::Fixed).map_or_else(|| text.parse().map(Self::Named), Ok)
    }
}

/// A date, with as much of a time as was written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stamp {
    pub date: NaiveDate,
    pub time: Option<NaiveTime>,
    pub offset: Option<FixedOffset>,
}

impl Stamp {
    pub fn local(self) -> NaiveDateTime {
        self.date.and_time(self.time.unwrap_or_default())
    }

    /// `None` where a change of the clocks skips the time, or repeats it. A bare date is its day's start.
    pub fn resolve(self, zone: Zone) -> Option<DateTime<Utc>> {
        match self.offset.map_or(zone, Zone::Fixed) {
            Zone::Fixed(offset) => offset.from_local_datetime(&self.local()).single().map(|time| time.to_utc()),
            Zone::Named(calendar) if self.time.is_none() => Some(calendar.start_of_day(self.date).utc()),
            Zone::Named(calendar) => calendar.instant_at(self.local()),
        }
    }
}

/// What short spellings leave out.
#[derive(Clone, Copy)]
pub struct Era {
    /// A year of two digits is the last such year up to this one.
    pub last_year: i32,
    pub serial_1904: bool,
}

/// Such a date reads the same in every order, so one reading will do.
pub fn starts_with_year(text: &str) -> bool {
    text.get(..4).is_some_and(is_digits)
}

pub fn read(text: &str, order: Order, era: Era) -> Option<Stamp> {
    let text = narrow(text).to_lowercase();
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((&text, "0"));
    if is_digits(whole) && is_digits(fraction) {
        return numeric(whole, fraction, era);
    }
    if let Some((date, rest)) = text.split_at_checked(8).filter(|(date, _)| is_digits(date)) {
        let rest = rest.trim_start_matches(['t', ' ']);
        if let Some((time, zone)) = rest.split_at_checked(6).filter(|(time, _)| is_digits(time)) {
            let offset = if zone.is_empty() { None } else { Some(offset(zone)?) };
            return Some(Stamp { offset, ..numeric(&[date, time].concat(), "0", era)? });
        }
    }

    let names_year = text.contains(['년', '年']);
    let mut text = text.replace(['년', '年', '월', '月', '일', '日'], " ").replace(['초', '秒'], "");
    for (words, plain) in [(["오전", "上午", "a.m."], " am "), (["오후", "下午", "p.m."], " pm ")] {
        text = words.iter().fold(text, |text, word| text.replace(word, plain));
    }
    let text = text.replace(['시', '时', '時', '点', '분', '分'], ":").replace(": ", ":");
    let (is_morning, is_afternoon) = (text.contains("am"), text.contains("pm"));
    let text = text.replace("am", " ").replace("pm", " ");
    let order = if names_year { Order::Ymd } else { order };
    let Some(colon) = text.find(':') else {
        let date = date(&text, order, era).filter(|_| !is_morning && !is_afternoon)?;
        return Some(Stamp { date, time: None, offset: None });
    };

    let (day, rest) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (time, zone) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(rest.len()));
    let day = day.strip_suffix('t').filter(|day| day.ends_with(|c: char| c.is_ascii_digit())).unwrap_or(day);
    let half = (is_morning || is_afternoon).then_some(if is_afternoon { 12 } else { 0 });
    let offset = if zone.trim().is_empty() { None } else { Some(offset(zone)?) };
    Some(Stamp { date: date(day, order, era)?, time: Some(clock(time, half)?), offset })
}

/// A spreadsheet's serial day, a date without separators, or Unix time.
fn numeric(whole: &str, fraction: &str, era: Era) -> Option<Stamp> {
    let value = parse_decimal(&format!("{whole}.{fraction}")).ok()?;
    let scaled = |by: i64| i64::try_from(value.checked_mul(Decimal::from(by))?.round()).ok();
    let timed = |local: NaiveDateTime, offset| Stamp { date: local.date(), time: Some(local.time()), offset };
    let unix =
        |micros: i64| Some(timed(DateTime::from_timestamp_micros(micros)?.naive_utc(), FixedOffset::east_opt(0)));
    match whole.len() {
        5 => {
            let (year, month, day) = if era.serial_1904 { (1904, 1, 1) } else { (1899, 12, 30) };
            let start = NaiveDate::from_ymd_opt(year, month, day)?.and_time(NaiveTime::MIN);
            let stamp = timed(start + TimeDelta::seconds(scaled(86_400)?), None);
            Some(Stamp { time: stamp.time.filter(|_| !value.is_integer()), ..stamp })
        }
        8 if value.is_integer() => Some(Stamp { date: date(whole, Order::Ymd, era)?, time: None, offset: None }),
        10 if whole.starts_with('1') => unix(scaled(1_000_000)?),
        13 if whole.starts_with('1') => unix(scaled(1000)?),
        12 | 14 if value.is_integer() => {
            Some(timed(NaiveDateTime::parse_from_str(&format!("{whole:0<14}"), "%Y%m%d%H%M%S").ok()?, None))
        }
        _ => None,
    }
}

/// `order` counts only where the spelling leaves it open.
fn date(text: &str, order: Order, era: Era) -> Option<NaiveDate> {
    let words = text.split([' ', '-', '/', '.', ',', '(', ')']);
    let words = Vec::from_iter(words.filter(|word| !word.is_empty() && word.parse::<Weekday>().is_err()));
    let named = |word: &str| word.replace("sept", "sep").parse::<Month>().or_else(|_| word.parse()).ok();
    let (year, month, day) = match (&words[..], order) {
        (&[packed], _) if packed.len() == 8 && is_digits(packed) => (&packed[..4], &packed[4..6], &packed[6..]),
        (&[year, month, day], _) if year.len() == 4 && is_digits(year) => (year, month, day),
        (&[month, day, year], _) if named(month).is_some() => (year, month, day),
        (&[day, month, year], _) if named(month).is_some() => (year, month, day),
        (&[day, month, year], Order::Dmy) | (&[month, day, year], Order::Mdy) => (year, month, day),
        (&[year, month, day], Order::Ymd) if year.len() == 2 => (year, month, day),
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i32>().ok().filter(|_| is_digits(year))?) {
        (4, year) => year,
        (2, short) => era.last_year - (era.last_year - short).rem_euclid(100),
        _ => return None,
    };
    let month = named(month).map(|month| month.number_from_month()).or(month.parse().ok())?;
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    NaiveDate::from_ymd_opt(year, month, day.parse().ok()?).filter(|_| year >= 1900)
}

/// `half` is the hour at which the named half of the day starts.
fn clock(text: &str, half: Option<u32>) -> Option<NaiveTime> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let parts = whole.trim_end_matches(':').split(':').map(|part| part.parse().ok()).collect::<Option<Vec<u32>>>()?;
    let (hour, minute, second) = match parts[..] {
        [hour] if fraction.is_empty() => (hour, 0, 0),
        [hour, minute] if fraction.is_empty() => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let hour = match half {
        Some(start) if hour <= 12 => hour % 12 + start,
        Some(0) => return None,
        _ => hour,
    };
    NaiveTime::from_hms_micro_opt(hour, minute, second, format!("{fraction:0<6.6}").parse().ok()?)
}

/// Abbreviations such as CST name several zones, and are not read.
fn offset(text: &str) -> Option<FixedOffset> {
    let text = text.trim();
    let shift = match text {
        "z" | "utc" | "gmt" => "+00",
        "kst" | "jst" => "+09",
        _ => text.trim_start_matches("utc").trim_start_matches("gmt"),
    };
    let digits = shift.strip_prefix(['+', '-'])?.replace(':', "");
    let number: i32 = digits.parse().ok().filter(|_| is_digits(&digits) && digits.len() <= 4)?;
    let (hours, minutes) = if digits.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    let seconds = (hours * 60 + minutes) * 60;
    FixedOffset::east_opt(if shift.starts_with('-') { -seconds } else { seconds }).filter(|_| minutes < 60)
}
