//! Levels that have no finite estimate.

use cumulant::families::{Binomial, Poisson};
use cumulant::links::{Log, Logit};
use cumulant::{CodedMatrix, Data, Error, Firth, Glm};

use super::assert_same_estimates;
use super::designs::Survey;

#[test]
fn separated_rows_are_those_that_the_error_names() {
    for (kind, empty) in [
        (0, [3, 8]),
        (0, [0, 5]),
        (1, [0, 13]),
        (4, [2, 2]),
        (9, [0, 1]),
    ] {
        let survey = Survey::new(300, kind);
        let (design, mut y) = (survey.design(kind), survey.responses("poisson", kind));
        let expected = Vec::from_iter((0..300).filter(|&row| empty.contains(&survey.site[row])));
        expected.iter().for_each(|&row| y[row] = 0.0);
        let model = Glm::new(Poisson, Log);
        for x in design.matrices() {
            assert_eq!(model.separated_rows(Data::new(x, &y)).unwrap(), expected);
            let error = model.fit(x, &y).unwrap_err();
            assert!(matches!(error, Error::Separation { rows, .. } if rows == expected));
        }
        assert_same_estimates(
            "Firth",
            &design
                .matrices()
                .map(|x| model.estimator(Firth).fit(x, &y).unwrap()),
        );
    }
}

#[test]
fn a_level_is_separated_once_another_factors_rows_are_gone() {
    // The first level of `b` has only successes. Without it, so has the last of `a` only failures.
    let (a, b) = ([0, 0, 0, 1, 1, 1], [1, 1, 0, 0, 1, 1]);
    let x = CodedMatrix::new(6)
        .factor(&b, 0..2)
        .unwrap()
        .factor(&a, 1..2)
        .unwrap();
    let data = Data::new(&x, &[0.0, 1.0, 1.0, 1.0, 0.0, 0.0]);
    assert_eq!(
        Glm::new(Binomial, Logit).separated_rows(data).unwrap(),
        [2, 3, 4, 5]
    );
}
