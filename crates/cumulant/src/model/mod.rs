//! The model: a family, its links and an estimator.

mod analytic;
mod estimator;
mod problem;
mod source;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

pub use analytic::{CoxSnell, Firth, Jeffreys, MaximumLikelihood, Median, Mixed};
use cumulant_core::links::Identity;
use cumulant_core::{AnyLink, Family};
pub use estimator::{AnyEstimator, Estimator};
pub use problem::{Problem, Solution};

use crate::likelihood::{Dispersion, Likelihood};
use crate::rules::Method;
use crate::{AnyFamily, Error, Meter, Progress, Work};

/// A generalised linear model: a family, its links and an estimator.
///
/// A model holds no data and is cheap to clone. Each setter returns a new model, so that one can
/// be the base of several. Settings are checked when the model is fitted.
///
/// # Example
///
/// ```
/// use cumulant::{CoxSnell, Glm, families::Rayleigh, links::Log};
///
/// let x = [[1.0]; 5];
/// let y = [0.8, 1.3, 0.4, 1.9, 1.1];
///
/// let model = Glm::new(Rayleigh, Log);
/// let plain = model.fit(&x, &y)?;
/// let corrected = model.estimator(CoxSnell).fit(&x, &y)?;
///
/// // The maximum likelihood estimate of a constant is too low by 1/(4N).
/// let correction = corrected.coefficients()[0] - plain.coefficients()[0];
/// assert!((correction - 1.0 / 20.0).abs() < 1e-12);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone)]
pub struct Glm(Arc<Prepared>, Meter);

struct Prepared {
    settings: Settings,
    /// Without dispersion covariates, and with them.
    likelihoods: [Result<Likelihood, Error>; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) family: AnyFamily,
    pub(crate) link: AnyLink,
    pub(crate) estimator: AnyEstimator,
    pub(crate) dispersion: Option<f64>,
    pub(crate) dispersion_link: Option<AnyLink>,
    pub(crate) start: Option<Vec<f64>>,
}

impl Glm {
    /// A model fitted by maximum likelihood. A family's dispersion is estimated, as a constant.
    pub fn new<const P: usize>(family: impl Family<P> + 'static, link: impl Into<AnyLink>) -> Self {
        Self::of(AnyFamily::new(Arc::new(family)), Some(link.into()))
    }

    /// As [`new`](Self::new), with the family's own default link.
    pub fn with_default_link<const P: usize>(family: impl Family<P> + 'static) -> Self {
        Self::of(AnyFamily::new(Arc::new(family)), None)
    }

    pub(crate) fn of(family: AnyFamily, link: Option<AnyLink>) -> Self {
        let link = link.unwrap_or_else(|| family.parameters()[0].link().clone());
        let settings = Settings {
            family,
            link,
            estimator: MaximumLikelihood.into(),
            dispersion: None,
            dispersion_link: None,
            start: None,
        };
        Self(settings.prepare(), Meter::default())
    }

    fn with(&self, change: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = self.settings().clone();
        change(&mut settings);
        Self(settings.prepare(), self.1.clone())
    }

    /// Sets the estimator.
    #[must_use]
    pub fn estimator(&self, estimator: impl Into<AnyEstimator>) -> Self {
        self.with(|it| it.estimator = estimator.into())
    }

    /// Takes the dispersion as known, such as a radar image's number of looks.
    #[must_use]
    pub fn dispersion(&self, value: f64) -> Self {
        self.with(|it| it.dispersion = Some(value))
    }

    /// Sets the link of an estimated dispersion. By default it is the identity for a constant, and
    /// the family's choice (log, in the built-in ones) with
    /// [covariates](crate::Data::dispersion_covariates). Bias correction depends on it.
    #[must_use]
    pub fn dispersion_link(&self, link: impl Into<AnyLink>) -> Self {
        self.with(|it| it.dispersion_link = Some(link.into()))
    }

    /// Sets starting values: the location's coefficients, optionally followed by the dispersion's.
    /// None are needed. If they lead nowhere, the fit goes on from its own.
    #[must_use]
    pub fn start(&self, coefficients: &[f64]) -> Self {
        self.with(|it| it.start = Some(coefficients.to_vec()))
    }

