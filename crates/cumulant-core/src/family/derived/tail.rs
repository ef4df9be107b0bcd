//! The logarithm of a tail's probability, with its derivatives in the parameters.
//!
//! They are moments over that tail alone: the gradient is the mean score, and the Hessian is the
//! mean of the log-density's plus the score's covariance.

use std::array::from_fn;

use super::axis::Side;
use super::density::{Lanes, with_density};
use super::layout::Layout;
use super::score::{Products, Term, derivative_fields};
use crate::family::dual::variables;
use crate::{DensityError, Derivatives, Family, Real};

const QUANTITY: &str = "probability of a censored response";
/// The derivatives of a tail with more probability than this are lost to rounding, unlike the
/// other tail's.
const NEARLY_ALL: f64 = 0.9;

/// ln P(Y ≤ y), or ln P(Y > y).
pub(crate) fn log_tail<const P: usize, F: Family<P> + ?Sized, T: Real>(
    family: &F,
    side: Side,
    y: f64,
    theta: [T; P],
) -> Result<T, DensityError> {
    let at = theta.map(Real::value);
    if !T::HAS_DERIVATIVES {
        let probability = match side {
            Side::Lower => family.cdf(y, at)?,
            Side::Upper => family.sf(y, at)?,
        };
        if probability.is_normal() {
            return Ok(probability.ln().into());
        }
    }
    Ok(T::chain_many(theta, differentiated(family, side, y, at)?))
}

fn differentiated<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    side: Side,
    y: f64,
    theta: [f64; P],
) -> Result<Derivatives<P>, DensityError> {
    if y.is_nan() {
        return Err(DensityError::out_of_range("response", y));
    }
    let own = integrated(family, side, y, theta)?;
    if own.value < NEARLY_ALL.ln() {
        return Ok(own);
    }
    let other = Real::chain_many(
        variables(theta),
        integrated(family, side.opposite(), y, theta)?,
    );
    Ok(Real::ln_1p(-Real::exp(other)).derivatives())
}

fn integrated<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    side: Side,
    y: f64,
    theta: [f64; P],
) -> Result<Derivatives<P>, DensityError> {
    let evaluate = |y: &[f64], fields: &mut [Lanes]| derivative_fields(family, theta, y, fields);
    let products = Products::new(P, 2, &evaluate);
    with_density(family, theta, QUANTITY, |density| {
        let is_in_tail = |mass: f64| (mass <= y) == (side == Side::Lower);
        let masses = density.masses.iter().filter(|&&(mass, _)| is_in_tail(mass));
        let mut parts: Vec<_> = masses
            .map(|&(mass, value)| Derivatives {
                value,
                ..family.derivatives(mass, theta)
            })
            .collect();
        if let Some(body) = density.part(side, y) {
            let (layout, integral) = Layout::new(&body)?.cover(&products)?;
            let mean = |term| products.mean(&integral, term);
            let score: [f64; P] = from_fn(|a| mean(Term::Score(a)));
            let hessian =
                |a, b| mean(Term::Hessian(a, b)) + (mean(Term::Square(a, b)) - score[a] * score[b]);
            parts.push(Derivatives::new(
                layout.ln_mass(&integral),
                score,
                from_fn(|a| from_fn(|b| hessian(a, b))),
            ));
        }
        Ok(ln_sum(&parts))
    })
}

/// The logarithm of a sum, from those of its `parts`.
fn ln_sum<const P: usize>(parts: &[Derivatives<P>]) -> Derivatives<P> {
    let parts = || parts.iter().filter(|part| part.value > f64::NEG_INFINITY);
    let largest = parts()
        .map(|part| part.value)
        .fold(f64::NEG_INFINITY, f64::max);
    let value = largest
        + parts()
            .map(|part| (part.value - largest).exp())
            .sum::<f64>()
            .ln();
    let mean = |of: &dyn Fn(&Derivatives<P>) -> f64| {
        parts()
            .map(|part| (part.value - value).exp() * of(part))
            .sum::<f64>()
    };
    let score: [f64; P] = from_fn(|a| mean(&|part| part.score[a]));
    let hessian = |a: usize, b: usize| {
        mean(&|part| part.hessian[a][b] + (part.score[a] - score[a]) * (part.score[b] - score[b]))
    };
    Derivatives::new(value, score, from_fn(|a| from_fn(|b| hessian(a, b))))
}
