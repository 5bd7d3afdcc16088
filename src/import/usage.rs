//! Rows of usage.

mod measure;
mod preset;

use std::collections::BTreeSet;

use anyhow::Result;
use commands::usage::{self, Addressee, Submission, UniqueValue, cloud_event};
use commands::{Decision, Unit};
use domain::meter::FIRST_METERS;
use domain::usage::{Dimensions, ModelCall, Record, RecordId};
use domain::{Code, Reason, Refusal, Subject};

pub use self::measure::{Minutes, meters_of_minutes};
pub use self::preset::Preset;
use super::columns::Content::{Date, Key, Number, Text};
use super::columns::{Column, Layout};
use super::job::Table;
use super::row::{Problem, Reading, Row};
use super::seen::{Seen, fingerprint};

const ID: Column = Column::new("id", Text, "recordid eventid requestid usageid 기록id 记录id 流水号");
const SOURCE: Column = Column::new("source", Text, "출처 来源");
const SUBJECT: Column = Column::new("subject", Text, "대상 对象");
const PHONE: Column = Column::new(
    "phone",
    Text,
    "phonenumber mobile msisdn linenumber 전화번호 회선번호 휴대폰번호 手机号 手机号码 电话号码",
);
const USER: Column = Column::new("user_id", Text, "lineid 회선id 사용자id 用户id");
const CUSTOMER: Column = Column::new("customer_id", Text, "tenantid 고객id 客户id");
const EXTERNAL: Column = Column::new("external_id", Key, "");
const METER: Column = Column::new("meter", Text, "type usagetype metric 미터 항목 유형 종류 计量项 类型");
const TIME: Column =
    Column::new("time", Date, "timestamp datetime starttime usedat 일시 시각 시간 사용일시 时间 使用时间");
const DAY: Column = Column::new("date", Date, "day usagedate 날짜 일자 사용일 사용일자 日期 使用日期");
const QUANTITY: Column = Column::new("quantity", Number, "qty usage value 사용량 수량 用量 使用量 数量");
const UNIT: Column = Column::new("unit", Text, "units 단위 单位");
const MODEL: Column = Column::new("model", Text, "모델 模型");
const PROMPT: Column = Column::new("prompt_tokens", Number, "inputtokens contexttokens 입력토큰 输入token");
const COMPLETION: Column = Column::new("completion_tokens", Number, "outputtokens generatedtokens 출력토큰 输出token");
const CACHED: Column = Column::new("cached_tokens", Number, "캐시토큰 缓存token");
const CACHE_WRITE: Column = Column::new("cache_write_tokens", Number, "");
const LONG_CACHE_WRITE: Column = Column::new("long_cache_write_tokens", Number, "");
/// In place of `prompt_tokens`, where that would not count what a cache read or wrote.
const UNCACHED: Column = Column::new("uncached_tokens", Number, "");
const CALLED: Column = Column::new("called_number", Text, "");
const DIMENSIONS: Column = Column::new("dimensions", Text, "");
const VALUE: Column = Column::new("unique_value", Text, "");

const ADDRESSEES: [Column; 5] = [SUBJECT, PHONE, USER, CUSTOMER, EXTERNAL];

pub struct Usage {
    pub source: RecordId,
    pub preset: Option<Preset>,
    pub minutes: Option<Minutes>,
    pub to_digits: usize,
    pub meters_of_minutes: BTreeSet<Code>,
}

pub struct Entry {
    submission: Submission,
    /// The id that the row has if it was imported without its preset.
    plain_id: Option<RecordId>,
}

impl Table for Usage {
    type Item = Entry;

    const COLUMNS: &[Column] = &[
        ID,
        SOURCE,
        SUBJECT,
        PHONE,
        USER,
        CUSTOMER,
        EXTERNAL,
        METER,
        TIME,
        DAY,
        QUANTITY,
        UNIT,
        MODEL,
        PROMPT,
        COMPLETION,
        CACHED,
        CACHE_WRITE,
        LONG_CACHE_WRITE,
        UNCACHED,
        CALLED,
        DIMENSIONS,
        VALUE,
    ];
    const TELLING: &[Column] = &[TIME, DAY, SUBJECT, PHONE];
    const SLICE: usize = usage::PIECE;
    const KEYS: u64 = 2;

