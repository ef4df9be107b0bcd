//! A density continued closer to a finite end than floating point can go.
//!
//! Beta(0.3, 0.3) has 1e-5 of its mass between 1 and the number just below it. Near such an end
//! the density is a power of the distance, so its logarithm and that logarithm's derivatives are
//! straight lines on the axis.

use super::axis::Side;
use super::density::{BATCH, Lanes};
use super::layout::Layout;

/// The distances from the end at which the lines are fitted and checked, as shares of the distance
/// at which they take over. Powers of two keep 1 − y exact.
const ANCHORS: [f64; 3] = [0.5, 0.031_25, 0.001_953_125];
const TOLERANCE: f64 = 1e-9;

pub(super) struct Asymptote {
    position: f64,
    /// Each field's value at that position, and its slope.
    lines: Vec<(f64, f64)>,
}

impl Asymptote {
    /// The position past which the lines would take over, if the support has an end to approach.
    pub(super) fn onset(layout: &Layout<'_>, side: Side) -> Option<f64> {
        Some(layout.axis.position(response(layout, side, 1.0)?))
    }

    /// `None` if the fields that `evaluate` writes are not straight lines.
    pub(super) fn fit(
        layout: &Layout<'_>,
        side: Side,
        fields: usize,
        evaluate: impl FnOnce(&[f64], &mut [Lanes]),
    ) -> Option<Self> {
        let [near, middle, far] = ANCHORS.map(|share| response(layout, side, share));
        let y = [near?, middle?, far?, layout.peak.top];
        let mut values = vec![[0.0; BATCH]; fields];
        evaluate(&y, &mut values);
        let [near, _, far, _] = y.map(|y| layout.axis.position(y));
        let line = |field: &Lanes| {
            let misfit = field[0].midpoint(field[2]) - field[1];
            // What misfit there is comes from a term in proportion to the distance.
            let bend = misfit / (ANCHORS[0].midpoint(ANCHORS[2]) - ANCHORS[1]);
            let [first, last] = [0, 2].map(|anchor| field[anchor] - bend * ANCHORS[anchor]);
            let is_straight = misfit.abs() <= TOLERANCE * (field[0].abs() + field[3].abs());
            (is_straight && misfit.is_finite()).then_some((first, (last - first) / (far - near)))
        };
        Some(Self {
            position: near,
            lines: values.iter().map(line).collect::<Option<_>>()?,
        })
    }

    pub(super) fn at(&self, position: f64) -> impl Iterator<Item = f64> {
        self.lines
            .iter()
            .map(move |(value, slope)| value + slope * (position - self.position))
    }
}

fn response(layout: &Layout<'_>, side: Side, share: f64) -> Option<f64> {
    let end = side.of(layout.density.ends());
    // Whole ulps, so that the anchors are where they are meant to be.
    let rounding = 512.0 * (end.abs().next_up() - end.abs());
    let distance = rounding
        .max(1e-100 * (layout.peak.top - end).abs())
        .max(1e-300);
    (end.is_finite() && !layout.density.stops(side)).then(|| end - side.sign() * share * distance)
}
