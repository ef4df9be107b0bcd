//! Student's t by its density alone.

use cumulant_core::{Family, Parameter, Real, Support, special::ln_gamma};
use std::f64::consts::PI;

/// Student's t with these degrees of freedom, by its location and scale.
#[derive(Clone, Copy, Debug)]
pub struct StudentT(pub f64);

impl Family<2> for StudentT {
    fn support(&self) -> Support {
        Support::real()
    }

    fn parameters(&self) -> [Parameter; 2] {
        [Parameter::real(), Parameter::positive().with_name("scale")]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [location, scale]: [T; 2]) -> T {
        let (df, z) = (self.0, (location - y) / scale);
        let constant = ln_gamma(0.5 * (df + 1.0)) - ln_gamma(0.5 * df) - 0.5 * (df * PI).ln();
        -(z * z / df).ln_1p() * (0.5 * (df + 1.0)) - scale.ln() + constant
    }
}
