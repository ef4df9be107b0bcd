//! Densities of many shapes, as a family's author might write them, against `verify` and their
//! known information.

use std::f64::consts::{LN_2, PI};

use cumulant_core::special::{LN_SQRT_2PI, ln_gamma};
use cumulant_core::{DensityError, Family, Parameter, Real, Support, verify};

use crate::densities::{SCALES, assert_ratio, density};

density!(Pareto<1> on Support::between(2.5, f64::INFINITY), [shape: positive], |y| {
    shape.ln() - shape * (y / 2.5).ln() - y.ln()
});
density!(Levy<1> on Support::positive(), [scale: positive], |y| {
    scale.ln() * 0.5 - scale / (2.0 * y) - 1.5 * y.ln() - LN_SQRT_2PI
});
density!(HalfCauchy<1> on Support::non_negative(), [scale: positive], |y| {
    (scale / (scale * scale + y * y) * (2.0 / PI)).ln()
});
density!(LogLogistic<2> on Support::positive(), [median: positive, shape: positive], |y| {
    let z = (median.ln() - y.ln()) * shape;
    shape.ln() + z - z.softplus() * 2.0 - y.ln()
});
density!(Frechet<2> on Support::positive(), [scale: positive, shape: positive], |y| {
    let power = (scale / y).pow(shape);
    (shape * power / y).ln() - power
});
density!(SkewNormal<2> on Support::real(), [location: real, scale: positive], |y| {
    let z = -(location - y) / scale;
    (z * 3.0).ln_normal_cdf() - z * z * 0.5 - scale.ln() + (LN_2 - LN_SQRT_2PI)
});
density!(Kumaraswamy<1> on Support::between(0.0, 1.0), [a: positive], |y| {
    (a * 2.0).ln() + (a - 1.0) * y.ln() + (-(a * y.ln()).exp_m1()).ln()
});
density!(TruncatedPoisson<1> on Support::integers(1.0, f64::INFINITY), [rate: positive], |y| {
    rate.ln() * y - rate - (-(-rate).exp_m1()).ln() - ln_gamma(y + 1.0)
});
density!(TwoSidedGeometric<1> on Support::integers(f64::NEG_INFINITY, f64::INFINITY), [scale: positive], |y| {
    (scale.recip() * 0.5).tanh().ln() - scale.recip() * y.abs()
});
density!(DiscreteLomax<1> on Support::counts(), [scale: positive], |y| {
    scale.ln() - (scale + y).ln() - (scale + y + 1.0).ln()
});
density!(YuleSimon<1> on Support::integers(1.0, f64::INFINITY), [shape: positive], |y| {
    shape.ln() + ln_gamma(y) + (shape + 1.0).ln_gamma() - (shape + y + 1.0).ln_gamma()
});
density!(BetaBinomial<2> on Support::integers(0.0, 20.0), [mean: probability, size: positive], |y| {
    let ln_beta = |a: T, b: T| a.ln_gamma() + b.ln_gamma() - (a + b).ln_gamma();
    let (a, b) = (mean * size, size - mean * size);
    ln_beta(a + y, b + (20.0 - y)) - ln_beta(a, b) + (ln_gamma(21.0) - ln_gamma(y + 1.0) - ln_gamma(21.0 - y))
});

macro_rules! verified {
    ($($test:ident: $family:expr;)+) => {$(
        #[test]
        fn $test() {
            verify::family(&$family).assert_ok();
        }
    )+};
}

verified! {
    levy: Levy;
    half_cauchy: HalfCauchy;
    log_logistic: LogLogistic;
    frechet: Frechet;
    skew_normal: SkewNormal;
    truncated_poisson: TruncatedPoisson;
    two_sided_geometric: TwoSidedGeometric;
    discrete_lomax: DiscreteLomax;
    beta_binomial: BetaBinomial;
}

#[test]
fn shapes_pass_until_their_tails_leave_floating_point() {
    verify::family_at(&Pareto, &[[0.2], [1.0], [1.01], [2.5], [100.0]]).assert_ok();
    verify::family_at(&Kumaraswamy, &[[0.2], [1.0], [100.0]]).assert_ok();
    verify::family_at(&YuleSimon, &[[4.0], [100.0]]).assert_ok();
    for beyond in [
        Pareto.cumulants([0.01]),
        Kumaraswamy.cumulants([0.01]),
        YuleSimon.cumulants([0.3]),
    ] {
        assert!(
            matches!(beyond, Err(DensityError::Inaccurate { .. })),
            "{beyond:?}"
        );
    }
}

