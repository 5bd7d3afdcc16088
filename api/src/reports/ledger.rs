//! The journal in the plain text that hledger reads.

use futures_util::{StreamExt, TryStreamExt};
use projections::journal::{Entry, Pages, Posting};

use super::Text;

pub(super) fn text(entries: Pages<Entry>) -> Text {
    entries.map_ok(|page| page.iter().map(transaction).collect()).boxed()
}

/// Users' text goes into the description, after our own first word, where only a semicolon or a new line means anything.
fn transaction(entry: &Entry) -> String {
    let mut text = format!("{} ({}) {}", entry.day, entry.position, entry.kind);
    let notes = [&entry.reference, &entry.memo].into_iter().flatten().filter(|note| !note.is_empty());
    text.extend(notes.map(|note| format!(" | {}", plain(note))));
    text.push_str(&format!("  ; customer:{}", entry.customer));
    text.extend(entry.account.map(|id| format!(", account:{id}")));
    text.extend(entry.bill.map(|id| format!(", bill:{id}")));
    for Posting(account, amount) in &entry.postings {
        text.push_str(&format!("\n    {:<30}  {:>14} {}", account.name(), amount.to_string(), entry.currency));
    }
    text + "\n\n"
}

fn plain(text: &str) -> String {
    text.replace(';', ",").replace(|c: char| c.is_control() || c.is_whitespace(), " ")
}
