//! Adaptive integration: panels are added until the tails are negligible, and halved until they
//! are accurate.

use super::axis::Side;
use super::rule::{Estimate, Panel, Rule};
use crate::DensityError;

/// A panel's estimated error, relative to the whole integral. A smooth panel's true error is far
/// smaller.
const TOLERANCE: f64 = 2e-11;
/// The share of an integral that a tail may leave out.
const NEGLIGIBLE: f64 = 1e-13;
/// A panel with a larger relative error is unresolved rather than noisy.
const LOUDEST_NOISE: f64 = 1e-4;
/// The estimated error that is accepted where rounding in the log-density allows no better. The
/// true error is usually about a tenth of the estimate.
const NOISY_TOLERANCE: f64 = 1e-5;
const MOST_PANELS: usize = 2000;

/// Where integration starts.
pub(super) struct Plan {
    /// The edges of the first panels, in order. One edge alone makes none.
    pub(super) edges: Vec<f64>,
    /// The width of the next panel on each side, if the integral runs along that tail.
    pub(super) steps: [Option<f64>; 2],
}

pub(super) struct Integral {
    /// In order along the axis.
    pub(super) panels: Vec<Panel>,
    pub(super) totals: Vec<Estimate>,
    /// The largest estimated error of any total, relative to its size.
    pub(super) error: f64,
}

pub(super) fn integrate(rule: &mut Rule<'_>, plan: Plan) -> Result<Integral, DensityError> {
    let density = rule.layout.density;
    let outermost = [plan.edges[0], plan.edges[plan.edges.len() - 1]];
    let mut tails = Side::BOTH.map(|side| {
        let step = side.of(plan.steps)?;
        // Counts are on a linear axis, and other responses on a logarithmic one.
        let (least_step, far) = if density.support.is_discrete() {
            (1.0, 1e6 * step)
        } else {
            (0.01 * step.min(1.0), 30.0)
        };
        let (edge, left, most_left) = (side.of(outermost), Vec::new(), Vec::new());
        Some(Tail {
            side,
            edge,
            step,
            least_step,
            far,
            left,
            most_left,
        })
    });
    let mut cover = Cover {
        rule,
        open: Vec::new(),
        noisy: Vec::new(),
        sizes: Vec::new(),
    };
    for &edges in plan.edges.array_windows() {
        let panel = cover.panel(edges)?;
        cover.open.push(panel);
    }
    loop {
        cover.measure();
        let mut changed = false;
        for tail in tails.iter_mut().flatten() {
            changed |= tail.extend(&mut cover)?;
        }
        if !changed && !cover.refine()? {
            break;
        }
        if cover.open.len() + cover.noisy.len() > MOST_PANELS {
            return Err(density.inaccurate());
        }
    }

    let totals = cover.totals();
    let error = cover.largest(&totals, |total| total.error);
    if error > NOISY_TOLERANCE {
        return Err(density.inaccurate());
    }
    let Cover {
        open: mut panels,
        mut noisy,
        ..
    } = cover;
    panels.append(&mut noisy);
    panels.sort_by(|a, b| a.edges[0].total_cmp(&b.edges[0]));
    Ok(Integral {
        panels,
        totals,
        error,
    })
}

/// The panels so far.
struct Cover<'r, 'a> {
    rule: &'r mut Rule<'a>,
    open: Vec<Panel>,
    /// Panels that halving would not improve.
    noisy: Vec<Panel>,
    /// What each column's errors are judged against.
    sizes: Vec<f64>,
}

impl Cover<'_, '_> {
    fn panel(&mut self, edges: [f64; 2]) -> Result<Panel, DensityError> {
        self.rule
            .panel(edges)
            .ok_or_else(|| self.rule.layout.density.inaccurate())
    }

    fn totals(&self) -> Vec<Estimate> {
        let mut totals = vec![Estimate::default(); self.rule.integrand.columns()];
        for panel in self.open.iter().chain(&self.noisy) {
            for (total, part) in totals.iter_mut().zip(&panel.estimates) {
                total.sum += part.sum;
                total.size += part.size;
                total.error += part.error;
            }
        }
        totals
    }

    fn measure(&mut self) {
        self.sizes.clear();
        self.sizes
            .resize(self.rule.integrand.columns(), f64::MIN_POSITIVE);
        for panel in self.open.iter().chain(&self.noisy) {
            for (size, part) in self.sizes.iter_mut().zip(&panel.estimates) {
                *size += part.size;
            }
        }
        self.rule.integrand.floor(&mut self.sizes);
    }

