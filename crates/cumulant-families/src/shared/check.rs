//! Checks of arguments. NaN passes none of them.

use cumulant_core::{DensityError, Interval, Support};

type Checked = Result<f64, DensityError>;

#[inline]
fn require(valid: bool, argument: &'static str, value: f64) -> Checked {
    if valid {
        Ok(value)
    } else {
        Err(DensityError::out_of_range(argument, value))
    }
}

#[inline]
pub(crate) fn finite(argument: &'static str, value: f64) -> Checked {
    require(value.is_finite(), argument, value)
}

#[inline]
pub(crate) fn positive(argument: &'static str, value: f64) -> Checked {
    require(Interval::POSITIVE.contains(value), argument, value)
}

#[inline]
pub(crate) fn non_negative(argument: &'static str, value: f64) -> Checked {
    require((0.0..f64::INFINITY).contains(&value), argument, value)
}

/// From 0 to 1, both included.
#[inline]
pub(crate) fn probability(argument: &'static str, value: f64) -> Checked {
    require((0.0..=1.0).contains(&value), argument, value)
}

/// Strictly between 0 and 1.
#[inline]
pub(crate) fn fraction(argument: &'static str, value: f64) -> Checked {
    require(Interval::UNIT.contains(value), argument, value)
}

#[inline]
pub(crate) fn response(support: Support, y: f64) -> Checked {
    require(support.contains(y), "response", y)
}

/// The argument of a CDF, which may lie outside the support.
#[inline]
pub(crate) fn threshold(y: f64) -> Checked {
    require(!y.is_nan(), "response", y)
}
