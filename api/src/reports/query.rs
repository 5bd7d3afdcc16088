//! What a report is asked for, and the log positions that this comes to.

use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

use chrono::{NaiveDate, TimeDelta, Utc};
use domain::deployment::{Deployment, Event};
use domain::stored::decode;
use domain::{Calendar, Instant, Invalid, Month, Refusal};
use serde::{Deserialize, Deserializer};
use store::audit::last_before;
use store::{Log, payload};
use utoipa::ToSchema;

/// The least that two instants can be apart.
const TICK: TimeDelta = TimeDelta::microseconds(1);

#[derive(Debug, Clone, Copy, PartialEq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum Format {
    Json,
    Csv,
    Ledger,
}

/// A day or a month in the deployment's zone, or an instant.
#[derive(Debug, Clone, Copy)]
pub enum Bound {
    Day(NaiveDate),
    Month(Month),
    Instant(Instant),
}

#[derive(Debug, Clone, Copy)]
pub enum AsOf {
    Position(i64),
    Time(Bound),
}

impl FromStr for Bound {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        // The month's own check keeps the year within range.
        let day = || text.trim().get(..7)?.parse::<Month>().ok().and(text.trim().parse().ok());
        let bound = text.parse().map(Self::Month).or_else(|_| text.parse().map(Self::Instant)).ok();
        bound.or_else(|| day().map(Self::Day)).ok_or(Invalid::new(
            "must be a month, a day or a time with its offset, such as 2027-04, 2027-04-30 or 2027-04-30T12:00:00Z",
        ))
    }
}

impl FromStr for AsOf {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let time =
            || text.parse().map(Self::Time).map_err(|problem| Invalid::new(format!("{problem}, or a log position")));
        text.trim().parse().map_or_else(|_| time(), |position| Ok(Self::Position(position)))
    }
}

impl Bound {
    /// From its first instant up to the first after it. An instant has no length.
    fn span(self, calendar: Calendar) -> Range<Instant> {
        match self {
            Self::Day(day) => calendar.start_of_day(day)..calendar.start_of_day(day + chrono::Days::new(1)),
            Self::Month(month) => calendar.span(month),
            Self::Instant(instant) => instant..instant,
        }
    }
}

fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err = Invalid>>(text: D) -> Result<Option<T>, D::Error> {
    String::deserialize(text)?.parse().map(Some).map_err(serde::de::Error::custom)
}

fn format<'de, D: Deserializer<'de>>(text: D) -> Result<Option<Format>, D::Error> {
    domain::parse_code(&String::deserialize(text)?).map(Some).map_err(serde::de::Error::custom)
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ReportQuery)]
pub struct Query {
    /// The first month, day or instant that counts. Not for the trial balance and ageing.
    #[serde(default, deserialize_with = "parsed")]
    #[schema(value_type = Option<String>, example = "2027-01")]
    pub from: Option<Bound>,
    /// The last month or day that counts, or the first instant that does not. Not for the trial balance and ageing.
    #[serde(default, deserialize_with = "parsed")]
    #[schema(value_type = Option<String>, example = "2027-01")]
    pub to: Option<Bound>,
    /// Counts what was entered up to and with this month, day, instant or log position. The present by default.
    #[serde(default, deserialize_with = "parsed")]
    #[schema(value_type = Option<String>, example = "2027-01")]
    pub as_of: Option<AsOf>,
    /// `json`, `csv`, or for the journal `ledger`. The journal is `csv` by default, and the others `json`.
    #[serde(default, deserialize_with = "format")]
    #[schema(value_type = Option<String>, example = "csv")]
    pub format: Option<Format>,
}

/// A query, in the log's terms.
#[derive(Debug, Clone)]
pub struct Scope {
    /// The last position that is known, with its time and day.
    pub(super) position: i64,
    pub(super) time: Instant,
    pub(super) day: NaiveDate,
    /// `from` and `to`, as the position before the first and the last one.
    pub(super) after: i64,
    pub(super) last: i64,
    /// The months that they touch.
    pub(super) months: RangeInclusive<Month>,
}

impl Query {
    pub async fn scope(&self, log: &Log) -> commands::Result<Scope> {
        let (head, (calendar, is_sandbox)) = (log.head().await?, founding(log).await?);
        let now = Instant::from(if is_sandbox { head.time } else { head.time.max(Utc::now()) });
        let (position, time) = match self.as_of {
            None => (head.position, now),
            Some(AsOf::Position(position)) => match log.select("where position = $1", &[&position]).await?.first() {
                Some(event) => (position, event.time.into()),
                None => return Err(Refusal::invalid("asOf", format!("must be from 1 to {}", head.position)).into()),
            },
            Some(AsOf::Time(bound)) => {
                let span = bound.span(calendar);
                if span.start > now {
                    return Err(Refusal::invalid("asOf", format!("must not be in the future; it is {now}")).into());
                }
                let time = (span.end + -TICK).clamp(span.start, now);
                (last_before(log, (time + TICK).utc(), head.position).await?, time)
            }
        };

        let (start, end) = (self.from.map(|it| it.span(calendar).start), self.to.map(|it| it.span(calendar).end));
        if start.zip(end).is_some_and(|(start, end)| end <= start) {
            return Err(Refusal::invalid("to", "must not be before from").into());
        }
        let before = async |bound: Option<Instant>, otherwise: i64| match bound {
            Some(bound) => last_before(log, bound.utc(), position).await,
            None => Ok(otherwise),
        };
        let first_month = start.map_or(Month::default(), |start| calendar.month(start));
        let last_month = end.map_or(Month::default().plus(12 * 8000), |end| calendar.month(end + -TICK));
        Ok(Scope {
            position,
            time,
            day: calendar.day(time),
            after: before(start, 0).await?,
            last: before(end, position).await?,
            months: first_month..=last_month,
        })
    }
}

/// The deployment's calendar, and whether it is a sandbox. Taking them from the log spares the command line a writer.
async fn founding(log: &Log) -> commands::Result<(Calendar, bool)> {
    let first = log.stored_after(0, 1).await?;
    Ok(match first.first().map(|event| decode::<Deployment>(payload(event))).transpose()? {
        Some(Event::Founded { locale, test_clock }) => (locale.time_zone, test_clock.is_some()),
        _ => (Calendar::default(), false),
    })
}
