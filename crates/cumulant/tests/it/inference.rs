//! Tests, intervals and diagnostics, against closed forms and by simulation.

use cumulant::families::{Binomial, Gaussian, Poisson, Rayleigh};
use cumulant::links::{Identity, Log, Logit, Probit};
use cumulant::{
    Bootstrap, Covariance, CoxSnell, Data, Error, Firth, Glm, IntervalKind, Jeffreys, ResidualKind,
    TestKind,
};

use crate::support::{FAMILIES, Problem, assert_close, line, seeded};

/// The 95% point of χ² on one degree of freedom.
pub const CUTOFF: f64 = 3.841_458_820_694_124;
const KINDS: [TestKind; 3] = [TestKind::Wald, TestKind::LikelihoodRatio, TestKind::Score];

#[test]
fn the_tests_have_their_nominal_size_in_large_samples() {
    const RUNS: u64 = 1000;
    for (family, link) in [
        ("rayleigh", "log"),
        ("binomial", "probit"),
        ("gamma", "log"),
        ("weibull", "log"),
    ] {
        let problem = Problem::sized(family, link, 200, 3, &mut seeded(14));
        let null = Problem {
            columns: 1,
            x: vec![1.0; 200],
            ..problem.clone()
        };
        let truth = null.model().fit_data(null.data()).unwrap();
        let mut rejections = [0_u32; 3];
        for seed in 0..RUNS {
            let y = truth.simulate(seed).unwrap();
            let fit = problem
                .model()
                .fit_data(problem.data().response(&y))
                .unwrap();
            for (count, kind) in rejections.iter_mut().zip(KINDS) {
                *count += u32::from(fit.test_columns(&[1, 2], kind).unwrap().p_value < 0.05);
            }
        }
        // Three standard errors either side of 50.
        assert!(
            rejections.iter().all(|count| (29..=71).contains(count)),
            "{family}: {rejections:?}"
        );
    }
}

#[test]
fn all_three_tests_are_the_f_test_in_a_linear_model() {
    let x = [
        [1.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [1.0, 1.0, 0.0],
        [1.0, 1.0, 0.0],
        [1.0, 0.0, 1.0],
        [1.0, 0.0, 1.0],
    ];
    let (model, y) = (Glm::new(Gaussian, Identity), [1.0, 3.0, 4.0, 6.0, 7.0, 9.0]);
    let (fit, smaller) = (
        model.fit(&x, &y).unwrap(),
        model.fit(&[[1.0]; 6], &y).unwrap(),
    );
    let nested = [
        fit.likelihood_ratio_test(&smaller),
        fit.score_test(&smaller),
        fit.wald_test(&[[0.0, 1.0, -1.0], [0.0, 2.0, 0.0]], &[0.0, 0.0]),
    ];
    for test in KINDS
        .map(|kind| fit.test_columns(&[1, 2], kind))
        .into_iter()
        .chain(nested)
    {
        let test = test.unwrap();
        // Between groups 36/2 and within 6/3. On (2, d) degrees of freedom the tail is (1 + 2F/d)^(−d/2).
        assert_close(
            "F",
            &[test.statistic, test.p_value],
            &[9.0, 7.0_f64.powf(-1.5)],
            1e-8,
        );
        assert_eq!((test.df, test.denominator_df), (2, Some(3)));
    }
    assert!(fit.wald_test(&[[1.0, 1.0, 0.0]], &[5.0]).unwrap().statistic < 1e-16);
    assert_close("R²", &[fit.r_squared().unwrap()], &[36.0 / 42.0], 1e-9);
}

#[test]
fn a_profile_interval_ends_where_the_likelihood_has_fallen_by_the_cutoff() {
    let fit = Glm::new(Poisson, Log)
        .fit(&[[1.0]; 2], &[1.0, 2.0])
        .unwrap();
    let (lower, upper) = fit.intervals(IntervalKind::Profile, 0.95).unwrap()[0];
    let twice = |eta: f64| 2.0 * (3.0 * eta - 2.0 * eta.exp());
    assert_close(
        "fall",
        &[lower, upper].map(|end| twice(1.5_f64.ln()) - twice(end)),
        &[CUTOFF; 2],
        1e-7,
    );
    assert!(lower < upper);
}

#[test]
fn a_penalised_profile_is_the_profile_with_a_half_added_to_each_cell() {
    let (x, model) = (line(&[0.0, 1.0]), Glm::new(Binomial, Logit));
    let padded = model
        .fit_data(Data::new(&x, &[2.5 / 7.0, 0.5 / 6.0]).weights(&[7.0, 6.0]))
        .unwrap();
    let ends = |fit: &cumulant::Fit<'_>| {
        fit.intervals(IntervalKind::Profile, 0.9)
            .unwrap()
            .into_iter()
            .flat_map(<[f64; 2]>::from)
            .collect::<Vec<_>>()
    };
    let ratio = |fit: &cumulant::Fit<'_>| {
        [fit.test_columns(&[1], TestKind::LikelihoodRatio)
            .unwrap()
            .statistic]
    };
    for model in [model.estimator(Firth), model.estimator(Jeffreys)] {
        let fit = model
            .fit_data(Data::new(&x, &[2.0 / 6.0, 0.0]).weights(&[6.0, 5.0]))
            .unwrap();
        assert_close("profile", &ends(&fit), &ends(&padded), 1e-6);
        assert_close("ratio", &ratio(&fit), &ratio(&padded), 1e-6);
    }
}

