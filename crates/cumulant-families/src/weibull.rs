//! The Weibull family.

use cumulant_core::links::Log;
use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{digamma, exp, exp_m1, ln, ln_1p, ln_gamma, ln_gap, trigamma};
use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, Family, FastPath, Parameter, Real,
    Support,
};
use rand_distr::Exp1;

use crate::shared::dispersion::symmetric;
use crate::shared::mean_scale::MeanScale;
use crate::shared::stable::{EULER, polynomial};
use crate::shared::tail::{Tail, ln_complement};
use crate::shared::{check, draw, log_scale};

/// Riemann's ζ(2) to ζ(12).
const ZETA: [f64; 11] = [
    1.6449340668482264,
    1.2020569031595942,
    1.0823232337111381,
    1.03692775514337,
    1.0173430619844492,
    1.008349277381923,
    1.0040773561979444,
    1.0020083928260821,
    1.000994575127818,
    1.0004941886041194,
    1.000246086553308,
];

/// The Weibull family, by its mean μ and shape k.
///
/// A shape of one is the exponential distribution, and of two, [`Rayleigh`](crate::Rayleigh). The
/// default link is the log.
///
/// # Density
///
/// f(y) = (k/y)(y/λ)ᵏ exp(−(y/λ)ᵏ) for y > 0, where the scale λ is μ/Γ(1 + 1/k). The variance is
/// λ²Γ(1 + 2/k) − μ².
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Weibull;
///
/// // The first parameter is the mean, whatever the shape.
/// assert_eq!(Weibull.mean([3.0, 1.7])?, 3.0);
/// assert!((Weibull.variance([3.0, 1.0])? - 9.0).abs() < 1e-12);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// Everything is computed from k ln(y/λ), so that small shapes do not overflow Γ(1 + 1/k) and large
/// ones do not magnify its rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Weibull;

impl Family<2> for Weibull {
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
        let u = ln_hazard(y, [mean, shape]);
        shape.ln() + u - u.exp() - ln(y)
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean, shape]: [f64; 2]) -> Derivatives<2> {
        let offset = ln_mean_over_scale(shape);
        let w = ln_ratio(y, mean) + offset[0];
        let (u, inverse) = (shape * w, 1.0 / shape);
        let z = exp(u);
        let mixed = z - 1.0 + z * u;
        MeanScale::new(mean, offset).derivatives(Derivatives::new(
            ln(shape) + u - z,
            [shape * (z - 1.0), inverse + w * (1.0 - z)],
            [
                [-shape * shape * z, mixed],
                [mixed, -inverse * inverse - z * w * w],
            ],
        ))
    }

    #[inline(always)]
    fn cumulants(&self, [mean, shape]: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        // E[z lnʲ z] = Γ⁽ʲ⁾(2) for a standard exponential z.
        const G1: f64 = 1.0 - EULER;
        const G2: f64 = G1 * G1 + (ZETA[0] - 1.0);
        const G3: f64 = G1 * (G2 + 2.0 * (ZETA[0] - 1.0)) + 2.0 * (1.0 - ZETA[1]);
        let (k, h) = (shape, 1.0 / shape);
        Ok(
            MeanScale::new(mean, ln_mean_over_scale(k)).cumulants(Cumulants::new(
                [[-k * k, G1], [G1, -(1.0 + G2) * h * h]],
                symmetric([
                    k.powi(3),
                    -(2.0 + G1) * k,
                    (2.0 * G1 + G2) * h,
                    (2.0 - G3) * h.powi(3),
                ]),
                [
                    [[0.0, -2.0 * k], [0.0; 2]],
                    [[0.0; 2], [0.0, 2.0 * (1.0 + G2) * h.powi(3)]],
                ],
            )),
        )
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean, shape]: [f64; 2],
        other: [f64; 2],
    ) -> Result<CrossMoments<2>, DensityError> {
        // The other point's hazard is eᵈzᶜ, for a standard exponential z, and has the mean g.
        let (k, c, offsets) = (
            other[1],
            other[1] / shape,
            [shape, other[1]].map(ln_mean_over_scale),
        );
        let d = k * (ln_ratio(mean, other[0]) - (offsets[0][0] - offsets[1][0]));
        let (g, psi) = (exp(d + ln_gamma(1.0 + c)), digamma(1.0 + c));
        let (shift, tilt) = (d + c * psi, EULER + g * psi);
        let of_shapes = tilt + g * (psi * shift + c * trigamma(1.0 + c));
        let base = CrossMoments::new(
            [
                [k * k * g, 1.0 - g * (1.0 + shift)],
                [-c * c * g * psi, of_shapes / (shape * shape)],
            ],
            [k * (g - 1.0), (1.0 - c * tilt) / shape],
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
        Ok(mean * mean * exp_m1(ln_gamma_bend(2.0 / shape) - 2.0 * ln_gamma_bend(1.0 / shape)))
    }

    fn cdf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn log_cdf<T: Real>(&self, y: f64, theta: [T; 2]) -> Result<T, DensityError> {
        self.log_sf(y, theta).map(ln_complement)
    }

    fn log_sf<T: Real>(&self, y: f64, theta: [T; 2]) -> Result<T, DensityError> {
        checked(theta.map(Real::value))?;
        Ok(match check::threshold(y)? > 0.0 {
            true => -ln_hazard(y, theta).exp(),
            false => T::zero(),
        })
    }

    fn quantile(&self, probability: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let p = check::probability("probability", probability)?;
        Ok(at_hazard(-ln_1p(-p), checked(theta)?))
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 2], rng: &mut R) -> Result<f64, DensityError> {
        Ok(draw::positive(at_hazard(rng.sample(Exp1), checked(theta)?)))
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let u = ln_hazard(y, checked(theta)?);
        Ok(2.0
            * if u.abs() < 1.0 {
                ln_gap(exp(u), exp_m1(u))
            } else {
                exp_m1(u) - u
            })
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }

    fn fast_path(&self, link: &AnyLink, shape: Option<f64>) -> Option<FastPath> {
        let shape = shape.filter(|_| link.is::<Log>())?;
        Some(log_scale::fast_path(
            1.0,
            shape,
            ln_mean_over_scale(shape)[0],
        ))
    }
}