    /// Sets a hook that is told of progress, and can cancel the work.
    ///
    /// It serves all that is done with the model: fits and the inference after them, bootstraps,
    /// batches, studies and maps. It hears of the outermost work only, so a study of bootstraps
    /// counts runs. It is called from any thread, many times between counts, and should be quick.
    ///
    /// Once it breaks, that work and all later work under this hook is [`Error::Cancelled`].
    /// A [summary](crate::Fit::summary) cannot fail, so it leaves out what it cannot refit.
    ///
    /// # Example
    ///
    /// ```
    /// use std::ops::ControlFlow::{Break, Continue};
    /// use cumulant::{Bootstrap, Error, Glm, families::Rayleigh, links::Log};
    ///
    /// let model = Glm::new(Rayleigh, Log).estimator(Bootstrap::new(1_000_000));
    /// let model = model.watch(|at| if at.done < 5000 { Continue(()) } else { Break(()) });
    /// let fit = model.fit(&[[1.0]; 3], &[0.8, 1.3, 0.4]);
    /// assert_eq!(fit.unwrap_err(), Error::Cancelled);
    /// ```
    #[must_use]
    pub fn watch(
        &self,
        hook: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self(self.0.clone(), Meter::new(hook))
    }

    /// For work of your own that is made of many fits: a model to make them with, and a meter to
    /// count them. The [hook](Self::watch) hears of this count, rather than of each fit's.
    pub fn metered(&self, work: Work, total: u64) -> (Self, Meter) {
        let meter = self.1.start(work, Some(total));
        (Self(self.0.clone(), meter.clone()), meter)
    }

    /// The family.
    pub fn family(&self) -> &AnyFamily {
        &self.settings().family
    }

    /// The location's link.
    pub fn link(&self) -> &AnyLink {
        &self.settings().link
    }

    /// The estimator's name.
    pub fn estimator_name(&self) -> String {
        self.settings().estimator.name()
    }

    pub(crate) fn meter(&self) -> &Meter {
        &self.1
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// The estimator, if it is a built-in one that needs only sums.
    pub(crate) fn method(&self) -> Option<Method> {
        self.settings().estimator.built_in().map(|it| it.0)
    }

    /// The [`method`](Self::method), if the lanes can follow it.
    pub(crate) fn lane_method(&self) -> Option<Method> {
        self.method().filter(|_| self.settings().start.is_none())
    }

    /// The same likelihood, maximised from no given start.
    pub(crate) fn plain(&self) -> Self {
        self.with(|it| (it.estimator, it.start) = (MaximumLikelihood.into(), None))
    }

    pub(crate) fn unwatched(&self) -> Self {
        Self(self.0.clone(), Meter::default())
    }

    /// The same model, with a dispersion that is known rather than estimated.
    pub(crate) fn holding_dispersion(&self, value: f64) -> Self {
        self.with(|it| (it.dispersion, it.dispersion_link, it.start) = (Some(value), None, None))
    }

    pub(crate) fn likelihood(&self, dispersion_varies: bool) -> Result<&Likelihood, Error> {
        let likelihood = &self.0.likelihoods[usize::from(dispersion_varies)];
        likelihood.as_ref().map_err(Clone::clone)
    }
}

impl Settings {
    fn prepare(self) -> Arc<Prepared> {
        Arc::new(Prepared {
            likelihoods: [false, true].map(|varies| self.likelihood(varies)),
            settings: self,
        })
    }

    fn likelihood(&self, dispersion_varies: bool) -> Result<Likelihood, Error> {
        let is_modelled = dispersion_varies || self.dispersion_link.is_some();
        let dispersion = match (self.family.parameters().get(1), self.dispersion) {
            (None, None) if !is_modelled => Dispersion::Absent,
            (None, _) => {
                return Err(Error::invalid_request(format!(
                    "the {} family has no dispersion to set or model; choose a family with two parameters",
                    self.family.name()
                )));
            }
            (Some(_), Some(_)) if is_modelled => {
                return Err(Error::invalid_request(
                    "a known dispersion takes no covariates or link; give one or the other",
                ));
            }
            (Some(_), Some(value)) => Dispersion::Known(value),
            (Some(parameter), None) => Dispersion::Estimated(match &self.dispersion_link {
                Some(link) => link.clone(),
                None if dispersion_varies => parameter.link().clone(),
                None => Identity.into(),
            }),
        };
        Likelihood::new(&self.family, &self.link, dispersion)
    }
}

impl fmt::Debug for Glm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Glm").field(self.settings()).finish()
    }
}
