//! A progress bar on standard error. It is drawn only on a terminal.

use indicatif::{ProgressBar, ProgressStyle};

/// `unit` names what is counted, in the plural.
pub fn bar(total: i64, unit: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} {msg}, {eta} left");
    let bar = ProgressBar::new(total.unsigned_abs()).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.with_message(unit).with_finish(indicatif::ProgressFinish::AndClear)
}
