//! Derived cumulants and moments, against closed forms.

use std::f64::consts::PI;

use cumulant_core::block::is_costly;
use cumulant_core::special::{tetragamma, trigamma};
use cumulant_core::{Cumulants, DensityError, Family, Parameter, Real, Support};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::densities::*;

const EXACT: f64 = 1e-10;

/// Compares every entry, relative to the scores' standard deviations or to itself.
#[track_caller]
pub fn assert_cumulants<const P: usize>(
    found: Cumulants<P>,
    expected: Cumulants<P>,
    tolerance: f64,
) {
    let spread = |a: usize| expected.information()[a][a].sqrt();
    for (a, b) in (0..P).flat_map(|a| (0..P).map(move |b| (a, b))) {
        let scale = spread(a) * spread(b);
        assert_near(
            found.information()[a][b],
            expected.information()[a][b],
            tolerance * scale,
        );
        for c in 0..P {
            for cube in [Cumulants::score_cubed, Cumulants::hessian_score] {
                let (found, expected) = (cube(&found)[a][b][c], cube(&expected)[a][b][c]);
                assert_near(
                    found,
                    expected,
                    tolerance * (scale * spread(c) + expected.abs()),
                );
            }
        }
    }
}

pub fn gamma_cumulants([mean, shape]: [f64; 2]) -> Cumulants<2> {
    let (cross, steep) = (-mean.powi(-2), shape / mean.powi(3));
    let own = -shape.powi(-2) - tetragamma(shape);
    Cumulants::new(
        [[shape * cross, 0.0], [0.0, shape.recip() - trigamma(shape)]],
        [
            [[4.0 * steep, cross], [cross, 0.0]],
            [[cross, 0.0], [0.0, own]],
        ],
        [[[2.0 * steep, cross], [0.0, 0.0]], [[0.0, 0.0], [0.0, own]]],
    )
}

pub fn poisson_cumulants(mean: f64) -> Cumulants {
    Cumulants::scalar(-mean.recip(), 2.0 / mean / mean, 1.0 / mean / mean)
}

pub fn binomial_cumulants(trials: f64, p: f64) -> Cumulants {
    let (variance, tilt) = (p * (1.0 - p), 1.0 - 2.0 * p);
    let slope = trials * tilt / variance / variance;
    Cumulants::scalar(-trials / variance, 2.0 * slope, slope)
}

fn gaussian_cumulants(sd: f64) -> Cumulants<2> {
    let (two, three) = (sd.powi(-2), sd.powi(-3));
    Cumulants::new(
        [[-two, 0.0], [0.0, -2.0 * two]],
        [
            [[0.0, 2.0 * three], [2.0 * three, 0.0]],
            [[2.0 * three, 0.0], [0.0, 10.0 * three]],
        ],
        [
            [[0.0, 2.0 * three], [0.0, 0.0]],
            [[0.0, 0.0], [0.0, 4.0 * three]],
        ],
    )
}

#[test]
fn scale_families_on_every_scale() -> Result<(), DensityError> {
    for s in SCALES {
        let rayleigh = Cumulants::scalar(-4.0 / s / s, 20.0 / s.powi(3), 8.0 / s.powi(3));
        assert_cumulants(Rayleigh.cumulants([s])?, rayleigh, EXACT);
        assert_ratio(Rayleigh.mean([s])?, s, EXACT);
        assert_ratio(Rayleigh.variance([s])?, (4.0 / PI - 1.0) * s * s, EXACT);
        let rate = Cumulants::scalar(-s.powi(-2), 2.0 / s.powi(3), 2.0 / s.powi(3));
        assert_cumulants(ExponentialRate.cumulants([s])?, rate, EXACT);
        assert_ratio(ExponentialRate.mean([s])?, 1.0 / s, EXACT);
    }
    assert_ratio(ReversedExponential.mean([0.25])?, -1.0, EXACT);
    Ok(())
}

#[test]
fn narrow_peaks_far_from_zero() -> Result<(), DensityError> {
    for sd in SCALES {
        for distance in [0.0, 0.3, -7.0, 1e3, -1e6, 1e9, 1e12] {
            let theta = [distance * sd, sd];
            assert_cumulants(Gaussian.cumulants(theta)?, gaussian_cumulants(sd), EXACT);
            assert_ratio(Gaussian.variance(theta)?, sd * sd, EXACT);
            assert_ratio(UnderflowingGaussian.variance(theta)?, sd * sd, EXACT);
        }
    }
    // Fewer than ten numbers lie within a standard deviation.
    assert!(Gaussian.variance([1e9, 3e-7]).is_err());
    Ok(())
}

