//! The signed root r of the likelihood ratio statistic, and Skovgaard's r* = r + ln(u/r)/r.

use cumulant_core::special::ln;

/// The least half-width of the [`band`].
const NARROWEST: f64 = 0.03;

/// How many standard errors from the estimate r* is interpolated, given the rounding error of the
/// log-likelihood. That reaches r* over r³, and may move it by 1e-4.
#[inline(always)]
pub(crate) fn band(value_error: f64) -> f64 {
    match 1e4 * value_error {
        cube if cube > NARROWEST.powi(3) => cube.cbrt().min(1.0),
        _ => NARROWEST,
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Root {
    pub(crate) r: f64,
    /// r* − r, or NaN where that is not to be trusted.
    pub(crate) shift: f64,
}

impl Root {
    /// For a model of this many coefficients. The shift is a correction, which grows with their
    /// root, and can take back up to half of r, as it does for Student's t on one degree of freedom.
    /// A larger one lies beside a pole, where a determinant vanishes or a second maximum is near.
    #[inline(always)]
    pub(crate) fn new(r: f64, u: f64, rank: f64) -> Self {
        let (outwards, most) = (ln(u / r) / r.abs(), 0.5 + 0.5 * rank.sqrt());
        let is_regular = (outwards <= most) & (outwards >= -most - 0.5 * r.abs());
        let shift = if is_regular {
            outwards * r.signum()
        } else {
            f64::NAN
        };
        Self { r, shift }
    }

    /// The root `z` standard errors below the estimate, from those at −`band` and `band`. In these
    /// units r passes through zero with a slope of one.
    pub(crate) fn between([low, high]: [Self; 2], band: f64, z: f64) -> Self {
        let t = z / band;
        let (even, odd) = (0.5 * (high.r + low.r), 0.5 * (high.r - low.r));
        Self {
            r: z + t * t * (even + t * (odd - band)),
            shift: 0.5 * (high.shift + low.shift + t * (high.shift - low.shift)),
        }
    }

    #[inline(always)]
    pub(crate) fn modified(self) -> f64 {
        self.r + self.shift
    }
}
