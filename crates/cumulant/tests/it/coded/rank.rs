//! Aliasing and scale.

use cumulant::families::{Gaussian, Poisson};
use cumulant::links::{Identity, Log};
use cumulant::{CodedMatrix, Data, Glm, PredictionKind};

use super::assert_same_estimates;
use super::designs::{Both, SITES, Survey};
use crate::support::assert_close;

#[test]
fn columns_of_any_scale_are_fitted() {
    let survey = Survey::new(200, 4);
    let (model, y) = (Glm::new(Poisson, Log), survey.responses("poisson", 4));
    for scale in [1e-140, 1e140] {
        let x = Vec::from_iter(survey.x.iter().map(|it| it * scale));
        let design = survey
            .design(9)
            .column(&x)
            .factor(&survey.month, 1..4, &[&x]);
        assert_same_estimates(
            "scaled",
            &design.matrices().map(|x| model.fit(x, &y).unwrap()),
        );
    }
}

#[test]
fn the_last_level_is_aliased_even_if_its_share_is_slight() {
    let survey = Survey::new(200, 6);
    // The last site is all but as small as the first, beside others that are vast.
    let size = |&site: &u32| match site {
        0 => 500.0,
        13 => 505.0,
        _ => f64::from(site) * 1e7,
    };
    let sizes = Vec::from_iter(survey.site.iter().map(size));
    let design =
        Both::new(200)
            .column(&[1.0; 200])
            .column(&sizes)
            .factor(&survey.site, 1..SITES, &[]);
    let (x, y) = (design.matrices()[0], survey.responses("gaussian", 6));
    let fit = Glm::new(Gaussian, Identity).fit(x, &y).unwrap();
    assert!(
        fit.coefficients()
            .iter()
            .map(|it| it.is_nan())
            .eq((0..15).map(|k| k == 14))
    );
    let rows = fit
        .predictor()
        .predict(Data::without_response(x), PredictionKind::Link, 0.9);
    assert!(rows.unwrap().iter().all(|row| row.is_estimable));
}

#[test]
fn rows_of_slight_weight_keep_a_level_from_being_aliased() {
    // The second month is the first site's, and one light row's of another.
    let (site, month) = ([0, 0, 1, 1, 2, 2], [1, 1, 1, 0, 0, 0]);
    let x = CodedMatrix::new(6)
        .factor(&site, 0..20)
        .unwrap()
        .factor(&month, 1..2)
        .unwrap();
    let data =
        Data::new(&x, &[1.0, 2.0, 7.0, 3.0, 4.0, 6.0]).weights(&[1e13, 1e13, 1.0, 1.0, 1.0, 1.0]);
    let fit = Glm::new(Gaussian, Identity)
        .dispersion(1.0)
        .fit_data(data)
        .unwrap();
    assert_close("month", &fit.coefficients()[20..], &[4.0], 1e-6);
}

#[test]
fn empty_cells_need_no_rows() {
    let x = CodedMatrix::new(4).factor(&[3, 3, 40, 40], 0..50).unwrap();
    let fit = Glm::new(Poisson, Log)
        .fit(&x, &[1.0, 3.0, 4.0, 6.0])
        .unwrap();
    assert_close("cell", &fit.coefficients()[40..41], &[5.0_f64.ln()], 1e-9);
    assert_eq!(fit.residual_df(), 2);
}