    fn check_header(layout: &Layout) -> Result<()> {
        layout.require(&ADDRESSEES)?;
        layout.require(&[TIME, DAY])?;
        layout.require(&[QUANTITY, PROMPT, COMPLETION, VALUE])?;
        layout.require(&[METER, MODEL])
    }

    fn read(&self, row: &Row, seen: &mut Seen) -> Reading<Entry> {
        if let Some(reason) = self.preset.and_then(|preset| preset.emptiness_of(row)) {
            return Err(Problem::Empty(reason));
        }
        let (addressee, (stamp, time)) = (addressee(row)?, row.moment(DAY, TIME)?);
        let (quantity, call) = measure::read(row)?;
        let meter = measure::meter(row, call.is_some())?;
        if quantity.is_none() && FIRST_METERS.iter().any(|(first, ..)| **first == *meter) {
            return Err(row.bad(QUANTITY, "is required"));
        }
        let (lacks, quantity) = (quantity.is_none().then_some(QUANTITY.name), quantity.unwrap_or_default());
        let (dimensions, value) = (dimensions(row)?, row.identifier::<UniqueValue>(VALUE)?);
        let source: RecordId = row.parsed(SOURCE)?.unwrap_or_else(|| self.source.clone());

        // Derived ids are in logs for ever: this form must never change. It holds the time and the quantity as they were
        // written, so that a run with another --zone or --minutes meets its earlier records as conflicts and does not double them.
        let written = if stamp.offset.is_some() { time.utc() } else { stamp.local().and_utc() };
        let whose = match &addressee {
            Addressee::Subject(subject) => subject.to_string(),
            Addressee::Phone(phone) => format!("phone:{phone}"),
            Addressee::External(id) => format!("external:{id}"),
        };
        // Without a preset, a provider's column of cached tokens was not read.
        let tokens = call.as_ref().map(|ModelCall { model, tokens }| {
            format!("{} {} {model}", tokens.prompt, if self.preset.is_some() { 0 } else { tokens.cached })
        });
        let (micros, amount) = (written.timestamp_micros().to_string(), quantity.to_string());
        let mut content: Vec<&str> = vec![&whose, &meter, &micros, &amount, tokens.as_deref().unwrap_or_default()];
        content.extend(dimensions.iter().flat_map(Dimensions::iter).flat_map(|(name, value)| [&**name, &**value]));

        let id: RecordId = match row.identifier::<RecordId>(ID)? {
            Some(id) => {
                let first = seen.note(&["id", &source, &id], &content, row.number)?;
                if !first.agrees {
                    return Err(row.bad(ID, format!("row {} has this id with other content", first.first_row)));
                }
                id
            }
            // A derived id would hold a plain hash of the value, against which it could be guessed.
            None if value.is_some() => return Err(row.bad(ID, format!("is required in a row with {}", VALUE.name))),
            // The record may have come in under its id before, and a derived one would count it again.
            None if row.is_in_file(ID) => return Err(row.bad(ID, "is empty; --column id= derives an id for every row")),
            None => derived_id(row, &source, &content, seen)?,
        };
        // A provider's row is a sum so far. Exported again later, it must meet its earlier self and not add to it.
        let (id, plain_id) = match self.preset.and_then(|preset| preset.bucket_of(row)).filter(|_| !row.is_in_file(ID))
        {
            Some(bucket) => (derived_id(row, &source, &[&whose, &micros, &bucket], seen)?, Some(id)),
            None => (id, None),
        };
        let quantity = if self.meters_of_minutes.contains(&meter) {
            measure::in_minutes(row, quantity, self.minutes)?
        } else {
            quantity
        };
        let (time, value, dimensions) = (Some(time), value.map(Ok), self.with_called_number(row, dimensions)?);
        let submission = Submission { source, id, meter, addressee, time, quantity, lacks, call, dimensions, value };
        Ok(Entry { submission, plain_id })
    }

