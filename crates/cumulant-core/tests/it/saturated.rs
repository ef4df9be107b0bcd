//! Derived starting values, deviances, canonical links and names.

use std::f64::consts::PI;

use cumulant_core::links::{Identity, Inverse, InverseSquared, Log, Logit, Probit};
use cumulant_core::{DensityError, Family, Parameter, Real, Support};

use crate::densities::*;

density!(PoissonLogMean<1> on Support::counts(), [ln_mean: real], |y| Poisson.log_density(y, [ln_mean.exp()]));
density!(RayleighPower<1> on Support::positive(), [power: positive], |y| Rayleigh.log_density(y, [power.sqrt()]));
density!(PositiveGaussian<1> on Support::real(), [mean: positive], |y| Gaussian.log_density(y, [mean, T::one()]));

#[test]
fn a_start_maximises_its_own_likelihood() {
    for y in SCALES {
        assert_ratio(Rayleigh.start(y), y * PI.sqrt() / 2.0, 1e-4);
        assert_ratio(RayleighPower.start(y), y * y * PI / 4.0, 1e-4);
        assert_ratio(ExponentialRate.start(y), 1.0 / y, 1e-4);
        assert_ratio(Gamma.start(y), y, 1e-4);
        assert_ratio(Lomax.start(y), y, 1e-4);
        assert_near(LogNormal.start(y), y.ln(), 1e-4);
        assert_ratio(Gaussian.start(-y), -y, 1e-4);
        assert_ratio(StudentT(1.0).start(y), y, 1e-4);
        assert_ratio(Laplace.start(y), y, 1e-4);
    }
    assert_ratio(Poisson.start(7.0), 7.0, 1e-4);
    assert_ratio(Successes(10.0).start(3.0), 0.3, 1e-4);
    assert_ratio(Bernoulli.start(0.2), 0.2, 1e-4);
}

#[test]
fn a_start_at_an_edge_is_pulled_inside() {
    assert_ratio(Poisson.start(0.0), 0.5, 1e-4);
    assert_ratio(PoissonLogMean.start(0.0), 0.5_f64.ln(), 1e-4);
    assert_ratio(Bernoulli.start(0.0), 0.25, 1e-4);
    assert_ratio(Bernoulli.start(1.0), 0.75, 1e-4);
    assert_ratio(Successes(10.0).start(10.0), 0.95, 1e-4);
    for start in [
        ExponentialRate.start(0.0),
        PositiveGaussian.start(-3.0),
        Rayleigh.start(f64::NAN),
    ] {
        assert!((0.01..100.0).contains(&start), "{start}");
    }
}

#[test]
fn deviances() -> Result<(), DensityError> {
    for s in SCALES {
        for ratio in [1e-6, 0.3, 1.0, 40.0_f64] {
            let (y, r) = (ratio * s, PI / 4.0 * ratio * ratio);
            assert_ratio(Rayleigh.deviance(y, [s])?, 2.0 * (r - 1.0 - r.ln()), 1e-10);
            assert_ratio(
                RayleighPower.deviance(y, [s * s])?,
                2.0 * (r - 1.0 - r.ln()),
                1e-10,
            );
            assert_near(
                Gamma.deviance(y, [s, 3.0])?,
                6.0 * (ratio - 1.0 - ratio.ln()),
                1e-10,
            );
            assert_near(Gaussian.deviance(y, [0.0, s])?, ratio * ratio, 1e-10);
            assert_near(Laplace.deviance(y, [0.0, s])?, 2.0 * ratio, 1e-10);
            assert_near(
                StudentT(1.0).deviance(y, [0.0, s])?,
                2.0 * (ratio * ratio).ln_1p(),
                1e-10,
            );
        }
    }
    Ok(())
}

#[test]
fn a_deviance_at_an_edge_is_the_supremum() -> Result<(), DensityError> {
    for mean in SCALES {
        assert_ratio(Poisson.deviance(0.0, [mean])?, 2.0 * mean, 1e-12);
        assert_ratio(
            PoissonLogMean.deviance(0.0, [mean.ln()])?,
            2.0 * mean,
            1e-12,
        );
    }
    assert_ratio(Bernoulli.deviance(0.0, [0.3])?, -2.0 * 0.7_f64.ln(), 1e-12);
    assert_ratio(Bernoulli.deviance(1.0, [0.3])?, -2.0 * 0.3_f64.ln(), 1e-12);
    assert_ratio(
        Successes(9.0).deviance(9.0, [0.3])?,
        -18.0 * 0.3_f64.ln(),
        1e-12,
    );
    assert_ratio(PositiveGaussian.deviance(-3.0, [1.0])?, 16.0 - 9.0, 1e-12);
    assert!(matches!(
        ExponentialRate.deviance(0.0, [1.0]),
        Err(DensityError::Unbounded { .. })
    ));
    assert!(matches!(
        Poisson.deviance(0.5, [1.0]),
        Err(DensityError::OutOfRange { .. })
    ));
    Ok(())
}

#[test]
fn canonical_links() {
    for s in SCALES {
        assert!(Poisson.is_canonical(&Log.into(), [s]));
        assert!(!Poisson.is_canonical(&Identity.into(), [s]));
        assert!(Gamma.is_canonical(&Inverse.into(), [s, 2.0]));
        assert!(Rayleigh.is_canonical(&InverseSquared.into(), [s]));
        assert!(!Rayleigh.is_canonical(&Log.into(), [s]));
        assert!(Gaussian.is_canonical(&Identity.into(), [s, s]));
        assert!(!StudentT(3.0).is_canonical(&Identity.into(), [s, s]));
        assert!(!Laplace.is_canonical(&Identity.into(), [s, s]));
    }
    assert!(Bernoulli.is_canonical(&Logit.into(), [0.5]));
    assert!(!Bernoulli.is_canonical(&Probit.into(), [0.5]));
}

#[test]
fn names_come_from_types() {
    assert_eq!(StudentT(3.0).name(), "student-t");
    assert_eq!(NegativeBinomial.name(), "negative-binomial");
}
