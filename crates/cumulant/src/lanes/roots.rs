//! The signed root of the likelihood ratio, and Skovgaard's r*, for one coefficient of each lane.
//!
//! A statistic is NaN in the lanes that are given up.

use cumulant_core::block::vectorised;

use super::square::{
    List, MAX_COLUMNS, Square, bordered_determinant, inner, solve_with_determinant,
};
use super::sums::Wanted;
use super::{Accuracy, Lanes, Mask, Vector, with_size};
use crate::algebra::vector::dot;
use crate::likelihood::{Likelihood, TermBlock};
use crate::rules::{Pearson, Root, band};

/// Past this many standard errors from the estimate, the other parameters are sought afresh.
const FAR: f64 = 3.0;

/// What the tests need of each lane's maximum of the likelihood.
#[derive(Debug)]
pub(crate) struct Summit<const L: usize> {
    point: List<L>,
    curvature: Square<L>,
    /// The reciprocals of the information's pivots, relative to which determinants are taken.
    scales: List<L>,
    value: Vector<L>,
    band: Vector<L>,
    rank: Vector<L>,
    /// Set if the likelihood ratio holds the dispersion at Pearson's.
    pub(crate) pearson: Option<Pearson<Vector<L>>>,
    pub(crate) is_found: Mask<L>,
}

impl<const L: usize> Summit<L> {
    pub(crate) fn new() -> Box<Self> {
        let list = [Vector::ZERO; MAX_COLUMNS];
        Box::new(Self {
            point: list,
            curvature: [list; MAX_COLUMNS],
            scales: list,
            value: Vector::ZERO,
            band: Vector::ZERO,
            rank: Vector::ZERO,
            pearson: None,
            is_found: Mask::NONE,
        })
    }
}

/// One coefficient's profile near the summit.
struct Path<'a, const L: usize> {
    likelihood: &'a Likelihood,
    summit: &'a Summit<L>,
    column: usize,
    /// The step that lowers the coefficient by one standard error, as the others follow it.
    trend: List<L>,
    /// That of the observed information.
    determinant: Vector<L>,
    is_modified: bool,
}

impl<const L: usize> Lanes<L> {
    /// Goes from the estimates in the `solved` lanes to the likelihood's maximum, and records it.
    pub(crate) fn reach_summit(
        &mut self,
        likelihood: &Likelihood,
        mut solved: Mask<L>,
        [is_there, is_pearson]: [bool; 2],
        summit: &mut Summit<L>,
    ) {
        let size = self.size();
        self.adjustment[..size].fill(Vector::ZERO);
        if likelihood.hides_separation() {
            summit.is_found = Mask::NONE;
            return;
        } else if !is_there || self.frame.accuracy == Accuracy::Single {
            // Near the estimate, r* divides the maximum's error by r².
            self.frame.accuracy = Accuracy::Batch;
            solved = self.climb::<false>(likelihood, None, solved);
            solved = self.confirm_constants(likelihood, solved);
        }
        self.sum(likelihood, Wanted::Observed);
        solved &= self.factor_information(
            likelihood,
            if is_pearson {
                Wanted::Both
            } else {
                Wanted::Expected
            },
        );
        vectorised(
            #[inline(always)]
            || {
                summit.rank = Vector::ZERO;
                for i in 0..size {
                    summit.point[i] = self.point[i];
                    summit.rank += Vector::ONE - self.frame.aliased[i];
                    summit.scales[i] = self
                        .is_aliased(i)
                        .select(Vector::ONE, self.root[i][i] * self.root[i][i]);
                    summit.curvature[i][..size].copy_from_slice(&self.curvature[i][..size]);
                }
                let error =
                    self.value.abs() * 1e-14 + (self.frame.weight * self.noise(likelihood)).sqrt();
                summit.band = error.zip(error, |error, _| band(error));
                (summit.value, summit.is_found) = (self.value, solved);
                summit.pearson = is_pearson.then(|| self.pearson());
            },
        );
    }

    /// The statistic for the hypothesis that coefficient `column` has this `value`: r*, or else r.
    pub(crate) fn signed_root(
        &mut self,
        likelihood: &Likelihood,
        summit: &Summit<L>,
        (column, value): (usize, f64),
        is_modified: bool,
    ) -> Vector<L> {
        let wanted = summit.is_found & !self.is_aliased(column);
        let mut path = Path {
            likelihood,
            summit,
            column,
            trend: [Vector::ZERO; _],
            determinant: Vector::ZERO,
            is_modified,
        };
        let z = vectorised(
            #[inline(always)]
            || {
                with_size(
                    self.size(),
                    #[inline(always)]
                    |size| self.set_out(&mut path, value, size),
                )
            },
        );
        let (band, mut is_near) = (summit.band, Mask::NONE);
        if is_modified {
            is_near = wanted & band.exceeds(z.abs());
        }
        // Lanes within the band take one of its ends now, while the others are at work.
        let [r, shift] = self.roots_at(&path, is_near.select(band, z), wanted);
        let mut statistic = r + shift;
        if is_near.any() {
            let low = self.roots_at(&path, Vector::ZERO - band, is_near);
            for lane in (0..L).filter(|&lane| is_near.get(lane)) {
                let nodes = [low, [r, shift]].map(|[r, shift]| Root {
                    r: r.0[lane],
                    shift: shift.0[lane],
                });
                statistic.0[lane] = Root::between(nodes, band.0[lane], z.0[lane]).modified();
            }
        }
        statistic
    }

