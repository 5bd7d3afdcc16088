//! One month's run: what it fixed when it started, and how far it has come. It also counts the cycles of that name
//! that are billed apart from it, which may end before it starts.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::fee_item::Split;
use crate::{Context, Currency, CurrencyCode, Entity, Instant, Money, Month, Price, Refusal, Subject, Totals};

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

/// A cycle that was billed apart from the run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ClosedCycle {
    pub subject: Subject,
    pub currency: CurrencyCode,
    /// Of its bill, if it has one.
    pub total: Option<Money>,
    pub failed: bool,
    pub warnings: Vec<Warning>,
}

/// What a run and the cycles of its name have come to.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts {
    pub subjects: i64,
    pub rated: i64,
    pub issued: i64,
    pub failed: i64,
    pub totals: Totals,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BillRun {
    pub month: Month,
    /// Of the event that started it; 0 until then.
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
    /// The cycles that were billed apart. Their warnings are among those of `progress`.
    pub apart: Counts,
}

impl BillRun {
    pub fn has_begun(&self) -> bool {
        self.position > 0
    }

    /// Its own and those of the cycles that were billed apart. `currency` is the deployment's.
    pub fn counts(&self, currency: Currency) -> Counts {
        let (own, mut all) = (&self.progress, self.apart.clone());
        all.subjects += self.subjects;
        all.rated += own.rated;
        all.issued += own.issued;
        all.failed += own.failed;
        all.totals.add(currency.code, own.total);
        all
    }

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
    CountCycle(Month, ClosedCycle),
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
    /// A subject whose customer has a currency or a calendar of its own was billed for its cycle of this name.
    CycleCounted { month: Month, cycle: ClosedCycle, at: Instant },
}

aggregate!(BillRun, "bill_run");

impl Entity for BillRun {
    type Id = Month;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (position, at) = (context.position, context.now);
        Ok(Vec::from_iter(match command {
            Command::Start { month, tariff, corrects, subjects, warnings } => (!self.has_begun())
                .then_some(Event::Started { month, position, tariff, corrects, subjects, warnings, at }),
            Command::Advance(slice) => Some(Event::Advanced(slice)),
            Command::Finish => self.finished_at.is_none().then_some(Event::Finished { at }),
            Command::Resplit(splits) => Some(Event::Resplit { splits }),
            Command::CountCycle(month, cycle) => Some(Event::CycleCounted { month, cycle, at }),
        }))
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Started { month, position, tariff, corrects, subjects, warnings, at } => {
                *self = Self { month, position, tariff, corrects, subjects, started_at: at, ..std::mem::take(self) };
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
            Event::CycleCounted { month, cycle, at } => {
                if !self.has_begun() && self.apart.rated == 0 {
                    self.month = month;
                    self.started_at = at;
                }
                self.apart.subjects += 1;
                self.apart.rated += 1;
                self.apart.failed += i64::from(cycle.failed);
                if let Some(total) = cycle.total {
                    self.apart.issued += 1;
                    self.apart.totals.add(cycle.currency, total);
                }
                self.warn(cycle.warnings);
            }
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
