//! Rayleigh against the formulas of the Rayleigh regression model's bias-correction paper.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use cumulant_core::links::{Identity, Inverse, Log, Sqrt};
use cumulant_core::rand::rngs::StdRng;
use cumulant_core::rand::{RngExt, SeedableRng};
use cumulant_core::{AnyLink, Family, Parameter, Real, Support};
use cumulant_families::statrs::distribution::{Continuous, ContinuousCDF};
use cumulant_families::statrs::statistics::{Distribution, Max, Median, Min, Mode};
use cumulant_families::{Gamma, Nakagami, Rayleigh, RayleighDistribution, Weibull, statrs};

const MEANS: [f64; 4] = [1e-9, 0.05, 3.0, 1e9];

#[track_caller]
fn assert_close(got: f64, expected: f64) {
    assert_relative_eq!(got, expected, epsilon = 0.0, max_relative = 1e-12);
}

#[test]
fn density_score_and_information_are_the_papers() {
    for mu in MEANS {
        for y in [0.01 * mu, 0.8 * mu, 4.0 * mu] {
            let density = PI * y / (2.0 * mu * mu) * (-PI * y * y / (4.0 * mu * mu)).exp();
            assert_close(Rayleigh.log_density(y, [mu]).exp(), density);
            let score = PI * y * y / (2.0 * mu.powi(3)) - 2.0 / mu;
            assert_close(Rayleigh.derivatives(y, [mu]).score[0], score);
        }
        assert_close(
            Rayleigh.cumulants([mu]).unwrap().information()[0][0],
            4.0 / (mu * mu),
        );
        assert_close(Rayleigh.variance([mu]).unwrap(), mu * mu * (4.0 / PI - 1.0));
    }
}

#[test]
fn cumulants_in_the_predictor_are_those_of_the_appendix() {
    for link in [
        Log.into(),
        Identity.into(),
        Sqrt.into(),
        AnyLink::from(Inverse),
    ] {
        for mu in MEANS {
            let inverse = link.inverse(link.link(mu));
            let (m1, m2) = (inverse.first, inverse.second);
            // The appendix differentiates dμ/dη with respect to μ, which gives m″/m′.
            let (cubed, bent) = ((m1 / mu).powi(3), (m1 / mu).powi(2) * (m2 / m1));
            let at = Rayleigh.cumulants([mu]).unwrap();
            let carried = at.second()[0][0] * m1 * m2;
            let third = at.third()[0][0][0] * m1.powi(3) + 3.0 * carried;
            let slope = at.slope()[0][0][0] * m1.powi(3) + 2.0 * carried;
            let scale = cubed.abs();
            assert_relative_eq!(third, 20.0 * cubed - 12.0 * bent, epsilon = 1e-13 * scale);
            assert_relative_eq!(slope, 8.0 * cubed - 8.0 * bent, epsilon = 1e-13 * scale);
        }
    }
}

#[test]
fn the_papers_density_alone_gives_the_same_cumulants() {
    struct Density;
    impl Family for Density {
        fn support(&self) -> Support {
            Support::positive()
        }
        fn parameters(&self) -> [Parameter; 1] {
            [Parameter::positive()]
        }
        fn log_density<T: Real>(&self, y: f64, [mu]: [T; 1]) -> T {
            -mu.powi(2).ln() - mu.powi(-2) * (PI * y * y / 4.0) + (PI / 2.0).ln() + y.ln()
        }
    }
    let (closed, derived) = (
        Rayleigh.cumulants([3.0]).unwrap(),
        Density.cumulants([3.0]).unwrap(),
    );
    assert_relative_eq!(
        closed.third()[0][0][0],
        derived.third()[0][0][0],
        max_relative = 1e-9
    );
    assert_relative_eq!(
        closed.slope()[0][0][0],
        derived.slope()[0][0][0],
        max_relative = 1e-9
    );
}

