//! The [`Estimator`] trait.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::{Problem, Solution};
use crate::Error;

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

pub(super) mod method {
    #[derive(Clone, Copy, Debug)]
    pub struct BuiltIn(pub(crate) crate::rules::Method);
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
