//! The Nakagami family.

use std::f64::consts::LN_2;

use cumulant_core::links::Log;
use cumulant_core::rand::Rng;
use cumulant_core::special::{self, LN_SQRT_2PI, exp, exp_m1, ln, ln_gamma, stirling_remainder};
use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, Family, FastPath, Parameter, Real,
    Support,
};

use crate::shared::dispersion::{Precision, symmetric};
use crate::shared::mean_scale::MeanScale;
use crate::shared::stable::{gamma_normaliser, ln_gap};
use crate::shared::tail::{Tail, continuous_quantile};
use crate::shared::{check, draw, log_scale};

/// The Nakagami family, by its mean μ and shape m: the amplitude of a radar image of m looks.
///
/// A shape of one is [`Rayleigh`](crate::Rayleigh). Any positive shape is allowed. The default link
/// is the log.
///
/// # Density
///
/// f(y) = 2(my²/Ω)ᵐ exp(−my²/Ω)/(y Γ(m)) for y > 0, where Ω = mμ²Γ(m)²/Γ(m + ½)² is the mean of y².
/// The variance is Ω − μ².
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Nakagami;
///
/// // Four looks about halve the speckle of one.
/// let spread = |looks| Nakagami.variance([1.0, looks]).map(f64::sqrt);
/// assert!((spread(1.0)? - 0.5227).abs() < 1e-4);
/// assert!((spread(4.0)? - 0.2536).abs() < 1e-4);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The density and its derivatives are written in Stirling's remainder and in r − 1 − ln r, with
/// r = y²/Ω. They keep their accuracy for shapes up to 1e16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Nakagami;

impl Family<2> for Nakagami {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 2] {
        [
            Parameter::positive().with_name("mean"),
            Parameter::positive().with_name("shape"),
        ]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean, shape]: [T; 2]) -> T {
        let [offset, slope, curvature] = ln_mean_over_rms(shape.value());
        let (gap, _) = intensity_gap(y, mean, shape.chain(offset, slope, curvature));
        gamma_normaliser(shape) - shape * gap - (ln(y) + (LN_SQRT_2PI - LN_2))
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean, shape]: [f64; 2]) -> Derivatives<2> {
        let (offset, looks) = (ln_mean_over_rms(shape), Precision::gamma(shape));
        let (gap, excess) = intensity_gap(y, mean, offset[0]);
        let inverse = 1.0 / shape;
        MeanScale::new(mean, offset).derivatives(Derivatives::new(
            looks.normaliser - shape * gap,
            [2.0 * shape * excess, looks.mean * inverse - gap],
            [
                [-4.0 * shape * (1.0 + excess), 2.0 * excess],
                [2.0 * excess, -looks.variance * inverse * inverse],
            ],
        ))
    }

    #[inline(always)]
    fn cumulants(&self, [mean, shape]: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        let (looks, inverse) = (Precision::gamma(shape), 1.0 / shape);
        Ok(
            MeanScale::new(mean, ln_mean_over_rms(shape)).cumulants(Cumulants::from_moments(
                [[4.0 * shape, 0.0], [0.0, looks.variance * inverse.powi(2)]],
                symmetric([16.0 * shape, -4.0, 0.0, -looks.third * inverse.powi(3)]),
                [[[-8.0 * shape, 0.0], [4.0, 0.0]], [[4.0, 0.0], [0.0, 0.0]]],
            )),
        )
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean, shape]: [f64; 2],
        other: [f64; 2],
    ) -> Result<CrossMoments<2>, DensityError> {
        let (m, offsets) = (other[1], [shape, other[1]].map(ln_mean_over_rms));
        let distance = 2.0 * (ln(mean / other[0]) - (offsets[0][0] - offsets[1][0]));
        let (excess, variance) = (
            exp_m1(distance),
            Precision::gamma(shape).variance / (shape * shape),
        );
        let base = CrossMoments::new(
            [[4.0 * m * exp(distance), -2.0 * excess], [0.0, variance]],
            [2.0 * m * excess, (shape - m) * variance],
        );
        Ok(MeanScale::new(mean, offsets[0])
            .cross_moments(MeanScale::new(other[0], offsets[1]), base))
    }

    #[inline]
    fn mean(&self, [mean, _]: [f64; 2]) -> Result<f64, DensityError> {
        check::positive("mean", mean)
    }

    #[inline]
    fn variance(&self, theta: [f64; 2]) -> Result<f64, DensityError> {
        let [mean, shape] = checked(theta)?;
        Ok(mean * mean * exp_m1(-2.0 * ln_mean_over_rms(shape)[0]))
    }

    fn cdf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn quantile(&self, probability: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        continuous_quantile(self, probability, checked(theta)?)
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 2], rng: &mut R) -> Result<f64, DensityError> {
        let [mean, shape] = checked(theta)?;
        let rms = mean * exp(-ln_mean_over_rms(shape)[0]);
        Ok(draw::positive(rms * draw::unit_gamma(shape, rng)?.sqrt()))
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [mean, shape] = checked(theta)?;
        Ok(2.0 * shape * intensity_gap(y, mean, ln_mean_over_rms(shape)[0]).0)
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }

    fn fast_path(&self, link: &AnyLink, shape: Option<f64>) -> Option<FastPath> {
        let shape = shape.filter(|_| link.is::<Log>())?;
        Some(log_scale::fast_path(shape, 2.0, ln_mean_over_rms(shape)[0]))
    }
}

fn tail(side: Tail, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let [mean, shape] = checked(theta)?;
    let root = check::threshold(y)?.max(0.0) / mean * exp(ln_mean_over_rms(shape)[0]);
    if root < 1e-100 && shape < 1.0 {
        // The square may underflow, and the series of the CDF needs only its first term.
        let ln_lower = shape * (ln(shape) + 2.0 * ln(root)) - ln_gamma(shape + 1.0);
        return Ok(side.of((exp(ln_lower), -exp_m1(ln_lower))));
    }
    Ok(side.of_gamma(shape, shape * root * root))
}

/// ln(μ/√Ω) = ln Γ(m + ½) − ln Γ(m) − ½ ln m, about −1/(8m), and its first two derivatives.
#[inline(always)]
fn ln_mean_over_rms(m: f64) -> [f64; 3] {
    let (above, at) = (stirling_remainder(m + 0.5), stirling_remainder(m));
    let (up, down) = (0.5 / m, 0.5 / (m + 0.5));
    [
        (above[0] - at[0]) - m * special::ln_gap(1.0 + up, up),
        (above[1] - at[1]) + special::ln_gap(2.0 * m * down, -down),
        (above[2] - at[2]) - 2.0 * up * down * down,
    ]
}

/// r − 1 − ln r and r − 1, for r = y²/Ω and the `offset` ln(μ/√Ω).
#[inline(always)]
fn intensity_gap<T: Real>(y: f64, mean: T, offset: T) -> (T, f64) {
    let factor = offset.exp() / mean;
    let root_excess = (-mean + y) * factor + offset.exp_m1();
    let excess = root_excess.value();
    (
        root_excess * root_excess + ln_gap(factor * y, excess) * 2.0,
        excess * (2.0 + excess),
    )
}

#[inline]
fn checked([mean, shape]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        check::positive("mean", mean)?,
        check::positive("shape", shape)?,
    ])
}
