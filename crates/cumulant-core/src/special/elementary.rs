//! Exponentials and logarithms that vectorise.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use super::coefficients::{EXP, EXP2, LN};
use super::polynomial::estrin;

/// ln 2 in two parts. The first has 32 bits, so its product with any exponent is exact.
const LN_2_HIGH: f64 = 2_977_044_471.0 / 4_294_967_296.0;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Numbers from here to its double are whole, and hold their excess over it in their low bits.
const TWO_TO_52: f64 = (1_u64 << 52) as f64;
const MANTISSA: u64 = (1 << 52) - 1;

/// Splits eˣ into 2ᵏ⁻¹(2 + p), and returns 2ᵏ⁻¹ and p.
///
/// The halved scale is finite wherever eˣ is, and is zero at the lower clamp.
#[inline(always)]
fn split_exp(x: f64) -> (f64, f64) {
    const ROUNDER: f64 = 1.5 * TWO_TO_52 + 1022.0;
    let x = x.clamp(-708.4, 709.9);
    let biased = x * LOG2_E + ROUNDER;
    let k = biased - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    (
        f64::from_bits(biased.to_bits() << 52),
        (r + r) + r * r * estrin(&EXP, r),
    )
}

/// eˣ, to about one ulp. Results below 3.2e-308 are flushed to zero.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (scale, p) = split_exp(x);
    scale * (2.0 + p)
}

/// eˣ − 1, to about two ulps.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (scale, p) = split_exp(x);
    2.0 * (scale * (0.5 * p) + (scale - 0.5))
}

/// 2ˣ for each |x| under 1,000, to 2e-14. It is slow without [fused](crate::block::has_fma)
/// multiply-adds. Each step is taken in all lanes before the next, so that their latencies overlap.
#[inline(always)]
pub fn exp2_lanes<const L: usize>(mut x: [f64; L]) -> [f64; L] {
    const ROUNDER: f64 = 1.5 * TWO_TO_52;
    let (mut exponent, mut power) = ([0; L], [EXP2[EXP2.len() - 1]; L]);
    for lane in 0..L {
        let rounded = x[lane] + ROUNDER;
        x[lane] -= rounded - ROUNDER;
        exponent[lane] = rounded.to_bits() << 52;
    }
    for degree in (0..EXP2.len() - 1).rev() {
        for lane in 0..L {
            power[lane] = power[lane].mul_add(x[lane], EXP2[degree]);
        }
    }
    for lane in 0..L {
        power[lane] = f64::from_bits(power[lane].to_bits().wrapping_add(exponent[lane]));
    }
    power
}

/// A positive number as 2ᵏ(1 + f), with 1 + f between √½ and √2.
#[derive(Clone, Copy)]
struct Reduced {
    k: f64,
    f: f64,
    /// k + 1023.
    biased: u64,
}

impl Reduced {
    #[inline(always)]
    fn of_normal(x: f64) -> Self {
        const LEAST: u64 = FRAC_1_SQRT_2.to_bits();
        let bits = x.to_bits().wrapping_add(1.0_f64.to_bits() - LEAST);
        let biased = bits >> 52;
        Self {
            k: f64::from_bits(biased | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0),
            f: f64::from_bits((bits & MANTISSA).wrapping_add(LEAST)) - 1.0,
            biased,
        }
    }

    #[inline(always)]
    fn of(x: f64) -> Self {
        let subnormal = x < f64::MIN_POSITIVE;
        let reduced = Self::of_normal(x * if subnormal { TWO_TO_52 } else { 1.0 });
        Self {
            k: reduced.k - if subnormal { 52.0 } else { 0.0 },
            ..reduced
        }
    }

    /// f − ln(1 + f), from ln(1 + f) = 2 atanh s with s = f/(2 + f).
    #[inline(always)]
    fn gap(self) -> f64 {
        let s = self.f / (2.0 + self.f);
        let (square, half_f2) = (s * s, 0.5 * self.f * self.f);
        half_f2 - s * (half_f2 + square * estrin(&LN, square))
    }

    #[inline(always)]
    fn ln(self) -> f64 {
        self.k * LN_2_HIGH + (self.f - (self.gap() - self.k * LN_2_LOW))
    }
}

/// `value` where `x` is positive and finite, `at_zero` at zero, ∞ at ∞ and NaN elsewhere.
#[inline(always)]
fn on_positives(x: f64, value: f64, at_zero: f64) -> f64 {
    let value = if x < f64::INFINITY { value } else { x };
    let otherwise = if x == 0.0 { at_zero } else { f64::NAN };
    if x > 0.0 { value } else { otherwise }
}

/// The natural logarithm, to about one ulp.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    on_positives(x, Reduced::of(x).ln(), f64::NEG_INFINITY)
}

/// ln(1 + x), to about one ulp.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    let mut reduced = Reduced::of_normal(sum);
    // Put back what the sum rounded away, scaled by 2⁻ᵏ.
    let lost = (x - (sum - 1.0)) * f64::from_bits(2046_u64.wrapping_sub(reduced.biased) << 52);
    reduced.f += if sum < TWO_TO_52 { lost } else { 0.0 };
    on_positives(sum, reduced.ln(), f64::NEG_INFINITY)
}

/// r − 1 − ln r, the gap between the logarithm and its tangent at one, with no cancellation.
///
/// Deviances and large-shape likelihoods are made of it. Give both r and r − 1, each as accurately
/// as you have it: the first is used far from one, the second near it.
///
/// # Example
///
/// ```
/// let (y, mean) = (1e9 + 1.0, 1e9);
/// let gap = cumulant_core::special::ln_gap(y / mean, (y - mean) / mean);
/// assert!((gap / 5e-19 - 1.0).abs() < 1e-9);
/// ```
#[inline(always)]
pub fn ln_gap(r: f64, r_minus_one: f64) -> f64 {
    let mut reduced = Reduced::of(r);
    reduced.f = if reduced.k == 0.0 {
        r_minus_one
    } else {
        reduced.f
    };
    let Reduced { k, f, .. } = reduced;
    let gap = ((r_minus_one - k * LN_2_HIGH) - f) + (reduced.gap() - k * LN_2_LOW);
    on_positives(r, gap, f64::INFINITY)
}

/// ln(1 + eˣ).
#[inline(always)]
pub(crate) fn softplus(x: f64) -> f64 {
    x.max(0.0) + ln_1p(exp(-x.abs()))
}

/// xᵖ, to about 1 + |p ln x| ulps. A negative `x` needs a whole `p`.
#[inline(always)]
pub fn pow(x: f64, p: f64) -> f64 {
    let size = exp(p * ln(x.abs()));
    let odd_sign = if p.trunc() == p { -1.0 } else { f64::NAN };
    let sign = if (x < 0.0) & ((0.5 * p).trunc() != 0.5 * p) {
        odd_sign
    } else {
        1.0
    };
    if (p == 0.0) | (x == 1.0) {
        1.0
    } else {
        sign * size
    }
}
