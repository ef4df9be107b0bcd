//! r* against exact distributions, closed forms and its own definition.

use std::f64::consts::PI;

use cumulant::families::{Gamma, Gaussian, Poisson, Rayleigh};
use cumulant::links::{Identity, Log, Sqrt};
use cumulant::special::{gamma_p, normal_quantile};
use cumulant::wrappers::Wrapper;
use cumulant::{CodedMatrix, Data, Firth, Glm, IntervalKind, TestKind};

use crate::support::{FAMILIES, Problem, assert_close, line, seeded, wrapped};

const X: [f64; 9] = [0.2, 0.4, 0.5, 0.7, 0.9, 1.1, 1.2, 1.5, 1.8];
const Y: [f64; 9] = [0.31, 0.62, 0.28, 0.75, 0.44, 1.02, 0.58, 0.49, 1.37];

#[test]
fn a_rayleigh_constant_has_its_chi_squared_interval() {
    let fit = Glm::new(Rayleigh, Log).fit(&[[1.0]; 9], &Y).unwrap();
    let (lower, upper) = fit.intervals(IntervalKind::RStar, 0.95).unwrap()[0];
    // Twice the sum of the hazards is χ² on 18 degrees of freedom, with these quantiles.
    let sum = PI / 2.0 * Y.iter().map(|y| y * y).sum::<f64>();
    let exact = [31.526_378, 8.230_746].map(|quantile: f64| 0.5 * (sum / quantile).ln());
    let error = fit.std_errors()[0];
    assert!((lower - exact[0]).abs() < 0.002 * error && (upper - exact[1]).abs() < 0.002 * error);

    for step in -40..=40 {
        let value = fit.coefficients()[0] + 0.1 * f64::from(step) * error;
        let exact = normal_quantile(gamma_p(9.0, 0.5 * sum * (-2.0 * value).exp()));
        let found = fit.r_star(0, value).unwrap().statistic;
        assert!((found - exact).abs() < 0.002, "{step}: {found}, {exact}");
    }
}

#[test]
fn a_gaussian_regression_has_its_t_intervals() {
    let (x, y) = (line(&[&X[..], &[2.0]].concat()), [&Y[..], &[0.9]].concat());
    let weights = [1.0, 2.0, 0.5, 1.0, 3.0, 1.0, 1.5, 1.0, 0.7, 1.0];
    for data in [
        Data::new(&x[..], &y),
        Data::new(&x[..], &y).weights(&weights),
    ] {
        let fit = Glm::new(Gaussian, Identity).fit_data(data).unwrap();
        for (k, (lower, upper)) in fit
            .intervals(IntervalKind::RStar, 0.95)
            .unwrap()
            .into_iter()
            .enumerate()
        {
            let found =
                [lower, upper].map(|end| (end - fit.coefficients()[k]) / fit.std_errors()[k]);
            // The 97.5% point of t on 8 degrees of freedom.
            assert!(
                (found[0] + 2.306_004)
                    .abs()
                    .max((found[1] - 2.306_004).abs())
                    < 0.03,
                "{found:?}"
            );
        }
    }
}

/// In a canonical family, u is Wald's statistic times a ratio of determinants.
#[test]
fn two_poisson_groups_have_the_canonical_form() {
    let (x, y) = (line(&[0.0, 0.0, 1.0, 1.0]), [2.0, 3.0, 7.0, 6.0]);
    let found = Glm::new(Poisson, Log)
        .fit(&x, &y)
        .unwrap()
        .r_star(1, 0.0)
        .unwrap();
    let (a, b) = (5.0_f64, 13.0_f64);
    let r = (2.0 * (a * (a / 9.0).ln() + b * (b / 9.0).ln())).sqrt();
    let u = (b / a).ln() * (a * b / (a + b)).sqrt();
    assert_close(
        "roots",
        &[found.r, found.statistic],
        &[r, r + (u / r).ln() / r],
        1e-8,
    );
}

#[test]
fn intervals_follow_a_change_of_scale() {
    let [on_log, on_root] = [Glm::new(Gamma, Log), Glm::new(Gamma, Sqrt)].map(|model| {
        let fit = model.fit(&[[1.0]; 9], &Y).unwrap();
        <[f64; 2]>::from(fit.intervals(IntervalKind::RStar, 0.99).unwrap()[0])
    });
    assert_close(
        "means",
        &on_log.map(f64::exp),
        &on_root.map(|it| it * it),
        1e-7,
    );
}

