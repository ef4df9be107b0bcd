//! Polynomials by Estrin's scheme, whose short chains of dependent operations overlap.

/// The polynomial with coefficients `c`, constant first. The tests on `N` fold away.
#[inline(always)]
pub(super) fn estrin<const N: usize>(c: &[f64; N], x: f64) -> f64 {
    const { assert!(N > 0 && N <= 32) };
    let x2 = x * x;
    let x4 = x2 * x2;
    let x8 = x4 * x4;
    let powers = [x, x2, x4, x8];
    let low = sixteen(c, 0, powers);
    if N > 16 {
        low + sixteen(c, 16, powers) * (x8 * x8)
    } else {
        low
    }
}

#[inline(always)]
fn sixteen<const N: usize>(c: &[f64; N], at: usize, powers: [f64; 4]) -> f64 {
    let low = eight(c, at, powers);
    if N > at + 8 {
        low + eight(c, at + 8, powers) * powers[3]
    } else {
        low
    }
}

#[inline(always)]
fn eight<const N: usize>(c: &[f64; N], at: usize, powers: [f64; 4]) -> f64 {
    let low = four(c, at, powers);
    if N > at + 4 {
        low + four(c, at + 4, powers) * powers[2]
    } else {
        low
    }
}

#[inline(always)]
fn four<const N: usize>(c: &[f64; N], at: usize, powers: [f64; 4]) -> f64 {
    let low = two(c, at, powers[0]);
    if N > at + 2 {
        low + two(c, at + 2, powers[0]) * powers[1]
    } else {
        low
    }
}

#[inline(always)]
fn two<const N: usize>(c: &[f64; N], at: usize, x: f64) -> f64 {
    if N > at + 1 {
        c[at] + c[at + 1] * x
    } else {
        c[at]
    }
}
