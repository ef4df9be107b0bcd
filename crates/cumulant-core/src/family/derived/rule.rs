//! The integral or sum over one panel, with its error.
//!
//! The rule is Clenshaw–Curtis. Unlike a Gauss rule it looks at the panel's edges, so that no kink
//! can hide there, and its last Chebyshev coefficients measure its error.

use std::cell::OnceCell;
use std::sync::LazyLock;

use super::asymptote::Asymptote;
use super::axis::Side;
use super::chebyshev::{Grid, dot};
use super::density::{BATCH, Lanes};
use super::layout::Layout;
use crate::dispatch::vectorised;
use crate::special;

/// A panel of at most this many whole numbers is summed term by term.
const LONGEST_SUM: f64 = 256.0;
/// The Euler–Maclaurin coefficients of the first, third and fifth derivatives, for midpoints.
const EULER_MACLAURIN: [f64; 3] = [-1.0 / 24.0, 7.0 / 5760.0, -31.0 / 967_680.0];
/// Rounding that moves nodes by more than this share of the peak's width is corrected for.
const VISIBLE_ROUNDING: f64 = 1e-13;
/// This far along an infinite tail, a log-density of −∞ is more likely an overflow than a zero.
const OVERFLOW_POSITION: f64 = 100.0;

/// Functions of the response whose expectations are wanted.
pub(super) trait Integrand {
    /// How many numbers [`evaluate`](Self::evaluate) writes for each response.
    fn fields(&self) -> usize {
        0
    }

    /// How many integrals there are. The first is the mass.
    fn columns(&self) -> usize;

    /// Writes what the columns need from the family.
    fn evaluate(&self, _y: &[f64], _fields: &mut [Lanes]) {}

    /// Fills the other columns from the first, which holds the weights.
    fn weigh(&self, _offsets: &Lanes, _fields: &[Lanes], _columns: &mut [Lanes]) {}

    /// Raises the sizes that errors are judged against, where a column may be nothing but rounding.
    fn floor(&self, _sizes: &mut [f64]) {}
}

/// The mass alone.
pub(super) struct Mass;

impl Integrand for Mass {
    fn columns(&self) -> usize {
        1
    }
}

/// One integral over one panel, or over many.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub(super) sum: f64,
    /// The integral of the absolute value.
    pub(super) size: f64,
    pub(super) error: f64,
    /// The integrand's magnitude at the lower and upper edges.
    pub(super) edges: [f64; 2],
}

pub(super) struct Panel {
    pub(super) edges: [f64; 2],
    pub(super) estimates: Vec<Estimate>,
}

impl Panel {
    pub(super) fn mass(&self) -> f64 {
        self.estimates[0].sum
    }
}

struct Weights {
    grid: Grid,
    integral: Lanes,
    /// The terms that turn an integral into a sum over whole numbers.
    corrections: [Lanes; 3],
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let grid = Grid::new(BATCH);
    // Each functional is zero on odd Chebyshev polynomials, and known on even ones.
    let weights = |of_degree: &dyn Fn(f64) -> f64| -> Lanes {
        let even = || (0..BATCH).step_by(2);
        std::array::from_fn(|j| even().map(|k| of_degree(k as f64) * grid.row(k)[j]).sum())
    };
    let integral = weights(&|k| 2.0 / (1.0 - k * k));
    let corrections = std::array::from_fn(|term| {
        let orders = || (0..=2 * term).map(|m| m as f64);
        let derivative = |k: f64| {
            orders()
                .map(|m| (k * k - m * m) / (2.0 * m + 1.0))
                .product::<f64>()
        };
        weights(&|k| 2.0 * EULER_MACLAURIN[term] * derivative(k))
    });
    Weights {
        grid,
        integral,
        corrections,
    }
});

/// Evaluates an integrand over panels.
pub(super) struct Rule<'a> {
    pub(super) layout: &'a Layout<'a>,
    pub(super) integrand: &'a dyn Integrand,
    /// The logarithm of the weight that counts as one.
    shift: f64,
    width: f64,
    onsets: [Option<f64>; 2],
    asymptotes: [OnceCell<Option<Asymptote>>; 2],
    /// The log-weights, then the integrand's fields.
    fields: Vec<Lanes>,
    columns: Vec<Lanes>,
}

