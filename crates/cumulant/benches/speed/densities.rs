//! Built-in families again, from their densities alone: in Rust, and as text.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use cumulant::{Family, Parameter, Real, Support, special};

pub struct Rayleigh;

impl Family for Rayleigh {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::positive()]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
        -(mean.ln() * 2.0) - mean.powi(-2) * (FRAC_PI_4 * y * y) + special::ln(FRAC_PI_2 * y)
    }
}

pub const RAYLEIGH: &str = r#"
name = "rayleigh"
support = "positive"
parameters = [{ name = "mean", range = "positive" }]
log_density = "log(pi * y / 2) - 2 * log(mean) - pi / 4 * (y / mean)^2"
"#;

pub struct Gamma;

impl Family<2> for Gamma {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 2] {
        ["mean", "dispersion"].map(|name| Parameter::positive().with_name(name))
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean, dispersion]: [T; 2]) -> T {
        let shape = dispersion.recip();
        let variate = shape * y / mean;
        shape * variate.ln() - variate - shape.ln_gamma() - special::ln(y)
    }
}

pub const GAMMA: &str = r#"
name = "gamma"
support = "positive"
parameters = [{ name = "mean", range = "positive" }, { name = "dispersion", range = "positive" }]
log_density = """
shape = 1 / dispersion
variate = shape * y / mean
shape * log(variate) - variate - lgamma(shape) - log(y)
"""
"#;

pub struct StudentT;

impl Family<3> for StudentT {
    fn support(&self) -> Support {
        Support::real()
    }

    fn parameters(&self) -> [Parameter; 3] {
        let [scale, df] = ["scale", "df"].map(|name| Parameter::positive().with_name(name));
        [Parameter::real(), scale, df]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [location, scale, df]: [T; 3]) -> T {
        let (z, power) = ((location - y) / scale, (df + 1.0) * 0.5);
        let constant = power.ln_gamma() - (df * 0.5).ln_gamma() - (df * PI).ln() * 0.5;
        constant - scale.ln() - power * (z * z / df).ln_1p()
    }
}

pub const STUDENT_T: &str = r#"
name = "student-t"
support = "real"
parameters = [
  { name = "location", range = "real" },
  { name = "scale", range = "positive" },
  { name = "df", range = "positive" },
]
log_density = """
z = (y - location) / scale
power = (df + 1) / 2
lgamma(power) - lgamma(df / 2) - log(pi * df) / 2 - log(scale) - power * log1p(z^2 / df)
"""
"#;
