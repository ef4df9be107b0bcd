//! The estimators that follow from the likelihood and its cumulants.

use super::estimator::method::BuiltIn;
use super::{Estimator, Problem, Solution};
use crate::algebra::moved;
use crate::rules::{Correction, Method};
use crate::{Adjustment, Error};

/// The maximum of the likelihood, and every model's default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MaximumLikelihood;

/// The maximum likelihood estimate less its first-order bias (Cox and Snell, 1968).
///
/// It needs a finite maximum likelihood estimate, and can move a parameter out of its range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CoxSnell;

/// The root of the score adjusted to have no first-order bias (Firth, 1993).
///
/// It is finite on separated data. Where it equals [`Jeffreys`], it is the highest maximum. If
/// other equations have several roots, the one returned is that reached by climbing the likelihood
/// to within a standard error of its maximum and following the adjusted score from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Firth;

/// The root of the score adjusted so that each coefficient is as often too high as too low
/// (Kenne Pagui, Salvan and Sartori, 2017).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Median;

/// Removes the mean bias of the location's coefficients, as [`Firth`] does, and the median bias of
/// every other parameter's, as [`Median`] does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mixed;

/// The maximum of the likelihood penalised by Jeffreys's prior, ℓ + ½ log det F.
///
/// A far-out row can give it several maxima. The fit then searches for the highest, unless it was
/// given a [start](crate::Glm::start).
/// It equals [`Firth`] only under a canonical link with no other parameter estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Jeffreys;

fn estimate(method: Method, problem: &mut Problem<'_>) -> Result<Solution, Error> {
    match method {
        Method::MaximumLikelihood => problem.maximum_likelihood(),
        Method::Adjusted(correction) => problem.solve(Adjustment::of(correction)),
        Method::CoxSnell => {
            let maximum = problem.maximum_likelihood()?;
            let corrected = moved(maximum.coefficients(), -1.0, &problem.bias(&maximum)?);
            problem.correct(&maximum, &corrected)
        }
    }
}

macro_rules! built_in {
    ($($estimator:ty, $name:literal, $method:expr;)*) => {$(
        impl Estimator for $estimator {
            fn name(&self) -> String {
                $name.to_owned()
            }

            fn estimate(&self, problem: &mut Problem<'_>) -> Result<Solution, Error> {
                estimate($method, problem)
            }

            fn built_in(&self) -> Option<BuiltIn> {
                Some(BuiltIn($method))
            }
        }
    )*};
}

built_in! {
    MaximumLikelihood, "ml", Method::MaximumLikelihood;
    CoxSnell, "cox-snell", Method::CoxSnell;
    Firth, "firth", Method::Adjusted(Correction::Mean);
    Median, "median", Method::Adjusted(Correction::Median);
    Mixed, "mixed", Method::Adjusted(Correction::Mixed);
    Jeffreys, "jeffreys", Method::Adjusted(Correction::Jeffreys);
}
