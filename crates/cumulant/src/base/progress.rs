//! Reports of progress, whose answer can stop the work.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::Error;

/// How far some work has come, as the hook of [`Glm::watch`](crate::Glm::watch) is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is counted.
    pub work: Work,
    /// How many are done. Reports from several threads may arrive out of order.
    pub done: u64,
    /// How many there are, if that is known.
    pub total: Option<u64>,
}

/// What a [`Progress`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Work {
    /// One fit's passes over its rows.
    Passes,
    /// A bootstrap's refits.
    Replicates,
    /// A batch's problems.
    Problems,
    /// An image's pixels.
    Pixels,
    /// A study's samples.
    Runs,
}

/// Counts work for a model's hook. It comes from [`Glm::metered`](crate::Glm::metered).
#[derive(Clone, Default)]
pub struct Meter {
    hook: Option<Arc<Hook<Call>>>,
    /// The outermost work that is under way.
    count: Option<Arc<(Work, AtomicU64, Option<u64>)>>,
    is_outermost: bool,
}

type Call = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// Once it has broken, all work under it fails. A search that passes over one failure thus cannot
/// go on to a poorer result.
struct Hook<F: ?Sized>(AtomicBool, F);

impl Meter {
    pub(crate) fn new(call: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self {
            hook: Some(Arc::new(Hook(AtomicBool::new(false), call))),
            ..Self::default()
        }
    }

    /// A meter for some work. Inside other work it counts nothing, and repeats that work's count.
    pub(crate) fn start(&self, work: Work, total: Option<u64>) -> Self {
        let mut meter = self.clone();
        meter.is_outermost = self.count.is_none();
        if meter.is_outermost && self.hook.is_some() {
            meter.count = Some(Arc::new((work, AtomicU64::new(0), total)));
        }
        meter
    }

    /// Counts `more` as done, which may be none, and calls the hook.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] if the hook breaks, or ever has.
    #[inline]
    pub fn advance(&self, more: u64) -> Result<(), Error> {
        let Some(Hook(has_broken, call)) = self.hook.as_deref() else {
            return Ok(());
        };
        let (work, done, total) = match self.count.as_deref() {
            None => (Work::Passes, 0, None),
            Some((work, done, total)) if self.is_outermost && more > 0 => {
                (*work, done.fetch_add(more, Relaxed) + more, *total)
            }
            Some((work, done, total)) => (*work, done.load(Relaxed), *total),
        };
        if has_broken.load(Relaxed) || call(Progress { work, done, total }).is_break() {
            has_broken.store(true, Relaxed);
            return Err(Error::Cancelled);
        }
        Ok(())
    }

    /// Calls the hook, so that it can stop the work.
    #[inline]
    pub(crate) fn poll(&self) -> Result<(), Error> {
        self.advance(0)
    }
}

impl fmt::Debug for Meter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Meter").field(&self.count).finish()
    }
}
