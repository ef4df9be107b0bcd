//! The [`Estimator`] trait, and the estimators that come with the crate.

mod analytic;
mod bootstrap;
mod problem;

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

pub use analytic::{CoxSnell, Firth, Jeffreys, MaximumLikelihood, Median, Mixed};
pub use bootstrap::Bootstrap;
pub(crate) use method::Method;
pub use problem::{Problem, Solution};

use crate::fit::Estimate;
use crate::solver::System;
use crate::{Data, Error, Glm, StopReason};

/// A way to choose coefficients, built from the steps that a [`Problem`] offers.
///
/// It works for every family and link, in single fits, batches and studies. Standard errors come
/// from the information at the coefficients it returns.
///
/// # Example
///
/// ```
/// use cumulant::{Adjustment, Error, Estimator, Glm, Problem, Solution};
/// use cumulant::{families::Binomial, links::Logit};
///
/// /// The maximum of ℓ + log det F: twice Jeffreys's penalty.
/// struct DoubleJeffreys;
///
/// impl Estimator for DoubleJeffreys {
///     fn name(&self) -> String {
///         "double-jeffreys".to_owned()
///     }
///
///     fn estimate(&self, problem: &mut Problem<'_>) -> Result<Solution, Error> {
///         problem.solve(Adjustment::jeffreys().scaled(2.0))
///     }
/// }
///
/// // It adds one success and one failure to these three successes.
/// let model = Glm::new(Binomial, Logit).estimator(DoubleJeffreys);
/// let fit = model.fit(&[[1.0]; 3], &[1.0; 3])?;
/// assert!((fit.fitted()?[0] - 0.8).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
pub trait Estimator: Send + Sync + 'static {
    /// The name in reports.
    fn name(&self) -> String;

    /// Finds the coefficients. It is not called on data that the model fits exactly with a
    /// dispersion at the end of its range, since every estimator then agrees.
    ///
    /// # Errors
    ///
    /// Those of the [`Problem`]'s steps, or an [`Error::invalid_request`].
    fn estimate(&self, problem: &mut Problem<'_>) -> Result<Solution, Error>;

    // Other crates cannot name the return type, so they cannot override this.
    #[doc(hidden)]
    fn built_in(&self) -> Option<method::BuiltIn> {
        None
    }
}

mod method {
    use crate::Glm;
    use crate::solver::Correction;

    #[derive(Clone, Copy, Debug)]
    pub struct BuiltIn(pub(crate) Method);

    /// The estimators that run one problem to a vector lane.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) enum Method {
        MaximumLikelihood,
        CoxSnell,
        Adjusted(Correction),
    }

    impl Method {
        /// The model's, unless it needs the general solver.
        pub(crate) fn of(model: &Glm) -> Option<Self> {
            let settings = model.settings();
            settings
                .estimator
                .built_in()
                .filter(|_| settings.start.is_none())
                .map(|method| method.0)
        }
    }
}

/// A shared estimator of any type, for estimators that are chosen at run time. Every
/// [`Estimator`] converts into it.
#[derive(Clone)]
pub struct AnyEstimator(Arc<dyn Estimator>);

impl<E: Estimator> From<E> for AnyEstimator {
    fn from(estimator: E) -> Self {
        Self(Arc::new(estimator))
    }
}

impl Deref for AnyEstimator {
    type Target = dyn Estimator;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl fmt::Debug for AnyEstimator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyEstimator").field(&self.name()).finish()
    }
}

/// Runs the model's estimator on the general solver. The data's rows and response have been
/// checked. `stream` tells this problem's random draws from those of others in its batch.
pub(crate) fn estimate(model: &Glm, data: Data<'_>, stream: u64) -> Result<Estimate, Error> {
    let mut system = System::new(model.likelihood(data.z.is_some())?, data)?;
    if let Some(start) = &model.settings().start {
        check_start(start, &system)?;
    }
    if let Some((coefficients, dispersion)) = system.perfect_fit()? {
        return Ok(Estimate::perfect(&system, coefficients, dispersion));
    }
    let mut problem = Problem::new(model, system, stream);
    let solution = model.settings().estimator.estimate(&mut problem)?;
    problem.check(&solution)?;
    let estimate = Estimate::new(&problem.system, solution);
    if estimate.has_overflowed() {
        return Err(Error::NoConvergence {
            reason: StopReason::Overflow,
            iterations: estimate.iterations,
            last: estimate.coefficients,
        });
    }
    Ok(estimate)
}

fn check_start(start: &[f64], system: &System<'_>) -> Result<(), Error> {
    if start.len() != system.coefficient_count() {
        Error::check_size("starting values", system.columns(0).len(), start.len())?;
    }
    match start.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Error::invalid_request(format!(
            "starting values must be finite, not {value}"
        ))),
        None => Ok(()),
    }
}