fn tail(side: Tail, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let z = exp(ln_hazard(check::threshold(y)?.max(0.0), checked(theta)?));
    Ok(side.of((-exp_m1(-z), exp(-z))))
}

/// The logarithm of (y/λ)ᵏ, which is a standard exponential variable.
#[inline(always)]
fn ln_hazard<T: Real>(y: f64, [mean, shape]: [T; 2]) -> T {
    let (mu, [offset, slope, curvature]) = (mean.value(), ln_mean_over_scale(shape.value()));
    let ln_ratio = mean.chain(ln_ratio(y, mu), -1.0 / mu, 1.0 / (mu * mu));
    shape * (ln_ratio + shape.chain(offset, slope, curvature))
}

fn at_hazard(hazard: f64, [mean, shape]: [f64; 2]) -> f64 {
    mean * exp(ln(hazard) / shape - ln_mean_over_scale(shape)[0])
}

/// ln(y/μ), to full relative accuracy near zero.
#[inline(always)]
fn ln_ratio(y: f64, mean: f64) -> f64 {
    let ratio = y / mean;
    // Near one, the ratio's rounding error is what the exact difference shows it to be.
    let lost = (y - mean) / mean - (ratio - 1.0);
    ln(ratio)
        + if (ratio - 1.0).abs() < 0.25 {
            lost
        } else {
            0.0
        }
}

/// ln(μ/λ) = ln Γ(1 + 1/k), and its first two derivatives.
#[inline(always)]
fn ln_mean_over_scale(shape: f64) -> [f64; 3] {
    let h = 1.0 / shape;
    let (psi, psi_slope) = (digamma(1.0 + h), trigamma(1.0 + h));
    [
        ln_gamma_bend(h) - EULER * h,
        -h * h * psi,
        h.powi(3) * (2.0 * psi + h * psi_slope),
    ]
}

/// ln Γ(1 + h) less its tangent at zero, −γh.
#[inline(always)]
fn ln_gamma_bend(h: f64) -> f64 {
    const SERIES: [f64; 11] = {
        let (mut series, mut index) = (ZETA, 0);
        while index < series.len() {
            series[index] /= (index + 2) as f64;
            index += 1;
        }
        series
    };
    let (near, far) = (
        h * h * polynomial(SERIES, -h),
        ln_gamma(1.0 + h) + EULER * h,
    );
    if h < 0.0625 { near } else { far }
}

#[inline]
fn checked([mean, shape]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        check::positive("mean", mean)?,
        check::positive("shape", shape)?,
    ])
}