    fn write(unit: &mut Unit, items: &[Entry]) -> Decision<Vec<Result<bool, Refusal>>> {
        let submissions = unit.each(items, |unit, Entry { submission, plain_id }| {
            let key = plain_id.as_ref().map(|id| Record::key(&submission.source, id));
            match key.map(|key| unit.keyed::<domain::usage::Usage>(&key)).transpose()?.flatten().map(|past| past.event)
            {
                Some(domain::usage::Event::Recorded { .. }) => Err(Reason::RecordConflict.into()),
                _ => Ok(submission.clone()),
            }
        })?;
        Ok(usage::record_each(unit, &submissions)?.into_iter().map(|outcome| outcome.map_err(explained)).collect())
    }

    fn lacks_in_empty_log(item: &Entry) -> Option<Reason> {
        let is_customer =
            matches!(item.submission.addressee, Addressee::Subject(Subject::Customer(_)) | Addressee::External(_));
        Some(if is_customer { Reason::CustomerNotFound } else { Reason::LineNotFound })
    }
}

impl Usage {
    /// A whole number would be personal data in the log, and rates need only its start.
    fn with_called_number(&self, row: &Row, others: Option<Dimensions>) -> Reading<Option<Dimensions>> {
        let digits = row.text(CALLED)?.unwrap_or_default().chars().filter(char::is_ascii_digit);
        let start: String = digits.take(self.to_digits).collect();
        if start.is_empty() {
            return Ok(others);
        }
        let others = others.iter().flat_map(Dimensions::iter).map(|(name, value)| (&**name, &**value));
        row.checked(CALLED, Dimensions::parse(others.chain([("to", start.as_str())])))
    }
}

/// Equal rows are told apart by their count, which survives sorting and adding rows.
fn derived_id(row: &Row, source: &RecordId, content: &[&str], seen: &mut Seen) -> Reading<RecordId> {
    let digest = hex::encode(fingerprint(content));
    let count = seen.note(&["row", source, &digest], &[], row.number)?.count;
    row.checked(ID, format!("{digest}-{count}").parse())
}

fn explained(refusal: Refusal) -> Refusal {
    match refusal.reason {
        Reason::RecordConflict => refusal.reason.because(
            "its id is recorded with other content; check --zone and --minutes, or give a file with ids of its own another --source",
        ),
        _ => refusal,
    }
}

fn addressee(row: &Row) -> Reading<Addressee> {
    // A file may have the other system's id beside any of ours.
    let named = ADDRESSEES.into_iter().filter(|column| column.name != EXTERNAL.name && row.has(*column));
    if let [first, second, ..] = Vec::from_iter(named)[..] {
        let (first_name, name) = (first.name, second.name);
        let advice = format!("leave one out with --column {name}= or --column {first_name}=");
        return Err(row.ambiguous(second, format!("both it and {first_name} say whose the record is; {advice}")));
    }
    if let Some((phone, _)) = row.phone(PHONE)? {
        return Ok(Addressee::Phone(phone));
    }
    if let Some(subject) = row.identifier(USER)?.map(Subject::Line).or(row.identifier(CUSTOMER)?.map(Subject::Customer))
    {
        return Ok(Addressee::Subject(subject));
    }
    if !row.has(SUBJECT)
        && let Some(id) = row.identifier(EXTERNAL)?
    {
        return Ok(Addressee::External(id));
    }
    let column = ADDRESSEES.into_iter().find(|column| row.is_in_file(*column)).unwrap_or(SUBJECT);
    let text = row.text(SUBJECT)?.ok_or_else(|| row.bad(column, "is required"))?;
    row.checked(SUBJECT, Addressee::parse(text, row.style.locale.country_code))
}

/// `to=8210; region=eu`, or a JSON object.
fn dimensions(row: &Row) -> Reading<Option<Dimensions>> {
    let Some(text) = row.text(DIMENSIONS)? else { return Ok(None) };
    if text.starts_with('{') {
        let read = cloud_event::dimensions(DIMENSIONS.name, text);
        return read.map_err(|refusal| row.bad(DIMENSIONS, refusal.detail.unwrap_or_default()));
    }
    let pairs = text.split(';').filter(|pair| !pair.trim().is_empty()).map(|pair| pair.split_once('='));
    let pairs = pairs.collect::<Option<Vec<_>>>();
    let pairs = pairs.ok_or_else(|| row.bad(DIMENSIONS, "must be like to=8210;region=eu, or a JSON object"))?;
    row.checked(DIMENSIONS, Dimensions::parse(pairs))
}