impl<'a> Rule<'a> {
    pub(super) fn new(layout: &'a Layout<'a>, integrand: &'a dyn Integrand, shift: f64) -> Self {
        let [lower, upper] = layout.steps();
        Self {
            layout,
            integrand,
            shift,
            width: lower.min(upper).min(1.0),
            onsets: Side::BOTH.map(|side| Asymptote::onset(layout, side)),
            asymptotes: Default::default(),
            fields: vec![[0.0; BATCH]; 1 + integrand.fields()],
            columns: vec![[0.0; BATCH]; integrand.columns()],
        }
    }

    /// `None` if the integrand is not finite throughout.
    pub(super) fn panel(&mut self, edges: [f64; 2]) -> Option<Panel> {
        let estimates = if !self.layout.density.support.is_discrete() {
            self.interval(edges)
        } else if edges[1] - edges[0] > LONGEST_SUM {
            self.long_sum(edges)
        } else {
            self.short_sum(edges)
        };
        let finite = estimates
            .iter()
            .all(|estimate| (estimate.size + estimate.error).is_finite());
        finite.then_some(Panel { edges, estimates })
    }

    /// The point that halves a panel, unless it is too small to be halved.
    pub(super) fn middle(&self, [from, to]: [f64; 2]) -> Option<f64> {
        let middle = self.snapped(from.midpoint(to));
        let distinct = to - from > 64.0 * f64::EPSILON * middle.abs().max(self.width);
        (distinct && from < middle && middle < to).then_some(middle)
    }

    /// The nearest place for a panel's edge.
    pub(super) fn snapped(&self, position: f64) -> f64 {
        if self.layout.density.support.is_discrete() {
            position.floor()
        } else {
            position
        }
    }

    /// The Chebyshev series of the weight over a continuous panel.
    pub(super) fn series(&mut self, edges: [f64; 2]) -> Vec<f64> {
        self.interval(edges);
        WEIGHTS.grid.coefficients(&self.columns[0])
    }

    fn interval(&mut self, [from, to]: [f64; 2]) -> Vec<Estimate> {
        let (layout, weights) = (self.layout, &*WEIGHTS);
        let (axis, middle, half) = (layout.axis, from.midpoint(to), 0.5 * (to - from));
        let points = weights.grid.points();
        let positions: Lanes = std::array::from_fn(|j| middle + half * points[j]);
        let mut y = [0.0; BATCH];
        axis.values(&positions, &mut y);
        // The family sees only responses in its support, though `patch_tails` discards these.
        let mut inside = y;
        layout.density.move_inside(&mut inside);
        evaluate(layout, self.integrand, &inside, &mut self.fields);
        let continued = self.patch_tails(&positions, &y);
        self.weigh(&y, BATCH);

        let visible = VISIBLE_ROUNDING / f64::EPSILON * self.width;
        let is_coarse = |j: usize| {
            !continued[j]
                && self.columns[0][j] * y[j].abs().max(axis.slope(y[j]))
                    > visible * axis.slope(y[j])
        };
        if (0..BATCH).step_by(3).any(is_coarse) {
            let actual = |j: usize| {
                if continued[j] {
                    positions[j]
                } else {
                    axis.position(y[j])
                }
            };
            self.resample(&std::array::from_fn(|j| (actual(j) - middle) / half));
        }
        self.estimates(&weights.integral, half)
    }

    /// Replaces the fields that floating point cannot give, by an asymptote or else by NaN.
    /// Returns which nodes are on an asymptote.
    fn patch_tails(&mut self, positions: &Lanes, y: &Lanes) -> [bool; BATCH] {
        let (layout, integrand, count) = (self.layout, self.integrand, self.fields.len());
        let mut continued = [false; BATCH];
        for side in Side::BOTH {
            let onset = side.of(self.onsets);
            let mark = onset.unwrap_or(side.sign() * OVERFLOW_POSITION);
            if !side.is_past(positions[side.of([0, BATCH - 1])], mark) {
                continue;
            }
            let fields = |y: &[f64], out: &mut [Lanes]| evaluate(layout, integrand, y, out);
            let asymptote = self.asymptotes[side as usize]
                .get_or_init(|| Asymptote::fit(layout, side, count, fields));
            for j in (0..BATCH).filter(|&j| side.is_past(positions[j], mark)) {
                if let Some(asymptote) = asymptote {
                    continued[j] = true;
                    for (field, value) in self.fields.iter_mut().zip(asymptote.at(positions[j])) {
                        field[j] = value;
                    }
                } else if y[j] == side.of(layout.density.ends()) || self.fields[0][j].is_infinite()
                {
                    self.fields[0][j] = f64::NAN;
                }
            }
        }
        continued
    }

