//! Quantiles and draws, by inverting the family's own distribution function.

use rand::{Rng, RngExt};

use super::axis::Side;
use super::chebyshev;
use super::density::{Density, with_density};
use super::layout::Layout;
use super::quadrature::{self, Integral, Plan};
use super::rule::{Mass, Rule};
use crate::{DensityError, Family, special};

const MOST_STEPS: usize = 300;
/// Draws this near to a probability of 0 or 1 need the relative accuracy of [`quantile`].
const FAR_TAIL: f64 = 1e-4;

/// The probability on one side of a response: the CDF or the survival function.
type Tails<'a> = &'a dyn Fn(Side, f64) -> Result<f64, DensityError>;

fn tail<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> impl Fn(Side, f64) -> Result<f64, DensityError> {
    move |side, y| match side {
        Side::Lower => family.cdf(y, theta),
        Side::Upper => family.sf(y, theta),
    }
}

pub(crate) fn quantile<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    probability: f64,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    with_density(family, theta, "quantile", |density| {
        if !(0.0..=1.0).contains(&probability) {
            Err(DensityError::out_of_range("probability", probability))
        } else if probability == 0.0 || probability == 1.0 {
            let support = family.support();
            Ok([support.lower(), support.upper()][probability as usize])
        } else {
            quantile_of(density, &tail(family, theta), probability)
        }
    })
}

pub(crate) fn sample<const P: usize, F: Family<P> + ?Sized, R: Rng + ?Sized>(
    family: &F,
    theta: [f64; P],
    rng: &mut R,
) -> Result<f64, DensityError> {
    let mut draw = [rng.sample(rand::distr::Open01)];
    invert_draws(family, theta, &mut draw).map(|()| draw[0])
}

/// Turns uniform draws into the family's. They share the work that the parameters alone settle.
pub fn invert_draws<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
    draws: &mut [f64],
) -> Result<(), DensityError> {
    with_density(family, theta, "sampler", |density| {
        draw_all(density, &tail(family, theta), draws)
    })
}

fn quantile_of(
    density: &Density<'_>,
    tails: Tails<'_>,
    probability: f64,
) -> Result<f64, DensityError> {
    for (mass, own) in density.probabilities() {
        let at_most = tails(Side::Lower, mass)?;
        if at_most - own < probability && probability <= at_most {
            return Ok(mass);
        }
    }
    invert(&Layout::new(density)?, tails, probability)
}

fn draw_all(
    density: &Density<'_>,
    tails: Tails<'_>,
    draws: &mut [f64],
) -> Result<(), DensityError> {
    if !density.masses.is_empty() {
        return (draws.iter_mut())
            .try_for_each(|y| quantile_of(density, tails, *y).map(|it| *y = it));
    }
    let layout = Layout::new(density)?;
    let mut walk = Walk {
        layout: &layout,
        tails,
        below: None,
        halves: [None, None],
    };
    for draw in draws {
        let is_ordinary = (FAR_TAIL..1.0 - FAR_TAIL).contains(draw);
        let found = if is_ordinary { walk.to(*draw)? } else { None };
        *draw = found.map_or_else(|| invert(&layout, tails, *draw), Ok)?;
    }
    Ok(())
}

/// Calls the CDF once, at the peak, and integrates the density from there. That costs little more
/// than a search when the CDF has a closed form, and much less when it has not.
struct Walk<'a> {
    layout: &'a Layout<'a>,
    tails: Tails<'a>,
    /// The CDF at the peak.
    below: Option<f64>,
    /// The integral on each side of it, once that was tried.
    halves: [Option<Option<Integral>>; 2],
}

impl Walk<'_> {
    /// `None` if the integral fails or disagrees with the CDF.
    fn to(&mut self, probability: f64) -> Result<Option<f64>, DensityError> {
        let (layout, discrete) = (self.layout, self.layout.density.support.is_discrete());
        let below = self
            .below
            .map_or_else(|| (self.tails)(Side::Lower, layout.peak.top), Ok)?;
        self.below = Some(below);
        let side = if probability <= below {
            Side::Lower
        } else {
            Side::Upper
        };
        let mut rule = Rule::new(layout, &Mass, layout.height);
        let (before, within) = side.of([(0.0, below), (below, 1.0 - below)]);
        let half = self.halves[side as usize].get_or_insert_with(|| {
            let plan = Plan {
                edges: vec![layout.centre() + if discrete { 1.0 } else { 0.0 }],
                steps: Side::BOTH.map(|which| (which == side).then(|| side.of(layout.steps()))),
            };
            let half = quadrature::integrate(&mut rule, plan).ok();
            half.filter(|half| layout.has_mass(half, within))
        });
        let Some(half) = half else {
            return Ok(None);
        };

        let mut wanted = (probability - before) / within * half.totals[0].sum;
        for panel in &half.panels {
            if wanted <= panel.mass() {
                return Ok(if discrete {
                    count_within(&mut rule, panel.edges, wanted)
                } else {
                    Some(value_within(&mut rule, panel.edges, wanted))
                });
            }
            wanted -= panel.mass();
        }
        Ok(None)
    }
}

