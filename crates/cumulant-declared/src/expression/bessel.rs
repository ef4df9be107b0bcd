//! Logarithms of the scaled modified Bessel functions, with derivatives in ln x and in the order.

use std::f64::consts::LN_2;

use cumulant_core::block::vectorised;
use cumulant_core::special::{LN_SQRT_2PI, digamma, exp, exp_m1, ln_gamma, trigamma};

/// Terms this far below the largest, as a logarithm, add nothing.
const NEGLIGIBLE: f64 = -42.0;
/// The power series takes about x/2 terms, and is needed up to x = ν²/2. The rule for K takes fewer.
const MOST_TERMS: u32 = 20_000;
/// Far past this, rounding would hide the fall of the integrand of K.
const LARGEST_ORDER: f64 = 1e12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bessel {
    /// e⁻ˣ I_ν(x), for ν > −1.
    I,
    /// eˣ K_ν(x).
    K,
}

/// The logarithm, or one of its derivatives in u = ln x and the order ν.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Value,
    U,
    Nu,
    UU,
    UNu,
    NuNu,
}

/// One number for each [`Part`].
pub(super) type Parts<T = f64> = [T; 6];

impl Part {
    /// Those in u and in ν, unless they would be third derivatives.
    pub(super) fn derivatives(self) -> [Option<Self>; 2] {
        match self {
            Self::Value => [Self::U, Self::Nu].map(Some),
            Self::U => [Self::UU, Self::UNu].map(Some),
            Self::Nu => [Self::UNu, Self::NuNu].map(Some),
            _ => [None; 2],
        }
    }
}

impl Bessel {
    pub(super) fn evaluate(self, u: f64, order: f64) -> Parts {
        let x = exp(u);
        match self {
            _ if !(x + order).is_finite() => [f64::NAN; 6],
            Self::K if (1e-300..1e300).contains(&x) && order.abs() <= LARGEST_ORDER => {
                k_by_quadrature(x, order)
            }
            Self::I if order > -1.0 && x > (0.5 * order * order).max(20.0) => i_far(u, x, order),
            Self::I if order > -1.0 => i_by_series(u, x, order),
            _ => [f64::NAN; 6],
        }
    }
}

/// The parts of the logarithm of a `sum` that has these parts, plus `rest`.
fn logarithm(sum: Parts, rest: Parts) -> Parts {
    let [_, u, nu, uu, u_nu, nu_nu] = sum.map(|part| part / sum[0]);
    let own = [
        sum[0].ln(),
        u,
        nu,
        uu - u * u,
        u_nu - u * nu,
        nu_nu - nu * nu,
    ];
    std::array::from_fn(|part| own[part] + rest[part])
}

/// The parts of a term of this `size`, whose logarithm has the slopes `u` and `nu` and no bend.
#[inline(always)]
fn term(size: f64, u: f64, nu: f64) -> Parts {
    let (in_u, in_nu) = (size * u, size * nu);
    [size, in_u, in_nu, in_u * u, in_u * nu, in_nu * nu]
}

