//! Moving a sandbox's clock.

use chrono::TimeDelta;
use domain::deployment::{Command, Deployment};
use domain::{Instant, Job, Refusal};
use futures_util::future::try_join_all;
use store::timers;
use strum::VariantArray;

use crate::{App, Caller, Decision, Done, Result, Unit, worker};

/// Every month on the way is worked through, so one move has a bound.
const MAX_MOVE: TimeDelta = TimeDelta::days(3660);
const TIMERS_AT_ONCE: i64 = 1000;

/// Stops at each time at which something falls due, and does it, before it reaches `to`.
pub async fn advance(app: &App, caller: &Caller, to: Instant) -> Result<Done<Instant>> {
    let caller = caller.clone();
    let steps = |app: App| async move {
        let check = move |unit: &mut Unit| {
            let too_far = to > unit.now() + MAX_MOVE;
            move_to(unit, to)?;
            if too_far { Err(Refusal::invalid("now", "must be at most ten years ahead").into()) } else { Ok(to) }
        };
        let rehearsed = app.writer.rehearse(&caller, check).await?;
        if rehearsed.replayed {
            return Ok(rehearsed);
        }
        // Another request may have moved the clock further meanwhile.
        let reach = |time: Instant| move |unit: &mut Unit| move_to(unit, time.max(unit.now()));
        let waits_for = |job: &&Job| job.follows_the_clock() && worker::room(&app, **job) > 0;
        let jobs: Vec<&str> = Job::VARIANTS.iter().filter(waits_for).map(Into::into).collect();
        while let Some((due, tasks)) = timers::earliest(app.log.database(), &jobs, to.utc(), TIMERS_AT_ONCE).await? {
            app.writer.run(&caller.follow_up(), reach(due.into())).await?;
            // The writer keeps their order, so a sandbox writes the same log each time.
            try_join_all(tasks.iter().map(|task| worker::perform(&app, task))).await?;
        }
        app.writer.run(&caller, reach(to)).await
    };
    app.detach(steps).await
}

/// The event that moves the clock already carries the new time, so a sandbox's time is its last event's.
fn move_to(unit: &mut Unit, to: Instant) -> Decision<Instant> {
    let (deployment, from) = (unit.load::<Deployment>(Deployment::ID)?, unit.now());
    unit.reset_context(deployment.locale, to);
    unit.execute::<Deployment>(Deployment::ID, Command::MoveClock { from })?;
    Ok(to)
}
