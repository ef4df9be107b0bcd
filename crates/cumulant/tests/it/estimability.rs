//! What the data cannot tell is never given as a number that looks like any other.

use cumulant::families::{Binomial, Poisson};
use cumulant::links::{Log, Logit};
use cumulant::{
    Adjustment, Covariance, Data, Error, Estimator, Firth, Glm, PredictionKind, Problem, Solution,
    TestKind,
};

use crate::support::{assert_close, line};

const COUNTS: [f64; 8] = [3.0, 5.0, 9.0, 6.0, 2.0, 1.0, 12.0, 15.0];

/// An intercept, a region, and three of its four sites, of which the last two make the region.
fn nested() -> [[f64; 5]; 8] {
    [0, 0, 1, 1, 2, 2, 3, 3]
        .map(|site| [true, site > 1, site == 1, site == 2, site == 3].map(f64::from))
}

#[test]
fn a_term_that_others_span_has_no_degrees_of_freedom() {
    let (x, model) = (nested(), Glm::new(Poisson, Log));
    let (plain, penalised) = (
        model.fit(&x, &COUNTS),
        model.estimator(Firth).fit(&x, &COUNTS),
    );
    let (plain, penalised) = (plain.unwrap(), penalised.unwrap());
    for (fit, kind) in [
        (&plain, TestKind::Wald),
        (&plain, TestKind::LikelihoodRatio),
        (&plain, TestKind::Score),
        (&penalised, TestKind::LikelihoodRatio),
    ] {
        let region = fit.test_columns(&[1], kind).unwrap();
        assert!(region.df == 0 && region.p_value.is_nan(), "{region:?}");
        assert_eq!(fit.test_columns(&[2, 3, 4], kind).unwrap().df, 2);
    }
    // The sites differ within each region by a log ratio of their totals.
    let wald = |a: f64, b: f64| (a / b).ln().powi(2) / (1.0 / a + 1.0 / b);
    let sites = plain.test_columns(&[2, 3, 4], TestKind::Wald).unwrap();
    let expected = wald(8.0, 15.0) + wald(3.0, 27.0);
    assert_close("sites", &[sites.statistic], &[expected], 1e-7);
}

#[test]
fn a_prediction_off_the_span_of_the_rows_is_marked() {
    let x = nested();
    let predictor = Glm::new(Poisson, Log).fit(&x, &COUNTS).unwrap().predictor();
    let new = [
        x[0],
        x[7],
        [1.0, 0.0, 0.0, 0.0, 1.0],
        [1.0, 1.0, 0.0, 0.0, 0.0],
    ];
    let rows = predictor.predict(Data::without_response(&new), PredictionKind::Mean, 0.95);
    let marks: Vec<bool> = rows.unwrap().iter().map(|row| row.is_estimable).collect();
    assert_eq!(marks, [true, true, false, false]);
}

#[test]
fn clusters_that_the_model_fits_exactly_are_refused() {
    let x = nested();
    for model in [
        Glm::new(Poisson, Log),
        Glm::new(Poisson, Log).estimator(Firth),
    ] {
        let fit = model.fit(&x, &COUNTS).unwrap();
        let by_site = fit.with_covariance(Covariance::Clustered(&[0, 0, 1, 1, 2, 2, 3, 3]));
        assert!(by_site.unwrap_err().to_string().contains("cluster"));
        let across = fit.with_covariance(Covariance::Clustered(&[0, 1, 1, 2, 2, 3, 3, 0]));
        assert!(across.unwrap().std_errors()[0] > 0.01);
    }
}

struct Ridge;

impl Estimator for Ridge {
    fn name(&self) -> String {
        "ridge".to_owned()
    }

    fn estimate(&self, problem: &mut Problem<'_>) -> Result<Solution, Error> {
        problem.solve(Adjustment::firth().plus(&|coefficients, out| {
            (1..out.len()).for_each(|k| out[k] = -0.5 * coefficients[k]);
        }))
    }
}

#[test]
fn a_penalty_of_ones_own_applies_to_the_model_without_its_aliased_columns() {
    let dose = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let (x, twice) = (line(&dose), dose.map(|dose| [1.0, dose, dose]));
    let (model, y) = (
        Glm::new(Binomial, Logit).estimator(Ridge),
        [0.0, 0.0, 1.0, 0.0, 1.0, 1.0],
    );
    let (single, double) = (model.fit(&x, &y).unwrap(), model.fit(&twice, &y).unwrap());
    let expected = [single.coefficients(), &[f64::NAN]].concat();
    assert_close("ridge", double.coefficients(), &expected, 1e-8);
    assert_eq!(double.warnings()[0].code(), "aliased");
}
