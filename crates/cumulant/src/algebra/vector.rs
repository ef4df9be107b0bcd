//! One number for each lane, with arithmetic that compiles to vector instructions.

#![expect(
    clippy::needless_range_loop,
    reason = "plain loops always inline and vectorise"
)]

use std::ops::{Add, AddAssign, BitAnd, BitAndAssign, BitOr, Div, Mul, Not, Sub, SubAssign};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Vector<const L: usize>(pub(crate) [f64; L]);

/// All ones in each lane where a condition holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mask<const L: usize>([u64; L]);

impl<const L: usize> Vector<L> {
    pub(crate) const ZERO: Self = Self::all(0.0);
    pub(crate) const ONE: Self = Self::all(1.0);

    #[inline(always)]
    pub(crate) const fn all(value: f64) -> Self {
        Self([value; L])
    }

    #[inline(always)]
    pub(crate) fn zip(mut self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..L {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    /// `self` × `factor` + `term`, only where the processor [fuses](cumulant_core::block::has_fma) it.
    #[inline(always)]
    pub(crate) fn mul_add(mut self, factor: Self, term: Self) -> Self {
        for lane in 0..L {
            self.0[lane] = self.0[lane].mul_add(factor.0[lane], term.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        self.zip(self, |value, _| value.sqrt())
    }

    #[inline(always)]
    pub(crate) fn ln(mut self) -> Self {
        for lane in 0..L {
            self.0[lane] = cumulant_core::special::ln(self.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        self.zip(self, |value, _| value.abs())
    }

    /// The smaller in each lane; `other` if either is NaN.
    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        self.zip(other, |own, other| if own < other { own } else { other })
    }

    /// The larger in each lane; `other` if either is NaN.
    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        self.zip(other, |own, other| if own > other { own } else { other })
    }

    /// False if either is NaN.
    #[inline(always)]
    pub(crate) fn exceeds(self, other: Self) -> Mask<L> {
        let mut mask = [0; L];
        for lane in 0..L {
            mask[lane] = u64::from(self.0[lane] > other.0[lane]).wrapping_neg();
        }
        Mask(mask)
    }

    #[inline(always)]
    pub(crate) fn is_finite(self) -> Mask<L> {
        Self::all(f64::INFINITY).exceeds(self.abs())
    }
}

impl<const L: usize> Mask<L> {
    pub(crate) const NONE: Self = Self([0; L]);
    pub(crate) const ALL: Self = Self([u64::MAX; L]);

    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> bool {
        self.0[lane] != 0
    }

    #[inline(always)]
    pub(crate) fn any(self) -> bool {
        let mut union = 0;
        for lane in 0..L {
            union |= self.0[lane];
        }
        union != 0
    }

    #[inline(always)]
    pub(crate) fn select(self, mut yes: Vector<L>, no: Vector<L>) -> Vector<L> {
        for lane in 0..L {
            yes.0[lane] = f64::from_bits(
                (yes.0[lane].to_bits() & self.0[lane]) | (no.0[lane].to_bits() & !self.0[lane]),
            );
        }
        yes
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        for lane in 0..L {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }
}

macro_rules! lanewise {
    ($type:ident: $($trait:ident $method:ident $(, $assigning:ident $assign:ident)?;)*) => {$(
        impl<const L: usize> $trait for $type<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, $trait::$method)
            }
        }

        $(impl<const L: usize> $assigning for $type<L> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        })?
    )*};
}

lanewise!(Vector: Add add, AddAssign add_assign; Sub sub, SubAssign sub_assign; Mul mul; Div div;);
lanewise!(Mask: BitAnd bitand, BitAndAssign bitand_assign; BitOr bitor;);

impl<const L: usize> From<f64> for Vector<L> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::all(value)
    }
}

impl<const L: usize> Mul<f64> for Vector<L> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::all(factor)
    }
}

impl<const L: usize> Not for Mask<L> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self.zip(self, |bits, _| !bits)
    }
}

/// An array of vectors, as `from_fn` gives, but with no closure that might fail to be inlined.
macro_rules! each {
    (|$index:ident| $entry:expr) => {{
        let mut entries = [$crate::algebra::vector::Vector::ZERO; _];
        for ($index, entry) in entries.iter_mut().enumerate() {
            *entry = $entry;
        }
        entries
    }};
}
pub(crate) use each;

/// Ends the body of a loop over rows. Each row is a vector already, and without this the compiler
/// vectorises across rows as well, with gathers that take three times as long.
#[inline(always)]
pub(crate) fn next_row<const L: usize>() {
    if L > 1 {
        std::hint::black_box(());
    }
}

/// Rows of `L` values, one from each lane's problem.
#[inline(always)]
pub(crate) fn rows<const L: usize>(values: &[f64]) -> impl Iterator<Item = Vector<L>> + Clone {
    values.as_chunks::<L>().0.iter().map(|row| Vector(*row))
}

/// Replaces each row of `out` by `update` of it and of the next of `inputs`.
#[inline(always)]
pub(crate) fn update<const L: usize, T>(
    out: &mut [f64],
    inputs: impl Iterator<Item = T>,
    update: impl Fn(Vector<L>, T) -> Vector<L>,
) {
    for (out, input) in out.as_chunks_mut::<L>().0.iter_mut().zip(inputs) {
        *out = update(Vector(*out), input).0;
        next_row::<L>();
    }
}

#[inline(always)]
pub(crate) fn total<const L: usize>(values: &[f64]) -> Vector<L> {
    let mut sum = Vector::ZERO;
    for value in rows(values) {
        sum += value;
        next_row::<L>();
    }
    sum
}

/// The sum over the rows of `left` × `right`, and × `weights` if there are any.
#[inline(always)]
pub(crate) fn dot<const L: usize>(
    left: &[f64],
    right: &[f64],
    weights: Option<&[f64]>,
) -> Vector<L> {
    let (mut sum, pairs) = (Vector::ZERO, rows::<L>(left).zip(rows::<L>(right)));
    match weights {
        None => {
            for (left, right) in pairs {
                sum += left * right;
                next_row::<L>();
            }
        }
        Some(weights) => {
            for ((left, right), weight) in pairs.zip(rows::<L>(weights)) {
                sum += left * right * weight;
                next_row::<L>();
            }
        }
    }
    sum
}
