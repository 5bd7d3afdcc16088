//! What the rules say, in Korean and Chinese.
//!
//! The rules write English, and the log and the idempotency records keep it so. It is translated on its way out, by
//! `phrases/book.txt`: each line there has a phrase in English, Korean and Chinese, between bars. `{}` in the English
//! stands for any text, which `{0}`, `{1}`… repeat as it is and `{~0}`, `{~1}`… translate in turn.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::sync::LazyLock;

use super::Language;

/// A client's text can be quoted in a message, and so nest phrases without end.
const MAX_NESTING: usize = 4;

/// The most specific first.
static BOOK: LazyLock<Vec<[&str; 3]>> = LazyLock::new(|| {
    let lines = include_str!("phrases/book.txt").lines().filter(|line| !line.starts_with('#'));
    let mut book: Vec<[&str; 3]> = lines.filter_map(|line| Vec::from_iter(line.split(" | ")).try_into().ok()).collect();
    book.sort_by_key(|[english, ..]| Reverse(english.replace("{}", "").len()));
    book
});

/// What the book does not have stays as it is.
pub fn translate(english: &str, language: Language) -> String {
    if language == Language::English { english.to_owned() } else { nested(english, language, MAX_NESTING) }
}

fn nested(english: &str, language: Language, depth: usize) -> String {
    let found = BOOK.iter().filter(|_| depth > 0).find_map(|phrase| Some((phrase, gaps(phrase[0], english)?)));
    let Some((phrase, gaps)) = found else { return english.to_owned() };
    let mut pieces = phrase[language as usize].split('{');
    let mut said = pieces.next().unwrap_or_default().to_owned();
    for (mark, text) in pieces.filter_map(|piece| piece.split_once('}')) {
        let gap = mark.trim_start_matches('~').parse().ok().and_then(|index: usize| gaps.get(index)).unwrap_or(&"");
        said += &if mark.starts_with('~') { nested(gap, language, depth - 1) } else { (*gap).to_owned() };
        said += text;
    }
    said
}

/// What a text has in the places of a pattern's `{}`, if it fits.
fn gaps<'a>(pattern: &str, text: &'a str) -> Option<Vec<&'a str>> {
    let mut words = Vec::from_iter(pattern.split("{}")).into_iter();
    let mut rest = text.strip_prefix(words.next()?)?;
    let Some(last) = words.next_back() else { return rest.is_empty().then(Vec::new) };
    rest = rest.strip_suffix(last)?;
    let mut gaps = Vec::new();
    for between in words {
        let (gap, after) = rest.split_once(between)?;
        gaps.push(gap);
        rest = after;
    }
    gaps.push(rest);
    Some(gaps)
}
