//! Wrapped families: their own checks, identities between fits, and every way of fitting them.

use cumulant::families::{Gamma, Poisson};
use cumulant::links::{Log, Logit};
use cumulant::rand::RngExt;
use cumulant::wrappers::Wrapper::{self, Hurdle, ZeroInflated};
use cumulant::wrappers::Zeros;
use cumulant::{Bootstrap, Covariance, Data, Firth, Glm, IntervalKind, TestKind, Windows};

use crate::batches::assert_agrees;
use crate::support::*;

const fn below(limit: f64) -> Wrapper {
    censored(Some(limit), None)
}

const fn above(limit: f64) -> Wrapper {
    censored(None, Some(limit))
}

const fn between(lower: f64, upper: f64) -> Wrapper {
    censored(Some(lower), Some(upper))
}

macro_rules! verified {
    ($($test:ident: $family:literal in $wrappers:expr, at $grid:expr;)+) => {$(
        #[test]
        fn $test() {
            wrapped($family, &$wrappers).family().verify_at(&$grid).unwrap().assert_ok();
        }
    )+};
}

verified! {
    hurdle_rayleigh: "rayleigh" in [Hurdle], at [[1e-6, 0.02], [3.0, 0.4], [1e6, 0.93]];
    hurdle_gaussian: "gaussian" in [Hurdle], at [[0.0, 1.0, 0.2], [-3.0, 4.0, 0.6], [50.0, 0.5, 0.1]];
    hurdle_poisson: "poisson" in [Hurdle], at [[0.004, 0.3], [1.3, 0.6], [400.0, 0.2]];
    inflated_poisson: "poisson" in [ZeroInflated], at [[0.02, 0.3], [2.3, 0.6], [400.0, 0.2]];
    hurdle_counts: "negative-binomial" in [Hurdle], at [[0.3, 2.0, 0.3], [40.0, 0.2, 0.6]];
    inflated_counts: "negative-binomial" in [ZeroInflated], at [[0.3, 2.0, 0.3], [40.0, 0.2, 0.6]];
    inflated_beta: "beta" in [ZeroInflated], at [[0.3, 0.7, 0.2], [0.8, 30.0, 0.5]];
    hurdle_student_t: "student-t" in [Hurdle], at [[0.4, 2.0, 3.5, 0.25]];
    inflated_tweedie: "tweedie" in [ZeroInflated], at [[2.0, 1.5, 1.4, 0.25]];
    hurdle_tweedie: "tweedie" in [Hurdle], at [[2.0, 1.5, 1.4, 0.25]];
    tobit: "gaussian" in [below(0.0)], at [[0.0, 1.0], [-4.0, 2.0], [1e3, 1.0], [-9.0, 1.0]];
    tobit_far_from_zero: "gaussian" in [between(1e6, 1e6 + 3.0)], at [[1e6 + 1.0, 2.0]];
    censored_rayleigh: "rayleigh" in [between(1.5, 5.0)], at [[0.5], [3.0], [60.0]];
    censored_weibull: "weibull" in [above(2.0)], at [[1.0, 0.6], [3.0, 4.0]];
    censored_gamma: "gamma" in [between(0.2, 3.0)], at [[1.0, 2.0], [3.0, 0.1]];
    censored_beta: "beta" in [above(0.9)], at [[0.5, 0.7], [0.8, 30.0]];
    censored_student_t: "student-t" in [below(-1.0)], at [[0.4, 2.0, 3.5]];
    censored_poisson: "poisson" in [between(2.0, 9.0)], at [[0.4], [5.0], [25.0]];
    poisson_of_three_values: "poisson" in [above(2.0)], at [[0.4], [5.0]];
    censored_tweedie: "tweedie" in [above(4.0)], at [[2.0, 1.5, 1.4]];
    hurdle_of_censored: "rayleigh" in [between(1.5, 5.0), Hurdle], at [[3.0, 0.2]];
    hurdle_of_tobit: "gaussian" in [below(0.0), Hurdle], at [[0.5, 2.0, 0.2]];
    inflated_censored_counts: "poisson" in [between(2.0, 9.0), ZeroInflated], at [[4.0, 0.2]];
    censored_hurdle: "rayleigh" in [Hurdle, between(1.5, 5.0)], at [[3.0, 0.2]];
    censored_inflated_counts: "poisson" in [ZeroInflated, above(6.0)], at [[4.0, 0.2]];
}

/// A line's design and responses from `family`, of which about three in ten are then set to zero.
fn with_zeros(family: &'static str, rows: usize, seed: u64) -> (Vec<[f64; 2]>, Vec<f64>) {
    let rng = &mut seeded(seed);
    let Problem { x, mut y, .. } = Problem::sized(family, "log", rows, 2, rng);
    y.iter_mut()
        .for_each(|y| *y *= f64::from(rng.random_bool(0.7)));
    (x.as_chunks().0.to_vec(), y)
}

