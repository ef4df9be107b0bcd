//! Student's t family.

use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{LN_SQRT_2PI, beta_tails, ln_1p, tetragamma, trigamma};
use cumulant_core::{Cumulants, DensityError, Family, Parameter, Real, Support};
use rand_distr::StandardNormal;

use crate::shared::stable::{ln_gap, polynomial, stirling};
use crate::shared::{check, draw};

/// Student's t family, by its location μ, scale σ and degrees of freedom ν, named `df`.
///
/// Outliers do not drag its location as they do a Gaussian mean. The default link is the identity.
///
/// # Density
///
/// f(y) = Γ((ν + 1)/2)/(Γ(ν/2) σ√(νπ)) (1 + z²/ν)^(−(ν + 1)/2), with z = (y − μ)/σ. The mean is μ
/// if ν > 1, and the variance σ²ν/(ν − 2) if ν > 2.
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::StudentT;
///
/// // One degree of freedom is the Cauchy distribution, which has no mean.
/// assert!((StudentT.cdf(1.0, [0.0, 1.0, 1.0])? - 0.75).abs() < 1e-14);
/// assert!(StudentT.mean([0.0, 1.0, 1.0]).is_err());
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The derivatives and cumulants in ν keep their relative accuracy as it grows without limit, which
/// it does on data whose tails are no heavier than Gaussian.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StudentT;

impl Family<3> for StudentT {
    fn support(&self) -> Support {
        Support::real()
    }

    fn parameters(&self) -> [Parameter; 3] {
        [
            Parameter::real().with_name("location"),
            Parameter::positive().with_name("scale"),
            Parameter::positive().with_name("df"),
        ]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [location, scale, df]: [T; 3]) -> T {
        let (z, half, inverse) = ((location - y) / scale, df * 0.5, df.recip());
        let constant =
            stirling(half + 0.5) - stirling(half) - half * ln_gap(inverse + 1.0, inverse.value());
        let ratio = z * z * inverse;
        let logarithm = ratio.ln_1p();
        // The Gaussian term and what t adds to it, whose derivatives in ν do not cancel.
        let near = z * z * 0.5 - half * ln_gap(ratio + 1.0, ratio.value());
        let kernel = if ratio < 1.0 { near } else { half * logarithm };
        constant - kernel - logarithm * 0.5 - scale.ln() - LN_SQRT_2PI
    }

    #[inline(always)]
    fn cumulants(&self, [_, scale, df]: [f64; 3]) -> Result<Cumulants<3>, DensityError> {
        // Each is a moment of z²/(ν + z²), which is a beta variable. By symmetry, those with an odd
        // number of derivatives in the location are zero. `m`, `s` and `n` stand for μ, σ and ν.
        let [r0, r1, r3, r5] = [0.0, 1.0, 3.0, 5.0].map(|shift| 1.0 / (df + shift));
        let (k, k2) = (1.0 / scale, 1.0 / (scale * scale));
        let (information, information_slope) = df_information(df);
        let (mm, ss, sn) = (
            -(df + 1.0) * r3 * k2,
            -2.0 * df * r3 * k2,
            2.0 * r1 * r3 * k,
        );
        let mms = -2.0 * mm * (df + 2.0) * r5 * k;
        let mmn = -2.0 * (df - 1.0) * r0 * r3 * r5 * k2;
        let sss = -ss * (5.0 * df + 13.0) * r5 * k;
        let ssn = -12.0 * r3 * r5 * k2;
        let snn = -2.0 * sn * (df - 1.0) * r0 * r5;
        let nnn = (7.0 + r0 * (14.0 - 9.0 * r0)) * (r1 * r3).powi(2) * r5 - information_slope;
        let sn_slopes = [0.0, -sn * k, -sn * (r1 + r3)];
        Ok(Cumulants::new(
            [[mm, 0.0, 0.0], [0.0, ss, sn], [0.0, sn, -information]],
            [
                [[0.0, mms, mmn], [mms, 0.0, 0.0], [mmn, 0.0, 0.0]],
                [[mms, 0.0, 0.0], [0.0, sss, ssn], [0.0, ssn, snn]],
                [[mmn, 0.0, 0.0], [0.0, ssn, snn], [0.0, snn, nnn]],
            ],
            [
                [
                    [0.0, -2.0 * mm * k, -2.0 * r3 * r3 * k2],
                    [0.0; 3],
                    [0.0; 3],
                ],
                [
                    [0.0; 3],
                    [0.0, -2.0 * ss * k, -6.0 * r3 * r3 * k2],
                    sn_slopes,
                ],
                [[0.0; 3], sn_slopes, [0.0, 0.0, -information_slope]],
            ],
        ))
    }