    /// Sums the polynomial through the whole numbers that are nearest to the Chebyshev points.
    fn long_sum(&mut self, [from, to]: [f64; 2]) -> Vec<Estimate> {
        let weights = &*WEIGHTS;
        let (middle, half) = (from.midpoint(to) - 0.5, 0.5 * (to - from));
        let y: Lanes = std::array::from_fn(|j| {
            let nearest = (middle + half * weights.grid.points()[j]).round();
            nearest.max(from + j as f64).min(to - (BATCH - j) as f64)
        });
        evaluate(self.layout, self.integrand, &y, &mut self.fields);
        self.weigh(&y, BATCH);
        self.resample(&y.map(|y| (y - middle) / half));
        let spacing = (half * half).recip();
        let [first, third, fifth] = &weights.corrections;
        let summing = std::array::from_fn(|j| {
            weights.integral[j] + spacing * (first[j] + spacing * (third[j] + spacing * fifth[j]))
        });
        self.estimates(&summing, half)
    }

    fn short_sum(&mut self, [from, to]: [f64; 2]) -> Vec<Estimate> {
        let mut estimates = vec![Estimate::default(); self.columns.len()];
        let terms = (to - from) as usize;
        for done in (0..terms).step_by(BATCH) {
            let count = BATCH.min(terms - done);
            let y: Lanes = std::array::from_fn(|j| from + (done + j) as f64);
            evaluate(self.layout, self.integrand, &y[..count], &mut self.fields);
            self.weigh(&y, count);
            for (estimate, column) in estimates.iter_mut().zip(&self.columns) {
                estimate.sum += dot(column, &[1.0; BATCH]);
                estimate.size += dot(&column.map(f64::abs), &[1.0; BATCH]);
                let [lower, upper] = magnitudes_at_edges(&column[..count]);
                estimate.edges = [if done == 0 { lower } else { estimate.edges[0] }, upper];
            }
        }
        estimates
    }

    /// Fills the columns from the fields of the first `count` responses.
    fn weigh(&mut self, y: &Lanes, count: usize) {
        let (shift, top) = (self.shift, self.layout.peak.top);
        let (log_weights, fields) = self.fields.split_at_mut(1);
        log_weights[0][count..].fill(f64::NEG_INFINITY);
        let weights = &mut self.columns[0];
        vectorised(
            #[inline(always)]
            || {
                for (weight, log_weight) in weights.iter_mut().zip(&log_weights[0]) {
                    *weight = special::exp(log_weight - shift);
                }
                // Derivatives may overflow where there is no mass.
                for field in &mut *fields {
                    for (value, &weight) in field.iter_mut().zip(&*weights) {
                        *value = if weight == 0.0 { 0.0 } else { *value };
                    }
                }
            },
        );
        self.integrand
            .weigh(&y.map(|y| y - top), fields, &mut self.columns);
    }

    fn resample(&mut self, actual: &Lanes) {
        let Some(resampling) = WEIGHTS.grid.resampling(actual) else {
            return;
        };
        vectorised(
            #[inline(always)]
            || {
                for column in &mut self.columns {
                    let values = *column;
                    resampling.apply(&values, column);
                }
            },
        );
    }

    fn estimates(&self, weights: &Lanes, half: f64) -> Vec<Estimate> {
        let Weights { grid, integral, .. } = &*WEIGHTS;
        let mut estimates = vec![Estimate::default(); self.columns.len()];
        vectorised(
            #[inline(always)]
            || {
                for (estimate, column) in estimates.iter_mut().zip(&self.columns) {
                    let mut error = 0.0;
                    for k in BATCH - 4..BATCH {
                        error += dot(&grid.row(k)[..BATCH], column).abs();
                    }
                    *estimate = Estimate {
                        sum: half * dot(weights, column),
                        size: half * dot(integral, &column.map(f64::abs)),
                        error: half * error,
                        edges: magnitudes_at_edges(column),
                    };
                }
            },
        );
        estimates
    }
}

fn evaluate(layout: &Layout<'_>, integrand: &dyn Integrand, y: &[f64], fields: &mut [Lanes]) {
    layout.density.log_weights(layout.axis, y, &mut fields[0]);
    integrand.evaluate(y, &mut fields[1..]);
}

/// Takes two values at each edge, since one may be zero by chance.
#[inline(always)]
fn magnitudes_at_edges(values: &[f64]) -> [f64; 2] {
    let last = values.len() - 1;
    [[0, last.min(1)], [last, last.saturating_sub(1)]]
        .map(|[a, b]| values[a].abs().max(values[b].abs()))
}
