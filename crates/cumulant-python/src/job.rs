//! One call's work: its threads, its progress and warnings, and the way to stop it.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use cumulant::Progress;
use cumulant_report::{Error, Reporter};
use pyo3::prelude::*;

use crate::errors::{invalid, raised};

const MOST_THREADS: usize = 4096;

static PROCESS: OnceLock<u32> = OnceLock::new();

/// A process that is forked from this one has rayon's pool, but none of its threads.
pub fn remember_process() {
    PROCESS.get_or_init(std::process::id);
}

#[derive(Debug)]
#[pyclass(frozen, module = "cumulant._native")]
pub struct Job {
    threads: Option<usize>,
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    is_cancelled: AtomicBool,
    deadline: Option<Instant>,
    /// The count in `progress`. Most reports repeat it, and must cost next to nothing.
    done: AtomicU64,
    progress: Mutex<Option<Progress>>,
    warnings: Mutex<Vec<(&'static str, String)>>,
}

#[pymethods]
impl Job {
    /// It cancels itself after so many `milliseconds`.
    #[new]
    #[pyo3(signature = (threads=None, milliseconds=None))]
    fn new(threads: Option<Bound<'_, PyAny>>, milliseconds: Option<u32>) -> PyResult<Self> {
        let count = |given: Bound<'_, PyAny>| {
            let count = given
                .extract()
                .ok()
                .filter(|it| (1..=MOST_THREADS).contains(it));
            count.ok_or_else(|| {
                invalid(format!(
                    "threads must be from 1 to {MOST_THREADS}, not {given}"
                ))
            })
        };
        let deadline = milliseconds.map(|it| Instant::now() + Duration::from_millis(it.into()));
        Ok(Self {
            threads: threads.map(count).transpose()?,
            shared: Arc::new(Shared {
                deadline,
                ..Shared::default()
            }),
        })
    }

    fn cancel(&self) {
        self.shared.is_cancelled.store(true, Relaxed);
    }

    /// What is counted, how many are done, and how many there are.
    fn progress(&self) -> Option<(String, u64, Option<u64>)> {
        let progress = (*lock(&self.shared.progress))?;
        let units = format!("{:?}", progress.work).to_lowercase();
        Some((units, progress.done, progress.total))
    }

    /// Each warning's code and message.
    fn warnings(&self) -> Vec<(&'static str, String)> {
        lock(&self.shared.warnings).clone()
    }
}

impl Job {
    pub fn hook(&self) -> impl Fn(Progress) -> ControlFlow<()> + Send + Sync + use<> {
        let shared = self.shared.clone();
        move |progress| {
            if shared.done.load(Relaxed) != progress.done
                && let Ok(mut latest) = shared.progress.try_lock()
            {
                shared.done.store(progress.done, Relaxed);
                *latest = Some(progress);
            }
            let is_late = shared.deadline.is_some_and(|it| Instant::now() > it);
            match is_late || shared.is_cancelled.load(Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        }
    }

    /// A reporter whose progress and warnings are this job's.
    pub fn reporter(&self) -> Reporter {
        static BUILT_IN: LazyLock<Reporter> = LazyLock::new(Reporter::new);
        let shared = self.shared.clone();
        let reporter = BUILT_IN.clone().watch(self.hook());
        reporter.on_warning(move |it| lock(&shared.warnings).push((it.code, it.message.clone())))
    }

    /// Runs `work` on the job's threads, while the interpreter's own go on.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let is_forked = PROCESS.get() != Some(&std::process::id());
        if self.threads.is_none() && !is_forked {
            return py.detach(work).map_err(raised);
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0));
        let pool = pool
            .build()
            .map_err(|it| invalid(format!("cannot start the threads: {it}")))?;
        py.detach(|| pool.install(work)).map_err(raised)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
