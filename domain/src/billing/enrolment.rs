//! When a line's or a customer's next bill is due.
//!
//! A subject is enrolled for as long as it can owe something, and has a timer meanwhile. So a run finds those who are
//! due without looking at anyone else, and closing a month, in the same unit of work as its bill, happens once.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::setup::run_time;
use crate::engine::entity::{aggregate, events};
use crate::{Code, Context, CustomerId, Entity, Instant, Job, Month, Quantity, Refusal, Subject, Timer};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Enrolment {
    pub subject: Option<Subject>,
    pub customer: CustomerId,
    /// The month that is billed next, and when.
    pub next: Option<(Month, Instant)>,
    /// Its customer has a currency or a calendar of its own, so it is billed apart from the monthly run.
    pub is_apart: bool,
    closed: Option<Month>,
    /// The levels that carry over, at the end of the month that was closed last.
    levels: BTreeMap<Code, Quantity>,
    /// Counts the late records and voids on LATEST meters, so that one can tell whether earlier levels have changed.
    pub late_levels: u64,
}

impl Enrolment {
    pub fn is_due_for(&self, month: Month) -> bool {
        self.next.is_some_and(|(next, _)| next <= month)
    }

    /// A meter's level when a month began, if the state has it.
    pub fn level_before(&self, month: Month, meter: &str) -> Option<Quantity> {
        self.levels.get(meter).copied().filter(|_| self.closed == Some(month.previous()))
    }
}

pub enum Command {
    /// Has the subject billed from this month on, or from the first that is not closed.
    Enrol {
        subject: Subject,
        customer: CustomerId,
        month: Month,
        is_apart: bool,
    },
    /// For a customer that has taken another calendar before its first fee: its running cycle is billed next.
    Realign {
        is_apart: bool,
    },
    /// `stays` says whether a later month can cost something.
    Close {
        month: Month,
        stays: bool,
        levels: BTreeMap<Code, Quantity>,
    },
    NoteLateLevel,
}

events! {
    /// A line or a customer can owe something for this month, whose bill is due at that time. With `apart`, it is
    /// billed on its own, and not by the monthly run.
    Started {
        subject: Subject,
        customer_id: CustomerId,
        month: Month,
        due: Instant,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        apart: bool,
    },
    /// Its customer took another calendar, in which this is the running cycle and none is closed.
    Realigned { month: Month, due: Instant, apart: bool },
    /// Its month is done with, billed or not. Without `nextDue`, later runs pass it over until it starts again.
    MonthClosed {
        month: Month,
        next_due: Option<Instant>,
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        #[schema(value_type = BTreeMap<String, Quantity>)]
        levels: BTreeMap<Code, Quantity>,
    },
    /// A LATEST record of a month that is over came or was voided, so the levels that carry over must be found again.
    LevelCameLate {},
}

aggregate!(Enrolment, "enrolment");

impl Entity for Enrolment {
    /// [`Subject::number`], which puts lines and customers into one order of age.
    type Id = i64;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        Ok(Vec::from_iter(match command {
            Command::Enrol { subject, customer: customer_id, month, is_apart: apart } => {
                let month = self.closed.map_or(month, |closed| month.max(closed.next()));
                let started =
                    || Event::Started { subject, customer_id, month, due: run_time(month, context.calendar), apart };
                (!self.is_due_for(month)).then(started)
            }
            Command::Realign { is_apart: apart } => {
                let month = context.month();
                self.subject.map(|_| Event::Realigned { month, due: run_time(month, context.calendar), apart })
            }
            Command::Close { month, stays, levels } => {
                let next_due = stays.then(|| run_time(month.next(), context.calendar));
                self.is_due_for(month).then_some(Event::MonthClosed { month, next_due, levels })
            }
            Command::NoteLateLevel => Some(Event::LevelCameLate {}),
        }))
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Started { subject, customer_id, month, due, apart } => {
                self.is_apart = apart;
                self.subject = Some(subject);
                self.customer = customer_id;
                self.next = Some((month, due));
            }
            Event::Realigned { month, due, apart } => {
                self.is_apart = apart;
                self.next = Some((month, due));
                self.closed = None;
            }
            Event::MonthClosed { month, next_due, levels } => {
                self.closed = Some(month);
                self.next = next_due.map(|due| (month.next(), due));
                self.levels = levels;
            }
            Event::LevelCameLate {} => {
                self.levels.clear();
                self.late_levels += 1;
            }
        }
    }

    fn not_before(id: &i64) -> Option<i64> {
        Some(*id)
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        match command {
            Command::Enrol { customer, .. } => Some(*customer),
            _ => self.subject.map(|_| self.customer),
        }
    }

    fn jobs(&self) -> Vec<Timer> {
        let job = if self.is_apart { Job::CloseOwnCycle } else { Job::CloseCycle };
        Vec::from_iter(self.next.map(|(_, due)| job.at(due)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{Story, at, month};

    #[test]
    fn a_month_is_closed_once_and_never_due_again() {
        let enrol = |when| Command::Enrol {
            subject: Subject::Line(1.into()),
            customer: 2.into(),
            month: month(when),
            is_apart: false,
        };
        let close = |when| Command::Close { month: month(when), stays: false, levels: BTreeMap::new() };
        let mut story = Story::<Enrolment>::at("2027-03-10T12:00:00Z");
        story.then(enrol("2027-03")).then(enrol("2027-02")).then(enrol("2027-03"));
        assert_eq!(story.state().timers(), [Job::CloseCycle.at(at("2027-03-01T01:00:00Z"))]);
        assert_eq!(story.then(close("2027-02")).state().timers(), []);
        assert_eq!(story.attempt(close("2027-02")), Ok(Vec::new()));
        assert_eq!(story.then(enrol("2027-01")).state().next.map(|(next, _)| next), Some(month("2027-03")));
    }
}