#[test]
fn a_profile_stops_at_the_edge() {
    let fit = Glm::new(Binomial, Identity)
        .fit(&[[1.0]; 4], &[0.0, 0.0, 0.0, 1.0])
        .unwrap();
    let (lower, upper) = fit.intervals(IntervalKind::Profile, 0.95).unwrap()[0];
    let twice = |p: f64| 2.0 * (p.ln() + 3.0 * (1.0 - p).ln());
    assert_close(
        "fall",
        &[lower, upper].map(|end| twice(0.25) - twice(end)),
        &[CUTOFF; 2],
        1e-6,
    );

    let fit = Glm::new(Poisson, Identity)
        .fit(&[[1.0]; 4], &[0.0; 4])
        .unwrap();
    let (lower, upper) = fit.intervals(IntervalKind::Profile, 0.95).unwrap()[0];
    assert_close("no counts", &[lower, upper], &[0.0, CUTOFF / 8.0], 1e-5);
}

#[test]
fn percentile_intervals_are_the_quantiles_of_the_estimator() {
    let model = Glm::new(Rayleigh, Log);
    let estimate = model.fit(&[[1.0]], &[1.0]).unwrap().coefficients()[0];
    let fit = model
        .estimator(Bootstrap::new(8000))
        .fit(&[[1.0]], &[1.0])
        .unwrap();
    // One row's estimate misses by half the logarithm of an exponential variable.
    let (lower, upper) = fit.intervals(IntervalKind::Percentile, 0.8).unwrap()[0];
    assert_close(
        "quantiles",
        &[lower - estimate, upper - estimate],
        &[0.9_f64, 0.1].map(|tail| 0.5 * (-tail.ln()).ln()),
        0.06,
    );
}

#[test]
fn a_combination_with_no_meaning_is_refused() {
    let (x, y) = (
        line(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
        [0.0, 1.0, 0.0, 0.0, 1.0, 1.0],
    );
    let (model, other) = (
        Glm::new(Binomial, Probit),
        [[1.0], [0.0], [0.0], [1.0], [1.0], [0.0]],
    );
    let [plain, firth, corrected] = [
        model.clone(),
        model.estimator(Firth),
        model.estimator(CoxSnell),
    ]
    .map(|model| model.fit(&x, &y).unwrap());
    let robust = plain.with_covariance(Covariance::Hc0).unwrap();
    let refusals = [
        firth.intervals(IntervalKind::Profile, 0.95).err(),
        corrected.intervals(IntervalKind::Profile, 0.95).err(),
        robust.intervals(IntervalKind::Profile, 0.95).err(),
        plain.intervals(IntervalKind::Percentile, 0.95).err(),
        plain.intervals(IntervalKind::Wald, 95.0).err(),
        firth.test_columns(&[1], TestKind::Score).err(),
        robust.test_columns(&[1], TestKind::LikelihoodRatio).err(),
        plain.test_columns(&[2], TestKind::Wald).err(),
        plain
            .wald_test(&[[0.0, 1.0], [0.0, 2.0]], &[0.0, 0.0])
            .err(),
        plain
            .likelihood_ratio_test(&model.fit(&other, &y).unwrap())
            .err(),
        plain
            .likelihood_ratio_test(&Glm::new(Binomial, Logit).fit(&[[1.0]; 6], &y).unwrap())
            .err(),
        plain.with_covariance(Covariance::Clustered(&[4; 6])).err(),
    ];
    for (at, refusal) in refusals.into_iter().enumerate() {
        assert!(
            matches!(refusal, Some(Error::InvalidRequest { .. })),
            "{at}: {refusal:?}"
        );
    }
}

#[test]
fn quantile_residuals_of_simulated_responses_are_standard_normal() {
    for (family, links) in FAMILIES {
        let problem = Problem::sized(family, links[0], 4000, 2, &mut seeded(12));
        let y = problem
            .model()
            .fit_data(problem.data())
            .unwrap()
            .simulate(1)
            .unwrap();
        let fit = problem
            .model()
            .fit_data(problem.data().response(&y))
            .unwrap();
        let residuals = fit.residuals(ResidualKind::Quantile { seed: 2 }).unwrap();
        for (point, share) in [(-1.644_853_6, 0.05), (0.0, 0.5), (0.674_489_75, 0.75_f64)] {
            let below = residuals
                .iter()
                .filter(|&&residual| residual < point)
                .count() as f64
                / 4000.0;
            assert!(
                (below - share).abs() < 4.0 * (share * (1.0 - share) / 4000.0).sqrt(),
                "{family}: {below} below {point}"
            );
        }
        assert_eq!(
            residuals,
            fit.residuals(ResidualKind::Quantile { seed: 2 }).unwrap()
        );
    }
}