    fn mean(&self, theta: [f64; 3]) -> Result<f64, DensityError> {
        match checked(theta)? {
            [location, _, df] if df > 1.0 => Ok(location),
            _ => Err(DensityError::divergent("mean", &theta)),
        }
    }

    fn variance(&self, theta: [f64; 3]) -> Result<f64, DensityError> {
        match checked(theta)? {
            [_, scale, df] if df > 2.0 => Ok(scale * scale * (df / (df - 2.0))),
            _ => Err(DensityError::divergent("variance", &theta)),
        }
    }

    fn cdf(&self, y: f64, theta: [f64; 3]) -> Result<f64, DensityError> {
        let [location, scale, df] = checked(theta)?;
        Ok(upper_tail((location - check::threshold(y)?) / scale, df))
    }

    fn sf(&self, y: f64, [location, scale, df]: [f64; 3]) -> Result<f64, DensityError> {
        self.cdf(-y, [-location, scale, df])
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 3], rng: &mut R) -> Result<f64, DensityError> {
        let [location, scale, df] = checked(theta)?;
        let precision = draw::positive(draw::unit_gamma(0.5 * df, rng)?);
        Ok(location + scale * rng.sample::<f64, _>(StandardNormal) / precision.sqrt())
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 3]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [location, scale, df] = checked(theta)?;
        Ok((df + 1.0) * ln_1p(((y - location) / scale).powi(2) / df))
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }
}

/// The information in ν, and its derivative.
#[inline(always)]
fn df_information(df: f64) -> (f64, f64) {
    /// The coefficients of ν⁻⁴, ν⁻⁵ and so on.
    const SERIES: [f64; 14] = [
        3.5,
        -13.0,
        39.5,
        -119.0,
        363.5,
        -1101.0,
        3279.5,
        -9763.0,
        29_523.5,
        -89_609.0,
        265_719.5,
        -778_047.0,
        2_391_483.5,
        -7_639_237.0,
    ];
    const SLOPE: [f64; 14] = {
        let (mut slope, mut index) = (SERIES, 0);
        while index < slope.len() {
            slope[index] *= -((index + 4) as f64);
            index += 1;
        }
        slope
    };
    let (half, inverse) = (0.5 * df, 1.0 / df);
    let rational = 0.5 * (df + 5.0) * inverse / ((df + 1.0) * (df + 3.0));
    let relative_slope = 1.0 / (df + 5.0) - inverse - 1.0 / (df + 1.0) - 1.0 / (df + 3.0);
    let near = (
        0.25 * (trigamma(half) - trigamma(half + 0.5)) - rational,
        0.125 * (tetragamma(half) - tetragamma(half + 0.5)) - rational * relative_slope,
    );
    let far = (
        inverse.powi(4) * polynomial(SERIES, inverse),
        inverse.powi(5) * polynomial(SLOPE, inverse),
    );
    if df > 40.0 { far } else { near }
}

/// The probability that a standard t variable exceeds `z`.
fn upper_tail(z: f64, df: f64) -> f64 {
    let ratio = z * z / df;
    let [share, rest] = [ratio, ratio.recip()].map(|odds| 1.0 / (1.0 + odds));
    let beyond = 0.5 * beta_tails(0.5 * df, 0.5, share, rest).0;
    if z > 0.0 { beyond } else { 1.0 - beyond }
}

#[inline]
fn checked([location, scale, df]: [f64; 3]) -> Result<[f64; 3], DensityError> {
    Ok([
        check::finite("location", location)?,
        check::positive("scale", scale)?,
        check::positive("number of degrees of freedom", df)?,
    ])
}
