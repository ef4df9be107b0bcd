//! R's arithmetic, in which NaN is a missing value and truth is 0 or 1.

use crate::formula::syntax::Operator;

pub(super) type Unary = fn(f64) -> f64;
pub(super) type Binary = fn(f64, f64) -> f64;

/// Makes each of `left` the result of `operator` on it and the next of `right`.
pub(super) fn apply(operator: Operator, left: &mut [f64], right: impl Iterator<Item = f64>) {
    // One loop for each operator, so that each can be vectorised.
    macro_rules! each {
        (|$a:ident, $b:ident| $result:expr) => {
            for (value, $b) in left.iter_mut().zip(right) {
                let $a = *value;
                *value = $result;
            }
        };
    }
    match operator {
        Operator::Plus => each!(|a, b| a + b),
        Operator::Minus => each!(|a, b| a - b),
        Operator::Times => each!(|a, b| a * b),
        Operator::Divide => each!(|a, b| a / b),
        Operator::Power => each!(|a, b| power(a, b)),
        Operator::Modulo => each!(|a, b| modulo(a, b)),
        Operator::Quotient => each!(|a, b| quotient(a, b)),
        Operator::Equal => each!(|a, b| known(a == b, a, b)),
        Operator::NotEqual => each!(|a, b| known(a != b, a, b)),
        Operator::Less => each!(|a, b| known(a < b, a, b)),
        Operator::LessOrEqual => each!(|a, b| known(a <= b, a, b)),
        Operator::Greater => each!(|a, b| known(a > b, a, b)),
        Operator::GreaterOrEqual => each!(|a, b| known(a >= b, a, b)),
        Operator::And => each!(|a, b| and(a, b)),
        Operator::Or => each!(|a, b| not(and(not(a), not(b)))),
        Operator::In | Operator::Colon => unreachable!("no chain is compiled with {operator}"),
    }
}

/// Correctly rounded, unlike repeated products or some platforms' `powf`: an ill-conditioned
/// polynomial magnifies the last bit.
pub(super) fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 {
        base * base
    } else {
        pxfm::f_pow(base, exponent)
    }
}

/// It has the divisor's sign, as in R.
fn modulo(dividend: f64, divisor: f64) -> f64 {
    let remainder = dividend % divisor;
    if remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0) {
        remainder + divisor
    } else {
        remainder
    }
}

/// The whole quotient that goes with [`modulo`].
fn quotient(dividend: f64, divisor: f64) -> f64 {
    let whole = ((dividend - modulo(dividend, divisor)) / divisor).round();
    if whole.is_nan() {
        (dividend / divisor).floor()
    } else {
        whole
    }
}

pub(super) fn logarithm(value: f64, base: f64) -> f64 {
    match base {
        2.0 => value.log2(),
        10.0 => value.log10(),
        _ => value.ln() / base.ln(),
    }
}

/// The nearer of the two neighbours that have so many decimals, or the even one.
pub(super) fn round(value: f64, decimals: f64) -> f64 {
    let unit = power(10.0, decimals.round().clamp(-308.0, 308.0));
    let scaled = value * unit;
    if scaled.abs() >= 1e15 {
        return value;
    }
    let (below, above) = (scaled.floor() / unit, scaled.ceil() / unit);
    let (down, up) = (value - below, above - value);
    if down < up || (down == up && scaled.floor() % 2.0 == 0.0) {
        below
    } else {
        above
    }
}

pub(super) fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

/// The smaller, which unlike [`f64::min`] is missing if either is.
pub(super) fn least(a: f64, b: f64) -> f64 {
    if a < b || a.is_nan() { a } else { b }
}

pub(super) fn greatest(a: f64, b: f64) -> f64 {
    -least(-a, -b)
}

fn known(truth: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        truth.into()
    }
}

pub(super) fn not(value: f64) -> f64 {
    known(value == 0.0, value, value)
}

pub(super) fn truth(value: f64) -> f64 {
    known(value != 0.0, value, value)
}

/// False and unknown is false.
fn and(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else {
        known(true, a, b)
    }
}
