//! Starting points: least squares for the location, and a search for each other parameter.

use cumulant_core::block::vectorised;

use super::square::{List, MAX_COLUMNS};
use super::{Lanes, Mask, Plane, Vector};
use crate::algebra::vector::{dot, next_row, rows, total, update};
use crate::likelihood::{Likelihood, Scale};
use crate::rules::ConstantSearch;

/// How often a start that is out of range is moved halfway to a constant.
const MAX_RETREATS: usize = 6;

impl<const L: usize> Lanes<L> {
    /// Uses up the panel's targets.
    #[inline(never)]
    pub(super) fn start(&mut self, likelihood: &Likelihood) {
        let scale = &likelihood.scales[0];
        let typical = vectorised(
            #[inline(always)]
            || {
                let typical = self.repair_targets(scale);
                self.regress(0);
                typical
            },
        );
        if scale.has_edge() {
            self.retreat_inside(scale, typical);
        }
        if likelihood.predictors() == 1 {
            return;
        }
        let others = likelihood.estimated().skip(1);
        for (a, scale) in others.clone().skip(1) {
            self.regress_constant(a, Vector::all(ConstantSearch::new().eta(scale)));
        }
        for (a, scale) in others {
            let eta = self.search_constant(likelihood, a, scale);
            self.regress_constant(a, eta);
        }
    }

    /// Replaces the targets that are outside the domain by the mean of the rest, and returns that.
    #[inline(always)]
    fn repair_targets(&mut self, scale: &Scale) -> Vector<L> {
        let [lower, upper] = [scale.domain.lower(), scale.domain.upper()].map(Vector::all);
        let (targets, others) = self.panel.split(Plane::Target);
        if !scale.has_edge() && !(!total::<L>(targets).is_finite()).any() {
            return Vector::ZERO;
        }
        let multipliers = (others.optional(Plane::Multiplier)).map(|it| it.as_chunks::<L>().0);
        let (mut sum, mut count) = (Vector::ZERO, Vector::ZERO);
        for (row, target) in rows::<L>(targets).enumerate() {
            let is_valid = target.exceeds(lower) & upper.exceeds(target);
            let weight = multipliers.map_or(Vector::ONE, |multipliers| Vector(multipliers[row]));
            sum += is_valid.select(weight * target, Vector::ZERO);
            count += is_valid.select(weight, Vector::ZERO);
            next_row::<L>();
        }
        let typical = sum / count;
        update(targets, std::iter::repeat(()), |target, ()| {
            (target.exceeds(lower) & upper.exceeds(target)).select(target, typical)
        });
        typical
    }

    /// Sets predictor `a`'s part of the point to the least-squares fit of the targets.
    #[inline(always)]
    fn regress(&mut self, a: usize) {
        let own = self.panel.shape.own(a);
        let (targets, others) = self.panel.split(Plane::Target);
        if let Some(offset) = others.optional(Plane::Offset(a)) {
            update(targets, rows(offset), |eta, offset: Vector<L>| eta - offset);
        }
        let multipliers = others.optional(Plane::Multiplier);
        for k in own {
            self.point[k] = dot(others.get(Plane::Column(k)), targets, multipliers);
        }
    }

    pub(super) fn regress_constant(&mut self, a: usize, eta: Vector<L>) {
        vectorised(
            #[inline(always)]
            || {
                let targets = self.panel.plane_mut(Plane::Target);
                update(targets, std::iter::repeat(()), |_, ()| eta);
                self.regress(a);
            },
        );
    }

    fn retreat_inside(&mut self, scale: &Scale, typical: Vector<L>) {
        let mut outside = self.frame.is_usable & !self.is_clear_of_edges(0, scale, Vector::ZERO);
        if !outside.any() {
            return;
        }
        let fitted: List<L> = self.point;
        self.regress_constant(0, typical);
        let constant = std::mem::replace(&mut self.point, fitted);
        for _ in 0..MAX_RETREATS {
            for k in self.panel.shape.own(0).take(MAX_COLUMNS) {
                self.point[k] = outside.select((self.point[k] + constant[k]) * 0.5, self.point[k]);
            }
            outside &= !self.is_clear_of_edges(0, scale, Vector::ZERO);
            if !outside.any() {
                break;
            }
        }
    }

