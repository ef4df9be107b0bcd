//! Families that give only a log-density.

use std::f64::consts::PI;

use cumulant::families::{Gamma, NegativeBinomial, Poisson, Rayleigh};
use cumulant::links::{Identity, Log};
use cumulant::special::ln_gamma;
use cumulant::{
    Bootstrap, Data, Error, Family, Firth, Glm, Median, Parameter, Predictor, Real, Registry,
    Support, Warning,
};

use crate::support::{
    Problem, all_coefficients, all_errors, analytic_estimators, assert_close, line, seeded,
};

macro_rules! by_density {
    ($name:ident, $support:ident, [$($parameter:ident: $range:ident),*; $count:literal], |$y:ident| $density:expr) => {
        struct $name;

        impl Family<$count> for $name {
            fn support(&self) -> Support {
                Support::$support()
            }

            fn parameters(&self) -> [Parameter; $count] {
                [$(Parameter::$range()),*]
            }

            fn log_density<T: Real>(&self, $y: f64, [$($parameter),*]: [T; $count]) -> T {
                $density
            }
        }
    };
}

by_density!(PlainRayleigh, positive, [mean: positive; 1], |y| {
    -mean.ln() * 2.0 - mean.powi(-2) * (PI * y * y / 4.0) + (PI * y / 2.0).ln()
});
by_density!(PlainGamma, positive, [mean: positive, dispersion: positive; 2], |y| {
    let (shape, ratio) = (dispersion.recip(), mean.recip() * y);
    shape * ((shape * ratio).ln() - ratio) - shape.ln_gamma() - y.ln()
});
by_density!(PlainPoisson, counts, [mean: positive; 1], |y| mean.ln() * y - mean - ln_gamma(y + 1.0));
by_density!(PlainNegativeBinomial, counts, [mean: positive, dispersion: positive; 2], |y| {
    let (size, odds) = (dispersion.recip(), mean * dispersion);
    (size + y).ln_gamma() - size.ln_gamma() + odds.ln() * y - (size + y) * odds.ln_1p() - ln_gamma(y + 1.0)
});
by_density!(Cauchy, real, [centre: real, scale: positive; 2], |y| {
    -((centre - y) / scale).powi(2).ln_1p() - (scale * PI).ln()
});
by_density!(LogNormal, positive, [median: positive, variance: positive; 2], |y| {
    -(median.ln() - y.ln()).powi(2) / variance * 0.5 - (variance * (2.0 * PI)).ln() * 0.5 - y.ln()
});
by_density!(LogScale, positive, [centre: real, variance: positive; 2], |y| {
    -(centre - y.ln()).powi(2) / variance * 0.5 - (variance * (2.0 * PI)).ln() * 0.5 - y.ln()
});

fn unweighted(family: &'static str, rows: usize) -> Problem {
    Problem {
        weights: None,
        offset: None,
        ..Problem::sized(family, "log", rows, 2, &mut seeded(21))
    }
}

#[test]
fn a_density_matches_the_built_in_family_under_every_estimator() {
    let pairs = [
        (
            "rayleigh",
            Glm::new(PlainRayleigh, Log),
            Glm::new(Rayleigh, Log),
            &[1e-9, 1.0, 1e9][..],
        ),
        (
            "rayleigh",
            Glm::new(PlainRayleigh, Identity),
            Glm::new(Rayleigh, Identity),
            &[1e-9, 1e9],
        ),
        (
            "gamma",
            Glm::new(PlainGamma, Log),
            Glm::new(Gamma, Log),
            &[1e-9, 1.0, 1e9],
        ),
        (
            "poisson",
            Glm::new(PlainPoisson, Log),
            Glm::new(Poisson, Log),
            &[1.0],
        ),
        (
            "negative-binomial",
            Glm::new(PlainNegativeBinomial, Log),
            Glm::new(NegativeBinomial, Log),
            &[1.0],
        ),
    ];
    for (family, plain, built_in, scales) in pairs {
        for (scale, estimator) in scales
            .iter()
            .flat_map(|scale| analytic_estimators().map(|estimator| (scale, estimator)))
        {
            let mut problem = unweighted(family, 30);
            problem.y.iter_mut().for_each(|y| *y *= scale);
            let [got, expected] = [&plain, &built_in].map(|model| {
                model
                    .estimator(estimator.clone())
                    .fit_data(problem.data())
                    .unwrap()
            });
            let what = format!("{family} {} × {scale}", estimator.name());
            assert_close(
                &what,
                &all_coefficients(&got),
                &all_coefficients(&expected),
                1e-7,
            );
            assert_close(
                &what,
                &[got.log_likelihood(), got.rmse().unwrap() / scale],
                &[expected.log_likelihood(), expected.rmse().unwrap() / scale],
                1e-7,
            );
            // The built-in gamma's maximum likelihood fit reports Pearson's dispersion.
            if (family, &*estimator.name()) != ("gamma", "ml") {
                assert_close(&what, &all_errors(&got), &all_errors(&expected), 1e-7);
            }
        }
    }
}

