//! How much a row says was used, on which meter, and in which unit.

use std::collections::BTreeSet;

use anyhow::Result;
use clap::ValueEnum;
use domain::meter::{self, AI_TOKENS, FIRST_METERS, Meter};
use domain::stored::decode;
use domain::usage::{ModelCall, Tokens};
use domain::{Code, Quantity};
use rust_decimal::Decimal;

use super::{CACHE_WRITE, CACHED, COMPLETION, LONG_CACHE_WRITE, METER, MODEL, PROMPT, QUANTITY, UNCACHED, UNIT};
use crate::import::cells::narrow;
use crate::import::columns::key;
use crate::import::row::{Reading, Row};
use crate::settings::Settings;

const MINUTE: &str = "min";
const SECOND: &str = "sec";

/// Other spellings of units.
const UNITS: [(&str, &str); 5] = [
    (MINUTE, "minute 분 分钟"),
    (SECOND, "s second 초 秒"),
    ("message", "sms msg 건 条"),
    ("MB", "megabyte"),
    ("byte", "b"),
];

/// A quantity has so many decimals.
const DECIMALS: u32 = 9;

#[derive(Clone, Copy, ValueEnum)]
pub enum Minutes {
    /// Each record counts as the minutes that it has begun
    Up,
    /// Each counts as the nearest whole minute
    Nearest,
    /// Each counts as the minutes that it has completed
    Down,
    /// Each keeps its fraction, cut off after nine decimals; a rate's increments can then round it
    Fraction,
}

fn means(given: &str, unit: &str) -> bool {
    let (given, others) = (key(given), UNITS.iter().filter(|(of, _)| *of == unit));
    others
        .flat_map(|(_, others)| others.split(' '))
        .chain([unit])
        .map(key)
        .any(|known| given == known || given == known + "s")
}

pub async fn meters_of_minutes(settings: &Settings) -> Result<BTreeSet<Code>> {
    let mut meters = BTreeSet::from([meter::VOICE.parse()?]);
    for stored in settings.checked_log().await?.of_type_after("meter.declared", 0, i32::MAX as usize).await? {
        let meter::Event::Declared(declared) = decode::<Meter>(store::payload(&stored))?;
        meters.extend(means(&declared.unit, MINUTE).then_some(declared.name));
    }
    Ok(meters)
}

pub(super) fn read(row: &Row) -> Reading<(Option<Quantity>, Option<ModelCall>)> {
    let (prompt, uncached, completion) = (row.count(PROMPT)?, row.count(UNCACHED)?, row.count(COMPLETION)?);
    let cached = row.count(CACHED)?.unwrap_or(0);
    if prompt.is_none() && uncached.is_none() && completion.is_none() {
        return Ok((row.checked(QUANTITY, row.decimal(QUANTITY)?.map(Quantity::new).transpose())?, None));
    }
    if prompt.is_none() && uncached.is_none() && row.is_in_file(UNCACHED) {
        return Err(row.bad(UNCACHED, "is required"));
    }
    let cache_write = row.count(CACHE_WRITE)?.unwrap_or(0).saturating_add(row.count(LONG_CACHE_WRITE)?.unwrap_or(0));
    let prompt = prompt.or(uncached.map(|count| count.saturating_add(cached).saturating_add(cache_write)));
    let tokens = Tokens { prompt: prompt.unwrap_or(0), completion: completion.unwrap_or(0), cached, cache_write };
    let total = tokens.quantity().map_err(|refusal| row.bad(PROMPT, refusal.cause().unwrap_or_default()))?;
    if row.decimal(QUANTITY)?.is_some_and(|quantity| quantity != total.into()) {
        return Err(row.bad(QUANTITY, "must be empty, or the sum of the prompt and completion tokens"));
    }
    Ok((Some(total), Some(ModelCall { model: row.required(MODEL, Row::parsed)?, tokens })))
}

/// The first meters are known in any letter case, and their units are checked.
pub(super) fn meter(row: &Row, has_tokens: bool) -> Reading<Code> {
    let name = row.text(METER)?.or(has_tokens.then_some(AI_TOKENS)).ok_or_else(|| row.bad(METER, "is required"))?;
    let Some((name, unit, _)) = FIRST_METERS.into_iter().find(|(first, ..)| first.eq_ignore_ascii_case(&narrow(name)))
    else {
        return row.checked(METER, name.parse());
    };
    match row.text(UNIT)? {
        Some(given) if !(means(given, unit) || unit == MINUTE && means(given, SECOND)) => {
            Err(row.bad(UNIT, format!("must be {unit}, the unit of {name}")))
        }
        _ => row.checked(METER, name.parse()),
    }
}

/// For a meter of minutes. Seconds are the one unit that is converted.
pub(super) fn in_minutes(row: &Row, quantity: Quantity, how: Option<Minutes>) -> Reading<Quantity> {
    if !row.text(UNIT)?.is_some_and(|unit| means(unit, SECOND)) {
        return Ok(quantity);
    }
    let (seconds, in_a_minute) = (Decimal::from(quantity), Decimal::from(60));
    let minutes = seconds / in_a_minute;
    let fraction = minutes.trunc_with_scale(DECIMALS);
    let converted = match how {
        Some(Minutes::Up) => minutes.ceil(),
        Some(Minutes::Nearest) => (minutes + Decimal::new(5, 1)).floor(),
        Some(Minutes::Down) => minutes.floor(),
        Some(Minutes::Fraction) => fraction,
        None if fraction * in_a_minute == seconds => fraction,
        None => {
            let advice = "pass --minutes up, nearest, down or fraction";
            return Err(row.ambiguous(QUANTITY, format!("its seconds are no exact number of minutes; {advice}")));
        }
    };
    row.checked(QUANTITY, Quantity::new(converted.normalize()))
}
