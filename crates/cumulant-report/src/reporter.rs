//! What all reports share: a registry, hooks, warnings and times.

use std::fmt::{self, Display};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use cumulant::{DeclaredFamily, Glm, Progress, Registry};
use serde::Serialize;

use crate::error::Result;

/// A result with its warnings. It serialises as one object: the result's fields, and then these.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report<T> {
    /// The result.
    #[serde(flatten)]
    pub body: T,
    /// Each warning once, in the order they arose.
    pub warnings: Vec<Warning>,
    /// The times, [if they were asked for](Reporter::timed).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<Seconds>,
}

impl<T> Report<T> {
    /// A report of work that gives no warnings and is not timed.
    pub(crate) fn of(body: T) -> Self {
        Self {
            body,
            warnings: Vec::new(),
            seconds: None,
        }
    }
}

/// Something that the reader of a report should know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for its kind, for programs.
    pub code: &'static str,
    /// What happened.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(code: &'static str, message: impl Display) -> Self {
        let message = message.to_string();
        Self { code, message }
    }

    pub(crate) fn unavailable(figure: &str, reason: impl Display) -> Self {
        Self::new("unavailable", format_args!("no {figure}: {reason}"))
    }
}

impl From<&cumulant::Warning> for Warning {
    fn from(warning: &cumulant::Warning) -> Self {
        Self::new(warning.code(), warning)
    }
}

/// The time that a report took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// To read the rows and build the design.
    pub read: f64,
    /// To fit, without the inference that follows.
    pub fit: f64,
}

type Hook = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;
type Listener = dyn Fn(&Warning) + Send + Sync;

/// Makes reports. See the [crate's page](crate) for an example.
#[derive(Clone)]
pub struct Reporter {
    pub(crate) registry: Registry,
    hook: Option<Arc<Hook>>,
    listener: Option<Arc<Listener>>,
    is_timed: bool,
}

impl Reporter {
    /// A reporter that knows the built-in families and links.
    pub fn new() -> Self {
        Self::with_registry(Registry::builtin())
    }

    /// A reporter that knows these families and links.
    pub fn with_registry(registry: Registry) -> Self {
        Self {
            registry,
            hook: None,
            listener: None,
            is_timed: false,
        }
    }

    /// The families and links that it knows.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// Lets specifications name a family that is written as text, in place of any with its name.
    ///
    /// # Errors
    ///
    /// If the density fails its [check](DeclaredFamily::check).
    pub fn declare(&mut self, family: &DeclaredFamily) -> Result<()> {
        self.registry.add_declared(family)?;
        Ok(())
    }

    /// Sets the hook that every model is [watched](Glm::watch) with. If it breaks, the report in
    /// hand is [cancelled](crate::ErrorKind::Cancelled), and later ones are not.
    #[must_use]
    pub fn watch(
        mut self,
        hook: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.hook = Some(Arc::new(hook));
        self
    }

    /// Passes each warning to `listener` as it arises, since it may explain an error that follows.
    #[must_use]
    pub fn on_warning(mut self, listener: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Sets whether reports have their [`Seconds`].
    #[must_use]
    pub fn timed(self, is_timed: bool) -> Self {
        Self { is_timed, ..self }
    }

    /// Makes a report of what `work` returns and logs.
    pub(crate) fn report<T>(
        &self,
        work: impl FnOnce(&mut Log<'_>) -> Result<T>,
    ) -> Result<Report<T>> {
        let mut log = Log {
            reporter: self,
            warnings: Vec::new(),
            seconds: Seconds::default(),
            is_cancelled: Arc::default(),
        };
        let body = work(&mut log);
        // A secondary result that was cancelled has become a mere warning.
        if log.is_cancelled.load(Ordering::Relaxed) {
            return Err(cumulant::Error::Cancelled.into());
        }
        Ok(Report {
            body: body?,
            warnings: log.warnings,
            seconds: self.is_timed.then_some(log.seconds),
        })
    }
}

impl Default for Reporter {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Reporter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reporter")
            .field("registry", &self.registry)
            .finish_non_exhaustive()
    }
}

/// Gathers one report's warnings and times.
pub(crate) struct Log<'a> {
    pub(crate) reporter: &'a Reporter,
    warnings: Vec<Warning>,
    seconds: Seconds,
    is_cancelled: Arc<AtomicBool>,
}

impl Log<'_> {
    /// The model, under the reporter's hook.
    pub(crate) fn watched(&self, model: Glm) -> Glm {
        self.hook().map_or(model.clone(), |hook| model.watch(hook))
    }

    pub(crate) fn hook(&self) -> Option<impl Fn(Progress) -> ControlFlow<()> + use<>> {
        let (is_cancelled, hook) = (self.is_cancelled.clone(), self.reporter.hook.clone()?);
        Some(move |progress| {
            if is_cancelled.load(Ordering::Relaxed) || hook(progress).is_break() {
                is_cancelled.store(true, Ordering::Relaxed);
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        })
    }

    pub(crate) fn warn(&mut self, warning: impl Into<Warning>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) && !self.is_cancelled.load(Ordering::Relaxed) {
            self.reporter
                .listener
                .iter()
                .for_each(|tell| tell(&warning));
            self.warnings.push(warning);
        }
    }

    /// Takes up the warnings of an earlier report, which the listener has heard.
    pub(crate) fn resume(&mut self, warnings: &[Warning]) {
        self.warnings.extend_from_slice(warnings);
    }

    pub(crate) fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn warn_all(&mut self, warnings: impl IntoIterator<Item = impl Into<Warning>>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// The value of a secondary result, whose failure is only a warning.
    pub(crate) fn or_warn<T>(
        &mut self,
        figure: &str,
        result: Result<T, cumulant::Error>,
    ) -> Option<T> {
        (result.map_err(|error| self.warn(Warning::unavailable(figure, error)))).ok()
    }

    /// Runs `work` as part of the time taken to read.
    pub(crate) fn reading<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (start, result) = (Instant::now(), work(self));
        self.seconds.read += start.elapsed().as_secs_f64();
        result
    }

    /// Runs `work` as part of the time taken to fit.
    pub(crate) fn fitting<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.seconds.fit += start.elapsed().as_secs_f64();
        result
    }
}
