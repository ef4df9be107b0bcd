//! The model: a family, its links and an estimator.

mod analytic;
mod estimator;
mod problem;
mod separated;
mod settings;
mod source;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

pub use analytic::{CoxSnell, Firth, Jeffreys, MaximumLikelihood, Median, Mixed};
use cumulant_core::wrappers::Wrapper;
use cumulant_core::{AnyLink, Family};
pub use estimator::{AnyEstimator, Estimator};
pub use problem::{Problem, Solution};

use self::settings::{Prepared, Settings};
use crate::likelihood::Likelihood;
use crate::rules::Method;
use crate::{AnyFamily, Data, DeclaredFamily, Error, Meter, Progress, Work};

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

impl Glm {
    /// A model fitted by maximum likelihood. A family's other parameters are estimated, as
    /// constants.
    pub fn new<const P: usize>(family: impl Family<P> + 'static, link: impl Into<AnyLink>) -> Self {
        Self::of(AnyFamily::new(family), Some(link.into()))
    }

    /// As [`new`](Self::new), with the family's own default link.
    pub fn with_default_link<const P: usize>(family: impl Family<P> + 'static) -> Self {
        Self::of(AnyFamily::new(family), None)
    }

    /// As [`with_default_link`](Self::with_default_link), for a family that is written as text.
    ///
    /// # Errors
    ///
    /// If the density fails its [check](DeclaredFamily::check).
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Firth, Glm};
    ///
    /// let exponential = r#"
    ///     name = "exponential"
    ///     support = "positive"
    ///     parameters = [{ name = "mean", range = "positive" }]
    ///     log_density = "-log(mean) - y / mean"
    /// "#;
    /// let model = Glm::declared(&exponential.parse()?)?.estimator(Firth);
    /// let fit = model.fit(&[[1.0]; 3], &[1.0, 2.0, 7.0])?;
    ///
    /// // Firth's estimate of this mean is the sum over N − ½.
    /// assert!((fit.coefficients()[0].exp() - 4.0).abs() < 1e-9);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    pub fn declared(family: &DeclaredFamily) -> Result<Self, Error> {
        family.check()?;
        Ok(Self::of(family.into(), None))
    }

    pub(crate) fn of(family: AnyFamily, link: Option<AnyLink>) -> Self {
        Self(Settings::new(family, link).prepare(), Meter::default())
    }

    fn with(&self, change: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = self.settings().clone();
        change(&mut settings);
        Self(settings.prepare(), self.1.clone())
    }

    fn with_named(&self, parameter: &str, change: impl FnOnce(&mut Settings, usize)) -> Self {
        self.with(|it| match it.family.position(parameter) {
            Ok(a) => change(it, a),
            Err(error) => it.fault = Some(error),
        })
    }

    /// Sets the estimator.
    #[must_use]
    pub fn estimator(&self, estimator: impl Into<AnyEstimator>) -> Self {
        self.with(|it| it.estimator = estimator.into())
    }

    /// Puts the family in a wrapper that is chosen at run time. Other settings are kept.
    ///
    /// The types in [`wrappers`](crate::wrappers) give the same results, and are compiled together
    /// with their family.
    ///
    /// # Errors
    ///
    /// If the wrapper does not suit the family, or would give it more than four parameters.
    pub fn wrapped(&self, wrapper: Wrapper) -> Result<Self, Error> {
        let family = self.family().wrapped(wrapper)?;
        Ok(self.with(|it| it.family = family))
    }

    /// Takes the parameter of this [name](AnyFamily::parameter_names) as known.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Glm, families::StudentT, links::Identity};
    ///
    /// let robust = Glm::new(StudentT, Identity).known("df", 3.0);
    /// let fit = robust.fit(&[[1.0]; 6], &[9.8, 10.1, 10.0, 9.9, 10.2, 55.0])?;
    /// assert!((fit.coefficients()[0] - 10.0).abs() < 0.05);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    #[must_use]
    pub fn known(&self, parameter: &str, value: f64) -> Self {
        self.with_named(parameter, |it, a| it.known[a] = Some(value))
    }

    /// Sets the link of the parameter of this [name](AnyFamily::parameter_names). By default it is
    /// the family's choice, but for a [constant dispersion](Self::dispersion_link).
    #[must_use]
    pub fn parameter_link(&self, parameter: &str, link: impl Into<AnyLink>) -> Self {
        self.with_named(parameter, |it, a| it.links[a] = Some(link.into()))
    }

    /// Takes the dispersion, which is the second parameter, as known: a radar image's number of
    /// looks, say.
    #[must_use]
    pub fn dispersion(&self, value: f64) -> Self {
        self.with(|it| it.known[1] = Some(value))
    }

    /// Sets the link of an estimated dispersion. By default it is the identity for a constant, and
    /// the family's choice (log, in the built-in ones) with
    /// [covariates](crate::Data::dispersion_covariates). Bias correction depends on it.
    #[must_use]
    pub fn dispersion_link(&self, link: impl Into<AnyLink>) -> Self {
        self.with(|it| it.links[1] = Some(link.into()))
    }

    /// Sets starting values: the location's coefficients, optionally followed by all the
    /// others. None are needed. If they lead nowhere, the fit goes on from its own.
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
        self.settings().link(0)
    }

    /// The estimator's name.
    pub fn estimator_name(&self) -> String {
        self.settings().estimator.name()
    }

    /// What tables and messages call each coefficient of a fit to `data`, in order: the location's
    /// columns, then `x (zero)` for a column of another parameter, or `(logit zero)` for a constant.
    ///
    /// # Errors
    ///
    /// If the settings do not suit the family or the data.
    pub fn coefficient_names(&self, mut data: Data<'_>) -> Result<Vec<String>, Error> {
        let likelihood = self.bind(&mut data)?;
        data.check_shape()
            .map(|()| data.coefficient_names(likelihood))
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

    /// The same model, with parameter `a` known rather than estimated.
    pub(crate) fn holding(&self, a: usize, value: f64) -> Self {
        self.with(|it| (it.known[a], it.links[a], it.start) = (Some(value), None, None))
    }

    /// The same model, for fits that are to be averaged. One has no estimate if parameter `first`,
    /// or a later one, runs to infinity.
    pub(crate) fn finite_from(&self, first: usize) -> Self {
        self.with(|it| it.first_finite = first)
    }

    pub(crate) fn likelihood(&self, dispersion_varies: bool) -> Result<&Likelihood, Error> {
        let likelihood = &self.0.likelihoods[usize::from(dispersion_varies)];
        likelihood.as_ref().map_err(Clone::clone)
    }

    /// The likelihood for `data`, whose parameters this puts in the family's order.
    #[inline]
    pub(crate) fn bind(&self, data: &mut Data<'_>) -> Result<&Likelihood, Error> {
        if data.has_named() {
            data.arrange(self.family())?;
            let mut regressed =
                (1..self.family().parameters().len()).filter(|&a| data.covariates(a).is_some());
            regressed.try_for_each(|a| self.settings().check_unknown(a))?;
        }
        self.likelihood(data.dispersion_varies())
    }
}

impl fmt::Debug for Glm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Glm").field(self.settings()).finish()
    }
}
