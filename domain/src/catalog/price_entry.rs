//! How an AI price or an exchange rate enters its schedule.

use crate::{Context, Month, Refusal, Schedule};

pub(super) fn check_restatement(from: Month, context: &Context) -> Result<(), Refusal> {
    if from > context.month() {
        return Err(Refusal::invalid("from", format!("must be {} or earlier to restate", context.month())));
    }
    Ok(())
}

/// What a price replaces is kept only if a bill may have been rated by it, which needs its month to be over.
pub(super) fn enter<T>(prices: &mut Schedule<T>, from: Month, entered_in: Option<Month>, position: i64, value: T) {
    if entered_in.is_some_and(|running| from >= running) {
        prices.set_unbilled(from, position, value);
    } else {
        prices.set(from, position, value);
    }
}