#[test]
fn a_hurdle_by_maximum_likelihood_is_two_separate_fits() {
    for seed in 0..10 {
        let (x, y) = with_zeros("gamma", 70, seed);
        let whole = wrapped("gamma", &[Hurdle])
            .fit_data(Data::new(&x, &y).parameter_covariates("zero", &x))
            .unwrap();
        let is_zero = Vec::from_iter(y.iter().map(|&y| f64::from(y == 0.0)));
        let zeros = Glm::new(cumulant::families::Binomial, Logit)
            .fit(&x, &is_zero)
            .unwrap();
        let (kept, positive): (Vec<[f64; 2]>, Vec<f64>) = x
            .iter()
            .copied()
            .zip(y.iter().copied())
            .filter(|it| it.1 > 0.0)
            .unzip();
        let sizes = Glm::new(Gamma, whole.model().link().clone())
            .fit(&kept, &positive)
            .unwrap();
        let expected = [all_coefficients(&sizes), all_coefficients(&zeros)].concat();
        assert_near("coefficients", &expected, &whole, 1e-6);
        let sum = sizes.log_likelihood() + zeros.log_likelihood();
        assert_close("likelihood", &[whole.log_likelihood()], &[sum], 1e-10);

        for kind in [Covariance::Model, Covariance::Hc0] {
            let [whole, zeros] = [&whole, &zeros].map(|fit| fit.with_covariance(kind).unwrap());
            assert_close(
                "errors",
                whole.parameter_std_errors("zero").unwrap(),
                zeros.std_errors(),
                1e-6,
            );
        }
        for kind in [TestKind::Wald, TestKind::LikelihoodRatio, TestKind::Score] {
            let own = whole.test_parameter_columns("zero", &[1], kind).unwrap();
            assert_close(
                "test",
                &[own.statistic],
                &[zeros.test_columns(&[1], kind).unwrap().statistic],
                1e-5,
            );
        }
        let [own, expected] = [&whole, &zeros].map(|fit| {
            <[f64; 2]>::from(
                fit.intervals(IntervalKind::Profile, 0.9)
                    .unwrap()
                    .pop()
                    .unwrap(),
            )
        });
        assert_close("profile", &own, &expected, 1e-5);
    }
}

#[test]
fn a_compiled_wrapper_and_one_chosen_at_run_time_agree() {
    let (x, y) = with_zeros("poisson", 80, 1);
    let data = Data::new(&x, &y).parameter_covariates("zero", &x);
    let models = [
        Glm::new(Zeros::inflated(Poisson).unwrap(), Log),
        wrapped("poisson", &[ZeroInflated]),
    ];
    let bootstrap = Bootstrap::new(40).into();
    for estimator in analytic_estimators().into_iter().chain([bootstrap]) {
        let [own, other] = models
            .each_ref()
            .map(|it| it.estimator(estimator.clone()).fit_data(data).unwrap());
        assert_near(&estimator.name(), &all_coefficients(&own), &other, 1e-7);
    }
}

#[test]
fn knowing_a_middle_parameter_at_its_estimate_changes_no_other() {
    let (x, y) = with_zeros("gamma", 60, 2);
    let (model, data) = (
        wrapped("gamma", &[Hurdle]),
        Data::new(&x, &y).parameter_covariates("zero", &x),
    );
    let free = model.fit_data(data).unwrap();
    let held = model
        .dispersion(free.dispersion().unwrap())
        .fit_data(data)
        .unwrap();
    for name in ["mean", "zero"] {
        let [held, free] = [&held, &free].map(|fit| fit.parameter_coefficients(name).unwrap());
        assert_close(name, held, free, 1e-7);
    }
}

#[test]
fn batches_and_windows_agree_with_single_fits() {
    let cases: [(_, &[Wrapper]); 4] = [
        ("rayleigh", &[Hurdle]),
        ("poisson", &[ZeroInflated]),
        ("gamma", &[Hurdle]),
        ("rayleigh", &[above(1.5), Hurdle]),
    ];
    for (family, wrappers) in cases {
        let (x, y) = with_zeros(family, 3 * 25, 3);
        let rows = |at: usize| 3 * at.saturating_sub(5)..3 * (at + 6).min(25);
        let data = |at: usize| Data::new(&x[rows(at)], &y[rows(at)]);
        for estimator in analytic_estimators() {
            let model = wrapped(family, wrappers).estimator(estimator);
            let batch = model.fit_batch(25, data).unwrap();
            let windows = model
                .fit_windows(Data::new(&x, &y), &Windows::new(3, 11))
                .unwrap();
            for at in (0..25).step_by(4) {
                assert_agrees(&batch, at, model.fit_data(data(at)));
                assert_agrees(windows.batch(), 3 * at, model.fit_data(data(at)));
            }
            assert!(
                batch.statuses().iter().any(|it| it.has_estimate()),
                "{model:?}"
            );
        }
    }
}