#[test]
fn a_density_can_be_bootstrapped() {
    let fit = |model: Glm| {
        model
            .fit(&[[1.0]; 4], &[0.8, 1.3, 0.4, 1.9])
            .unwrap()
            .coefficients()[0]
    };
    let model = Glm::new(PlainRayleigh, Log);
    // The exact bias is (ψ(4) − ln 4)/2, and a refit's standard deviation is about 0.27.
    let correction = fit(model.estimator(Bootstrap::new(2000))) - fit(model);
    assert!((correction - 0.0651).abs() < 4.0 * 0.27 / 2000.0_f64.sqrt());
}

#[test]
fn a_location_need_not_be_the_mean() {
    let y = [0.5, 1.0, 4.0, 8.0];
    let fit = Glm::new(LogNormal, Log)
        .estimator(Firth)
        .fit(&[[1.0]; 4], &y)
        .unwrap();
    let variance = 10.0 / 3.0 * 2.0_f64.ln().powi(2);
    assert_close(
        "log-normal",
        &all_coefficients(&fit),
        &[2.0_f64.ln(), variance],
        1e-7,
    );
    assert_close(
        "mean",
        &fit.fitted().unwrap()[..1],
        &[2.0 * (0.5 * variance).exp()],
        1e-7,
    );
}

#[test]
fn heavy_tails_are_fitted_and_a_missing_mean_is_an_error() {
    let y = [-40.0, -1.5, -0.5, -0.2, 0.2, 0.5, 1.5, 40.0].map(|y| y + 3.0);
    for estimator in analytic_estimators() {
        let fit = Glm::with_default_link(Cauchy)
            .estimator(estimator)
            .fit(&[[1.0]; 8], &y)
            .unwrap();
        // The information is n/(2σ²) for both parameters.
        let error = fit.dispersion().unwrap() / 2.0;
        assert_close(
            "Cauchy",
            &[
                fit.coefficients()[0],
                fit.std_errors()[0],
                fit.dispersion_std_errors()[0],
            ],
            &[3.0, error, error],
            1e-7,
        );
        assert!(matches!(fit.fitted(), Err(Error::Density(_))));
        assert_eq!(fit.summary().rmse, None);
    }
}

#[test]
fn a_plug_in_gets_the_separation_check() {
    let (x, model) = (line(&[0.0, 0.0, 1.0, 1.0]), Glm::new(PlainPoisson, Log));
    assert!(matches!(
        model.fit(&x, &[3.0, 5.0, 0.0, 0.0]),
        Err(Error::Separation { .. })
    ));
    let fit = model
        .estimator(Firth)
        .fit(&x, &[3.0, 5.0, 0.0, 0.0])
        .unwrap();
    assert_close("rates", &fit.fitted().unwrap()[1..3], &[4.25, 0.25], 1e-7);
}

#[test]
fn a_dispersion_can_have_covariates() {
    // With a mean and a variance for each group, the groups are separate samples.
    let (x, y) = (
        line(&[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0]),
        [1.0, 2.0, 4.0, 3.0, 9.0, 1.0, 20.0, 5.0, 12.0],
    );
    for model in [Glm::new(PlainGamma, Log), Glm::new(Gamma, Log)] {
        for model in [model.estimator(Firth), model.estimator(Median), model] {
            let joint = model
                .fit_data(Data::new(&x, &y).dispersion_covariates(&x))
                .unwrap();
            let first = model
                .dispersion_link(Log)
                .fit(&[[1.0]; 4], &y[..4])
                .unwrap();
            assert_close(
                "first group",
                &[joint.coefficients()[0], joint.dispersion_coefficients()[0]],
                &all_coefficients(&first),
                1e-7,
            );
        }
    }
}

#[test]
fn a_perfect_fit_puts_the_location_where_the_density_collapses() {
    let (y, model) = ([5.0; 3], Glm::new(LogScale, Identity));
    let fit = model.fit(&[[1.0]; 3], &y).unwrap();
    assert_close("location", fit.coefficients(), &[5_f64.ln()], 1e-12);
    assert_close("means", &fit.fitted().unwrap(), &y, 1e-12);
    assert_eq!(fit.warnings(), [Warning::PerfectFit]);
}

/// The gamma of a known shape.
struct Erlang(f64);

impl Family<1> for Erlang {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::positive()]
    }

    fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
        let ratio = mean.recip() * (self.0 * y);
        ratio.ln() * self.0 - ratio - y.ln() - ln_gamma(self.0)
    }
}

#[test]
fn families_of_one_name_are_told_apart_by_their_constants() {
    let (x, y) = (line(&[0.0, 1.0, 2.0, 3.0]), [1.0, 3.0, 2.0, 6.0]);
    let larger = Glm::new(Erlang(3.0), Log).fit(&x, &y).unwrap();
    for (shape, is_same) in [(3.0, true), (30.0, false)] {
        let smaller = Glm::new(Erlang(shape), Log).fit(&[[1.0]; 4], &y).unwrap();
        assert_eq!(larger.likelihood_ratio_test(&smaller).is_ok(), is_same);

        let mut registry = Registry::builtin();
        registry.add_family(Erlang(shape));
        match Predictor::from_record(&larger.predictor().to_record(), &registry) {
            Ok(_) => assert!(is_same),
            Err(error) => assert!(!is_same && matches!(error, Error::OtherFamily { .. })),
        }
    }
}
