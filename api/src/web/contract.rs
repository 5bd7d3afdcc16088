//! Which contract a path belongs to, and what an envelope says about its request.

use std::str::FromStr;

use axum::http::header::ACCEPT_LANGUAGE;
use axum::http::{HeaderMap, HeaderValue, Method, Uri};
use chrono::{DateTime, Utc};
use domain::{Calendar, Invalid};

/// Each has its own envelopes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
pub enum Contract {
    Crm,
    Membership,
    Inquiry,
    Overview,
    FeeItems,
}

impl Contract {
    /// Also for paths that no route has, so that their 404 is in their neighbours' envelope.
    pub fn of(path: &str) -> Self {
        let mut segments = path.split('/').skip(1);
        match std::array::from_fn::<_, 5, _>(|_| segments.next().unwrap_or_default()) {
            ["bills", ..] => Self::Inquiry,
            ["v1", ..] => Self::FeeItems,
            ["api", "v1", "subscribe" | "subscribe-history", ..] => Self::Membership,
            ["api", "v1", "subscriptions", "current" | "usage" | "export", _] => Self::Overview,
            ["api", "v1", "subscriptions", _, "cancel"] => Self::Overview,
            _ => Self::Crm,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    English,
    Korean,
    Chinese,
}

impl FromStr for Language {
    type Err = Invalid;

    /// A tag such as `ko` or `zh-CN`.
    fn from_str(tag: &str) -> Result<Self, Invalid> {
        match tag.trim().split(['-', '_']).next().unwrap_or_default().to_ascii_lowercase().as_str() {
            "en" => Ok(Self::English),
            "ko" => Ok(Self::Korean),
            "zh" => Ok(Self::Chinese),
            _ => Err(Invalid::new("must be one of en, ko, zh")),
        }
    }
}

impl Language {
    /// The known one that `Accept-Language` weighs highest; of equals, the first.
    fn accepted(headers: &HeaderMap) -> Option<Self> {
        let weighed = headers.get(ACCEPT_LANGUAGE)?.to_str().ok()?.rsplit(',').filter_map(|item| {
            let (tag, weight) =
                item.split_once(';').map_or((item, "1"), |(tag, q)| (tag, q.trim().trim_start_matches("q=")));
            Some((domain::parse_decimal(weight).ok().filter(|weight| !weight.is_zero())?, tag.parse().ok()?))
        });
        weighed.max_by_key(|(weight, _)| *weight).map(|(_, language)| language)
    }

    /// Has a request that asks for no known language ask for this one.
    pub(crate) fn stand_in(self, headers: &mut HeaderMap) {
        if Self::accepted(headers).is_none() {
            headers.insert(ACCEPT_LANGUAGE, HeaderValue::from_static(["en", "ko", "zh"][self as usize]));
        }
    }
}

/// One request, as far as its envelope cares.
#[derive(Clone)]
pub struct Exchange {
    pub request_id: String,
    pub method: Method,
    pub uri: Uri,
    pub contract: Contract,
    pub language: Language,
    pub time: DateTime<Utc>,
    /// The deployment's.
    pub zone: Calendar,
}

impl Exchange {
    pub fn new(method: &Method, uri: &Uri, headers: &HeaderMap) -> Self {
        let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
        let given = text("x-request-id").filter(|id| (1..=128).contains(&id.len()));
        Self {
            request_id: given.map_or_else(|| uuid::Uuid::new_v4().hyphenated().to_string(), str::to_owned),
            method: method.clone(),
            uri: uri.clone(),
            contract: Contract::of(uri.path()),
            language: Language::accepted(headers).unwrap_or_default(),
            time: Utc::now(),
            zone: Calendar::default(),
        }
    }

    /// Picks from English, Korean and Chinese.
    pub fn say(&self, texts: [&'static str; 3]) -> &'static str {
        texts[self.language as usize]
    }

    /// For text that the rules have written, or the log has kept, in English.
    pub fn translate(&self, english: &str) -> String {
        super::translate(english, self.language)
    }

    /// Without an offset, as the membership contract has it.
    pub fn local_timestamp(&self) -> String {
        self.zone.local(self.time.into()).format("%Y-%m-%dT%H:%M:%S%.6f").to_string()
    }

    pub fn timestamp(&self) -> String {
        self.time.to_rfc3339_opts(chrono::SecondsFormat::Millis, true)
    }
}

#[cfg(test)]
mod tests {
    use super::Language::{self, *};

    #[test]
    fn the_language_is_the_known_one_with_the_highest_weight() {
        for (header, language) in [
            ("ko-KR,ko;q=0.9,en;q=0.8", Korean),
            ("fr, en;q=0.5, ZH-cn;q=0.7", Chinese),
            ("zh, ko", Chinese),
            ("ko;q=0, de", English),
            ("*", English),
        ] {
            let headers = FromIterator::from_iter([(super::ACCEPT_LANGUAGE, header.parse().unwrap())]);
            assert_eq!(Language::accepted(&headers).unwrap_or_default(), language, "{header}");
        }
    }
}
