//! The Tweedie family.

mod series;

use cumulant_core::links::Logit;
use cumulant_core::rand::Rng;
use cumulant_core::special::{exp_m1, ln};
use cumulant_core::{DensityError, Family, Interval, Parameter, Real, Support};

use crate::shared::{check, draw};

const POWERS: Interval = Interval::new(1.0, 2.0);

/// The Tweedie family of amounts that may be zero, by its mean μ, dispersion φ and power p.
///
/// The variance is φμᵖ, with p between 1 (Poisson) and 2 (gamma). The default link is the log, and
/// the power's is the logit of p − 1.
///
/// # Density
///
/// A response is the sum of a Poisson number of gamma variables. That number has the mean
/// λ = μ²⁻ᵖ/(φ(2 − p)), so P(0) = exp(−λ), and each variable has the shape α = (2 − p)/(p − 1).
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Tweedie;
///
/// // With these parameters a policy makes two claims on average.
/// assert!((Tweedie.cdf(0.0, [1.0, 1.0, 1.5])? - (-2.0_f64).exp()).abs() < 1e-14);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The density is a series over the number of variables, of at most about 150 terms however many
/// there are. The cumulants and the CDF are quadratures of it. Near a power of one the density has
/// many narrow peaks, and they can fail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tweedie;

impl Family<3> for Tweedie {
    fn support(&self) -> Support {
        Support::positive().with_mass_at_zero()
    }

    fn parameters(&self) -> [Parameter; 3] {
        [
            Parameter::positive().with_name("mean"),
            Parameter::positive().with_name("dispersion"),
            Parameter::new(POWERS, Logit).with_name("power"),
        ]
    }

    fn log_density<T: Real>(&self, y: f64, [mean, dispersion, power]: [T; 3]) -> T {
        let misfit = half_deviance(y, mean, power) / dispersion;
        match y == 0.0 {
            true => -misfit,
            false => series::ln_saturated(y, dispersion, power) - misfit - ln(y),
        }
    }

    fn is_exponential_dispersion(&self) -> bool {
        true
    }

    #[inline]
    fn mean(&self, [mean, ..]: [f64; 3]) -> Result<f64, DensityError> {
        check::positive("mean", mean)
    }

    fn variance(&self, theta: [f64; 3]) -> Result<f64, DensityError> {
        let [mean, dispersion, power] = checked(theta)?;
        Ok(dispersion * mean.powf(power))
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 3], rng: &mut R) -> Result<f64, DensityError> {
        let [mean, dispersion, power] = checked(theta)?;
        let expected = half_deviance(0.0, mean, power) / dispersion;
        let count = draw::count(expected, rng)?;
        if count == 0.0 {
            return Ok(0.0);
        }
        let shape = count * (2.0 - power) / (power - 1.0);
        Ok(draw::positive(
            mean * (count / expected) * draw::unit_gamma(shape, rng)?,
        ))
    }

    fn deviance(&self, y: f64, theta: [f64; 3]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [mean, dispersion, power] = checked(theta)?;
        Ok(2.0 * half_deviance(y, mean, power) / dispersion)
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        if y == 0.0 { f64::NAN } else { y }
    }
}

/// Half the unit deviance, from two terms that are never negative, and are smooth at both ends of
/// the power's range.
#[inline(always)]
fn half_deviance<T: Real>(y: f64, mean: T, power: T) -> T {
    let (below_two, above_one) = (-power + 2.0, power - 1.0);
    if y == 0.0 {
        return (mean.ln() * below_two).exp() / below_two;
    }
    let ln_ratio = mean.ln() - ln(y);
    let bends =
        below_two * exp_bend(ln_ratio * below_two) + above_one * exp_bend(-ln_ratio * above_one);
    bends * ln_ratio * ln_ratio * (below_two * ln(y)).exp()
}

/// (eˣ − 1 − x)/x².
#[inline(always)]
fn exp_bend<T: Real>(x: T) -> T {
    const TERMS: usize = 14;
    let at = x.value();
    let (mut value, mut first, mut second) = (0.0, 0.0, 0.0);
    if at.abs() < 0.4 {
        // Horner's rule for 1/2! + x/3! + …, with its derivatives.
        for divisor in (2..TERMS + 2).rev().map(|k| 1.0 / k as f64) {
            second = (2.0 * first + at * second) * divisor;
            first = (value + at * first) * divisor;
            value = (1.0 + at * value) * divisor;
        }
    } else {
        let (excess, inverse) = (exp_m1(at), 1.0 / at);
        value = (excess - at) * inverse * inverse;
        first = (excess * inverse - 2.0 * value) * inverse;
        second = ((excess + 1.0 - 2.0 * value) * inverse - 4.0 * first) * inverse;
    }
    x.chain(value, first, second)
}

fn checked([mean, dispersion, power]: [f64; 3]) -> Result<[f64; 3], DensityError> {
    if !POWERS.contains(power) {
        return Err(DensityError::out_of_range("power", power));
    }
    Ok([
        check::positive("mean", mean)?,
        check::positive("dispersion", dispersion)?,
        power,
    ])
}