#[test]
fn it_is_a_special_case_of_three_other_families() {
    for (y, mu) in [(0.3, 2.0), (5e-9, 1e-9)] {
        let density = Rayleigh.log_density(y, [mu]);
        assert_close(Nakagami.log_density(y, [mu, 1.0]), density);
        assert_close(Weibull.log_density(y, [mu, 2.0]), density);
        let (intensity, theta) = (PI * y * y / 4.0, [mu * mu, 1.0]);
        assert_close(
            Gamma.log_density(intensity, theta) + (PI * y / 2.0).ln(),
            density,
        );
        assert_close(
            Gamma.deviance(intensity, theta).unwrap(),
            Rayleigh.deviance(y, [mu]).unwrap(),
        );
    }
}

#[test]
fn draws_follow_the_cdf_and_starts_are_unbiased_on_the_log_scale() {
    const DRAWS: u32 = 100_000;
    let (n, distribution) = (f64::from(DRAWS), RayleighDistribution::new(3.0).unwrap());
    let mut rng = StdRng::seed_from_u64(5);
    let mut draws: Vec<f64> = (0..DRAWS).map(|_| rng.sample(distribution)).collect();
    draws.sort_by(f64::total_cmp);
    let gaps = (0..DRAWS)
        .zip(&draws)
        .map(|(rank, &y)| distribution.cdf(y) - f64::from(rank) / n);
    // Kolmogorov's statistic exceeds 1.95 once in a thousand samples.
    assert!(gaps.map(f64::abs).fold(0.0, f64::max) * n.sqrt() < 1.95);
    let error = draws
        .iter()
        .map(|&y| (Rayleigh.start(y) / 3.0).ln())
        .sum::<f64>()
        / n;
    assert!(error.abs() < 4.0 * PI / (24.0 * n).sqrt());
}

#[test]
fn seeded_draws_do_not_change() {
    let mut rng = StdRng::seed_from_u64(7);
    let draws = [(); 3].map(|()| Rayleigh.sample([2.0], &mut rng).unwrap());
    assert_eq!(
        draws,
        [
            0.387_261_541_541_441_27,
            1.580_069_534_081_895_5,
            0.767_079_151_107_809_8
        ]
    );
}

#[test]
fn the_distribution_agrees_with_statrs_weibull_of_shape_two() {
    let ours = RayleighDistribution::from_scale(1.5).unwrap();
    let theirs = statrs::distribution::Weibull::new(2.0, 1.5 * 2.0_f64.sqrt()).unwrap();
    for y in [-1.0, 0.0, 0.4, 9.0, f64::INFINITY] {
        assert_close(ours.pdf(y), theirs.pdf(y));
        assert_close(ours.cdf(y), theirs.cdf(y));
        assert_close(ours.sf(y), theirs.sf(y));
    }
    assert_close(ours.inverse_cdf(0.3), theirs.inverse_cdf(0.3));
    assert_close(ours.mean().unwrap(), theirs.mean().unwrap());
    assert_close(ours.variance().unwrap(), theirs.variance().unwrap());
    assert_close(ours.entropy().unwrap(), theirs.entropy().unwrap());
    assert_close(ours.skewness().unwrap(), theirs.skewness().unwrap());
    assert_close(ours.median(), theirs.median());
    assert_close(ours.mode().unwrap(), theirs.mode().unwrap());
    assert_eq!((ours.min(), ours.max()), (theirs.min(), theirs.max()));
}

#[test]
fn the_distribution_refuses_bad_arguments() {
    for bad in [0.0, -1.0, f64::INFINITY, f64::NAN] {
        assert!(RayleighDistribution::new(bad).is_err());
        assert!(RayleighDistribution::from_scale(bad).is_err());
    }
    let distribution = RayleighDistribution::new(1.0).unwrap();
    assert!(distribution.try_inverse_cdf(1.5).is_err() && distribution.inverse_cdf(1.5).is_nan());
}
