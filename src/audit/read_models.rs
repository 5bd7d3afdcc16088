//! What the proof of the read models comes to: findings with a place in the log, and what was left out.

use anyhow::Result;
use projections::rebuild::{Difference, Verdict, prove};
use projections::{ALL, Reads, Status};
use store::Log;

use super::finding::Finding;
use crate::progress;
use crate::settings::Settings;

/// Which read models must be compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    None,
    /// Those that can be; the others are named.
    Accessible,
    All,
}

pub struct ReadModels {
    reads: Reads,
    /// In the order of [`ALL`].
    statuses: Vec<Status>,
    /// Each takes a connection.
    at_a_time: usize,
}

#[derive(Default)]
pub struct Compared {
    pub right: Vec<&'static str>,
    pub findings: Vec<Finding>,
    /// Each one that was not compared, and why.
    pub left_out: Vec<String>,
    /// About those that are right only as far as they have got.
    pub remarks: Vec<String>,
}

impl ReadModels {
    /// Call it before the log is frozen: no checkpoint can then be ahead of a log that is whole.
    pub async fn find(settings: &Settings, log: &Log) -> Result<Self> {
        let (reads, at_a_time) = (settings.reads(log)?, usize::from(settings.database_connections).max(1));
        Ok(Self { statuses: reads.status().await?, reads, at_a_time })
    }

    pub fn cut_tail(&self, head: i64) -> Option<Finding> {
        let Status { name, position, .. } = self.statuses.iter().find(|status| status.position > head)?;
        Some(Finding::at(head + 1, format!("the tail is cut off: the {name} read model has seen {position}")))
    }

    pub async fn compare(&self, scope: Scope) -> Result<Compared> {
        let mut compared = Compared::default();
        if scope == Scope::None {
            compared.left_out.push("the read models, because of --skip-read-models".to_owned());
            return Ok(compared);
        }
        let mut verdicts = Vec::new();
        for projections in ALL.chunks(self.at_a_time) {
            let bar = progress::bar(self.reads.log().position().await?, "events into read models");
            verdicts.extend(prove(&self.reads, projections, |at| bar.set_position(at.unsigned_abs())).await?);
        }
        for (status, verdict) in self.statuses.iter().zip(verdicts) {
            let name = status.name;
            match verdict {
                Verdict::Compared { checkpoint, differences } if differences.is_empty() => {
                    compared.right.push(name);
                    compared.remarks.extend(shortfall(status, checkpoint));
                }
                Verdict::Compared { checkpoint, differences } => {
                    for difference in differences {
                        let problem = format!("the {name} read model differs from the replay: {difference}");
                        compared.findings.push(Finding::at(self.place(&difference, checkpoint).await?, problem));
                    }
                }
                Verdict::Unreplayable { position, error } => {
                    let problem = format!("the {name} read model cannot be made again from here on: {error}");
                    compared.findings.push(Finding::at(position + 1, problem));
                }
                Verdict::NotCompared(reason) => compared.left_out.push(format!("{name}, because {reason}")),
            }
        }
        Ok(compared)
    }

    /// The event that a row stands for, or the last of its stream. Any other row is placed just after the checkpoint.
    async fn place(&self, difference: &Difference, checkpoint: i64) -> Result<i64> {
        let mut position = difference.position;
        if let (None, Some(stream)) = (position, &difference.stream) {
            let clause = "where stream = $1 and position <= $2 order by version desc limit 1";
            position = self.reads.log().select(clause, &[stream, &checkpoint]).await?.first().map(|it| it.position);
        }
        Ok(position.filter(|position| (1..=checkpoint).contains(position)).unwrap_or(checkpoint + 1))
    }
}

/// For a read model that had not even reached the head that the log had when the run began.
fn shortfall(Status { name, position, lag, error }: &Status, checkpoint: i64) -> Option<String> {
    let reached = format!("{name} has only reached position {checkpoint}");
    (checkpoint < position + lag).then(|| match error {
        Some(error) => format!("{reached}, and has stopped: {error}"),
        None => reached,
    })
}
