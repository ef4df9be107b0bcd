//! What holds for every family, at seeded random parameters far beyond the usual ones.

use cumulant_core::rand::rngs::StdRng;
use cumulant_core::rand::{RngExt, SeedableRng};
use cumulant_core::{DensityError, Family};
use cumulant_families::*;

/// `decades` gives each parameter's range as powers of ten.
fn holds_everywhere<const P: usize>(family: impl Family<P>, decades: [(f64, f64); P]) {
    let mut rng = StdRng::seed_from_u64(3);
    let support = family.support();
    for _ in 0..1000 {
        let theta = decades.map(|(low, high)| 10.0_f64.powf(rng.random_range(low..high)));
        let y = family.sample(theta, &mut rng).unwrap();
        let at = format!("{theta:?}, y {y:e}");
        assert!(support.contains(y), "{at}");
        assert!(
            family.parameters()[0].range().contains(family.start(y)),
            "{at}"
        );
        assert!(family.log_density(y, theta).is_finite(), "{at}");
        assert!(family.deviance(y, theta).unwrap() >= 0.0, "{at}");

        let derivatives = family.derivatives(y, theta);
        let cumulants = family.cumulants(theta).unwrap();
        let finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
        assert!(
            finite(&derivatives.score) && finite(derivatives.hessian.as_flattened()),
            "{at}"
        );
        assert!(
            finite(cumulants.third().as_flattened().as_flattened()),
            "{at}"
        );
        assert!((0..P).all(|a| cumulants.information()[a][a] > 0.0), "{at}");

        let cdf = |y| family.cdf(y, theta).unwrap();
        assert!(
            (cdf(y) + family.sf(y, theta).unwrap() - 1.0).abs() < 1e-12,
            "{at}"
        );
        assert_eq!(
            [f64::NEG_INFINITY, f64::INFINITY].map(cdf),
            [0.0, 1.0],
            "{at}"
        );
        let p = rng.random();
        let quantile = family.quantile(p, theta).unwrap();
        let slack = if support.is_discrete() {
            0.5
        } else {
            1e-11 * quantile.abs() + 1e-290
        };
        assert!(
            cdf(quantile - slack) <= p && p <= cdf(quantile + slack),
            "{at}, p {p}"
        );
    }
}

fn refuses_bad_arguments<const P: usize>(family: impl Family<P>) {
    let refused = |result| matches!(result, Err(DensityError::OutOfRange { .. }));
    let (valid, mut rng) = ([0.5; P], StdRng::seed_from_u64(4));
    let y = family.sample(valid, &mut rng).unwrap();
    for (index, parameter) in family.parameters().iter().enumerate() {
        assert!(parameter.name().is_some());
        for bad in [f64::NAN, f64::INFINITY, parameter.range().lower() - 1.0] {
            let mut theta = valid;
            theta[index] = bad;
            assert!(
                refused(family.cdf(y, theta)) && refused(family.sf(y, theta)),
                "{theta:?}"
            );
            assert!(refused(family.quantile(0.5, theta)), "{theta:?}");
            assert!(refused(family.sample(theta, &mut rng)), "{theta:?}");
            assert!(refused(family.deviance(y, theta)), "{theta:?}");
        }
    }
    assert!(
        [-0.1, 1.1, f64::NAN]
            .into_iter()
            .all(|p| refused(family.quantile(p, valid)))
    );
    assert!(refused(family.cdf(f64::NAN, valid)) && refused(family.deviance(f64::NAN, valid)));
    let ends = [0.0, 1.0].map(|p| family.quantile(p, valid).unwrap());
    assert_eq!(ends, [family.support().lower(), family.support().upper()]);
}

macro_rules! properties {
    ($($test:ident: $family:expr, $decades:expr;)+) => {$(
        #[test]
        fn $test() {
            holds_everywhere($family, $decades);
            refuses_bad_arguments($family);
        }
    )+};
}

const SCALES: (f64, f64) = (-9.0, 9.0);

properties! {
    rayleigh: Rayleigh, [SCALES];
    gaussian: Gaussian, [SCALES, (-18.0, 18.0)];
    binomial: Binomial, [(-12.0, 0.0)];
    poisson: Poisson, [(-30.0, 12.0)];
    gamma: Gamma, [SCALES, (-16.0, 3.0)];
    inverse_gaussian: InverseGaussian, [SCALES, SCALES];
    negative_binomial: NegativeBinomial, [(-15.0, 9.0), (-14.0, 5.0)];
    beta: Beta, [(-6.0, 0.0), (-2.0, 16.0)];
    nakagami: Nakagami, [SCALES, (-2.0, 16.0)];
    weibull: Weibull, [SCALES, (-1.5, 12.0)];
}
