//! Which contract a path belongs to, and what an envelope says about its request.

use axum::http::header::ACCEPT_LANGUAGE;
use axum::http::{HeaderMap, Method, Uri};
use chrono::{DateTime, Utc};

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

impl Language {
    /// The one that `Accept-Language` weighs highest; of equals, the first.
    fn accepted(header: &str) -> Self {
        let weighed = header.rsplit(',').filter_map(|item| {
            let (tag, weight) =
                item.split_once(';').map_or((item, "1"), |(tag, q)| (tag, q.trim().trim_start_matches("q=")));
            let language = match tag.trim().split(['-', '_']).next()?.to_ascii_lowercase().as_str() {
                "en" => Self::English,
                "ko" => Self::Korean,
                "zh" => Self::Chinese,
                _ => return None,
            };
            Some((domain::parse_decimal(weight).ok().filter(|weight| !weight.is_zero())?, language))
        });
        weighed.max_by_key(|(weight, _)| *weight).map(|(_, language)| language).unwrap_or_default()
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
            language: text(ACCEPT_LANGUAGE.as_str()).map(Language::accepted).unwrap_or_default(),
            time: Utc::now(),
        }
    }

    /// Picks from English, Korean and Chinese.
    pub fn say(&self, texts: [&'static str; 3]) -> &'static str {
        texts[self.language as usize]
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
            assert_eq!(Language::accepted(header), language, "{header}");
        }
    }
}