#[test]
fn four_parameters_are_recovered_on_any_number_of_threads() {
    let (rng, rows) = (&mut seeded(4), 20_000);
    let x = line(&Vec::from_iter(
        (0..rows).map(|_| rng.random_range(-1.0..1.0)),
    ));
    let heavy = cumulant::families::rand_distr::StudentT::new(4.0).unwrap();
    let y = Vec::from_iter(x.iter().map(|&[_, x]| {
        f64::from(rng.random_bool(1.0 / (1.0 + (x - 1.0).exp())))
            * (3.0 + x + 0.5 * rng.sample(heavy))
    }));
    let model = wrapped("student-t", &[Hurdle]).estimator(Firth);
    let data = Data::new(&x, &y).parameter_covariates("zero", &x);
    let [one, three] = [1, 3].map(|threads| on_threads(threads, || model.fit_data(data).unwrap()));
    assert_eq!(all_coefficients(&one), all_coefficients(&three));
    assert_near(
        "truth",
        &[3.0, 1.0, 0.5, 4.0_f64.ln(), -1.0, 1.0],
        &one,
        3.5,
    );
}

#[test]
fn hard_responses_give_a_boundary_or_an_error_that_names_the_parameter() {
    let x = line(&[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]);
    let even = [0.8, 1.0, 1.2, 1.4, 1.9, 2.1, 2.3, 2.5];
    let counts = [1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 5.0];
    let boundaries: [(_, &[Wrapper], _, _); 3] = [
        ("rayleigh", &[Hurdle], even, "zero"),
        ("poisson", &[ZeroInflated], counts, "zero"),
        ("student-t", &[], even, "df"),
    ];
    for (family, wrappers, y, name) in boundaries {
        let fit = wrapped(family, wrappers).fit(&x, &y).unwrap();
        let says = |warning: &cumulant::Warning| {
            warning.code() == "boundary" && warning.to_string().contains(name)
        };
        assert!(
            fit.warnings().iter().any(says),
            "{family}: {:?}",
            fit.warnings()
        );
    }

    let one_level = [0.0, 0.0, 0.0, 0.0, 1.9, 2.1, 0.0, 2.5];
    let errors: [(_, &[Wrapper], _, _); 8] = [
        ("rayleigh", &[Hurdle], [0.0; 8], "mean"),
        ("rayleigh", &[Hurdle], one_level, "mean"),
        ("gaussian", &[below(0.0)], one_level, "separat"),
        (
            "gaussian",
            &[below(1e4)],
            one_level.map(|y| y + 1e4),
            "separat",
        ),
        (
            "weibull",
            &[above(101.5)],
            even.map(|y| y + 100.0),
            "separat",
        ),
        (
            "negative-binomial",
            &[Hurdle],
            [1.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
            "mean",
        ),
        ("gaussian", &[below(9.0)], even, "variance"),
        (
            "student-t",
            &[],
            [1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.5],
            "scale",
        ),
    ];
    for (family, wrappers, y, name) in errors {
        let error = wrapped(family, wrappers).fit(&x, &y).unwrap_err();
        assert!(
            error.is_no_estimate() && error.to_string().contains(name),
            "{family}: {error}"
        );
    }
}

#[test]
fn a_parameter_that_the_family_lacks_is_refused_by_name() {
    let (x, y) = with_zeros("poisson", 20, 5);
    let (model, data) = (wrapped("poisson", &[ZeroInflated]), Data::new(&x, &y));
    let errors = [
        model.known("df", 3.0).fit_data(data),
        model.parameter_link("df", Log).fit_data(data),
        model.fit_data(data.parameter_covariates("df", &x)),
    ];
    for message in errors.map(|it| it.unwrap_err().to_string()) {
        assert!(
            message.contains("df") && message.contains("zero"),
            "{message}"
        );
    }
    assert!(model.known("zero", 1.5).fit_data(data).is_err());
}

#[test]
fn a_known_parameter_may_stand_before_an_estimated_one_in_a_large_fit() {
    // Of shape one, the gamma's estimate is the mean of the responses that are not zero.
    let y = Vec::from_iter((0..1000).map(|row| f64::from(row % 4)));
    let gamma = cumulant::Registry::builtin()
        .model("gamma", Some("log"))
        .unwrap();
    let model = gamma.wrapped(cumulant::wrappers::Wrapper::Hurdle).unwrap();
    let ones = vec![[1.0]; 1000];
    let fit = model.dispersion(1.0).fit(&ones, &y).unwrap();
    assert_close(
        "estimates",
        fit.estimate().coefficients(),
        &[2.0, 1.0 / 3.0].map(f64::ln),
        1e-9,
    );

    // The null deviance holds an estimated dispersion in the same place.
    let data = cumulant::Data::new(&ones, &y).parameter_covariates("zero", &ones);
    let fit = model.fit_data(data).unwrap();
    assert_close(
        "deviance",
        &[fit.null_deviance().unwrap()],
        &[fit.deviance().unwrap()],
        1e-9,
    );
}

#[test]
fn a_limit_past_the_exact_counts_is_refused() {
    let poisson = cumulant::Registry::builtin()
        .model("poisson", None)
        .unwrap();
    for (below, above) in [(Some(1e308), None), (None, Some(1e16))] {
        let refusal = poisson.wrapped(cumulant::wrappers::Wrapper::Censored { below, above });
        assert!(refusal.unwrap_err().to_string().contains("2⁵³"));
    }
}
