//! Progress bars, which show only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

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
