//! One month's run: what it fixed when it started, and how far it has come.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::fee_item::Split;
use crate::{Context, Entity, Instant, Money, Month, Price, Refusal, Subject};

/// The state keeps the first so many; the events have all.
pub const MAX_WARNINGS: usize = 100;
const MAX_WARNING_BYTES: usize = 360;

/// What a month is rated under, now and in every later correction.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = Tariff)]
pub struct RunTerms {
    pub vat_rate: Price,
    /// The end of the log when the run began. A month without a bill keeps the AI prices and exchange rates known there.
    pub horizon: i64,
    pub splits: Vec<Split>,
}

pub use self::RunTerms as Tariff;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = BillRunWarning)]
pub struct Warning {
    /// Left out where it concerns everyone.
    pub subject: Option<Subject>,
    pub message: String,
}

impl Warning {
    /// Cuts the message short, so that a hundred subjects' warnings fit one event whatever names they hold.
    pub fn new(subject: Option<Subject>, message: &str) -> Self {
        let message = message.replace(char::is_control, " ");
        Self { subject, message: message[..message.floor_char_boundary(MAX_WARNING_BYTES)].to_owned() }
    }
}

/// What some of a run's lines and customers came to.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = BillRunSlice)]
pub struct Slice {
    /// The id of the last of them.
    pub cursor: i64,
    pub rated: i64,
    pub issued: i64,
    pub failed: i64,
    pub total: Money,
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BillRun {
    pub month: Month,
    /// Of its first event.
    pub position: i64,
    pub tariff: RunTerms,
    /// Earlier months whose common totals came late.
    pub corrects: Vec<Month>,
    pub subjects: i64,
    /// All slices so far, as one.
    pub progress: Slice,
    pub warning_count: usize,
    pub started_at: Instant,
    pub finished_at: Option<Instant>,
}

impl BillRun {
    fn warn(&mut self, warnings: Vec<Warning>) {
        self.warning_count += warnings.len();
        self.progress.warnings.extend(warnings);
        self.progress.warnings.truncate(MAX_WARNINGS);
    }
}

pub enum Command {
    Start { month: Month, tariff: RunTerms, corrects: Vec<Month>, subjects: i64, warnings: Vec<Warning> },
    Advance(Slice),
    Finish,
    Resplit(Vec<Split>),
}

events! {
    /// A month's run began. It rates so many lines and customers, and also the late totals of the months it `corrects`.
    Started {
        month: Month,
        position: i64,
        tariff: RunTerms,
        corrects: Vec<Month>,
        subjects: i64,
        warnings: Vec<Warning>,
        at: Instant,
    },
    /// Some more were billed, in the same transaction.
    Advanced(Slice),
    /// Everyone has been rated.
    Finished { at: Instant },
    /// Totals came late for the month, and its common charges are now split like this.
    Resplit { splits: Vec<Split> },
}

aggregate!(BillRun, "bill_run");

impl Entity for BillRun {
    type Id = Month;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (position, at) = (context.position, context.now);
        Ok(Vec::from_iter(match command {
            Command::Start { month, tariff, corrects, subjects, warnings } => (self.position == 0)
                .then_some(Event::Started { month, position, tariff, corrects, subjects, warnings, at }),
            Command::Advance(slice) => Some(Event::Advanced(slice)),
            Command::Finish => self.finished_at.is_none().then_some(Event::Finished { at }),
            Command::Resplit(splits) => Some(Event::Resplit { splits }),
        }))
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Started { month, position, tariff, corrects, subjects, warnings, at } => {
                *self = Self { month, position, tariff, corrects, subjects, started_at: at, ..Self::default() };
                self.warn(warnings);
            }
            Event::Advanced(Slice { cursor, rated, issued, failed, total, warnings }) => {
                let sum = &mut self.progress;
                sum.cursor = cursor;
                sum.rated += rated;
                sum.issued += issued;
                sum.failed += failed;
                sum.total = sum.total + total;
                self.warn(warnings);
            }
            Event::Finished { at } => self.finished_at = Some(at),
            Event::Resplit { splits } => self.tariff.splits = splits,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_warnings_of_a_whole_slice_fit_an_event() {
        for text in ["\"", "\u{1}", "𠀀"] {
            let warnings = vec![Warning::new(Some(Subject::Customer(i64::MAX.into())), &text.repeat(5000)); 300];
            let slice = serde_json::to_vec(&Slice { warnings, ..Slice::default() }).unwrap();
            assert!(slice.len() < 256 * 1024, "{}", slice.len());
        }
    }
}
