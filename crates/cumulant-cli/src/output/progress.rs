//! Progress bars, which show only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Shows that `work`, whose length is unknown, goes on.
pub fn spinning<T>(work: impl FnOnce() -> T) -> T {
    let style = ProgressStyle::with_template("{spinner} fitting, {elapsed}")
        .expect("the template is valid");
    let spinner = ProgressBar::new_spinner()
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(200));
    }
    work()
}

/// A bar on standard error that counts `units` up to `length`, and goes when it is dropped.
pub fn bar(length: u64, units: &'static str) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} {msg}, {eta} left")
            .expect("the template is valid");
    ProgressBar::new(length)
        .with_style(style)
        .with_message(units)
        .with_finish(ProgressFinish::AndClear)
}