#[test]
fn ends_that_are_not_round_numbers() -> Result<(), DensityError> {
    struct Shifted(f64);

    impl Family for Shifted {
        fn support(&self) -> Support {
            Support::between(self.0, f64::INFINITY)
        }

        fn parameters(&self) -> [Parameter; 1] {
            [Parameter::positive()]
        }

        fn log_density<T: Real>(&self, y: f64, [scale]: [T; 1]) -> T {
            -scale.ln() - scale.recip() * (y - self.0)
        }
    }

    for s in SCALES {
        for (end, scale) in [(0.7 * s, s), (-3.3 * s, 40.0 * s), (1e3 * s, s)] {
            let information = Shifted(end).cumulants([scale])?.information()[0][0];
            assert_ratio(information, scale.powi(-2), 1e-10);
            assert_ratio(
                Shifted(end).quantile(0.5, [scale])?,
                end + LN_2 * scale,
                1e-10,
            );
        }
    }
    Ok(())
}

#[test]
fn a_tail_that_was_followed_to_the_last_response() -> Result<(), DensityError> {
    for y in [1e9, 1e20, 1e50_f64] {
        assert_ratio(Pareto.sf(y, [0.2])?, (y / 2.5).powf(-0.2), 1e-10);
    }
    Ok(())
}

#[test]
fn heavy_tailed_information_on_every_scale() -> Result<(), DensityError> {
    for s in SCALES {
        assert_ratio(Levy.cumulants([s])?.information()[0][0], 0.5 / s / s, 1e-10);
        assert_ratio(
            HalfCauchy.cumulants([s])?.information()[0][0],
            0.5 / s / s,
            1e-10,
        );
        for k in [0.5, 1.0, 6.0] {
            let information = LogLogistic.cumulants([s, k])?.information();
            assert_ratio(information[0][0], k * k / 3.0 / s / s, 1e-10);
            assert_ratio(information[1][1], (3.0 + PI * PI) / 9.0 / k / k, 1e-10);
            assert_ratio(
                Frechet.cumulants([s, k])?.information()[0][0],
                k * k / s / s,
                1e-10,
            );
        }
    }
    for k in [0.2, 1.0, 40.0] {
        assert_ratio(
            Pareto.cumulants([k])?.information()[0][0],
            1.0 / k / k,
            1e-10,
        );
    }
    Ok(())
}

#[test]
fn heavy_tailed_moments_are_right_or_refused() -> Result<(), DensityError> {
    assert_ratio(Pareto.mean([1.5])?, 7.5, 1e-10);
    assert_ratio(YuleSimon.mean([5.0])?, 1.25, 1e-9);
    for k in [0.5, 1.0] {
        assert!(Pareto.mean([k]).is_err() && Pareto.variance([2.0 * k]).is_err());
        assert!(YuleSimon.mean([k]).is_err() && YuleSimon.variance([2.0 * k]).is_err());
    }
    // Differences of ln Γ lose the far tail to rounding, which is neither a sum nor a divergence.
    for k in [1.05, 1.3, 1.7, 2.0, 2.5, 3.0] {
        match YuleSimon.mean([k]) {
            Ok(mean) => assert_ratio(mean, k / (k - 1.0), 1e-6),
            Err(error) => assert!(matches!(error, DensityError::Inaccurate { .. }), "{error}"),
        }
    }
    for s in SCALES {
        assert!(Levy.mean([s]).is_err() && HalfCauchy.mean([s]).is_err());
        assert!(LogLogistic.mean([s, 1.0]).is_err() && Frechet.variance([s, 2.0]).is_err());
        assert_ratio(LogLogistic.mean([s, 2.0])?, 0.5 * PI * s, 1e-10);
        assert_ratio(Frechet.mean([s, 2.0])?, PI.sqrt() * s, 1e-10);
    }
    Ok(())
}
