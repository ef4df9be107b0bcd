//! The series in Tweedie's density.
//!
//! At a mean of y, the number j of gamma variables is about m = y²⁻ᵖ/(φ(2 − p)). With Stirling's
//! remainder S, and D(j) = j ln(j/m) − j + m,
//!
//! y f(y) = √α/(2π) Σ exp(−(1 + α)D(j) − S(j) − S(jα)),
//!
//! in which nothing large cancels. The terms form a bell of variance m/(1 + α).

use std::array::from_fn;
use std::sync::LazyLock;

use cumulant_core::special::{LN_SQRT_2PI, exp, ln, ln_gap, stirling_remainder};
use cumulant_core::{Derivatives, Real};

use crate::shared::stable::stirling;

/// A bell this wide is so smooth that terms half a deviation apart give its sum.
const SMOOTH_DEVIATION: f64 = 8.0;
/// Past this variance Laplace's method is the more accurate.
const LAPLACE_VARIANCE: f64 = 400.0;
/// A term whose logarithm is this far below the largest adds nothing.
const NEGLIGIBLE: f64 = 40.0;

const MOST_TERMS: u32 = 400;

/// The integrals of the powers 0 to 8 of j/m − 1 against the bell, over √(2πε), as series in
/// ε = 1/((1 + α)m), constant first.
const MOMENTS: [[f64; 5]; 9] = [
    [
        1.0,
        -1.0 / 24.0,
        -23.0 / 1152.0,
        -11_237.0 / 414_720.0,
        -2_482_411.0 / 39_813_120.0,
    ],
    [
        0.0,
        1.0 / 2.0,
        1.0 / 48.0,
        23.0 / 768.0,
        11_237.0 / 165_888.0,
    ],
    [0.0, 1.0, 5.0 / 24.0, -35.0 / 1152.0, -29_867.0 / 414_720.0],
    [0.0, 0.0, 5.0 / 2.0, 7.0 / 48.0, 173.0 / 2304.0],
    [0.0, 0.0, 3.0, 35.0 / 8.0, -7.0 / 384.0],
    [0.0, 0.0, 0.0, 35.0 / 2.0, 343.0 / 48.0],
    [0.0, 0.0, 0.0, 15.0, 525.0 / 8.0],
    [0.0, 0.0, 0.0, 0.0, 315.0 / 2.0],
    [0.0, 0.0, 0.0, 0.0, 105.0],
];

/// Values of j/m − 1, each with its weight in that integral as such a series. The rule is exact for
/// polynomials of degree 8.
static RULE: LazyLock<[(f64, [f64; 5]); 9]> = LazyLock::new(|| {
    let nodes: [f64; 9] = from_fn(|at| (at as f64 - 4.0) / 32.0);
    nodes.map(|node| {
        let mut lagrange: [f64; 9] = from_fn(|power| f64::from(power == 0));
        for other in nodes.into_iter().filter(|&other| other != node) {
            let lower = |power: usize| power.checked_sub(1).map_or(0.0, |it| lagrange[it]);
            lagrange = from_fn(|power| (lower(power) - other * lagrange[power]) / (node - other));
        }
        let weight = |order: usize| {
            (0..9)
                .map(|power| lagrange[power] * MOMENTS[power][order])
                .sum()
        };
        (node, from_fn(weight))
    })
});

/// S(j) for the first whole numbers, which most terms need.
static WHOLE_REMAINDERS: LazyLock<[f64; 32]> =
    LazyLock::new(|| from_fn(|at| stirling(at as f64 + 1.0)));

/// ln(y f(y)) at a mean of y.
#[inline(always)]
pub(super) fn ln_saturated<T: Real>(y: f64, dispersion: T, power: T) -> T {
    let (below_two, above_one) = (-power + 2.0, power - 1.0);
    let ln_scale = below_two * ln(y) - dispersion.ln();
    if ln_scale.value().exp() * above_one.value() > LAPLACE_VARIANCE * below_two.value() {
        return laplace(ln_scale, below_two, above_one);
    }
    let (ln_count, shape) = (ln_scale - below_two.ln(), below_two / above_one);
    let sum = ln_sum(ln_count.value(), shape.value());
    T::chain_many([ln_count, shape], sum) + shape.ln() * 0.5 - 2.0 * LN_SQRT_2PI
}

