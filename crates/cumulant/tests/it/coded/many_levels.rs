//! Factors too large to expand.

use cumulant::families::{Gaussian, Poisson};
use cumulant::links::{Identity, Log};
use cumulant::rand::RngExt;
use cumulant::{CodedMatrix, Error, Firth, Glm, Matrix, TestKind};

use super::assert_alike;
use crate::support::{all_coefficients, all_errors, assert_close, seeded};

#[test]
fn fifty_thousand_levels_have_their_closed_forms() {
    let levels = 50_000;
    let codes = Vec::from_iter((0..3 * levels).map(|row| row % levels));
    let y = Vec::from_iter((0..3 * levels).map(|row| f64::from(1 + row % 7)));
    let x = CodedMatrix::new(y.len())
        .column(vec![1.0; y.len()])
        .unwrap();
    let x = x.factor(&codes, 1..levels).unwrap();
    let total = |level: usize| y[level..].iter().step_by(levels as usize).sum::<f64>();
    // Firth's estimate adds a half to each level's total.
    for (model, added) in [
        (Glm::new(Poisson, Log), 0.0),
        (Glm::new(Poisson, Log).estimator(Firth), 0.5),
    ] {
        let fit = model.fit(&x, &y).unwrap();
        for level in [1, 777, 49_999] {
            let (own, first) = (total(level) + added, total(0) + added);
            let found = [fit.coefficients()[level], fit.std_errors()[level].powi(2)];
            assert_close(
                "level",
                &found,
                &[(own / first).ln(), 1.0 / own + 1.0 / first],
                1e-7,
            );
        }
        let shared = fit.covariance_of(&[5, 40_000]).unwrap()[(0, 1)];
        assert_close("covariance", &[shared], &[1.0 / (total(0) + added)], 1e-7);
        let text = fit.summary().to_string();
        assert!(
            text.contains("and 49994 more") && text.lines().count() < 20,
            "{text}"
        );
    }

    // Wald's test of a one-way layout is its F test.
    let fit = Glm::new(Gaussian, Identity).fit(&x, &y).unwrap();
    let test = fit
        .test_columns(&Vec::from_iter(1..levels as usize), TestKind::Wald)
        .unwrap();
    let mean = y.iter().sum::<f64>() / y.len() as f64;
    let between: f64 = (0..levels as usize)
        .map(|it| 3.0 * (total(it) / 3.0 - mean).powi(2))
        .sum();
    let within = y.iter().map(|it| (it - mean).powi(2)).sum::<f64>() - between;
    assert_close(
        "F",
        &[test.statistic],
        &[between / 49_999.0 / (within / 100_000.0)],
        1e-8,
    );
    assert!(matches!(
        Matrix::from(&x).try_view(),
        Err(Error::TooLarge { .. })
    ));
}

/// So many levels beside so many columns are fitted from a copy of the rows in another order.
#[test]
fn a_large_fit_is_the_same_in_any_order_of_rows() {
    let (rows, mut rng) = (120_000, seeded(7));
    let mut draw = |count: u32| Vec::from_iter((0..rows).map(|_| rng.random_range(0..count)));
    let (mut site, month, counts) = (draw(20_000), draw(60), draw(9));
    site[..20_000]
        .iter_mut()
        .zip(0..)
        .for_each(|(site, it)| *site = it);
    let y = Vec::from_iter((0..rows).map(|row| f64::from(1 + counts[row] * (1 + month[row] % 3))));
    let model = Glm::new(Poisson, Log);
    let fit = |order: &[usize], y: &[f64]| {
        let [site, month] =
            [&site, &month].map(|all| Vec::from_iter(order.iter().map(|&it| all[it])));
        let x = CodedMatrix::new(rows)
            .factor(site, 0..20_000)
            .unwrap()
            .factor(month, 1..60)
            .unwrap();
        let y = Vec::from_iter(order.iter().map(|&it| y[it]));
        model
            .fit(&x, &y)
            .map(|it| [all_coefficients(&it), all_errors(&it)].concat())
    };
    let (given, mut sorted) = (Vec::from_iter(0..rows), Vec::from_iter(0..rows));
    sorted.sort_by_key(|&row| site[row]);
    assert_alike(
        "order",
        [&given, &sorted].map(|it| fit(it, &y).unwrap()),
        &|_| 0.01,
    );

    let is_empty = |row: usize| [77, 19_000].contains(&site[row]);
    let y = Vec::from_iter((0..rows).map(|row| if is_empty(row) { 0.0 } else { y[row] }));
    let expected = Vec::from_iter((0..rows).filter(|&row| is_empty(row)));
    assert!(matches!(fit(&given, &y), Err(Error::Separation { rows, .. }) if rows == expected));
}
