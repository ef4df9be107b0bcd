//! Coded factors.

mod against_dense;
mod designs;
mod many_levels;
mod matrix;
mod rank;
mod separation;

use cumulant::{Error, Fit};

use crate::support::{all_coefficients, all_errors};

/// Both results, or `None` if both are the same error.
#[track_caller]
fn alike<T>(what: &str, [coded, dense]: [Result<T, Error>; 2]) -> Option<[T; 2]> {
    match (coded, dense) {
        (Ok(coded), Ok(dense)) => Some([coded, dense]),
        (Err(Error::NoConvergence { .. }), Err(Error::NoConvergence { .. })) => None,
        (coded, dense) => {
            assert_eq!(coded.err(), dense.err(), "{what}");
            None
        }
    }
}

/// To six digits of the larger of each value and its `scale`, with NaN in the same places.
#[track_caller]
fn assert_alike(what: &str, [coded, dense]: [Vec<f64>; 2], scale: &dyn Fn(usize) -> f64) {
    assert_eq!(coded.len(), dense.len(), "{what}");
    for (k, (coded, dense)) in coded.into_iter().zip(dense).enumerate() {
        let is_near = (coded - dense).abs() <= 2e-6 * dense.abs().max(scale(k));
        let is_same = coded == dense || (coded.is_nan() && dense.is_nan());
        assert!(
            is_near || is_same,
            "{what}, entry {k}: {coded} against {dense}"
        );
    }
}

#[track_caller]
fn assert_same_estimates(what: &str, fits: &[Fit<'_>; 2]) {
    let errors = all_errors(&fits[1]);
    assert_alike(what, fits.each_ref().map(all_coefficients), &|k| errors[k]);
    assert_alike(what, fits.each_ref().map(all_errors), &|_| 0.0);
    assert_eq!(fits[0].warnings(), fits[1].warnings(), "{what}");
}
