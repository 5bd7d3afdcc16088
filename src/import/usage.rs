//! Rows of usage.

use anyhow::Result;
use commands::usage::{self, Addressee, Submission, UniqueValue, cloud_event};
use commands::{Decision, Unit};
use domain::meter::{AI_TOKENS, FIRST_METERS};
use domain::usage::{Dimensions, ModelCall, RecordId, Tokens};
use domain::{Code, Quantity, Reason, Refusal, Subject};

use super::cells::narrow;
use super::columns::Content::{Date, Number, Text};
use super::columns::{Column, Layout, key};
use super::job::Table;
use super::row::{Reading, Row};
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
const DIMENSIONS: Column = Column::new("dimensions", Text, "");
const VALUE: Column = Column::new("unique_value", Text, "");

const ADDRESSEES: [Column; 4] = [SUBJECT, PHONE, USER, CUSTOMER];

/// Other spellings of the first meters' units.
const UNITS: [(&str, &str); 4] =
    [("min", "minute 분 分钟"), ("message", "sms msg 건 条"), ("MB", "megabyte"), ("byte", "b")];

pub struct Usage {
    pub source: RecordId,
}

impl Table for Usage {
    type Item = Result<Submission, Refusal>;

    const COLUMNS: &[Column] = &[
        ID,
        SOURCE,
        SUBJECT,
        PHONE,
        USER,
        CUSTOMER,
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
        DIMENSIONS,
        VALUE,
    ];
    const TELLING: &[Column] = &[TIME, DAY, SUBJECT, PHONE];
    const SLICE: usize = usage::PIECE;
    const KEYS: u64 = 1;

    fn check_header(layout: &Layout) -> Result<()> {
        layout.require(&ADDRESSEES)?;
        layout.require(&[TIME, DAY])?;
        layout.require(&[QUANTITY, PROMPT, COMPLETION, VALUE])?;
        layout.require(&[METER, MODEL])
    }

    fn read(&self, row: &Row, seen: &mut Seen) -> Reading<Self::Item> {
        let (addressee, (stamp, time), (quantity, call)) = (addressee(row)?, row.moment(DAY, TIME)?, measure(row)?);
        let meter = meter(row, call.is_some())?;
        if quantity.is_none() && FIRST_METERS.iter().any(|(first, ..)| **first == *meter) {
            return Err(row.bad(QUANTITY, "is required"));
        }
        let (lacks, quantity) = (quantity.is_none().then_some(QUANTITY.name), quantity.unwrap_or_default());
        let (dimensions, value) = (dimensions(row)?, row.identifier::<UniqueValue>(VALUE)?);
        let source: RecordId = row.parsed(SOURCE)?.unwrap_or_else(|| self.source.clone());

        // Derived ids are in logs for ever: this form must never change. It holds the time as it was written, so that
        // a run with another --zone meets its earlier records as conflicts and does not double them.
        let written = if stamp.offset.is_some() { time.utc() } else { stamp.local().and_utc() };
        let whose = match &addressee {
            Addressee::Subject(subject) => subject.to_string(),
            Addressee::Phone(phone) => format!("phone:{phone}"),
            Addressee::External(id) => format!("external:{id}"),
        };
        let tokens =
            call.as_ref().map(|ModelCall { model, tokens }| format!("{} {} {model}", tokens.prompt, tokens.cached));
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
            None => {
                // Equal rows are told apart by their count, which survives sorting and adding rows.
                let digest = hex::encode(fingerprint(&content));
                let count = seen.note(&["row", &source, &digest], &[], row.number)?.count;
                row.checked(ID, format!("{digest}-{count}").parse())?
            }
        };
        let (time, value) = (Some(time), value.map(Ok));
        Ok(Ok(Submission { source, id, meter, addressee, time, quantity, lacks, call, dimensions, value }))
    }

    fn write(unit: &mut Unit, items: &[Self::Item]) -> Decision<Vec<Result<bool, Refusal>>> {
        Ok(usage::record_each(unit, items)?.into_iter().map(|outcome| outcome.map_err(explained)).collect())
    }

    fn lacks_in_empty_log(item: &Self::Item) -> Option<Reason> {
        let addressee = item.as_ref().map(|submission| &submission.addressee);
        let is_customer = matches!(addressee, Ok(Addressee::Subject(Subject::Customer(_)) | Addressee::External(_)));
        Some(if is_customer { Reason::CustomerNotFound } else { Reason::LineNotFound })
    }
}

fn explained(refusal: Refusal) -> Refusal {
    match refusal.reason {
        Reason::RecordConflict => refusal.reason.because(
            "its id is recorded with other content; check --zone, or give a file with ids of its own another --source",
        ),
        _ => refusal,
    }
}

fn addressee(row: &Row) -> Reading<Addressee> {
    if let [first, second, ..] = Vec::from_iter(ADDRESSEES.into_iter().filter(|column| row.has(*column)))[..] {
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
    let column = ADDRESSEES.into_iter().find(|column| row.is_in_file(*column)).unwrap_or(SUBJECT);
    let text = row.text(SUBJECT)?.ok_or_else(|| row.bad(column, "is required"))?;
    row.checked(SUBJECT, Addressee::parse(text, row.style.locale.country_code))
}

fn measure(row: &Row) -> Reading<(Option<Quantity>, Option<ModelCall>)> {
    let (prompt, completion, cached) = (row.count(PROMPT)?, row.count(COMPLETION)?, row.count(CACHED)?.unwrap_or(0));
    if prompt.is_none() && completion.is_none() {
        return Ok((row.checked(QUANTITY, row.decimal(QUANTITY)?.map(Quantity::new).transpose())?, None));
    }
    let cache_write = row.count(CACHE_WRITE)?.unwrap_or(0);
    let tokens = Tokens { prompt: prompt.unwrap_or(0), completion: completion.unwrap_or(0), cached, cache_write };
    let total = tokens.quantity().map_err(|refusal| row.bad(PROMPT, refusal.cause().unwrap_or_default()))?;
    if row.decimal(QUANTITY)?.is_some_and(|quantity| quantity != total.into()) {
        return Err(row.bad(QUANTITY, "must be empty, or the sum of the prompt and completion tokens"));
    }
    Ok((Some(total), Some(ModelCall { model: row.required(MODEL, Row::parsed)?, tokens })))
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

/// The first meters are known in any letter case, and their units are checked: nothing is converted.
fn meter(row: &Row, has_tokens: bool) -> Reading<Code> {
    let name = row.text(METER)?.or(has_tokens.then_some(AI_TOKENS)).ok_or_else(|| row.bad(METER, "is required"))?;
    let Some((name, unit, _)) = FIRST_METERS.into_iter().find(|(first, ..)| first.eq_ignore_ascii_case(&narrow(name)))
    else {
        return row.checked(METER, name.parse());
    };
    if let Some(given) = row.text(UNIT)?.map(key) {
        let others = UNITS.iter().filter(|(of, _)| *of == unit).flat_map(|(_, others)| others.split(' '));
        if !others.chain([unit]).map(key).any(|known| given == known || given == known + "s") {
            return Err(row.bad(UNIT, format!("must be {unit}, the unit of {name}")));
        }
    }
    row.checked(METER, name.parse())
}
