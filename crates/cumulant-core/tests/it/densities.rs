//! Families that give a log-density and nothing else, and helpers to compare numbers.

use std::f64::consts::{LN_2, PI};

use cumulant_core::special::{LN_SQRT_2PI, ln_gamma};
use cumulant_core::{Family, Parameter, Real, Support};

macro_rules! density {
    ($name:ident<$p:literal> on $support:expr, [$($parameter:ident: $range:ident),+], |$y:ident| $body:expr) => {
        pub struct $name;

        impl Family<$p> for $name {
            fn support(&self) -> Support {
                $support
            }

            fn parameters(&self) -> [Parameter; $p] {
                [$(Parameter::$range()),+]
            }

            #[inline(always)]
            fn log_density<T: Real>(&self, $y: f64, [$($parameter),+]: [T; $p]) -> T {
                $body
            }
        }
    };
}

density!(Rayleigh<1> on Support::positive(), [mean: positive], |y| {
    let ratio = mean.recip() * y;
    (ratio / mean * (PI / 2.0)).ln() - ratio * ratio * (PI / 4.0)
});
density!(ExponentialRate<1> on Support::non_negative(), [rate: positive], |y| {
    rate.ln() - rate * y
});
density!(Gaussian<2> on Support::real(), [mean: real, sd: positive], |y| {
    let z = (mean - y) / sd;
    -z * z * 0.5 - sd.ln() - LN_SQRT_2PI
});
density!(UnderflowingGaussian<2> on Support::real(), [mean: real, sd: positive], |y| {
    let z = (mean - y) / sd;
    ((-z * z * 0.5).exp() / sd).ln() - LN_SQRT_2PI
});
density!(LogNormal<2> on Support::positive(), [meanlog: real, sdlog: positive], |y| {
    Gaussian.log_density(y.ln(), [meanlog, sdlog]) - y.ln()
});
density!(Gamma<2> on Support::positive(), [mean: positive, shape: positive], |y| {
    let rate = shape / mean;
    shape * rate.ln() + (shape - 1.0) * y.ln() - rate * y - shape.ln_gamma()
});
density!(Beta<2> on Support::between(0.0, 1.0), [a: positive, b: positive], |y| {
    (a - 1.0) * y.ln() + (b - 1.0) * (1.0 - y).ln() + (a + b).ln_gamma() - a.ln_gamma() - b.ln_gamma()
});
density!(Lomax<2> on Support::non_negative(), [scale: positive, shape: positive], |y| {
    (shape / scale).ln() - (shape + 1.0) * (scale.recip() * y).ln_1p()
});
density!(Gumbel<2> on Support::real(), [mode: real, scale: positive], |y| {
    let z = (mode - y) / scale;
    z - z.exp() - scale.ln()
});
density!(ReversedExponential<1> on Support::between(f64::NEG_INFINITY, 3.0), [rate: positive], |y| {
    rate.ln() - rate * (3.0 - y)
});
density!(Laplace<2> on Support::real(), [median: real, scale: positive], |y| {
    -(median - y).abs() / scale - scale.ln() - LN_2
});
density!(LaplaceScale<1> on Support::real(), [scale: positive], |y| {
    Laplace.log_density(y, [T::from(0.37), scale])
});
density!(TwoModes<2> on Support::real(), [centre: real, gap: positive], |y| {
    let [left, right] = [centre - gap, centre + gap].map(|mean| Gaussian.log_density(y, [mean, T::one()]));
    let (high, low) = if left > right { (left, right) } else { (right, left) };
    high + (low - high).softplus() - LN_2
});
density!(Poisson<1> on Support::counts(), [mean: positive], |y| {
    mean.ln() * y - mean - ln_gamma(y + 1.0)
});
density!(InflatedPoisson<2> on Support::counts(), [mean: positive, zeros: probability], |y| {
    let count = (-zeros).ln_1p() + Poisson.log_density(y, [mean]);
    if y == 0.0 { (zeros + count.exp()).ln() } else { count }
});
density!(Geometric<1> on Support::counts(), [mean: positive], |y| {
    -mean.recip().ln_1p() * y - mean.ln_1p()
});
density!(NegativeBinomial<2> on Support::counts(), [mean: positive, size: positive], |y| {
    (size + y).ln_gamma() - size.ln_gamma() - ln_gamma(y + 1.0)
        - size * (mean / size).ln_1p()
        - (size / mean).ln_1p() * y
});
density!(Bernoulli<1> on Support::proportion(), [p: probability], |y| {
    p.ln() * y + (-p).ln_1p() * (1.0 - y)
});

/// Student's t with known degrees of freedom.
pub struct StudentT(pub f64);

impl Family<2> for StudentT {
    fn support(&self) -> Support {
        Support::real()
    }

    fn parameters(&self) -> [Parameter; 2] {
        [Parameter::real(), Parameter::positive()]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [centre, scale]: [T; 2]) -> T {
        let (df, z) = (self.0, (centre - y) / scale);
        let constant = ln_gamma(0.5 * (df + 1.0)) - ln_gamma(0.5 * df) - 0.5 * (df * PI).ln();
        -(z * z / df).ln_1p() * (0.5 * (df + 1.0)) - scale.ln() + constant
    }
}

/// The number of successes in a known number of trials.
pub struct Successes(pub f64);

impl Family for Successes {
    fn support(&self) -> Support {
        Support::integers(0.0, self.0)
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::probability()]
    }

    fn log_density<T: Real>(&self, y: f64, [p]: [T; 1]) -> T {
        let ways = ln_gamma(self.0 + 1.0) - ln_gamma(y + 1.0) - ln_gamma(self.0 - y + 1.0);
        p.ln() * y + (-p).ln_1p() * (self.0 - y) + ways
    }
}

pub(crate) use density;

pub const SCALES: [f64; 7] = [1e-9, 3e-5, 0.04, 1.0, 70.0, 2e5, 1e9];

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    let error = (found - expected).abs();
    assert!(
        error <= tolerance,
        "found {found:e}, expected {expected:e}: off by {error:e}, over {tolerance:e}"
    );
}

#[track_caller]
pub fn assert_ratio(found: f64, expected: f64, tolerance: f64) {
    assert_near(found, expected, tolerance * expected.abs());
}
