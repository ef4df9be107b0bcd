//! Building and reading a coded matrix.

use cumulant::families::Poisson;
use cumulant::links::Log;
use cumulant::{CodedMatrix, Error, Glm};

use super::designs::{DESIGNS, Survey};

#[test]
fn a_coded_matrix_reads_as_the_dense_one() {
    for design in (0..DESIGNS).map(|kind| Survey::new(40, kind).design(kind)) {
        let [coded, dense] = design.matrices();
        assert_eq!(coded, dense);
        assert_eq!(coded.view(), dense.view());
        assert!((0..=dense.columns()).all(|j| coded.column(j) == dense.column(j)));
    }
}

#[test]
fn bad_codes_and_sizes_are_refused() {
    let message = |result: Result<CodedMatrix<'_>, Error>| result.unwrap_err().to_string();
    let empty = || CodedMatrix::new(3);
    assert!(message(empty().factor(&[1, 2, 3], 0..3)).contains("row 2 is 3"));
    assert!(message(empty().factor(&[0, 1], 0..3)).contains("expected 3 codes"));
    assert!(message(empty().slopes(&[0, 1, 2], 0..3, [&[1.0]])).contains("expected 3 values"));
    assert!(message(empty().factor(&[0, 1, 2], 0..u32::MAX)).contains("limit"));

    let model = Glm::new(Poisson, Log);
    let wide = empty()
        .factor(&[0; 3], 0..100_000)
        .unwrap()
        .factor(&[0; 3], 1..5_000)
        .unwrap();
    let error = model.fit(&wide, &[1.0; 3]).unwrap_err();
    assert!(
        matches!(
            error,
            Error::TooLarge {
                found: 4_999,
                limit: 952,
                ..
            }
        ),
        "{error}"
    );
    let sloped = empty()
        .slopes(&[0, 0, 1], 0..2, [&[1.0, 2.0, f64::NAN]])
        .unwrap();
    let error = model.fit(&sloped, &[1.0; 3]).unwrap_err();
    assert!(
        matches!(
            error,
            Error::NotFinite {
                row: 2,
                column: Some(1),
                ..
            }
        ),
        "{error}"
    );
}