/// ½∫ exp(νt − x(cosh t − 1)) dt over the whole line, by the trapezium rule about its peak. The
/// rule converges geometrically, since the integrand is analytic and decays at both ends.
fn k_by_quadrature(x: f64, order: f64) -> Parts {
    const NODES: usize = 12;
    let (nu, sign) = (order.abs(), order.signum());
    let curvature = x.hypot(nu);
    let (over_x, over_nu) = (nu * (nu / (curvature + x)), x * (x / (curvature + nu)));
    let (peak, step) = (
        ((nu + over_x) / x).ln_1p(),
        (20.0 + 2.2 * curvature).sqrt().recip(),
    );
    let mut sums = [[0.0; NODES]; 6];
    vectorised(
        #[inline(always)]
        || {
            for (mut first, step) in [(0.0, step), (1.0, -step)] {
                let mut exponents = [0.0; NODES];
                let (mut offsets, mut growths) = ([0.0; NODES], [[0.0; NODES]; 2]);
                for j in 0..NODES {
                    offsets[j] = step * f64::from(j as u8);
                    (growths[0][j], growths[1][j]) = (exp_m1(offsets[j]), exp_m1(-offsets[j]));
                }
                while exponents[NODES - 1] > NEGLIGIBLE && first < f64::from(MOST_TERMS) {
                    let (ahead, behind) = (exp_m1(step * first), exp_m1(-step * first));
                    for (j, exponent) in exponents.iter_mut().enumerate() {
                        let s = step * first + offsets[j];
                        // These are eˢ − 1 and e⁻ˢ − 1.
                        let up = ahead + growths[0][j] * (1.0 + ahead);
                        let down = behind + growths[1][j] * (1.0 + behind);
                        let rise = nu * up - 0.5 * over_nu * up * down;
                        *exponent = nu * s - rise;
                        let parts = term(exp(*exponent), -rise, sign * s);
                        for (sum, part) in sums.iter_mut().zip(parts) {
                            sum[j] += part;
                        }
                    }
                    first += NODES as f64;
                }
            }
        },
    );
    let mut sum: Parts = sums.map(|sums| sums.iter().sum());
    // The exponent's second derivative in u is its first.
    sum[Part::UU as usize] += sum[Part::U as usize];
    let value = (0.5 * step).ln() + nu * peak - over_x;
    logarithm(sum, [value, -over_x, sign * peak, -over_x, 0.0, 0.0])
}

/// Σ (x/2)^(2k + ν) / (k! Γ(k + ν + 1)).
fn i_by_series(u: f64, x: f64, nu: f64) -> Parts {
    const HUGE: f64 = 1e200;
    // Slopes in u are taken from that of the largest term, so that their variance does not cancel.
    let centre = (x.hypot(nu) - nu).floor().max(0.0);
    let (mut size, mut slope, mut bend, mut ln_unit) = (1.0, 0.0, 0.0, 0.0);
    let mut sum = term(size, -centre, slope);
    for k in (1..MOST_TERMS).map(f64::from) {
        let inverse = (k + nu).recip();
        size *= 0.25 * x * x * inverse / k;
        (slope, bend) = (slope - inverse, bend + inverse * inverse);
        let parts = term(size, 2.0 * k - centre, slope);
        sum.iter_mut()
            .zip(parts)
            .for_each(|(sum, part)| *sum += part);
        sum[Part::NuNu as usize] += size * bend;
        if size > HUGE {
            (sum, size, ln_unit) = (sum.map(|it| it / HUGE), size / HUGE, ln_unit + HUGE.ln());
        } else if size <= 1e-18 * sum[0] {
            let power = if nu == 0.0 { 0.0 } else { nu * (u - LN_2) };
            let value = ln_unit + power - ln_gamma(nu + 1.0) - x;
            // At zero the slope in ν is infinite, and must not spoil a constant order.
            let in_nu = (u - LN_2).max(f64::MIN) - digamma(nu + 1.0);
            return logarithm(
                sum,
                [value, centre + nu - x, in_nu, -x, 1.0, -trigamma(nu + 1.0)],
            );
        }
    }
    [f64::NAN; 6]
}

/// Hankel's expansion in 1/x, whose least term is about e⁻²ˣ.
fn i_far(u: f64, x: f64, nu: f64) -> Parts {
    let (mut size, mut slope, mut bend) = (1.0, 0.0, 0.0);
    let mut sum = term(size, 0.0, 0.0);
    for k in (1..=40).map(f64::from) {
        let unit = -(k * x).recip();
        let factor = 0.5 * (nu * nu - (k - 0.5).powi(2)) * unit;
        bend = bend * factor + (2.0 * slope * nu + size) * unit;
        slope = slope * factor + size * nu * unit;
        size *= factor;
        let parts = [size, -k * size, slope, k * k * size, -k * slope, bend];
        sum.iter_mut()
            .zip(parts)
            .for_each(|(sum, part)| *sum += part);
        if size.abs() + slope.abs() + bend.abs() < 1e-18 {
            break;
        }
    }
    logarithm(sum, [-0.5 * u - LN_SQRT_2PI, -0.5, 0.0, 0.0, 0.0, 0.0])
}