#[test]
fn a_location_that_is_not_the_mean() -> Result<(), DensityError> {
    for meanlog in [-20.0, 0.0, 0.7, 20.0] {
        for sdlog in [1e-3, 0.5, 4.0_f64] {
            let (theta, v) = ([meanlog, sdlog], sdlog * sdlog);
            assert_cumulants(
                LogNormal.cumulants(theta)?,
                gaussian_cumulants(sdlog),
                EXACT,
            );
            assert_ratio(LogNormal.mean(theta)?, (meanlog + 0.5 * v).exp(), EXACT);
            assert_ratio(
                LogNormal.variance(theta)?,
                v.exp_m1() * (2.0 * meanlog + v).exp(),
                EXACT,
            );
        }
    }
    assert_ratio(
        Gumbel.mean([1.0, 2.0])?,
        1.0 + 2.0 * 0.577_215_664_901_532_9,
        EXACT,
    );
    assert_ratio(Gumbel.variance([1.0, 2.0])?, 4.0 * PI * PI / 6.0, EXACT);
    Ok(())
}

#[test]
fn gamma_at_random_scales_and_shapes() -> Result<(), DensityError> {
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..300 {
        let theta = [-9.0..9.0, -3.0..3.0].map(|range| 10_f64.powf(rng.random_range(range)));
        assert_cumulants(Gamma.cumulants(theta)?, gamma_cumulants(theta), EXACT);
        assert_ratio(
            Gamma.variance(theta)?,
            theta[0] * theta[0] / theta[1],
            EXACT,
        );
    }
    Ok(())
}

#[test]
fn beta_with_singular_ends() -> Result<(), DensityError> {
    let shapes = [0.01, 0.3, 1.0, 2.5, 400.0];
    for theta @ [a, b] in shapes.into_iter().flat_map(|a| shapes.map(|b| [a, b])) {
        let second =
            |i: usize, j: usize| trigamma(a + b) - if i == j { trigamma(theta[i]) } else { 0.0 };
        let third = |i, j, k| {
            tetragamma(a + b)
                - if i == j && j == k {
                    tetragamma(theta[i])
                } else {
                    0.0
                }
        };
        let third = [0, 1].map(|i: usize| [0, 1].map(|j| [0, 1].map(|k| third(i, j, k))));
        let expected = Cumulants::new([0, 1].map(|i| [0, 1].map(|j| second(i, j))), third, third);
        assert_cumulants(Beta.cumulants(theta)?, expected, EXACT);
        assert_ratio(Beta.mean(theta)?, a / (a + b), EXACT);
        assert_ratio(
            Beta.variance(theta)?,
            a * b / (a + b).powi(2) / (a + b + 1.0),
            EXACT,
        );
    }
    Ok(())
}

#[test]
fn heavy_tails() -> Result<(), DensityError> {
    for s in SCALES {
        for (df, centre) in [
            (0.5, 0.0),
            (1.0, 0.0),
            (1.0, 1e7 * s),
            (2.0, -s),
            (3.0, 40.0 * s),
        ] {
            let information = StudentT(df).cumulants([centre, s])?.information();
            assert_ratio(information[0][0], (df + 1.0) / (df + 3.0) / s / s, EXACT);
            assert_ratio(information[1][1], 2.0 * df / (df + 3.0) / s / s, EXACT);
        }
        assert_ratio(StudentT(2.0).mean([s, s])?, s, EXACT);
        assert_ratio(StudentT(3.0).variance([s, s])?, 3.0 * s * s, EXACT);
        assert_ratio(StudentT(2.2).variance([s, s])?, 11.0 * s * s, EXACT);
        assert_ratio(Lomax.mean([s, 1.5])?, 2.0 * s, EXACT);
        assert_ratio(
            Lomax.cumulants([s, 0.5])?.information()[0][0],
            0.2 / s / s,
            EXACT,
        );
    }
    Ok(())
}

#[test]
fn moments_that_do_not_exist() {
    density!(OverflowingT2<1> on Support::real(), [centre: real], |y| {
        ((centre - y) * (centre - y) + 2.0).powi(3).sqrt().recip().ln()
    });
    density!(InverseSquare<1> on Support::counts(), [scale: positive], |y| {
        scale.ln() - (scale + y).ln() - (scale + y + 1.0).ln()
    });
    for s in SCALES {
        let moments = [
            StudentT(1.0).mean([0.0, s]),
            StudentT(1.0).variance([s, s]),
            StudentT(2.0).variance([s, s]),
            Lomax.mean([s, 1.0]),
            Lomax.mean([s, 0.4]),
            Lomax.variance([s, 2.0]),
            OverflowingT2.variance([s]),
            InverseSquare.mean([s]),
        ];
        for (index, moment) in moments.into_iter().enumerate() {
            assert!(
                matches!(moment, Err(DensityError::Divergent { .. })),
                "{index} at {s}: {moment:?}"
            );
        }
    }
    // This one exists, but most of it lies beyond 1e143.
    assert!(matches!(
        Lomax.mean([1.0, 1.01]),
        Err(DensityError::Inaccurate { .. })
    ));
}

