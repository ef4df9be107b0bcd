//! The regularised incomplete gamma and beta functions.
//!
//! Each computes the tail on the far side of x from the centre, as a kernel times a series, a
//! continued fraction or, for large shapes, an integral. The kernel is written in Stirling's
//! remainder and in r − 1 − ln r, so that it does not cancel however large the shapes are.

use std::f64::consts::TAU;

use super::coefficients::{LEGENDRE_NODES, LEGENDRE_WEIGHTS};
use super::{exp, exp_m1, ln, ln_gap, stirling_remainder};
use crate::Interval;

/// Above this shape the series and fractions grow longer than the integral.
const LARGE_SHAPE: f64 = 500.0;
/// Several times what any series or fraction below needs.
const MOST_TERMS: u32 = 2000;
/// Above this, one minus a probability has lost a digit.
const NEARLY_ONE: f64 = 0.9;

/// The regularised lower incomplete gamma function P(a, x), for a > 0 and x ≥ 0.
///
/// The relative error is about 1e-14 at any shape, and a few times |ln P| ulps in the far tail.
pub fn gamma_p(a: f64, x: f64) -> f64 {
    gamma_tails(a, x).0
}

/// Q(a, x) = 1 − P(a, x), as accurate as [`gamma_p`] where it is small.
pub fn gamma_q(a: f64, x: f64) -> f64 {
    gamma_tails(a, x).1
}

/// The regularised incomplete beta function Iₓ(a, b), for a, b > 0 and x from 0 to 1.
///
/// The relative error is about 1e-14 at any shapes, and a few times |ln I| ulps in the far tail.
/// Use [`beta_tails`] if x may be close to one.
pub fn beta_inc(a: f64, b: f64, x: f64) -> f64 {
    beta_tails(a, b, x, 1.0 - x).0
}

/// Iₓ(a, b) and 1 − Iₓ(a, b), each to full relative accuracy, from x and its `complement` 1 − x.
///
/// # Example
///
/// ```
/// use cumulant_core::special::{beta_tails, normal_cdf};
///
/// // Student's t with 1e18 degrees of freedom is normal, though x rounds to one.
/// let (df, t) = (1e18, 6.0);
/// let (two_sided, _) = beta_tails(df / 2.0, 0.5, df / (df + t * t), t * t / (df + t * t));
/// assert!((two_sided / (2.0 * normal_cdf(-t)) - 1.0).abs() < 1e-13);
/// ```
pub fn beta_tails(a: f64, b: f64, x: f64, complement: f64) -> (f64, f64) {
    let shapes = Interval::POSITIVE.contains(a) && Interval::POSITIVE.contains(b);
    if !(shapes && x >= 0.0 && complement >= 0.0 && (x + complement - 1.0).abs() < 1e-9) {
        return (f64::NAN, f64::NAN);
    }
    let point = BetaPoint::new(a, b, x, complement);
    if point.distance >= x - complement {
        point.tails_below_centre()
    } else {
        let (upper, lower) = point.mirrored().tails_below_centre();
        (lower, upper)
    }
}

fn gamma_tails(a: f64, x: f64) -> (f64, f64) {
    if !(Interval::POSITIVE.contains(a) && x >= 0.0) {
        return (f64::NAN, f64::NAN);
    }
    let kernel = gamma_kernel(a, x);
    if x >= a + 1.0 {
        let upper = if kernel == 0.0 {
            0.0
        } else if a > LARGE_SHAPE {
            kernel * tail_integral([(a, 1.0), (0.0, 0.0)], x - a)
        } else {
            kernel / gamma_fraction(a, x)
        };
        return (1.0 - upper, upper);
    }
    let lower = if a > LARGE_SHAPE {
        kernel * tail_integral([(a, -1.0), (0.0, 0.0)], a - x)
    } else {
        kernel / a * series(|n| x / (a + n), |_| 1.0)
    };
    if a < 1.0 && lower > NEARLY_ONE {
        let centre = a + 1.0;
        let between = exp(centre) * integrate_powers(a, x / centre, |n| -centre / n);
        let upper = gamma_kernel(a, centre) * (between + 1.0 / gamma_fraction(a, centre));
        return (1.0 - upper, upper);
    }
    (lower, 1.0 - lower)
}

/// xᵃe⁻ˣ/Γ(a).
fn gamma_kernel(a: f64, x: f64) -> f64 {
    (a / TAU).sqrt() * exp(-a * ln_gap(x / a, (x - a) / a) - stirling_remainder(a)[0])
}

/// Legendre's continued fraction for the kernel over Q(a, x).
fn gamma_fraction(a: f64, x: f64) -> f64 {
    let first = (x - a) + 1.0;
    continued_fraction(first, |n| (n * (a - n), first + 2.0 * n))
}

/// The arguments of Iₓ(a, b), with y = 1 − x.
#[derive(Clone, Copy)]
struct BetaPoint {
    a: f64,
    b: f64,
    x: f64,
    y: f64,
    /// a − (a + b)x: how far x lies below the mean.
    distance: f64,
}

impl BetaPoint {
    fn new(a: f64, b: f64, x: f64, y: f64) -> Self {
        let sum = a + b;
        let lost = a.min(b) - (sum - a.max(b));
        let distance = if x < y {
            sum.mul_add(-x, a) - lost * x
        } else {
            sum.mul_add(y, -b) + lost * y
        };
        Self {
            a,
            b,
            x,
            y,
            distance,
        }
    }