#[test]
fn it_falls_smoothly_through_the_estimate_in_every_family() {
    for (seed, (family, links)) in (0..).zip(FAMILIES) {
        let problem = Problem::sized(family, links[0], 30, 2, &mut seeded(seed));
        let fit = problem.model().fit_data(problem.data()).unwrap();
        let at = |z: f64| {
            fit.r_star(1, fit.coefficients()[1] + z * fit.std_errors()[1])
                .unwrap()
                .statistic
        };
        let values = Vec::from_iter((-8..=8).map(|step| at(0.01 * f64::from(step))));
        for &[a, b, c] in values.array_windows() {
            assert!(
                a - b > 0.005 && (a - 2.0 * b + c).abs() < 1e-4,
                "{family}: {values:?}"
            );
        }
    }
}

#[test]
fn the_ends_are_where_the_test_has_its_level_whatever_the_estimator() {
    let (x, model) = (line(&X), Glm::new(Rayleigh, Log));
    let [plain, firth] = [model.clone(), model.estimator(Firth)].map(|it| it.fit(&x, &Y).unwrap());
    // At the lowest level, both ends lie on one side of the estimate.
    for level in [0.01, 0.5, 0.999] {
        let summary = firth.summary_with(IntervalKind::RStar, level).unwrap();
        assert_eq!((summary.test, summary.warnings.len()), (TestKind::RStar, 0));
        for (k, row) in summary.coefficients.iter().enumerate() {
            let [low, high, zero] =
                [row.lower, row.upper, 0.0].map(|it| plain.r_star(k, it).unwrap());
            let test = firth.test_columns(&[k], TestKind::RStar).unwrap();
            assert_close(
                "p",
                &[low.p_value, high.p_value, row.p_value, test.p_value],
                &[1.0 - level, 1.0 - level, zero.p_value, zero.p_value],
                1e-6,
            );
            assert!(row.lower < row.upper && row.estimate == firth.coefficients()[k]);
        }
    }
}

#[test]
fn a_density_alone_gives_what_the_closed_forms_do() {
    let text = r#"
        name = "weibull"
        support = "positive"
        parameters = [{ name = "mean", range = "positive" }, { name = "shape", range = "positive" }]
        log_density = "log(shape / y) + shape * (log(y / mean) + lgamma(1 + 1 / shape)) - exp(shape * (log(y / mean) + lgamma(1 + 1 / shape)))"
    "#;
    let x = line(&X);
    let [declared, built_in] = [
        Glm::declared(&text.parse().unwrap()).unwrap(),
        wrapped("weibull", &[]),
    ]
    .map(|model| {
        let fit = model.fit(&x, &Y).unwrap();
        [(0, 0.0), (1, 0.0), (2, 1.5)].map(|(k, value)| fit.r_star(k, value).unwrap().statistic)
    });
    assert_close("r*", &declared, &built_in, 1e-6);
}

/// A hurdle's likelihood is a product, so the zeros' coefficient is tested as in a logistic model.
#[test]
fn a_hurdles_zeros_are_a_logistic_regression() {
    let y = [0.31, 0.0, 0.28, 0.75, 0.0, 1.02, 0.58, 0.0, 1.37];
    let zeros = y.map(|y| f64::from(y == 0.0));
    let hurdle = wrapped("rayleigh", &[Wrapper::Hurdle])
        .fit(&[[1.0]; 9], &y)
        .unwrap();
    let logistic = wrapped("binomial", &[]).fit(&[[1.0]; 9], &zeros).unwrap();
    let [found, expected] =
        [hurdle.r_star(1, 0.5), logistic.r_star(0, 0.5)].map(|it| it.unwrap().statistic);
    assert_close("r*", &[found], &[expected], 1e-7);
}

#[test]
fn coded_factors_and_frequencies_give_what_plain_rows_do() {
    let problem = Problem::sized("gamma", "log", 60, 2, &mut seeded(3));
    let codes = Vec::from_iter((0..60).map(|row| row % 12));
    let covariate = Vec::from_iter(problem.x.iter().skip(1).step_by(2).copied());
    let coded = CodedMatrix::new(60)
        .column(&covariate)
        .unwrap()
        .factor(&codes, 0..12)
        .unwrap();
    let row = |row: usize| -> [f64; 13] {
        std::array::from_fn(|k| {
            if k == 0 {
                covariate[row % 60]
            } else {
                f64::from(row % 12 + 1 == k)
            }
        })
    };
    let (dense, twice) = (Vec::from_iter((0..120).map(row)), problem.y.repeat(2));
    let all = [
        Data::new(&coded, &problem.y).frequencies(&[2.0; 60]),
        Data::new(&dense, &twice),
    ];
    let [found, expected] = all.map(|data| {
        let fit = problem.model().fit_data(data).unwrap();
        [0, 5, 13].map(|k| fit.r_star(k, 0.3).unwrap().statistic)
    });
    assert_close("r*", &found, &expected, 1e-7);
}
