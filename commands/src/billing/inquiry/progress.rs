//! How far an inquiry has come that has no outcome yet, from how long it has taken and how long others took.

use std::time::{Duration, Instant};

use domain::inquiry::{Event, Inquiry};
use domain::stored::decode;
use store::payload;

use super::PATIENCE;
use crate::{App, Result};

/// The longest that a bill source is waited for, which stands in until one has been slow.
const LONGEST: Duration = Duration::from_secs(10);
const RECENT: i64 = 50;

pub struct Progress {
    /// Never 100.
    pub percent: u8,
    /// At least a second.
    pub left: Duration,
}

impl Progress {
    fn after(elapsed: Duration, usual: Duration) -> Self {
        let whole = usual.max(elapsed + Duration::from_secs(1));
        let percent = u8::try_from(elapsed.as_millis() * 100 / whole.as_millis()).unwrap_or(99);
        Self { percent, left: whole - elapsed }
    }
}

pub async fn progress(app: &App, inquiry: &Inquiry) -> Result<Progress> {
    let request = &inquiry.request;
    let elapsed = match app.is_sandbox {
        // A sandbox's clock stands still, so this node counts from when it first met the inquiry.
        true => app.bill_cache.first_seen.get_with(request.inquiry_id, Instant::now).elapsed(),
        false => (chrono::Utc::now() - request.at.utc()).to_std().unwrap_or_default(),
    };
    Ok(Progress::after(elapsed, usual_when_slow(app).await?))
}

/// The median of the recent look-ups that outlasted their requests, as this one has.
async fn usual_when_slow(app: &App) -> Result<Duration> {
    let clause = "where (type, position) < ($1, $2) and type >= $1 order by type desc, position desc limit $3";
    let mut durations = Vec::new();
    for stored in app.log.select(clause, &[&"inquiry.completed", &i64::MAX, &RECENT]).await? {
        if let Event::Completed { lookup, .. } = decode::<Inquiry>(payload(&stored))? {
            durations.push(Duration::from_millis(lookup.duration_ms.into()));
        }
    }
    durations.retain(|duration| *duration >= PATIENCE);
    durations.sort();
    Ok(durations.get(durations.len() / 2).copied().unwrap_or(LONGEST))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn progress_grows_with_the_time_and_never_reaches_the_end() {
        let after = |seconds| Progress::after(Duration::from_secs(seconds), Duration::from_secs(8));
        let seen = [2, 6, 19, 3600].map(after).map(|it| (it.percent, it.left.as_secs()));
        assert_eq!(seen, [(25, 6), (75, 2), (95, 1), (99, 1)]);
    }
}
