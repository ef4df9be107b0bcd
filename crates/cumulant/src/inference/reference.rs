//! The distributions that statistics are referred to.

use cumulant_core::block::vectorised;
use cumulant_core::special::{beta_tails, gamma_q, normal_cdf, normal_quantile};

use crate::Error;

pub(crate) const USUAL_LEVEL: f64 = 0.95;

pub(crate) fn check_level(level: f64) -> Result<(), Error> {
    let reason = "a confidence level lies between 0 and 1, as 0.95 does, not at";
    Error::refuse_if(
        !(level > 0.0 && level < 1.0),
        format_args!("{reason} {level}"),
    )
}

/// The normal and χ² distributions, or with degrees of freedom for the dispersion, t and F.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reference(pub(crate) Option<f64>);

impl Reference {
    pub(crate) fn two_sided(self, statistic: f64) -> f64 {
        match self.0 {
            None => 2.0 * normal_cdf(-statistic.abs()),
            Some(_) => self.upper_tail(statistic * statistic, 1.0),
        }
    }

    /// Replaces normal `statistics` by their [`two_sided`](Self::two_sided) p-values.
    pub(crate) fn normal_p_values(statistics: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for statistic in statistics {
                    *statistic = 2.0 * normal_cdf(-statistic.abs());
                }
            },
        );
    }

    /// The chance of a larger sum of `terms` squared statistics.
    pub(crate) fn upper_tail(self, sum: f64, terms: f64) -> f64 {
        match self.0 {
            _ if sum.is_nan() || terms == 0.0 || self.0 == Some(0.0) => f64::NAN,
            _ if sum.is_infinite() => 0.0,
            None => gamma_q(0.5 * terms, 0.5 * sum),
            Some(degrees) => {
                let (rest, share) = (degrees / (degrees + sum), sum / (degrees + sum));
                beta_tails(0.5 * degrees, 0.5 * terms, rest, share).0
            }
        }
    }

    /// The statistic that is exceeded in size with probability 1 − `level`.
    pub(crate) fn critical(self, level: f64) -> f64 {
        let normal = -normal_quantile(0.5 * (1.0 - level));
        match self.0 {
            None => return normal,
            Some(degrees) if degrees < 1.0 => return f64::NAN,
            Some(_) => {}
        }
        // One degree of freedom has the heaviest tails, and they are lighter than 1/t.
        let (mut below, mut above) = (normal, normal + (1.0 - level).recip());
        for _ in 0..64 {
            let middle = (below * above).sqrt();
            match self.two_sided(middle) > 1.0 - level {
                true => below = middle,
                false => above = middle,
            }
        }
        above
    }
}
