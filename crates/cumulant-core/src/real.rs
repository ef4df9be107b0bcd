//! The [`Real`] trait: the numbers in which a log-density is written.

use std::f64::consts::FRAC_2_SQRT_PI;
use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use num_traits::{One, Zero};

use crate::{Derivatives, special};

pub(crate) mod sealed {
    pub trait Sealed {}
}

/// A parameter inside a log-density: an `f64`, or a number that also carries its derivatives.
///
/// Arithmetic takes another `Real` or an `f64` on the right; `T::from` makes a constant for the
/// left. Comparisons see the value alone. Every function but the trigonometric ones vectorises.
/// For a function that is not here, see [`chain`](Self::chain).
///
/// The trait is sealed, so that it can gain methods.
///
/// # Example
///
/// ```
/// use cumulant_core::Real;
///
/// fn logistic_log_density<T: Real>(y: f64, location: T, scale: T) -> T {
///     let z = (location - y) / scale;
///     z - z.softplus() * 2.0 - scale.ln()
/// }
///
/// assert!((logistic_log_density(0.0, 0.0, 1.0) - 0.25_f64.ln()).abs() < 1e-15);
/// ```
pub trait Real:
    sealed::Sealed
    + Copy
    + Debug
    + Send
    + Sync
    + 'static
    + PartialOrd
    + PartialOrd<f64>
    + From<f64>
    + Zero
    + One
    + Sum
    + Neg<Output = Self>
    + Sub<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + AddAssign<f64>
    + SubAssign<f64>
    + MulAssign<f64>
    + DivAssign<f64>
{
    /// Whether this type carries derivatives. If not, the work of finding them can be spared.
    const HAS_DERIVATIVES: bool = true;

    /// The plain number. What you compute from it counts as a constant, with no derivatives.
    fn value(self) -> f64;

    /// Applies a function of your own, given its `value` and its `first` and `second` derivatives
    /// at [`self.value()`](Self::value).
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant_core::Real;
    ///
    /// fn asinh<T: Real>(x: T) -> T {
    ///     let (v, slope) = (x.value(), x.value().hypot(1.0).recip());
    ///     x.chain(v.asinh(), slope, -v * slope.powi(3))
    /// }
    /// # assert_eq!(asinh(2.0), 2.0_f64.asinh());
    /// ```
    fn chain(self, value: f64, first: f64, second: f64) -> Self;

    /// As [`chain`](Self::chain), for a function of several `arguments` whose value, gradient and
    /// Hessian at theirs are `at`.
    #[inline(always)]
    fn chain_many<const N: usize>(arguments: [Self; N], at: Derivatives<N>) -> Self {
        let mut sum = Self::from(at.value);
        if Self::HAS_DERIVATIVES {
            // Taylor's polynomial of the second degree has those very derivatives.
            let changes = arguments.map(|argument| argument - argument.value());
            for a in 0..N {
                let mut slope = changes[a] * (0.5 * at.hessian[a][a]) + at.score[a];
                for (change, curvature) in changes[..a].iter().zip(at.hessian[a]) {
                    slope += *change * curvature;
                }
                // The term is zero, even if a derivative is infinite.
                sum += (slope * changes[a]).chain(0.0, 1.0, 0.0);
            }
        }
        sum
    }

    /// 1/x.
    fn recip(self) -> Self;

    /// √x.
    fn sqrt(self) -> Self;

    /// The natural logarithm.
    fn ln(self) -> Self;

    /// ln(1 + x), accurate near zero.
    fn ln_1p(self) -> Self;

    /// eˣ.
    #[inline(always)]
    fn exp(self) -> Self {
        let exp = special::exp(self.value());
        self.chain(exp, exp, exp)
    }

    /// eˣ − 1, accurate near zero.
    #[inline(always)]
    fn exp_m1(self) -> Self {
        let exp = special::exp(self.value());
        self.chain(special::exp_m1(self.value()), exp, exp)
    }

    /// x to a whole power.
    #[inline(always)]
    fn powi(self, power: i32) -> Self {
        let (x, p) = (self.value(), f64::from(power));
        let first = times(p, x.powi(power.saturating_sub(1)));
        let second = times(p * (p - 1.0), x.powi(power.saturating_sub(2)));
        self.chain(x.powi(power), first, second)
    }

    /// x to a constant power, which must be whole if x is negative.
    #[inline(always)]
    fn powf(self, power: f64) -> Self {
        let x = self.value();
        let first = times(power, special::pow(x, power - 1.0));
        let second = times(power * (power - 1.0), special::pow(x, power - 2.0));
        self.chain(special::pow(x, power), first, second)
    }

    /// x ≥ 0 to a power that depends on the parameters.
    #[inline(always)]
    fn pow(self, power: Self) -> Self {
        let (positive, at_zero) = ((self.ln() * power).exp(), self.powf(power.value()));
        if self.value() == 0.0 {
            at_zero
        } else {
            positive
        }
    }

    /// |x|, whose derivative at zero is taken from the side of the zero's sign.
    #[inline(always)]
    fn abs(self) -> Self {
        self * 1.0_f64.copysign(self.value())
    }

    /// The sine.
    #[inline(always)]
    fn sin(self) -> Self {
        let (sin, cos) = self.value().sin_cos();
        self.chain(sin, cos, -sin)
    }

    /// The cosine.
    #[inline(always)]
    fn cos(self) -> Self {
        let (sin, cos) = self.value().sin_cos();
        self.chain(cos, -sin, -cos)
    }

    /// The tangent.
    #[inline(always)]
    fn tan(self) -> Self {
        let tan = self.value().tan();
        let first = 1.0 + tan * tan;
        self.chain(tan, first, 2.0 * tan * first)
    }

    /// The arctangent.
    #[inline(always)]
    fn atan(self) -> Self {
        let x = self.value();
        let first = 1.0 / (1.0 + x * x);
        self.chain(x.atan(), first, -2.0 * (x * first) * first)
    }

    /// The hyperbolic sine.
    #[inline(always)]
    fn sinh(self) -> Self {
        let (sinh, cosh) = sinh_cosh(self.value());
        self.chain(sinh, cosh, sinh)
    }

    /// The hyperbolic cosine.
    #[inline(always)]
    fn cosh(self) -> Self {
        let (sinh, cosh) = sinh_cosh(self.value());
        self.chain(cosh, sinh, cosh)
    }

    /// The hyperbolic tangent.
    #[inline(always)]
    fn tanh(self) -> Self {
        let exponent = -2.0 * self.value().abs();
        let small = special::exp(exponent);
        let inverse = 1.0 / (1.0 + small);
        let tanh = (special::exp_m1(exponent) * inverse).copysign(self.value());
        let first = 4.0 * small * inverse * inverse;
        self.chain(tanh, first, -2.0 * tanh * first)
    }

    /// ln(1 + eˣ), which neither overflows nor loses its left tail.
    #[inline(always)]
    fn softplus(self) -> Self {
        let logistic = crate::Link::inverse(&crate::links::Logit, self.value());
        self.chain(
            special::softplus(self.value()),
            logistic.value,
            logistic.first,
        )
    }

    /// ln Γ(x), for x > 0.
    #[inline(always)]
    fn ln_gamma(self) -> Self {
        let x = self.value();
        self.chain(
            special::ln_gamma(x),
            special::digamma(x),
            special::trigamma(x),
        )
    }

    /// The complementary error function.
    #[inline(always)]
    fn erfc(self) -> Self {
        let x = self.value();
        let first = -FRAC_2_SQRT_PI * special::exp(-x * x);
        self.chain(special::erfc(x), first, -2.0 * (x * first))
    }

    /// The standard normal CDF, Φ(x).
    #[inline(always)]
    fn normal_cdf(self) -> Self {
        let x = self.value();
        let density = special::normal_density(x);
        self.chain(special::normal_cdf(x), density, -x * density)
    }

    /// ln Φ(x), accurate where Φ(x) underflows or rounds to one.
    #[inline(always)]
    fn ln_normal_cdf(self) -> Self {
        let (first, second) = special::ln_normal_cdf_slopes(self.value());
        self.chain(special::ln_normal_cdf(self.value()), first, second)
    }
}

/// A product in which a zero coefficient beats an infinite power.
#[inline(always)]
fn times(coefficient: f64, power: f64) -> f64 {
    if coefficient == 0.0 {
        0.0
    } else {
        coefficient * power
    }
}

#[inline(always)]
fn sinh_cosh(x: f64) -> (f64, f64) {
    let grown = special::exp_m1(x.abs());
    let shrunk = -special::exp_m1(-x.abs());
    (
        (0.5 * (grown + shrunk)).copysign(x),
        1.0 + 0.5 * (grown - shrunk),
    )
}

impl sealed::Sealed for f64 {}

impl Real for f64 {
    const HAS_DERIVATIVES: bool = false;

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn chain(self, value: f64, _first: f64, _second: f64) -> Self {
        value
    }

    #[inline(always)]
    fn recip(self) -> Self {
        1.0 / self
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        special::ln(self)
    }

    #[inline(always)]
    fn ln_1p(self) -> Self {
        special::ln_1p(self)
    }
}
