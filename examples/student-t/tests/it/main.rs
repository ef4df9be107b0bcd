//! Both versions of Student's t pass `verify`, and agree with each other and with Cauchy's formulas.

use std::f64::consts::PI;

use cumulant_core::{Cumulants, DensityError, Family, verify};
use student_t::{closed_form, density};

const DEGREES_OF_FREEDOM: [f64; 4] = [1.0, 2.0, 4.5, 30.0];

#[track_caller]
fn assert_near(found: f64, expected: f64, scale: f64) {
    assert!(
        (found - expected).abs() <= 1e-9 * scale,
        "found {found:e}, expected {expected:e}"
    );
}

#[test]
fn the_density_passes_verify() {
    for df in DEGREES_OF_FREEDOM {
        verify::family(&density::StudentT(df)).assert_ok();
    }
}

#[test]
fn the_closed_forms_pass_verify() -> Result<(), DensityError> {
    for df in DEGREES_OF_FREEDOM {
        let family = closed_form::StudentT::new(df)?;
        verify::family(&family).assert_ok();
        verify::family_at(&family, &[[3e-9, 1e-9], [-3e9, 1e9]]).assert_ok();
    }
    Ok(())
}

#[test]
fn both_give_a_fit_the_same_numbers() -> Result<(), DensityError> {
    for df in DEGREES_OF_FREEDOM {
        let (derived, closed) = (density::StudentT(df), closed_form::StudentT::new(df)?);
        for scale in [1e-9, 0.7, 1e9] {
            let theta = [5.0 * scale, scale];
            let [found, expected] = [derived.cumulants(theta)?, closed.cumulants(theta)?];
            for (a, b) in [(0, 0), (0, 1), (1, 1)] {
                let [found_at, expected_at] = [found, expected].map(|k| k.second()[a][b]);
                assert_near(found_at, expected_at, scale.powi(-2));
                for (cube, c) in [Cumulants::third, Cumulants::slope]
                    .into_iter()
                    .flat_map(|cube| [(cube, 0), (cube, 1)])
                {
                    assert_near(
                        cube(&found)[a][b][c],
                        cube(&expected)[a][b][c],
                        scale.powi(-3),
                    );
                }
                let y = -2.0 * scale;
                let (found, expected) =
                    (derived.derivatives(y, theta), closed.derivatives(y, theta));
                assert_near(found.score[a], expected.score[a], scale.recip());
                assert_near(found.hessian[a][b], expected.hessian[a][b], scale.powi(-2));
            }
        }
    }
    Ok(())
}

#[test]
fn one_degree_of_freedom_is_cauchy() -> Result<(), DensityError> {
    fn check(cauchy: impl Family<2>) -> Result<(), DensityError> {
        let theta = [1.0, 2.0];
        for z in [1e-8, 0.3, 1e12_f64] {
            let tail = z.recip().atan() / PI;
            assert_near(cauchy.sf(1.0 + 2.0 * z, theta)?, tail, tail);
        }
        assert_near(cauchy.quantile(0.75, theta)?, 3.0, 1.0);
        for moment in [cauchy.mean(theta), cauchy.variance(theta)] {
            assert!(matches!(moment, Err(DensityError::Divergent { .. })));
        }
        Ok(())
    }
    check(density::StudentT(1.0))?;
    check(closed_form::StudentT::new(1.0)?)
}

#[test]
fn bad_degrees_of_freedom_are_refused() {
    for df in [0.0, -3.0, f64::INFINITY, f64::NAN] {
        assert!(closed_form::StudentT::new(df).is_err());
        assert!(density::StudentT(df).cumulants([0.0, 1.0]).is_err());
    }
}
