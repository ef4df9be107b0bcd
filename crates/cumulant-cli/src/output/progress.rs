//! A progress bar on standard error.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use cumulant::{Progress, Work};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Work that ends sooner than this shows nothing.
const DELAY: Duration = Duration::from_millis(200);

/// A bar, or a spinner for work of unknown length. It shows only on a terminal.
#[derive(Debug)]
pub struct Gauge {
    bar: ProgressBar,
    began: Instant,
    /// The count that is shown. Most reports repeat it, and must cost next to nothing.
    done: AtomicU64,
    work: Mutex<Option<Work>>,
}

impl Gauge {
    pub fn new() -> Self {
        Self {
            bar: ProgressBar::no_length().with_finish(ProgressFinish::AndClear),
            began: Instant::now(),
            done: AtomicU64::new(u64::MAX),
            work: Mutex::default(),
        }
    }

    pub fn is_hidden(&self) -> bool {
        self.bar.is_hidden()
    }

    pub fn show(&self, progress: Progress) {
        if self.done.load(Relaxed) == progress.done || self.began.elapsed() < DELAY {
            return;
        }
        let Ok(mut work) = self.work.try_lock() else {
            return;
        };
        self.done.store(progress.done, Relaxed);
        if work.replace(progress.work) != Some(progress.work) {
            let units = format!("{:?}", progress.work).to_lowercase();
            let template = match progress.total {
                Some(_) => {
                    &format!("{{wide_bar}} {{human_pos}}/{{human_len}} {units}, {{eta}} left")
                }
                None => "{spinner} fitting, {elapsed}",
            };
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            self.bar.set_style(style);
            self.bar.set_length(progress.total.unwrap_or(0));
            self.bar.set_position(progress.done);
            self.bar.reset_eta();
            self.bar.enable_steady_tick(DELAY);
        }
        self.bar.set_position(progress.done);
    }

    /// Runs `write` with the bar out of its way.
    pub fn aside(&self, write: impl FnOnce()) {
        match self.done.load(Relaxed) {
            u64::MAX => write(),
            _ => self.bar.suspend(write),
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
