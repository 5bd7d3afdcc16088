//! The languages that a document comes in.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    English,
    Korean,
    Chinese,
}

impl Language {
    /// Picks from English, Korean and Chinese.
    pub(crate) fn pick<T>(self, [english, korean, chinese]: [T; 3]) -> T {
        match self {
            Self::English => english,
            Self::Korean => korean,
            Self::Chinese => chinese,
        }
    }

    pub(crate) fn say(self, texts: [&str; 3]) -> String {
        self.pick(texts).to_owned()
    }

    /// As in BCP 47.
    pub fn tag(self) -> &'static str {
        self.pick(["en", "ko", "zh-Hans"])
    }
}

pub(crate) fn is_hangul(character: char) -> bool {
    matches!(character, '\u{1100}'..='\u{11ff}' | '\u{3131}'..='\u{318e}' | '\u{ac00}'..='\u{d7a3}')
}

pub(crate) fn is_han(character: char) -> bool {
    matches!(character, '\u{3400}'..='\u{4dbf}' | '\u{4e00}'..='\u{9fff}' | '\u{f900}'..='\u{faff}')
}
