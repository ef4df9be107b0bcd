//! Prediction on new rows, and predictors as records.

use std::f64::consts::FRAC_2_SQRT_PI;

use cumulant::families::{Poisson, Rayleigh};
use cumulant::links::Log;
use cumulant::{Data, Error, Glm, PredictionKind, Predictor, Registry};

use crate::support::{FAMILIES, Problem, REGISTRY, assert_close, line, seeded};

#[test]
fn a_constant_rayleigh_model_has_its_closed_forms() {
    let predictor = Glm::new(Rayleigh, Log)
        .fit(&[[1.0]; 4], &[3.0 * FRAC_2_SQRT_PI; 4])
        .unwrap()
        .predictor();
    let rows = Data::without_response(&[[1.0], [f64::NAN]]);
    let [link, mean] = [PredictionKind::Link, PredictionKind::Mean]
        .map(|kind| predictor.predict(rows, kind, 0.95).unwrap());
    let margin = 1.959_963_984_540_054 * 0.25;
    let parts = |row: cumulant::Prediction| [row.estimate, row.std_error, row.lower, row.upper];
    assert_close(
        "link",
        &parts(link[0]),
        &[
            3.0_f64.ln(),
            0.25,
            3.0_f64.ln() - margin,
            3.0_f64.ln() + margin,
        ],
        1e-9,
    );
    assert_close(
        "mean",
        &parts(mean[0]),
        &[3.0, 0.75, 3.0 / margin.exp(), 3.0 * margin.exp()],
        1e-9,
    );
    assert_close(
        "missing",
        &[parts(link[1]), parts(mean[1])].concat(),
        &[f64::NAN; 8],
        0.0,
    );
    assert_close(
        "median",
        &predictor.quantiles(rows, 0.5).unwrap(),
        &[3.0 * FRAC_2_SQRT_PI * 2.0_f64.ln().sqrt(), f64::NAN],
        1e-9,
    );
}

#[test]
fn new_rows_bring_their_own_offset_and_the_fits_columns() {
    let (x, exposure) = (line(&[0.0, 1.0]), [2.0_f64.ln(); 2]);
    let predictor = Glm::new(Poisson, Log)
        .fit_data(Data::new(&x, &[4.0, 10.0]).offset(&exposure))
        .unwrap()
        .predictor();
    let predictions = predictor
        .predict(
            Data::without_response(&x).offset(&[0.0, 1.0]),
            PredictionKind::Mean,
            0.9,
        )
        .unwrap();
    assert_close(
        "rates",
        &[predictions[0].estimate, predictions[1].estimate],
        &[2.0, 5.0 * 1.0_f64.exp()],
        1e-9,
    );
    assert!(matches!(
        predictor.predict(Data::without_response(&[[1.0]]), PredictionKind::Mean, 0.9),
        Err(Error::SizeMismatch { .. })
    ));
}

#[test]
fn a_record_gives_back_the_same_predictions() {
    for (family, links) in FAMILIES {
        let problem = Problem::sized(family, links[0], 40, 3, &mut seeded(7));
        let predictor = problem
            .model()
            .fit_data(problem.data())
            .unwrap()
            .predictor();
        let restored = Predictor::from_record(&predictor.to_record(), &REGISTRY).unwrap();
        let results = |predictor: &Predictor| {
            (
                predictor.predict(problem.data(), PredictionKind::Mean, 0.9),
                predictor.quantiles(problem.data(), 0.3),
                predictor.simulate(problem.data(), 1).unwrap(),
            )
        };
        assert_eq!(results(&restored), results(&predictor));
        assert!(matches!(
            Predictor::from_record(&predictor.to_record(), &Registry::new()),
            Err(Error::UnknownName { .. })
        ));
    }
}
