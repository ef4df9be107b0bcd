//! What is said and given where r* cannot be computed.

use cumulant::families::{Binomial, Gaussian, Poisson};
use cumulant::links::{Identity, Log, Logit, Probit};
use cumulant::{
    Covariance, Data, Error, Firth, Fit, Glm, IntervalKind, Obstacle, Summary, TestKind,
};

use crate::support::{Problem, assert_close, line, seeded};

const DOSES: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
const SEPARATED: [f64; 6] = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0];

#[track_caller]
fn summary_saying(fit: &Fit<'_>, words: [&str; 2]) -> Summary {
    let summary = fit.summary_with(IntervalKind::RStar, 0.95).unwrap();
    let mut texts = summary.warnings.iter().map(ToString::to_string);
    assert!(
        texts.any(|text| words.iter().all(|it| text.contains(it))),
        "{summary}"
    );
    summary
}

#[test]
fn separation_gives_the_penalised_profile_or_else_wald() {
    let x = line(&DOSES);
    let logit = Glm::new(Binomial, Logit)
        .estimator(Firth)
        .fit(&x, &SEPARATED)
        .unwrap();
    assert!(matches!(
        logit.r_star(1, 0.0),
        Err(Error::Separation { .. })
    ));
    assert!(logit.intervals(IntervalKind::RStar, 0.95).is_err());
    let summary = summary_saying(&logit, ["separation", "penalised likelihood ratio instead"]);
    assert_eq!(
        (summary.interval_kind, summary.test),
        (IntervalKind::Profile, TestKind::LikelihoodRatio)
    );
    let (row, ends) = (
        &summary.coefficients[1],
        logit.intervals(IntervalKind::Profile, 0.95).unwrap()[1],
    );
    let p_value = logit
        .test_columns(&[1], TestKind::LikelihoodRatio)
        .unwrap()
        .p_value;
    assert_close(
        "row",
        &[row.lower, row.upper, row.p_value],
        &[ends.0, ends.1, p_value],
        1e-6,
    );

    let probit = Glm::new(Binomial, Probit)
        .estimator(Firth)
        .fit(&x, &SEPARATED)
        .unwrap();
    let summary = summary_saying(&probit, ["separation", "Wald's instead"]);
    assert_eq!(summary.coefficients, probit.summary().coefficients);
}

#[test]
fn a_boundary_gives_the_likelihood_ratio_and_a_perfect_fit_wald() {
    let x = line(&DOSES);
    let edge = Glm::new(Poisson, Identity)
        .fit(&x, &[0.0, 0.0, 1.0, 4.0, 6.0, 9.0])
        .unwrap();
    assert!(
        edge.r_star(1, 0.0)
            .unwrap_err()
            .to_string()
            .contains("boundary")
    );
    let summary = summary_saying(&edge, ["boundary", "the likelihood ratio instead"]);
    assert_eq!(summary.interval_kind, IntervalKind::Profile);

    let perfect = Glm::new(Gaussian, Identity).fit(&x, &DOSES).unwrap();
    assert_eq!(
        summary_saying(&perfect, ["boundary", "Wald's"]).test,
        TestKind::Wald
    );
}

#[test]
fn what_has_no_meaning_is_refused() {
    let (x, y) = (
        DOSES.map(|it| [1.0, it, 2.0 * it]),
        [2.0, 1.0, 4.0, 3.0, 8.0, 6.0],
    );
    let fit = Glm::new(Poisson, Log).fit(&x, &y).unwrap();
    for (k, value, word) in [
        (2, 0.0, "aliased"),
        (3, 0.0, "coefficient"),
        (1, f64::NAN, "finite"),
    ] {
        assert!(fit.r_star(k, value).unwrap_err().to_string().contains(word));
    }
    assert!(
        fit.test_columns(&[0, 1, 2], TestKind::RStar)
            .unwrap_err()
            .to_string()
            .contains("one coefficient")
    );
    let summary = fit.summary_with(IntervalKind::RStar, 0.95).unwrap();
    assert!(summary.coefficients[1].lower > 0.0 && summary.coefficients[2].p_value.is_nan());
    for covariance in [Covariance::Hc3, Covariance::Pearson] {
        let other = fit.clone().with_covariance(covariance).unwrap();
        assert!(
            other
                .summary_with(IntervalKind::RStar, 0.95)
                .unwrap_err()
                .to_string()
                .contains("covariance")
        );
    }
    assert!(
        fit.model()
            .test_batch(1, TestKind::Score, |_| Data::new(&x, &y))
            .is_err()
    );
}

#[test]
fn a_batch_counts_its_substitutes() {
    let (x, y) = (
        line(&DOSES),
        [SEPARATED, [0.0, 1.0, 0.0, 1.0, 1.0, 0.0], SEPARATED],
    );
    let model = Glm::new(Binomial, Logit).estimator(Firth);
    let batch = model
        .test_batch(3, TestKind::RStar, |at| Data::new(&x, &y[at]))
        .unwrap();
    let found = Vec::from_iter(
        batch
            .substitutions()
            .iter()
            .map(|it| (it.obstacle, it.given, it.problems)),
    );
    assert_eq!(
        found,
        [(Obstacle::Separation, TestKind::LikelihoodRatio, 2)]
    );
    let alone = model
        .fit(&x, &SEPARATED)
        .unwrap()
        .test_columns(&[1], TestKind::LikelihoodRatio);
    assert_close(
        "p",
        &batch.p_values(1)[..1],
        &[alone.unwrap().p_value],
        1e-6,
    );
}

/// Likelihoods with an edge or a second maximum nearby give r* poles.
#[test]
fn no_row_contradicts_itself_where_the_likelihood_is_irregular() {
    let mut substitutes = 0;
    for (family, link) in [
        ("poisson", "identity"),
        ("inverse-gaussian", "log"),
        ("binomial", "cauchit"),
    ] {
        for seed in 0..60 {
            let problem = Problem::sized(family, link, 10, 2, &mut seeded(seed));
            let Ok(fit) = problem.model().fit_data(problem.data()) else {
                continue;
            };
            let summary = fit.summary_with(IntervalKind::RStar, 0.95).unwrap();
            substitutes += usize::from(
                summary
                    .warnings
                    .iter()
                    .any(|it| it.to_string().contains("parabola")),
            );
            for row in &summary.coefficients {
                let (excludes, holds) = (
                    row.lower > 0.0 || row.upper < 0.0,
                    row.lower < 0.0 && row.upper > 0.0,
                );
                let is_at_odds =
                    (excludes && row.p_value > 0.051) || (holds && row.p_value < 0.049);
                assert!(
                    !(is_at_odds || row.lower > row.estimate || row.upper < row.estimate),
                    "{seed}\n{summary}"
                );
            }
        }
    }
    assert!(substitutes > 0);
}

#[test]
fn a_hypothesis_on_the_edge_is_not_taken_for_impossible() {
    let (x, y) = (
        line(&[0.0, 0.0, 1.0, 1.0, 2.0, 2.0]),
        [0.0, 1.0, 2.0, 3.0, 5.0, 4.0],
    );
    let fit = Glm::new(Poisson, Identity).fit(&x, &y).unwrap();
    assert!(
        summary_saying(&fit, ["(Intercept)", "edge of its range"]).coefficients[0].p_value != 0.0
    );
}

#[test]
fn too_few_degrees_of_freedom_are_told() {
    let x = line(&DOSES[..3]);
    let fit = Glm::new(Gaussian, Identity)
        .fit(&x, &[1.0, 2.5, 3.0])
        .unwrap();
    summary_saying(&fit, ["degrees of freedom, 1,", "reject too often"]);
}