    fn mirrored(self) -> Self {
        Self {
            a: self.b,
            b: self.a,
            x: self.y,
            y: self.x,
            distance: -self.distance,
        }
    }

    /// Both tails, for x up to the centre (a + 1)/(a + b + 2).
    fn tails_below_centre(self) -> (f64, f64) {
        let Self {
            a,
            b,
            x,
            y,
            distance,
        } = self;
        let lower = if a.min(b) > LARGE_SHAPE {
            self.kernel() * tail_integral([(a, -y), (b, x)], distance)
        } else {
            self.kernel() / self.fraction()
        };
        if a < 1.0 && lower > NEARLY_ONE {
            let centre = Self::new(a, b, (a + 1.0) / (a + b + 2.0), (b + 1.0) / (a + b + 2.0));
            let between = exp(-b * (-centre.x).ln_1p())
                * integrate_powers(a, x / centre.x, |n| centre.x * (n - b) / n);
            let upper = centre.kernel() * (between + 1.0 / centre.mirrored().fraction());
            return (1.0 - upper, upper);
        }
        (lower, 1.0 - lower)
    }

    /// xᵃyᵇ/B(a, b).
    fn kernel(self) -> f64 {
        let Self {
            a,
            b,
            x,
            y,
            distance,
        } = self;
        let sum = a + b;
        let gaps = a * ln_gap(x * sum / a, -distance / a) + b * ln_gap(y * sum / b, distance / b);
        let remainder = |shape| stirling_remainder(shape)[0];
        (a / sum * b / TAU).sqrt() * exp(remainder(sum) - remainder(a) - remainder(b) - gaps)
    }

    /// The kernel over Iₓ(a, b): the even part of the classical continued fraction, written in the
    /// distance so that it does not cancel when x is close to one.
    fn fraction(self) -> f64 {
        let Self {
            a,
            b,
            x,
            y,
            distance,
        } = self;
        continued_fraction(a / (a + 1.0) * (distance + 1.0), |n| {
            let odd = a + (2.0 * n - 1.0);
            let shared = n * ((b - n) * x) / odd;
            (
                (a + (n - 1.0)) / odd * ((a + b + (n - 1.0)) * x) * shared,
                n + shared + (a + n) / (odd + 2.0) * (distance + 1.0 + n * (1.0 + y)),
            )
        })
    }
}

/// Σ cₙ `weight`(n) from n = 0, where c₀ = 1 and cₙ = cₙ₋₁ `ratio`(n).
fn series(ratio: impl Fn(f64) -> f64, weight: impl Fn(f64) -> f64) -> f64 {
    let (mut coefficient, mut sum) = (1.0, weight(0.0));
    for n in (1..MOST_TERMS).map(f64::from) {
        coefficient *= ratio(n);
        let term = coefficient * weight(n);
        sum += term;
        if term.abs() <= 0.1 * f64::EPSILON * sum.abs() {
            return sum;
        }
    }
    f64::NAN
}

/// The integral of tᵃ⁻¹ Σ cₙtⁿ from `from` to 1, with cₙ as in [`series`].
fn integrate_powers(a: f64, from: f64, ratio: impl Fn(f64) -> f64) -> f64 {
    let ln_from = ln(from);
    series(ratio, |n| -exp_m1((a + n) * ln_from) / (a + n))
}

/// b₀ + a₁/(b₁ + a₂/(b₂ + …)) for `terms`(n) = (aₙ, bₙ), summed as the differences of successive
/// convergents.
fn continued_fraction(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (numerator, denominator) = terms(1.0);
    let mut ratio = 1.0 / denominator;
    let mut change = numerator * ratio;
    let mut value = first + change;
    for n in (2..MOST_TERMS).map(f64::from) {
        if change.abs() <= 0.1 * f64::EPSILON * value.abs() {
            return value;
        }
        let (numerator, denominator) = terms(n);
        let carried = numerator * ratio;
        ratio = 1.0 / (denominator + carried);
        change *= -carried * ratio;
        value += change;
    }
    f64::NAN
}

/// The integral over s > 0 of exp(−`slope` s) Π (1 + cs)ᵏ⁻¹e⁻ᵏᶜˢ, for `factors` (k, c).
///
/// With large k this is nearly the tail of a normal density, and dies long before 1 + cs is zero.
fn tail_integral(factors: [(f64, f64); 2], slope: f64) -> f64 {
    const NEGLIGIBLE: f64 = 40.0;
    let curvature: f64 = factors.iter().map(|(k, c)| k * c * c).sum();
    let reach = 2.0 * NEGLIGIBLE / (slope + slope.hypot((2.0 * NEGLIGIBLE * curvature).sqrt()));
    // Three panels cover a normal tail, and the fourth the skewness.
    let width = reach / 3.0;
    let integrand = |s: f64| {
        let [(j, u), (k, v)] = factors.map(|(k, c)| (k, c * s));
        let decay = slope * s + j * ln_gap(1.0 + u, u) + k * ln_gap(1.0 + v, v);
        exp(-decay) / ((1.0 + u) * (1.0 + v))
    };
    let panel = |index: f64| -> f64 {
        let nodes = LEGENDRE_NODES.iter().zip(LEGENDRE_WEIGHTS);
        nodes
            .map(|(node, weight)| weight * integrand(width * (index + node)))
            .sum()
    };
    width * (panel(3.0) + panel(2.0) + panel(1.0) + panel(0.0))
}
