//! The log-gamma function and its derivatives, by Stirling's series after a fixed shift.

use super::LN_SQRT_2PI;
use super::coefficients::{STIRLING_0, STIRLING_1, STIRLING_2, STIRLING_3};
use super::elementary::ln;
use super::polynomial::estrin;

const SHIFT: f64 = 8.0;

/// An argument x moved up to z ≥ 8 through the steps x, x + 1, …, x + 7, or through none.
struct Shifted {
    moved: bool,
    z: f64,
    /// 1/z.
    inverse: f64,
    /// Stirling's remainder at z, and its derivatives.
    remainder: [f64; 4],
    /// The product of the steps.
    product: f64,
    /// The sums of the steps to the powers −1, −2 and −3.
    sums: [f64; 3],
}

#[inline(always)]
fn shift(x: f64) -> Shifted {
    let moved = x < SHIFT;
    let z = x + if moved { SHIFT } else { 0.0 };
    let z = if x > 0.0 { z } else { f64::NAN };
    let inverse = 1.0 / z;
    let w = inverse * inverse;

    // Paired from the outside in, the steps have one sum, and products that differ by constants.
    let sum = 2.0 * x + 7.0;
    let first = x * (x + 7.0);
    let pairs = [first, first + 6.0, first + 10.0, first + 12.0];
    let (outer, inner) = (pairs[0] * pairs[1], pairs[2] * pairs[3]);
    let product = outer * inner;
    let over_product = 1.0 / product;
    let (over_outer, over_inner) = (inner * over_product, outer * over_product);
    let a = pair_sums(sum, pairs[1] * over_outer);
    let b = pair_sums(sum, pairs[0] * over_outer);
    let c = pair_sums(sum, pairs[3] * over_inner);
    let d = pair_sums(sum, pairs[2] * over_inner);
    // Below this the product's reciprocal overflows, and the sums are those of x alone.
    let tiny = x < 1e-310;
    let total = |a: f64, b: f64, c: f64, d: f64| {
        let total = if tiny {
            f64::INFINITY
        } else {
            a + (b + (c + d))
        };
        if moved { total } else { 0.0 }
    };

    Shifted {
        moved,
        z,
        inverse,
        remainder: [
            inverse * estrin(&STIRLING_0, w),
            w * estrin(&STIRLING_1, w),
            w * inverse * estrin(&STIRLING_2, w),
            w * w * estrin(&STIRLING_3, w),
        ],
        product: if moved { product } else { 1.0 },
        sums: [
            total(a[0], b[0], c[0], d[0]),
            total(a[1], b[1], c[1], d[1]),
            total(a[2], b[2], c[2], d[2]),
        ],
    }
}

/// u⁻ᵏ + v⁻ᵏ for k = 1, 2, 3, from u + v and 1/(uv).
#[inline(always)]
fn pair_sums(sum: f64, over_product: f64) -> [f64; 3] {
    let first = sum * over_product;
    let scaled = sum * first;
    [
        first,
        over_product * (scaled - 2.0),
        first * over_product * (scaled - 3.0),
    ]
}

/// ln Γ(x) for x > 0, to about 5e-15 or two ulps, whichever is larger. Exact at 1 and 2.
#[inline(always)]
pub fn ln_gamma(x: f64) -> f64 {
    let Shifted {
        z,
        remainder,
        product,
        ..
    } = shift(x);
    let value = ((z - 0.5) * (ln(z) - 1.0) - ln(product)) + (remainder[0] + (LN_SQRT_2PI - 0.5));
    if (x == 1.0) | (x == 2.0) { 0.0 } else { value }
}

/// ψ(x), the derivative of [`ln_gamma`], for x > 0, to about 1e-15 or two ulps.
#[inline(always)]
pub fn digamma(x: f64) -> f64 {
    let Shifted {
        z,
        inverse,
        remainder,
        sums,
        ..
    } = shift(x);
    (ln(z) - sums[0]) + (remainder[1] - 0.5 * inverse)
}

/// ψ′(x) for x > 0, to a few ulps.
#[inline(always)]
pub fn trigamma(x: f64) -> f64 {
    let Shifted {
        inverse,
        remainder,
        sums,
        ..
    } = shift(x);
    sums[1] + (inverse + (0.5 * inverse * inverse + remainder[2]))
}

/// ψ″(x) for x > 0, to a few ulps.
#[inline(always)]
pub fn tetragamma(x: f64) -> f64 {
    let Shifted {
        inverse,
        remainder,
        sums,
        ..
    } = shift(x);
    (remainder[3] - inverse * inverse * (1.0 + inverse)) - 2.0 * sums[2]
}

/// S(x) = ln Γ(x) − (x − ½) ln x + x − ln √(2π) and its first three derivatives, for x > 1e-100.
///
/// S(x) is about 1/(12x). Likelihoods written in it do not cancel at large shapes, as those in
/// [`ln_gamma`] do. From x = 8 up, each entry is good to a few ulps, and below that to about 1e-12
/// of its value. Entries that you do not read cost nothing.
#[inline(always)]
pub fn stirling_remainder(x: f64) -> [f64; 4] {
    let Shifted {
        moved,
        z,
        inverse,
        remainder,
        product,
        sums,
    } = shift(x);
    let over_x = 1.0 / x;
    let ln_ratio = ln(z * over_x);
    let z4 = (z * z) * (z * z);
    let (over_x2, inverse2) = (over_x * over_x, inverse * inverse);
    let back = [
        (x - 0.5) * ln_ratio + (ln(z4 * z4 / product) - SHIFT),
        (ln_ratio - sums[0]) + 0.5 * (over_x - inverse),
        (sums[1] - (over_x - inverse)) - 0.5 * (over_x2 - inverse2),
        (over_x2 * (1.0 + over_x) - inverse2 * (1.0 + inverse)) - 2.0 * sums[2],
    ];
    let at_x = |at_z: f64, back: f64| at_z + if moved { back } else { 0.0 };
    [
        at_x(remainder[0], back[0]),
        at_x(remainder[1], back[1]),
        at_x(remainder[2], back[2]),
        at_x(remainder[3], back[3]),
    ]
}
