//! Bad input gets a typed error that carries the row and the value.

use cumulant::families::{Binomial, Gaussian, Poisson, Rayleigh};
use cumulant::links::{Identity, Log, Logit};
use cumulant::{Bootstrap, Data, Error, Glm, Input, Matrix, Warning};

use crate::support::{REGISTRY, line};

const Y: [f64; 4] = [1.0, 3.0, 2.0, 5.0];
const X: [[f64; 2]; 4] = [[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0]];

fn error(data: Data<'_>) -> Error {
    let error = Glm::new(Rayleigh, Log).fit_data(data).unwrap_err();
    assert!(!error.is_no_estimate());
    error
}

#[test]
fn sizes_must_agree() {
    let data = Data::new(&X, &Y);
    for data in [
        data.response(&Y[..3]),
        data.weights(&Y[..3]),
        data.frequencies(&Y[..3]),
        data.offset(&Y[..3]),
    ] {
        assert!(matches!(
            error(data),
            Error::SizeMismatch {
                expected: 4,
                found: 3,
                ..
            }
        ));
    }
    assert!(matches!(
        error(data.names(&["one"])),
        Error::SizeMismatch {
            expected: 2,
            found: 1,
            ..
        }
    ));
    assert!(
        Matrix::row_major(&Y, 3, 2).is_err() && Matrix::column_major(&Y, usize::MAX, 2).is_err()
    );
}

#[test]
fn values_that_are_not_finite_are_found() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let (values, data) = ([1.0, 1.0, bad, 1.0], Data::new(&X, &Y));
        let x = line(&values);
        let cases = [
            (data.response(&values), Input::Response),
            (data.offset(&values), Input::Offset),
            (data.weights(&values), Input::Weight),
            (Data::new(&x, &Y), Input::Covariate),
        ];
        for (data, expected) in cases {
            assert!(
                matches!(error(data), Error::NotFinite { input, row: 2, .. } if input == expected)
            );
        }
    }
}

#[test]
fn a_bad_covariate_is_found_anywhere_in_a_large_fit() {
    let y: Vec<f64> = (0..60_000).map(|row| 1.0 + f64::from(row % 7)).collect();
    for row in [0, 31_111, 59_999] {
        let mut x = line(
            &(0..60_000)
                .map(|row| f64::from(row % 11))
                .collect::<Vec<_>>(),
        );
        x[row][1] = f64::NAN;
        assert!(
            matches!(error(Data::new(&x, &y)), Error::NotFinite { row: found, column: Some(1), .. } if found == row)
        );
    }
}

#[test]
fn a_response_must_be_in_the_support() {
    assert!(matches!(
        error(Data::new(&X, &[1.0, 0.0, 2.0, 3.0])),
        Error::OutsideSupport {
            row: 1,
            value: 0.0,
            ..
        }
    ));
    assert!(matches!(
        Glm::new(Poisson, Log).fit(&X, &[1.0, 2.0, 2.5, 3.0]),
        Err(Error::OutsideSupport {
            row: 2,
            value: 2.5,
            ..
        })
    ));
    assert!(matches!(
        Glm::new(Binomial, Logit).fit(&X, &Y),
        Err(Error::OutsideSupport { row: 1, .. })
    ));
}

#[test]
fn fractional_successes_get_a_warning() {
    let fit = Glm::new(Binomial, Logit)
        .fit(&X, &[0.0, 0.3, 1.0, 0.5])
        .unwrap();
    assert!(matches!(
        fit.warnings(),
        [Warning::FractionalSuccesses { row: 1, .. }]
    ));
}

#[test]
fn there_must_be_enough_rows() {
    assert!(matches!(
        error(Data::new(&X[..1], &Y[..1])),
        Error::TooFewRows {
            rows: 1,
            coefficients: 2,
            ..
        }
    ));
    assert!(matches!(
        error(Data::new(&X[..0], &[])),
        Error::TooFewRows { rows: 0, .. }
    ));
    assert!(matches!(
        error(Data::new(&X, &Y).weights(&[0.0; 4])),
        Error::TooFewRows { rows: 0, .. }
    ));
}

#[test]
fn weights_are_not_negative_and_frequencies_are_counts() {
    let data = Data::new(&X, &Y);
    assert!(matches!(
        error(data.weights(&[1.0, -1.0, 1.0, 1.0])),
        Error::InvalidWeight {
            row: 1,
            value: -1.0,
            ..
        }
    ));
    assert!(matches!(
        error(data.frequencies(&[1.0, 1.0, 1.0, 0.5])),
        Error::InvalidWeight { row: 3, .. }
    ));
}

#[test]
fn settings_must_suit_the_family() {
    let (rayleigh, gaussian) = (Glm::new(Rayleigh, Log), Glm::new(Gaussian, Identity));
    let models = [
        rayleigh.dispersion(4.0),
        gaussian.dispersion(-1.0),
        gaussian.dispersion(f64::NAN),
        gaussian.dispersion(1.0).dispersion_link(Log),
        rayleigh.start(&[0.0, f64::NAN]),
        rayleigh.estimator(Bootstrap::new(1)),
    ];
    for model in models {
        assert!(
            matches!(model.fit(&X, &Y), Err(Error::InvalidRequest { .. })),
            "{model:?}"
        );
    }
    assert!(matches!(
        rayleigh.start(&[0.0]).fit(&X, &Y),
        Err(Error::SizeMismatch { .. })
    ));
}

#[test]
fn limits_are_checked_before_memory_is_taken() {
    let wide = cumulant::faer::MatRef::from_repeated_ref(&1.0, 4, 1 << 40);
    assert!(matches!(error(Data::new(wide, &Y)), Error::TooLarge { .. }));
    let model = Glm::new(Rayleigh, Log);
    assert!(matches!(
        model.estimator(Bootstrap::new(usize::MAX)).fit(&X, &Y),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(
        model.fit_batch(usize::MAX, |_| Data::new(&X, &Y)),
        Err(Error::TooLarge { .. })
    ));
}

#[test]
fn an_unknown_name_lists_the_known_ones() {
    assert!(
        REGISTRY
            .model("raleigh", None)
            .unwrap_err()
            .to_string()
            .contains("rayleigh")
    );
    assert!(
        REGISTRY
            .model("gamma", Some("ln"))
            .unwrap_err()
            .to_string()
            .contains("log")
    );
}