#[test]
fn a_kink_in_the_response_is_integrated_and_one_in_a_parameter_is_refused()
-> Result<(), DensityError> {
    for s in [1e-3, 0.04, 1.0, 70.0, 1e9] {
        assert_ratio(
            LaplaceScale.cumulants([s])?.information()[0][0],
            1.0 / s / s,
            EXACT,
        );
        assert_ratio(Laplace.variance([0.3, s])?, 2.0 * s * s, EXACT);
        assert!(matches!(
            Laplace.cumulants([0.3, s]),
            Err(DensityError::Irregular { .. })
        ));
    }
    Ok(())
}

#[test]
fn two_modes() -> Result<(), DensityError> {
    for gap in [0.5, 2.0, 5.0, 13.0, 60.0, 3e3, 1e5] {
        for centre in [0.0, 17.0, -4e3] {
            assert_near(TwoModes.mean([centre, gap])?, centre, EXACT * gap);
            assert_ratio(TwoModes.variance([centre, gap])?, 1.0 + gap * gap, EXACT);
        }
    }
    for mean in [0.5, 30.0, 1e3] {
        assert_ratio(InflatedPoisson.mean([mean, 0.3])?, 0.7 * mean, EXACT);
        assert_ratio(
            InflatedPoisson.mean([mean, 1e-6])?,
            (1.0 - 1e-6) * mean,
            EXACT,
        );
    }
    Ok(())
}

#[test]
fn counts_from_tiny_to_huge_means() -> Result<(), DensityError> {
    for mean in [1e-100, 1e-9, 0.02, 1.0, 9.5, 300.0, 2e4, 1e6, 1e8, 1e9] {
        // The log-density's terms are about 20 times the mean, and so is its rounding in ulps.
        let noisy = EXACT.max(4e-15 * mean);
        assert_cumulants(Poisson.cumulants([mean])?, poisson_cumulants(mean), noisy);
        assert_ratio(Poisson.mean([mean])?, mean, EXACT);
        assert_ratio(Poisson.variance([mean])?, mean, noisy);
        assert_ratio(Geometric.variance([mean])?, mean * (1.0 + mean), EXACT);
    }
    for mean in [0.02, 9.5, 300.0, 2e4, 1e6] {
        for size in [0.1, 2.0, 50.0_f64] {
            let (variance, noisy) = (
                mean + mean * mean / size,
                EXACT.max(4e-15 * mean / size.min(1.0)),
            );
            assert_ratio(NegativeBinomial.variance([mean, size])?, variance, noisy);
            assert_ratio(
                NegativeBinomial.cumulants([mean, size])?.information()[0][0],
                1.0 / variance,
                noisy,
            );
        }
    }
    assert!(Poisson.variance([1e13]).is_err());
    Ok(())
}

#[test]
fn finite_supports() -> Result<(), DensityError> {
    for p in [1e-100, 1e-9, 0.3, 0.5, 1.0 - 1e-9] {
        assert_cumulants(Bernoulli.cumulants([p])?, binomial_cumulants(1.0, p), 1e-13);
        assert_ratio(Bernoulli.mean([p])?, p, EXACT);
        for trials in [1.0, 3.0, 12.0, 5e3] {
            assert_cumulants(
                Successes(trials).cumulants([p])?,
                binomial_cumulants(trials, p),
                EXACT,
            );
            assert_ratio(
                Successes(trials).variance([p])?,
                trials * p * (1.0 - p),
                EXACT,
            );
        }
    }
    assert!(!is_costly(&Bernoulli.cumulants([0.3])?));
    assert!(is_costly(&Successes(12.0).cumulants([0.3])?));
    assert!(is_costly(&Rayleigh.cumulants([0.3])?));
    Ok(())
}

#[test]
fn a_faulty_density_is_an_error() {
    density!(Doubled<1> on Support::positive(), [mean: positive], |y| Rayleigh.log_density(y, [mean]) + 2_f64.ln());
    density!(Halved<1> on Support::proportion(), [p: probability], |y| Bernoulli.log_density(y, [p]) - 2_f64.ln());
    density!(Improper<1> on Support::positive(), [scale: positive], |y| -(scale + y).ln());
    density!(NotANumber<1> on Support::real(), [centre: real], |y| centre * f64::NAN + y);
    density!(Uniform<1> on Support::positive(), [end: positive], |y| {
        if end > y { -end.ln() } else { T::from(f64::NEG_INFINITY) }
    });
    for (result, expected) in [
        (Doubled.cumulants([3.0]), 2.0),
        (Halved.cumulants([0.3]), 0.5),
    ] {
        let Err(DensityError::NotNormalised { mass, .. }) = result else {
            panic!("{result:?}")
        };
        assert_ratio(mass, expected, EXACT);
    }
    assert!(Doubled.cdf(1.0, [3.0]).is_err());
    assert!(Improper.cumulants([1.0]).is_err());
    assert!(NotANumber.mean([1.0]).is_err());
    assert!(Uniform.cumulants([2.0]).is_err());
    for theta in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            Rayleigh.cumulants([theta]),
            Err(DensityError::OutOfRange { .. })
        ));
    }
}