    /// Whether every used row's predictor `a` is inside its domain, by a distance whose square
    /// exceeds `margin` times the row's squared length.
    #[inline(never)]
    pub(super) fn is_clear_of_edges(
        &mut self,
        a: usize,
        scale: &Scale,
        margin: Vector<L>,
    ) -> Mask<L> {
        let (panel, block) = (&self.panel, &mut *self.blocks[0]);
        let [lower, upper] = [scale.domain.lower(), scale.domain.upper()].map(Vector::all);
        vectorised(
            #[inline(always)]
            || {
                let mut is_clear = Mask::ALL;
                for run in panel.runs() {
                    block.begin(run.len() * L);
                    panel.predict(a, &run, &self.point, block.eta_mut(a));
                    for (row, eta) in run.clone().zip(rows::<L>(block.eta(a))) {
                        let (row, slack) = (row..row + 1, (eta - lower).min(upper - eta));
                        let mut length = Vector::ZERO;
                        for k in panel.shape.own(a) {
                            length += dot(panel.column(k, &row), panel.column(k, &row), None);
                        }
                        let is_used = panel
                            .optional(Plane::Multiplier, &row)
                            .map_or(Mask::ALL, |one| total(one).exceeds(Vector::ZERO));
                        is_clear &= (slack * slack.abs()).exceeds(margin * length) | !is_used;
                    }
                }
                is_clear
            },
        )
    }

    /// The linear predictor of a constant near the best for the other parameters' starts.
    pub(super) fn search_constant(
        &mut self,
        likelihood: &Likelihood,
        a: usize,
        scale: &Scale,
    ) -> Vector<L> {
        let mut searches: [_; L] =
            std::array::from_fn(|lane| self.frame.is_usable.get(lane).then(ConstantSearch::new));
        let (mut eta, rows) = (
            Vector::all(ConstantSearch::new().eta(scale)),
            self.frame.weight / self.frame.unit,
        );
        while searches.iter().any(Option::is_some) {
            let [scores, curvatures] = self.probe_constant(likelihood, a, eta);
            for (lane, slot) in searches.iter_mut().enumerate() {
                let Some(search) = slot else { continue };
                match search.advance(scale, [scores.0[lane], curvatures.0[lane], rows.0[lane]]) {
                    true => *slot = None,
                    false => eta.0[lane] = search.eta(scale),
                }
            }
        }
        eta
    }

    fn probe_constant(
        &mut self,
        likelihood: &Likelihood,
        a: usize,
        eta: Vector<L>,
    ) -> [Vector<L>; 2] {
        let (panel, block) = (&self.panel, &mut *self.blocks[0]);
        vectorised(
            #[inline(always)]
            || {
                let (mut score, mut curvature) = (Vector::ZERO, Vector::ZERO);
                for run in panel.runs() {
                    block.begin(run.len() * L);
                    for b in (0..likelihood.predictors()).filter(|&b| b != a) {
                        panel.predict(b, &run, &self.point, block.eta_mut(b));
                    }
                    update(block.eta_mut(a), std::iter::repeat(()), |_, ()| eta);
                    let y = panel.get(Plane::Response, &run);
                    likelihood.observe(block, y, panel.weights(&run));
                    // A point that some response rules out is no start.
                    let is_possible = total(block.value()).is_finite();
                    score += is_possible.select(total(block.score(a)), Vector::all(f64::NAN));
                    curvature += total(block.curvature(a, a));
                }
                [score / self.frame.unit, curvature / self.frame.unit]
            },
        )
    }
}