    /// The largest share of its column's size that `part` has.
    fn largest(&self, estimates: &[Estimate], part: impl Fn(&Estimate) -> f64) -> f64 {
        let shares = estimates
            .iter()
            .zip(&self.sizes)
            .map(|(estimate, size)| part(estimate) / size);
        shares.fold(0.0, f64::max)
    }

    /// A panel's error relative to its own size.
    fn roughness(&self, panel: &Panel) -> f64 {
        self.largest(&panel.estimates, |e| e.error) / self.largest(&panel.estimates, |e| e.size)
    }

    /// Halves each inaccurate panel once. Returns whether there was one.
    fn refine(&mut self) -> Result<bool, DensityError> {
        let mut changed = false;
        for index in (0..self.open.len()).rev() {
            if self.largest(&self.open[index].estimates, |e| e.error) <= TOLERANCE {
                continue;
            }
            changed = true;
            let whole = self.open.swap_remove(index);
            let Some(middle) = self.rule.middle(whole.edges) else {
                self.noisy.push(whole);
                continue;
            };
            let halves = [
                self.panel([whole.edges[0], middle])?,
                self.panel([middle, whole.edges[1]])?,
            ];
            // Halving smooths a curve, and confines a kink to one half. Only rounding stays in both.
            let as_before = self.roughness(&whole) / 8.0..LOUDEST_NOISE;
            if halves
                .iter()
                .all(|half| as_before.contains(&self.roughness(half)))
            {
                self.noisy.extend(halves);
            } else {
                self.open.extend(halves);
            }
        }
        Ok(changed)
    }
}

/// How far one tail has been followed.
struct Tail {
    side: Side,
    edge: f64,
    step: f64,
    least_step: f64,
    /// An integrand that has not begun to decay at this distance from the peak never will.
    far: f64,
    /// For each column, a bound on what lies beyond the edge if the integrand keeps decaying.
    left: Vec<f64>,
    /// The largest that each bound has been.
    most_left: Vec<f64>,
}

impl Tail {
    /// Adds a panel if the rest of the tail matters. Returns whether it did.
    fn extend(&mut self, cover: &mut Cover<'_, '_>) -> Result<bool, DensityError> {
        let (layout, side) = (cover.rule.layout, self.side);
        let matters = |column: &usize| self.left[*column] > NEGLIGIBLE * cover.sizes[*column];
        let mut unfinished = (0..self.left.len()).filter(matters).peekable();
        if !self.left.is_empty() && unfinished.peek().is_none() {
            return Ok(false);
        }
        // While the mass itself is unfinished, the density may only be lost to rounding.
        let undiminished = unfinished.peek() != Some(&0)
            && unfinished.any(|column| self.left[column] >= 0.9 * self.most_left[column]);

        let reach = layout.reach(side);
        let ends = layout.density.stops(side);
        if ends && !side.is_past(reach, self.edge) {
            return Ok(false);
        }
        let Some(panel) = self.next_panel(cover.rule, reach) else {
            let has_gone_far = (self.edge - layout.centre()).abs() > self.far;
            let diverges = undiminished && has_gone_far && !ends;
            return Err(if diverges {
                layout.density.divergent()
            } else {
                layout.density.inaccurate()
            });
        };

        self.edge = side.of(panel.edges);
        self.step = 2.0 * (panel.edges[1] - panel.edges[0]);
        let distance = (self.edge - layout.centre()).abs();
        self.left.clear();
        self.left.extend(
            panel
                .estimates
                .iter()
                .map(|estimate| side.of(estimate.edges) * distance),
        );
        self.most_left.resize(self.left.len(), 0.0);
        for (most, left) in self.most_left.iter_mut().zip(&self.left) {
            *most = left.max(*most);
        }
        cover.open.push(panel);
        Ok(true)
    }

    /// The next panel, shortened as needed to stop before the integrand overflows.
    fn next_panel(&self, rule: &mut Rule<'_>, reach: f64) -> Option<Panel> {
        let room = self.side.sign() * (reach - self.edge);
        let mut step = self.step.min(room);
        while step > 0.0 && step >= self.least_step.min(room) {
            let next = if step == room {
                reach
            } else {
                rule.snapped(self.edge + self.side.sign() * step)
            };
            if next == self.edge {
                break;
            }
            if let Some(panel) = rule.panel([self.edge.min(next), self.edge.max(next)]) {
                return Some(panel);
            }
            step *= 0.5;
        }
        None
    }
}