/// The whole number at which a panel's mass reaches `wanted`.
fn count_within(rule: &mut Rule<'_>, mut edges: [f64; 2], mut wanted: f64) -> Option<f64> {
    while let Some(middle) = rule.middle(edges) {
        let mass = rule.panel([edges[0], middle])?.mass();
        if wanted <= mass {
            edges[1] = middle;
        } else {
            edges[0] = middle;
            wanted -= mass;
        }
    }
    Some(edges[0])
}

/// The response at which a panel's mass reaches `wanted`.
fn value_within(rule: &mut Rule<'_>, edges: [f64; 2], wanted: f64) -> f64 {
    let half = 0.5 * (edges[1] - edges[0]);
    let weight = rule.series(edges);
    let mass = chebyshev::antiderivative(&weight);
    let (mut x, mut bracket) = (0.0, [-1.0, 1.0]);
    for _ in 0..MOST_STEPS {
        let excess = chebyshev::evaluate(&mass, x) - wanted / half;
        bracket[usize::from(excess > 0.0)] = x;
        let step = excess / chebyshev::evaluate(&weight, x);
        x -= step;
        if step.abs() < 1e-8 {
            break;
        } else if !(bracket[0] < x && x < bracket[1]) {
            x = bracket[0].midpoint(bracket[1]);
        }
    }
    let layout = rule.layout;
    layout
        .density
        .inside(layout.axis.value(edges[0] + half * (x + 1.0)))
}

fn invert(layout: &Layout<'_>, tails: Tails<'_>, probability: f64) -> Result<f64, DensityError> {
    // The first panels are about four standard deviations wide.
    let score = special::normal_quantile(probability);
    let spread = 0.25 * layout.steps()[usize::from(score > 0.0)];
    let guess = layout.centre() + spread * score;
    let checked = |side, y| {
        let tail = tails(side, y)?;
        if tail.is_nan() {
            Err(layout.density.inaccurate())
        } else {
            Ok(tail)
        }
    };
    if layout.density.support.is_discrete() {
        search_counts(layout.density, &checked, probability, guess, spread)
    } else {
        solve(layout, &checked, probability, guess, spread)
    }
}

/// Gallops to a bracket, then bisects it.
fn search_counts(
    density: &Density<'_>,
    tails: Tails<'_>,
    probability: f64,
    guess: f64,
    spread: f64,
) -> Result<f64, DensityError> {
    let [lower, upper] = density.ends();
    let (mut short, mut enough) = (lower - 1.0, upper);
    let (mut y, mut step) = (
        guess.round().max(lower).min(upper - 1.0),
        (0.25 * spread).ceil(),
    );
    while short < y && y < enough {
        if tails(Side::Lower, y)? >= probability {
            enough = y;
            y = (y - step).max(short.midpoint(y).floor());
        } else {
            short = y;
            y = (y + step).min(enough.midpoint(y).floor());
        }
        step *= 2.0;
    }
    if enough.is_finite() && y.is_finite() {
        Ok(enough)
    } else {
        Err(density.inaccurate())
    }
}

/// Newton's method on the logarithm of the smaller tail, which is nearly straight far out.
fn solve(
    layout: &Layout<'_>,
    tails: Tails<'_>,
    probability: f64,
    guess: f64,
    spread: f64,
) -> Result<f64, DensityError> {
    let (density, axis) = (layout.density, layout.axis);
    let side = if probability <= 0.5 {
        Side::Lower
    } else {
        Side::Upper
    };
    let target = side.of([probability, 1.0 - probability]).ln();
    let response = |position: f64| density.inside(axis.value(position));
    let ln_slope = axis.slope(axis.origin()).ln();

    let mut bracket = [f64::NEG_INFINITY, f64::INFINITY];
    let (mut position, mut stride) = (guess, 4.0 * spread);
    for _ in 0..MOST_STEPS {
        let y = response(position);
        let ln_tail = tails(side, y)?.ln();
        let excess = side.sign() * (target - ln_tail);
        let step = excess * (ln_tail - density.log_weight(axis, y) - ln_slope).exp();
        if excess.abs() < 1e-7 && step.abs() < 1e-5 * spread.max(position.abs()) {
            return Ok(response(axis.position(y) - step));
        }
        bracket[usize::from(excess > 0.0)] = position;
        let [lower, upper] = bracket.map(response);
        if upper <= lower.next_up() {
            return Ok(upper);
        }
        let newton = position - step;
        position = if bracket[0] < newton && newton < bracket[1] && step.abs() < stride {
            newton
        } else if bracket.iter().all(|end| end.is_finite()) {
            bracket[0].midpoint(bracket[1])
        } else {
            stride *= 2.0;
            position - 0.5 * stride.copysign(excess)
        };
        // The axis can be coarser than the response, near zero.
        if bracket.contains(&position) {
            return Ok(upper);
        }
    }
    Err(density.inaccurate())
}
