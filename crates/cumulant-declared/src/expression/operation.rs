//! The operations, on one number and on many.

use std::f64::consts::FRAC_2_SQRT_PI;

use cumulant_core::block::{ln_normal_cdf_slopes, pow};
use cumulant_core::{Real, special};

/// Each operation is written once, and gets a loop of its own.
macro_rules! unary {
    (|$x:ident| $($(#[$doc:meta])* $name:ident => $body:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Unary {
            $($(#[$doc])* $name,)*
        }

        impl Unary {
            pub(super) fn apply<T: Real>(self, $x: T) -> T {
                match self {
                    $(Self::$name => $body,)*
                }
            }

            #[inline(always)]
            pub(super) fn apply_all<T: Real>(self, values: &[T], out: &mut [T]) {
                match self {
                    $(Self::$name => for (out, &$x) in out.iter_mut().zip(values) {
                        *out = $body;
                    })*
                }
            }
        }
    };
}

unary! { |x|
    Negate => -x,
    Reciprocal => x.recip(),
    Sqrt => x.sqrt(),
    Ln => x.ln(),
    Ln1p => x.ln_1p(),
    Exp => x.exp(),
    ExpM1 => x.exp_m1(),
    Softplus => x.softplus(),
    Abs => x.abs(),
    Sin => x.sin(),
    Cos => x.cos(),
    Atan => x.atan(),
    Sinh => x.sinh(),
    Cosh => x.cosh(),
    Tanh => x.tanh(),
    LnGamma => x.ln_gamma(),
    Erf => erf(x),
    Erfc => x.erfc(),
    NormalCdf => x.normal_cdf(),
    LnNormalCdf => x.ln_normal_cdf(),
    /// This and the rest arise only in derivatives, which are evaluated on plain numbers.
    Sign => 1.0_f64.copysign(x.value()).into(),
    Digamma => special::digamma(x.value()).into(),
    Trigamma => special::trigamma(x.value()).into(),
    LnNormalCdfSlope => ln_normal_cdf_slopes(x.value()).0.into(),
    LnNormalCdfBend => ln_normal_cdf_slopes(x.value()).1.into(),
}

macro_rules! binary {
    (|$x:ident, $y:ident| $($(#[$doc:meta])* $name:ident => $body:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Binary {
            $($(#[$doc])* $name,)*
        }

        impl Binary {
            #[inline]
            pub(super) fn apply<T: Real>(self, $x: T, $y: T) -> T {
                match self {
                    $(Self::$name => $body,)*
                }
            }

            /// An operand of one value has it in every row.
            #[inline(always)]
            pub(super) fn apply_all<T: Real>(self, left: &[T], right: &[T], out: &mut [T]) {
                match (self, left, right) {
                    $((Self::$name, &[$x], _) => for (out, &$y) in out.iter_mut().zip(right) {
                        *out = $body;
                    }
                    (Self::$name, _, &[$y]) => for (out, &$x) in out.iter_mut().zip(left) {
                        *out = $body;
                    }
                    (Self::$name, ..) => for ((out, &$x), &$y) in out.iter_mut().zip(left).zip(right) {
                        *out = $body;
                    })*
                }
            }
        }
    };
}

binary! { |x, y|
    Add => x + y,
    Subtract => x - y,
    Multiply => x * y,
    /// By what is free of the parameters.
    Divide => x / y.value(),
    /// To a power that is free of the parameters.
    Power => match T::HAS_DERIVATIVES {
        true => x.powf(y.value()),
        false => pow(x.value(), y.value()).into(),
    },
    Less => f64::from(x < y).into(),
    AtMost => f64::from(x <= y).into(),
    Equal => f64::from(x == y).into(),
}

#[inline(always)]
fn erf<T: Real>(x: T) -> T {
    let v = x.value();
    let slope = FRAC_2_SQRT_PI * special::exp(-v * v);
    // Near zero 1 − erfc cancels, and this series of positive terms converges at once.
    let mut series = 1.0;
    for k in (1..=12).rev() {
        series = 1.0 + series * (v * v) * (2.0 / f64::from(2 * k + 1));
    }
    let far = (1.0 - special::erfc(v.abs())).copysign(v);
    let value = if v.abs() < 0.5 {
        slope * v * series
    } else {
        far
    };
    x.chain(value, slope, -2.0 * (v * slope))
}