/// The same as an integral over j/m, in which all stays smooth as m grows without limit. It does so
/// at a power of two.
fn laplace<T: Real>(ln_scale: T, below_two: T, above_one: T) -> T {
    let (total_shape, inverse_count) = (ln_scale.exp() / above_one, below_two * (-ln_scale).exp());
    let spread = inverse_count * above_one;
    let series = |terms: [f64; 5]| {
        terms
            .iter()
            .rev()
            .fold(T::zero(), |sum, &term| sum * spread + term)
    };
    let remainders = |share: f64| {
        let inverse = inverse_count / share;
        stirling(total_shape * share) + inverse * (-inverse * inverse / 360.0 + 1.0 / 12.0)
    };
    let centre = remainders(1.0);
    let changes = RULE
        .iter()
        .map(|&(node, weight)| series(weight) * (centre - remainders(1.0 + node)).exp_m1());
    ln_scale * 0.5 - LN_SQRT_2PI - centre + (series(MOMENTS[0]) + changes.sum::<T>()).ln()
}

/// The logarithm of the sum, with its derivatives in ln m and α.
fn ln_sum(ln_count: f64, shape: f64) -> Derivatives<2> {
    let count = exp(ln_count);
    let deviation = (count / (1.0 + shape)).sqrt();
    let (first, step) = match deviation < SMOOTH_DEVIATION {
        true => (count.floor().max(1.0), 1.0),
        false => (count, 0.5 * deviation),
    };
    let term = |j: f64| Term::at(j, count, ln_count, shape);
    // Near a power of one, the nearest whole number need not have the largest term.
    let [below, above] = [first, first + step].map(term);
    let mut sums = Sums::about(if above.value > below.value {
        above
    } else {
        below
    });
    for (nearest, from, stride) in [(below, first, -step), (above, first + step, step)] {
        let further = (1..MOST_TERMS).map(|steps| from + f64::from(steps) * stride);
        let mut terms = [nearest]
            .into_iter()
            .chain(further.take_while(|&j| j >= 1.0).map(term));
        while terms.next().is_some_and(|term| sums.add(&term)) {}
    }

    let [
        mass,
        by_count,
        by_shape,
        count_count,
        count_shape,
        shape_shape,
    ] = sums.moments;
    let (centre, [by_count, by_shape]) = (sums.centre, [by_count / mass, by_shape / mass]);
    let (rate, excess) = (1.0 + shape, centre.excess + by_count);
    let mixed = rate * (count_shape / mass - by_count * by_shape) + excess;
    Derivatives::new(
        centre.value + ln(mass * step),
        [rate * excess, centre.slope + by_shape],
        [
            [
                rate * (rate * (count_count / mass - by_count * by_count) - count),
                mixed,
            ],
            [mixed, shape_shape / mass - by_shape * by_shape],
        ],
    )
}

/// The logarithm of one term.
#[derive(Clone, Copy)]
struct Term {
    value: f64,
    /// j − m, which is the derivative in ln m over 1 + α.
    excess: f64,
    /// The first two derivatives in α.
    slope: f64,
    curvature: f64,
}

impl Term {
    #[inline(always)]
    fn at(j: f64, count: f64, ln_count: f64, shape: f64) -> Self {
        let excess = j - count;

        // A count that underflows still has its logarithm.
        let divergence = if count < 1e-100 {
            j * (ln(j) - ln_count - 1.0)
        } else {
            j * ln_gap(count / j, -excess / j)
        };
        let [remainder, first, second, _] = stirling_remainder(j * shape);
        let whole = WHOLE_REMAINDERS
            .get((j - 1.0) as usize)
            .filter(|_| j.fract() == 0.0);
        Self {
            value: -(1.0 + shape) * divergence
                - whole.copied().unwrap_or_else(|| stirling(j))
                - remainder,
            excess,
            slope: -divergence - j * first,
            curvature: -j * j * second,
        }
    }
}

/// Sums of the terms and of their derivatives, each taken from those of a central one.
struct Sums {
    centre: Term,
    moments: [f64; 6],
}

impl Sums {
    fn about(centre: Term) -> Self {
        Self {
            centre,
            moments: [0.0; 6],
        }
    }

    /// Returns whether the term mattered.
    #[inline(always)]
    fn add(&mut self, term: &Term) -> bool {
        let fall = term.value - self.centre.value;
        let (excess, slope) = (
            term.excess - self.centre.excess,
            term.slope - self.centre.slope,
        );
        let factors = [
            1.0,
            excess,
            slope,
            excess * excess,
            excess * slope,
            slope * slope + term.curvature,
        ];
        let weight = exp(fall);
        for (moment, factor) in self.moments.iter_mut().zip(factors) {
            *moment += weight * factor;
        }
        fall > -NEGLIGIBLE
    }
}
