//! Second-order dual numbers, which turn a log-density into its score and Hessian.
#![expect(
    clippy::needless_range_loop,
    reason = "plain loops always inline and unroll"
)]

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use num_traits::{One, Zero};

use crate::real::sealed::Sealed;
use crate::{Derivatives, Family, Real, special};

/// The log-density of `y` and its first two derivatives in `theta`.
#[inline(always)]
pub(crate) fn differentiate<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    y: f64,
    theta: [f64; P],
) -> Derivatives<P> {
    family.log_density(y, variables(theta)).derivatives()
}

/// Each of `theta` as a variable to differentiate in.
#[inline(always)]
pub(crate) fn variables<const P: usize>(theta: [f64; P]) -> [Dual<P>; P] {
    let mut variables = [Dual::<P>::zero(); P];
    for a in 0..P {
        variables[a].value = theta[a];
        variables[a].first[a] = 1.0;
    }
    variables
}

/// A value with its first and second derivatives in `P` variables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual<const P: usize> {
    value: f64,
    first: [f64; P],
    second: [[f64; P]; P],
}

impl<const P: usize> Dual<P> {
    #[inline(always)]
    pub(crate) fn derivatives(mut self) -> Derivatives<P> {
        // Mirroring makes the symmetry exact, and lets the compiler drop the lower triangle's work.
        for a in 0..P {
            for b in 0..a {
                self.second[a][b] = self.second[b][a];
            }
        }
        Derivatives::new(self.value, self.first, self.second)
    }

    /// `value`, with this number's derivatives times `factor`.
    #[inline(always)]
    fn scaled(mut self, value: f64, factor: f64) -> Self {
        self.value = value;
        for a in 0..P {
            self.first[a] *= factor;
            for b in 0..P {
                self.second[a][b] *= factor;
            }
        }
        self
    }

    /// Adds `factor` uvᵀ to the second derivatives.
    #[inline(always)]
    fn plus_outer(mut self, factor: f64, u: [f64; P], v: [f64; P]) -> Self {
        for a in 0..P {
            for b in 0..P {
                self.second[a][b] += factor * u[a] * v[b];
            }
        }
        self
    }

    /// ln x, as `value`, for an x that has this number's derivatives. Dividing by x before squaring
    /// keeps a huge or tiny x from overflowing.
    #[inline(always)]
    fn logarithm(self, value: f64, x: f64) -> Self {
        let relative = self.scaled(value, 1.0 / x);
        relative.plus_outer(-1.0, relative.first, relative.first)
    }
}

impl<const P: usize> Sealed for Dual<P> {}

impl<const P: usize> Real for Dual<P> {
    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn chain(self, value: f64, first: f64, second: f64) -> Self {
        self.scaled(value, first)
            .plus_outer(second, self.first, self.first)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = 1.0 / self.value;
        let relative = self.scaled(1.0, inverse);
        relative
            .plus_outer(-2.0, relative.first, relative.first)
            .scaled(inverse, -inverse)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        let inverse = 1.0 / root;
        let linear = self.scaled(root, 0.5 * inverse);
        linear.plus_outer(-inverse, linear.first, linear.first)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.logarithm(special::ln(self.value), self.value)
    }

    #[inline(always)]
    fn ln_1p(self) -> Self {
        self.logarithm(special::ln_1p(self.value), 1.0 + self.value)
    }
}

impl<const P: usize> From<f64> for Dual<P> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self {
            value,
            first: [0.0; P],
            second: [[0.0; P]; P],
        }
    }
}

impl<const P: usize> Neg for Dual<P> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.scaled(-self.value, -1.0)
    }
}

impl<const P: usize> Add for Dual<P> {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        self.value += other.value;
        for a in 0..P {
            self.first[a] += other.first[a];
            for b in 0..P {
                self.second[a][b] += other.second[a][b];
            }
        }
        self
    }
}

/// Implements an operator and its assigning form from one expression.
macro_rules! operator {
    ($Op:ident::$op:ident, $Assign:ident::$assign:ident, |$x:ident, $y:ident: $Y:ty| $body:expr) => {
        impl<const P: usize> $Op<$Y> for Dual<P> {
            type Output = Self;

            #[inline(always)]
            fn $op(self, $y: $Y) -> Self {
                let $x = self;
                $body
            }
        }

        impl<const P: usize> $Assign<$Y> for Dual<P> {
            #[inline(always)]
            fn $assign(&mut self, other: $Y) {
                *self = $Op::$op(*self, other);
            }
        }
    };
}

operator!(Add::add, AddAssign::add_assign, |x, c: f64| Self {
    value: x.value + c,
    ..x
});
operator!(Sub::sub, SubAssign::sub_assign, |x, c: f64| Self {
    value: x.value - c,
    ..x
});
operator!(Mul::mul, MulAssign::mul_assign, |x, c: f64| x
    .scaled(x.value * c, c));
operator!(Div::div, DivAssign::div_assign, |x, c: f64| x
    .scaled(x.value / c, 1.0 / c));
operator!(Sub::sub, SubAssign::sub_assign, |x, y: Dual<P>| x + -y);
operator!(Mul::mul, MulAssign::mul_assign, |x, y: Dual<P>| {
    let linear = Self {
        value: x.value * y.value,
        ..x * y.value + y * x.value
    };
    linear
        .plus_outer(1.0, x.first, y.first)
        .plus_outer(1.0, y.first, x.first)
});
// From differentiating x = qy twice, which forms no power of y that could overflow.
operator!(Div::div, DivAssign::div_assign, |x, y: Dual<P>| {
    let (quotient, inverse) = (x.value / y.value, 1.0 / y.value);
    let linear = (x - y * quotient).scaled(quotient, inverse);
    let relative = y.scaled(1.0, inverse).first;
    linear
        .plus_outer(-1.0, linear.first, relative)
        .plus_outer(-1.0, relative, linear.first)
});

impl<const P: usize> AddAssign for Dual<P> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const P: usize> Zero for Dual<P> {
    #[inline(always)]
    fn zero() -> Self {
        Self::from(0.0)
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.value == 0.0
    }
}

impl<const P: usize> One for Dual<P> {
    #[inline(always)]
    fn one() -> Self {
        Self::from(1.0)
    }
}

impl<const P: usize> Sum for Dual<P> {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::zero(), Add::add)
    }
}

impl<const P: usize> PartialEq for Dual<P> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<const P: usize> PartialEq<f64> for Dual<P> {
    #[inline(always)]
    fn eq(&self, other: &f64) -> bool {
        self.value == *other
    }
}

impl<const P: usize> PartialOrd for Dual<P> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

impl<const P: usize> PartialOrd<f64> for Dual<P> {
    #[inline(always)]
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.value.partial_cmp(other)
    }
}
