//! Agreement with R's glm, brglm2 and sandwich, whose values `scripts/reference.R` wrote.

use cumulant::{
    Covariance, Data, Fit, Glm, IntervalKind, Matrix, PredictionKind, ResidualKind, TestKind,
};

use crate::support::{REGISTRY, analytic_estimators, assert_close, recorded};

const REFERENCE: &str = include_str!("data/reference.txt");

struct Case {
    name: &'static str,
    x: Vec<f64>,
    y: Vec<f64>,
    weights: Vec<f64>,
}

fn values(case: &str, quantity: &str) -> Option<Vec<f64>> {
    recorded(REFERENCE, case, quantity)
}

/// The cases that have this quantity.
fn cases(quantity: &str) -> Vec<Case> {
    let names = REFERENCE.lines().filter_map(|line| {
        line.split_once(' ')
            .filter(|(_, rest)| rest.starts_with(&format!("{quantity} ")))
    });
    let read = |(name, _)| {
        let [x, y, weights] = ["x", "y", "weights"].map(|part| values(name, part).unwrap());
        Case {
            name,
            x,
            y,
            weights,
        }
    };
    let cases: Vec<_> = names.map(read).collect();
    assert!(!cases.is_empty());
    cases
}

impl Case {
    fn data(&self) -> Data<'_> {
        let x = Matrix::row_major(&self.x, self.y.len(), self.x.len() / self.y.len()).unwrap();
        Data::new(x, &self.y).weights(&self.weights)
    }

    fn model(&self) -> Glm {
        let (family, link) = self.name.split_once('/').unwrap();
        REGISTRY
            .model(&family.replace("separated", "binomial"), Some(link))
            .unwrap()
    }

    fn fit(&self) -> Fit<'_> {
        self.model().fit_data(self.data()).unwrap()
    }

    #[track_caller]
    fn expect(&self, quantity: &str, got: &[f64], tolerance: f64) {
        assert_close(
            &format!("{} {quantity}", self.name),
            got,
            &values(self.name, quantity).unwrap(),
            tolerance,
        );
    }
}

#[test]
fn every_estimator_agrees_with_glm_or_brglm2() {
    for estimator in analytic_estimators() {
        let name = estimator.name();
        for case in cases(&name) {
            let fit = case
                .model()
                .estimator(estimator.clone())
                .fit_data(case.data())
                .unwrap();
            case.expect(&name, fit.coefficients(), 1e-7);
            if name != "cox-snell" {
                case.expect(&format!("{name}-errors"), fit.std_errors(), 1e-7);
            }
            if name != "ml" {
                case.expect(
                    &format!("{name}-dispersion"),
                    &[fit.dispersion().unwrap_or(1.0)],
                    1e-7,
                );
            }
        }
    }
}

#[test]
fn summaries_agree_with_glm() {
    for case in cases("ml") {
        let summary = case.fit().summary();
        let p_values: Vec<f64> = summary.coefficients.iter().map(|row| row.p_value).collect();
        case.expect("p-values", &p_values, 1e-6);
        case.expect(
            "deviances",
            &[summary.deviance.unwrap(), summary.null_deviance.unwrap()],
            1e-9,
        );
    }
}

#[test]
fn diagnostics_agree_with_glm() {
    for case in cases("ml") {
        let fit = case.fit();
        case.expect("leverages", &fit.leverages().unwrap(), 1e-7);
        case.expect("cooks-distances", &fit.cooks_distances().unwrap(), 1e-6);
        for (name, kind) in [
            ("response", ResidualKind::Response),
            ("pearson", ResidualKind::Pearson),
            ("deviance", ResidualKind::Deviance),
        ] {
            case.expect(
                &format!("{name}-residuals"),
                &fit.residuals(kind).unwrap(),
                1e-6,
            );
        }
    }
}

#[test]
fn covariances_agree_with_sandwich() {
    for case in cases("ml") {
        let (fit, clusters) = (
            case.fit(),
            (1..=case.y.len()).map(|row| row % 7).collect::<Vec<_>>(),
        );
        let kinds = [
            ("hc0", Covariance::Hc0),
            ("hc3", Covariance::Hc3),
            ("clustered", Covariance::Clustered(&clusters)),
            ("pearson-errors", Covariance::Pearson),
            ("ml-errors", Covariance::Model),
        ];
        for (name, covariance) in kinds {
            case.expect(
                name,
                fit.with_covariance(covariance).unwrap().std_errors(),
                1e-7,
            );
        }
    }
}

#[test]
fn profile_intervals_agree_with_confint() {
    for case in cases("ml") {
        let intervals = case.fit().intervals(IntervalKind::Profile, 0.95).unwrap();
        let ends: Vec<f64> = intervals.into_iter().flat_map(<[f64; 2]>::from).collect();
        // R interpolates between the points of its profile.
        case.expect("profile", &ends, 1e-3);
    }
}

#[test]
fn tests_agree_with_anova() {
    for case in cases("ml") {
        let fit = case.fit();
        let last = [fit.coefficients().len() - 1];
        let statistics = [TestKind::LikelihoodRatio, TestKind::Score]
            .map(|kind| fit.test_columns(&last, kind).unwrap().statistic);
        case.expect("tests", &statistics, 1e-6);
    }
}

#[test]
fn predictions_agree_with_predict() {
    for case in cases("ml") {
        let predictions = case
            .fit()
            .predictor()
            .predict(case.data(), PredictionKind::Mean, 0.95)
            .unwrap();
        let errors: Vec<f64> = predictions.iter().map(|row| row.std_error).collect();
        case.expect("mean-errors", &errors, 1e-7);
    }
}