    /// Completes the `path`, and returns how many standard errors `value` is below the estimate.
    #[inline(always)]
    fn set_out(&mut self, path: &mut Path<'_, L>, value: f64, size: usize) -> Vector<L> {
        let (summit, k) = (path.summit, path.column);
        let gradient = &self.frame.inverse[k];
        let scale = Vector::ONE / inner(gradient, gradient, k..size).sqrt();
        for i in 0..size {
            self.held.direction[i] = if i < k {
                Vector::ZERO
            } else {
                gradient[i] * scale
            };
            path.trend[i] = self.held.direction[i];
            self.spare[i][..size].copy_from_slice(&summit.curvature[i][..size]);
        }
        path.determinant =
            solve_with_determinant(&mut self.spare, &mut path.trend, &summit.scales, size);
        let precision = Vector::ONE / inner(&path.trend, &self.held.direction, 0..size).sqrt();
        for i in 0..size {
            path.trend[i] = Vector::ZERO - path.trend[i] * precision;
        }
        self.held.holds_dispersion = summit.pearson.is_some();
        if self.held.holds_dispersion {
            path.trend[size - 1] = Vector::ZERO;
        }
        (inner(gradient, &summit.point, k..size) - Vector::all(value)) * scale * precision
    }

    /// r and r* − r, `z` standard errors below the estimate.
    #[inline(never)]
    fn roots_at(&mut self, path: &Path<'_, L>, z: Vector<L>, wanted: Mask<L>) -> [Vector<L>; 2] {
        let (size, likelihood, summit) = (self.size(), path.likelihood, path.summit);
        for i in 0..size {
            self.point[i] = summit.point[i] + wanted.select(z * path.trend[i], Vector::ZERO);
        }
        self.restart_others(path, wanted & z.abs().exceeds(Vector::all(FAR)));
        let mut solved = self.climb::<true>(likelihood, None, wanted);
        self.sum(likelihood, Wanted::Observed);
        if likelihood.has_edge() {
            solved &= self.factor_information(likelihood, Wanted::Expected);
        }
        vectorised(
            #[inline(always)]
            || {
                let ratio = summit.pearson.map_or(Vector::ONE, |it| it.ratio);
                let square = (summit.value - self.value) * 2.0 / ratio;
                // The general solver explains a higher maximum than the summit.
                solved &= square.exceeds(Vector::all(-1e-6));
                let r = square.max(Vector::ZERO).sqrt().zip(z, f64::copysign);
                let r = solved.select(r, Vector::all(f64::NAN));
                if !path.is_modified {
                    return [r, Vector::ZERO];
                }
                let u = with_size(
                    size,
                    #[inline(always)]
                    |size| self.find_u(path, solved, size),
                );
                let mut shift = r;
                for lane in 0..L {
                    shift.0[lane] = Root::new(r.0[lane], u.0[lane], summit.rank.0[lane]).shift;
                }
                [r, shift]
            },
        )
    }

    fn restart_others(&mut self, path: &Path<'_, L>, is_far: Mask<L>) {
        if path.likelihood.predictors() == 1 || !is_far.any() || self.held.holds_dispersion {
            return;
        }
        let tested = self.panel.shape.predictor(path.column);
        let others = path
            .likelihood
            .estimated()
            .filter(|it| it.0 > 0 && it.0 != tested);
        let (size, near) = (self.size(), self.point);
        for i in others.clone().flat_map(|(a, _)| self.panel.shape.own(a)) {
            self.point[i] = path.summit.point[i];
        }
        for (a, scale) in others {
            let eta = self.search_constant(path.likelihood, a, scale);
            self.regress_constant(a, eta);
        }
        for i in 0..size {
            self.point[i] = is_far.select(self.point[i], near[i]);
        }
    }

    /// Skovgaard's u, with the observed sums taken at the held maximum.
    #[inline(always)]
    fn find_u(&mut self, path: &Path<'_, L>, wanted: Mask<L>, size: usize) -> Vector<L> {
        let scales = &path.summit.scales;
        for i in 0..size {
            self.next[i] = self.held.direction[i];
            // NaN spares the other lanes their quadratures.
            self.point[i] = wanted.select(self.point[i], Vector::all(f64::NAN));
        }
        let nuisance = bordered_determinant(
            &mut self.curvature,
            &self.held.direction,
            &mut self.next,
            scales,
            size,
        );
        self.sum_cross(path, size);
        let above = bordered_determinant(
            &mut self.spare,
            &self.held.direction,
            &mut self.next,
            scales,
            size,
        );
        above * (path.determinant / nuisance).sqrt()
    }

    /// Sets `spare` to S and `next` to q.
    #[inline(always)]
    fn sum_cross(&mut self, path: &Path<'_, L>, size: usize) {
        let panel = &self.panel;
        for i in 0..size {
            self.spare[i][..size].fill(Vector::ZERO);
            (self.spare[i][i], self.next[i]) = (self.frame.aliased[i], Vector::ZERO);
        }
        if self.blocks.len() < 2 {
            self.blocks.push(TermBlock::interleaving(L));
        }
        let [at, other, ..] = &mut self.blocks[..] else {
            return;
        };
        for run in panel.runs() {
            for (block, point) in [(&mut *at, &path.summit.point), (&mut *other, &self.point)] {
                block.begin(run.len() * L);
                for a in 0..path.likelihood.predictors() {
                    panel.predict(a, &run, point, block.eta_mut(a));
                }
            }
            // A row that fails is NaN, so its lane goes to the general solver, which says why.
            let _ = path.likelihood.cross(at, other, panel.weights(&run));
            for i in 0..size {
                let (column, a) = (panel.column(i, &run), panel.shape.predictor(i));
                self.next[i] += dot(column, other.cross_ratio(a), None);
                for j in 0..size {
                    let weights = other.cross_scores(a, panel.shape.predictor(j));
                    self.spare[i][j] += dot(column, panel.column(j, &run), Some(weights));
                }
            }
        }
    }
}
