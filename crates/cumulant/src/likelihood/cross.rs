//! The cross moments of a block of rows at two points, in the linear predictors.

use std::array::from_fn;

use cumulant_core::DensityError;

use super::methods::Crossed;
use super::terms::{Aligned, Jet, Packing};
use super::{Likelihood, TermBlock, Theta, Weights, multiply};

/// How many distinct rows are remembered. Rows repeat under a factor, and may each take a quadrature.
const REMEMBERED: usize = 32;

impl Likelihood {
    /// Replaces the terms of `other` by the cross moments of `at` with it. Once a row of a problem
    /// has failed, its later ones get NaN too. So do rows with an η of NaN, at no cost.
    pub(crate) fn cross(
        &self,
        at: &mut TermBlock,
        other: &mut TermBlock,
        weights: Weights<'_>,
    ) -> Result<(), DensityError> {
        other.widen(self.width);
        let mut outcome = Ok(());
        if !self.cross_fused(at, other) {
            self.fill_jets(at, weights);
            self.fill_jets(other, weights);
            outcome = self.cross_rows(at, other);
        }
        let count = self.width * (self.width + 1);
        multiply(&mut other.terms[..count], weights.multiplier);
        outcome
    }

    fn cross_fused(&self, at: &TermBlock, other: &mut TermBlock) -> bool {
        match (&self.fast_path, &mut other.terms[..]) {
            (Some(path), [Aligned(scores), Aligned(ratio), ..]) => {
                path.block()
                    .crossed(at.eta(0), &other.eta[0], [scores, ratio])
            }
            _ => false,
        }
    }

    fn cross_rows(&self, at: &TermBlock, other: &mut TermBlock) -> Result<(), DensityError> {
        let (packing, count) = (Packing(self.width), at.jets.len());
        let (mut fault, mut failed) = (None, 0_u64);
        let mut known: Vec<([Theta; 2], Crossed)> = Vec::new();
        for row in 0..at.len {
            let theta = |jets: &[Jet]| -> Theta {
                from_fn(|a| {
                    jets.get(a)
                        .map_or(0.0, |it| it.value[if a < self.width { row } else { 0 }])
                })
            };
            let (points, problem) = (
                [theta(&at.jets), theta(&other.jets)],
                1 << (row % at.problems),
            );
            let is_valid = failed & problem == 0
                && points
                    .iter()
                    .all(|it| it[..count].iter().all(|it| !it.is_nan()));
            let mut moments = [([f64::NAN; _], f64::NAN); _];
            if let Some((_, found)) = known.iter().find(|it| it.0 == points) {
                moments = *found;
            } else if is_valid {
                match self.family.methods.cross_moments(points[0], points[1]) {
                    Ok(found) => moments = found,
                    Err(error) => (fault, failed) = (fault.or(Some(error)), failed | problem),
                }
                // Neighbouring rows of many problems have nothing in common.
                if at.problems == 1 && known.len() < REMEMBERED {
                    known.push((points, moments));
                }
            }
            for (a, (scores, ratio)) in moments.iter().enumerate().take(self.width) {
                let slope = at.jets[a].first[row];
                other.terms[packing.cross_ratio(a)].0[row] = ratio * slope;
                for (b, score) in scores.iter().enumerate().take(self.width) {
                    other.terms[packing.cross_scores(a, b)].0[row] =
                        score * slope * other.jets[b].first[row];
                }
            }
        }
        fault.map_or(Ok(()), Err)
    }
}
