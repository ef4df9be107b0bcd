//! The derived CDF, quantiles and sampler, against closed forms.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use cumulant_core::special::{beta_inc, gamma_p, gamma_q, normal_cdf, normal_quantile};
use cumulant_core::{DensityError, Family, Parameter, Real, Support};
use rand::distr::Open01;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::densities::*;

const EXACT: f64 = 1e-10;
const PROBABILITIES: [f64; 8] = [1e-100, 1e-12, 1e-3, 0.3, 0.5, 0.77, 0.999, 1.0 - 1e-12];

#[test]
fn continuous_tails_are_relatively_accurate() -> Result<(), DensityError> {
    for s in SCALES {
        for z in [-37.0, -9.0, -2.1, 0.0, 0.4, 3.0, 30.0, 1e3, 1e200] {
            assert_ratio(Gaussian.cdf(z * s, [0.0, s])?, normal_cdf(z), EXACT);
            assert_ratio(Gaussian.sf(z * s, [0.0, s])?, normal_cdf(-z), EXACT);
        }
        for r in [1e-120, 1e-9, 0.2, 1.0, 5.0, 28.0, 1e9_f64] {
            assert_ratio(
                Rayleigh.cdf(r * s, [s])?,
                -(-PI / 4.0 * r * r).exp_m1(),
                EXACT,
            );
            assert_ratio(Rayleigh.sf(r * s, [s])?, (-PI / 4.0 * r * r).exp(), EXACT);
            assert_ratio(Gamma.cdf(r * s, [s, 0.1])?, gamma_p(0.1, 0.1 * r), EXACT);
            assert_ratio(Gamma.sf(r * s, [s, 0.1])?, gamma_q(0.1, 0.1 * r), EXACT);
            assert_ratio(Lomax.sf(r * s, [s, 0.7])?, (1.0 + r).powf(-0.7), EXACT);
            assert_ratio(StudentT(1.0).cdf(-s / r, [0.0, s])?, r.atan() / PI, EXACT);
            assert_ratio(Laplace.sf(r * s, [0.0, s])?, 0.5 * (-r).exp(), EXACT);
        }
    }
    for y in [1e-300, 1e-20, 0.2, 0.9, 1.0 - 1e-9, 1_f64.next_down()] {
        assert_ratio(
            Beta.cdf(y, [0.5, 0.5])?,
            2.0 / PI * y.sqrt().atan2((1.0 - y).sqrt()),
            EXACT,
        );
        assert_ratio(Beta.sf(y, [1.0, 0.3])?, (1.0 - y).powf(0.3), EXACT);
        assert_ratio(Beta.sf(y, [1.0, 4.0])?, (1.0 - y).powi(4), EXACT);
    }
    for y in [-70.0, -60.0, 0.0, 59.0] {
        let expected = 0.5 * (normal_cdf(y + 60.0) + normal_cdf(y - 60.0));
        assert_ratio(TwoModes.cdf(y, [0.0, 60.0])?, expected, EXACT);
    }
    Ok(())
}

#[test]
fn discrete_tails_are_relatively_accurate() -> Result<(), DensityError> {
    for mean in [1e-100, 0.02, 3.0, 250.0, 2e4_f64] {
        for z in [-30.0, -3.0, 0.0, 0.5, 4.0, 25.0] {
            let y = (mean + z * mean.sqrt()).max(0.0);
            assert_ratio(
                Poisson.cdf(y, [mean])?,
                gamma_q(y.floor() + 1.0, mean),
                EXACT,
            );
            assert_ratio(
                Poisson.sf(y, [mean])?,
                gamma_p(y.floor() + 1.0, mean),
                EXACT,
            );
        }
    }
    for y in [0.0, 7.0, 1e6, 1e9, 3e11] {
        let ln_sf = -(y + 1.0) * 1e-9_f64.ln_1p();
        assert_ratio(Geometric.cdf(y, [1e9])?, -ln_sf.exp_m1(), EXACT);
        assert_ratio(Geometric.sf(y, [1e9])?, ln_sf.exp(), EXACT);
    }
    assert_ratio(Successes(40.0).sf(39.0, [0.1])?, 1e-40, EXACT);
    assert_ratio(
        Successes(40.0).sf(6.0, [0.1])?,
        beta_inc(7.0, 34.0, 0.1),
        EXACT,
    );
    assert_ratio(Bernoulli.cdf(0.4, [0.3])?, 0.7, EXACT);
    Ok(())
}

#[test]
fn a_tail_lost_to_rounding_is_refused_before_it_is_far_wrong() {
    // At a mean of 1e9 this log-density is itself rounded by about 4e-6.
    for (mean, least_answered) in [(1e8, 33), (1e9, 25), (1e11_f64, 0)] {
        let counts = (-16..=16).map(|z| (mean + 0.5 * f64::from(z) * mean.sqrt()).floor());
        let answered = counts
            .filter_map(|y| Some((Poisson.cdf(y, [mean]).ok()?, gamma_q(y + 1.0, mean))))
            .inspect(|&(found, expected)| assert_ratio(found, expected, 1e-5));
        assert!(answered.count() >= least_answered, "{mean:e}");
    }
}

