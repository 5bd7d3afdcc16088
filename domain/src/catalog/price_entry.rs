//! How an AI price or an exchange rate enters its schedule.

use chrono::TimeDelta;

use crate::{Context, Month, Refusal, Schedule};

/// More than any time zone is ahead of any other.
const ZONES_APART: TimeDelta = TimeDelta::hours(27);

pub(super) fn check_restatement(from: Month, context: &Context) -> Result<(), Refusal> {
    if from > context.month() {
        return Err(Refusal::invalid("from", format!("must be {} or earlier to restate", context.month())));
    }
    Ok(())
}

/// The first month that is not over for any customer.
pub(super) fn open_month(context: &Context) -> Month {
    context.calendar.month(context.now + ZONES_APART)
}

/// What a price replaces is kept only if a bill may have been rated by it: its month is over, or it is the first, which
/// the cycle before may have borrowed.
pub(super) fn enter<T>(prices: &mut Schedule<T>, from: Month, entered_in: Option<Month>, position: i64, value: T) {
    let may_be_borrowed =
        prices.version(from).is_some_and(|it| prices.known_by(from.previous(), it.position).is_none());
    if entered_in.is_some_and(|open| from > open || (from == open && !may_be_borrowed)) {
        prices.set_unbilled(from, position, value);
    } else {
        prices.set(from, position, value);
    }
}
