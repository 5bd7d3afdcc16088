//! The exports of AI providers and the call records of switches, as the flags that would read them.

use clap::ValueEnum;

use super::{ADDRESSEES, CACHE_WRITE, CACHED, COMPLETION, LONG_CACHE_WRITE, MODEL, PROMPT, QUANTITY, UNCACHED};
use crate::import::Options;
use crate::import::columns::Content::Text;
use crate::import::columns::{Column, key};
use crate::import::row::Row;
use crate::import::sheet::File;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Preset {
    /// The completions export of OpenAI's usage page, grouped by model
    Openai,
    /// The usage export of Anthropic's console
    Anthropic,
    /// Master.csv of FreeSWITCH's mod_cdr_csv, with its default template
    Freeswitch,
    /// Master.csv of Asterisk's cdr_csv
    Asterisk,
}

type Pairs = &'static [(&'static str, &'static str)];

/// A header that ends in `?` is read if the file has it. OpenAI's `user_id` is one of its own users, and no line.
const OPENAI: Pairs = &[
    ("time", "start_time"),
    ("user_id", ""),
    ("cached_tokens", "input_cached_tokens?"),
    ("cache_write_tokens", "input_cache_write_tokens?"),
];
const ANTHROPIC: Pairs = &[
    ("time", "usage_date_utc"),
    ("meter", ""),
    ("model", "model_version"),
    ("uncached_tokens", "usage_input_tokens_no_cache"),
    ("cached_tokens", "usage_input_tokens_cache_read"),
    ("cache_write_tokens", "usage_input_tokens_cache_write_5m"),
    ("long_cache_write_tokens", "usage_input_tokens_cache_write_1h?"),
    ("completion_tokens", "usage_output_tokens"),
];

/// The caller's number, the destination, the start, the billable seconds, and the call's UUID.
const FREESWITCH: Pairs = &[("phone", "2"), ("called_number", "3"), ("time", "5"), ("quantity", "9"), ("id", "11")];

/// The same without an id: Asterisk's is optional, and several records of one channel share it.
const ASTERISK: Pairs = &[("phone", "2"), ("called_number", "3"), ("time", "10"), ("quantity", "14")];

const CALLS: Pairs = &[("meter", "voice"), ("unit", "seconds")];

/// What a provider may group its sums by, beside the time and the model.
const GROUPS: [&str; 11] = [
    "project_id",
    "user_id",
    "api_key_id",
    "batch",
    "service_tier",
    "api_key",
    "workspace",
    "usage_type",
    "context_window",
    "inference_geo",
    "speed",
];

impl Preset {
    pub fn shown_by(file: &File, options: &Options) -> Option<Self> {
        let has = |headers: [&'static str; 2]| file.names(options, &headers.map(|name| Column::new(name, Text, "")));
        let marks = [
            (Self::Openai, ["start_time", "num_model_requests"]),
            (Self::Anthropic, ["usage_date_utc", "usage_input_tokens_no_cache"]),
        ];
        marks.into_iter().find(|(_, headers)| has(*headers)).map(|(preset, _)| preset)
    }

    fn is_of_calls(self) -> bool {
        matches!(self, Self::Freeswitch | Self::Asterisk)
    }

    /// The user's own flags go before the preset's, and so does any way in which they say whose the usage is.
    pub fn applied_to(self, file: &File, mut options: Options) -> Options {
        let (columns, values): (Pairs, Pairs) = match self {
            Self::Openai => (OPENAI, &[]),
            Self::Anthropic => (ANTHROPIC, &[]),
            Self::Freeswitch => (FREESWITCH, CALLS),
            Self::Asterisk => (ASTERISK, CALLS),
        };
        let given = options.column.iter().chain(&options.set);
        let says_whose = given.clone().any(|(name, _)| ADDRESSEES.iter().any(|column| key(column.name) == key(name)));
        let is_open = |name: &str| {
            !(name == "phone" && says_whose) && options.column.iter().all(|(mapped, _)| key(mapped) != key(name))
        };
        let present = |&(name, header): &(&str, &'static str)| match header.strip_suffix('?') {
            Some(optional) if !file.names(&options, &[Column::new(optional, Text, "")]) => None,
            optional => is_open(name).then(|| (name.to_owned(), optional.unwrap_or(header).to_owned())),
        };
        let columns = Vec::from_iter(columns.iter().filter_map(present));
        options.column.splice(..0, columns);
        options.set.splice(..0, values.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned())));
        options.no_header |= self.is_of_calls();
        if !self.is_of_calls() {
            options.zone = options.zone.or("UTC".parse().ok());
        }
        options
    }

    /// Why a row has nothing to import, if it has not.
    pub(super) fn emptiness_of(self, row: &Row) -> Option<&'static str> {
        let is_nothing = |column: Column| row.count(column).is_ok_and(|count| count.unwrap_or(0) == 0);
        if self.is_of_calls() {
            return (row.has(QUANTITY) && is_nothing(QUANTITY)).then_some("no billable seconds");
        }
        let tokens = [PROMPT, UNCACHED, COMPLETION, CACHED, CACHE_WRITE, LONG_CACHE_WRITE];
        tokens.into_iter().all(is_nothing).then_some("no usage")
    }

    /// What tells a provider's row from the others of its time, however it was saved: a spreadsheet writes `False` as `FALSE`.
    pub(super) fn bucket_of(self, row: &Row) -> Option<String> {
        let cell = |name: &str| row.cells.get(row.layout.headers.iter().position(|header| key(header) == key(name))?);
        let groups = GROUPS.into_iter().map(|name| cell(name).map_or("", String::as_str));
        let parts = row.text(MODEL).ok().flatten().into_iter().chain(groups);
        (!self.is_of_calls()).then(|| Vec::from_iter(parts.map(key)).join(" "))
    }
}