#[test]
fn outside_the_support() -> Result<(), DensityError> {
    for (y, expected) in [
        (f64::NEG_INFINITY, 0.0),
        (-0.5, 0.0),
        (f64::INFINITY, 1.0),
        (1e300, 1.0),
    ] {
        assert_eq!(Rayleigh.cdf(y, [1.0])?, expected);
        assert_eq!(Poisson.sf(y, [1.0])?, 1.0 - expected);
        assert_eq!(Bernoulli.cdf(y, [0.3])?, expected);
    }
    assert_eq!(Rayleigh.quantile(0.0, [1.0])?, 0.0);
    assert_eq!(Poisson.quantile(1.0, [1.0])?, f64::INFINITY);
    assert!(Rayleigh.cdf(f64::NAN, [1.0]).is_err());
    for probability in [-0.1, 1.1, f64::NAN] {
        assert!(Rayleigh.quantile(probability, [1.0]).is_err());
    }
    Ok(())
}

fn rayleigh_quantile(probability: f64, mean: f64) -> f64 {
    mean * (-4.0 / PI * (-probability).ln_1p()).sqrt()
}

#[test]
fn continuous_quantiles() -> Result<(), DensityError> {
    for p in PROBABILITIES {
        for s in SCALES {
            assert_ratio(Rayleigh.quantile(p, [s])?, rayleigh_quantile(p, s), EXACT);
            assert_near(
                Gaussian.quantile(p, [1e3 * s, s])?,
                s * (1e3 + normal_quantile(p)),
                EXACT * s,
            );
            let cauchy = s / (PI * p.min(1.0 - p)).tan() * (p - 0.5).signum();
            assert_near(
                StudentT(1.0).quantile(p, [0.0, s])?,
                cauchy,
                EXACT * (s + cauchy.abs()),
            );
        }
        assert_ratio(
            Beta.quantile(p, [0.5, 0.5])?,
            (0.5 * PI * p).sin().powi(2),
            EXACT,
        );
    }
    assert_ratio(TwoModes.quantile(0.75, [0.0, 60.0])?, 60.0, EXACT);
    Ok(())
}

#[test]
fn discrete_quantiles_invert_the_cdf_exactly() -> Result<(), DensityError> {
    for mean in [1e-9, 0.4, 12.0, 3e3, 1e8] {
        for p in PROBABILITIES {
            let y = Poisson.quantile(p, [mean])?;
            let (below, at) = (Poisson.cdf(y - 1.0, [mean])?, Poisson.cdf(y, [mean])?);
            assert!(below < p && p <= at, "{y} for {p} at {mean}");
            assert!(at == 1.0 || Poisson.quantile(at, [mean])? == y);
        }
    }
    assert_eq!(Bernoulli.quantile(0.69, [0.3])?, 0.0);
    assert_eq!(Bernoulli.quantile(0.71, [0.3])?, 1.0);
    Ok(())
}

/// Runs `check` on each draw and on the uniform number that it was made from.
fn for_draws<const P: usize>(family: &impl Family<P>, theta: [f64; P], check: impl Fn(f64, f64)) {
    let [mut rng, mut twin] = [5, 5].map(StdRng::seed_from_u64);
    for _ in 0..300 {
        let y = family.sample(theta, &mut rng).unwrap();
        assert!(family.support().contains(y));
        check(y, twin.sample(Open01));
    }
}

#[test]
fn draws_are_quantiles_of_uniform_numbers() {
    for_draws(&Rayleigh, [1e-9], |y, u| {
        assert_ratio(y, rayleigh_quantile(u, 1e-9), 1e-9)
    });
    for_draws(&Gamma, [5.0, 0.1], |y, u| {
        assert_near(gamma_p(0.1, 0.02 * y), u, EXACT)
    });
    for_draws(&StudentT(1.0), [0.0, 1.0], |y, u| {
        assert_near(0.5 + y.atan() / PI, u, EXACT)
    });
    for_draws(&Beta, [1.0, 0.05], |y, u| {
        assert_near(y, 1.0 - (1.0 - u).powi(20), EXACT)
    });
    for_draws(&TwoModes, [0.0, 60.0], |y, u| {
        assert_near(
            0.5 * (normal_cdf(y + 60.0) + normal_cdf(y - 60.0)),
            u,
            EXACT,
        )
    });
    for_draws(&Bernoulli, [0.3], |y, u| assert_eq!(y == 1.0, u > 0.7));
    for mean in [0.3, 40.0, 1e6_f64] {
        for_draws(&Geometric, [mean], |y, u| {
            assert_eq!(y, (-(-u).ln_1p() / mean.recip().ln_1p()).floor())
        });
    }
}

#[test]
fn quantiles_and_draws_use_a_closed_form_cdf() -> Result<(), DensityError> {
    struct Counting(AtomicUsize);

    impl Family for Counting {
        fn support(&self) -> Support {
            Rayleigh.support()
        }

        fn parameters(&self) -> [Parameter; 1] {
            Rayleigh.parameters()
        }

        fn log_density<T: Real>(&self, y: f64, theta: [T; 1]) -> T {
            Rayleigh.log_density(y, theta)
        }

        fn cdf(&self, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
            self.0.fetch_add(1, Ordering::Relaxed);
            Ok(-(-PI / 4.0 * (y / mean).powi(2)).exp_m1())
        }
    }

    let family = Counting(AtomicUsize::new(0));
    assert_ratio(
        family.quantile(0.2, [3.0])?,
        rayleigh_quantile(0.2, 3.0),
        1e-13,
    );
    assert!((1..8).contains(&family.0.swap(0, Ordering::Relaxed)));
    family.sample([3.0], &mut StdRng::seed_from_u64(1))?;
    assert_eq!(family.0.load(Ordering::Relaxed), 1);
    Ok(())
}
