//! The edges of the parameter space: how far a step may go, and the barrier that holds it inside.

use faer::Mat;

use super::kernels::times;
use super::linear_program::{Constraint, maximise};
use super::{Factor, Rows, System, dot, moved, product};
use crate::Error;
use crate::likelihood::BLOCK;

/// An estimate within this many standard errors of an edge is reported as on it.
const ON_EDGE: f64 = 1e-3;

impl System<'_> {
    pub(super) fn add_barrier(&self, rows: &mut Rows<'_>, strength: f64) {
        if let Some(known) = &mut rows.expected_at {
            known.clear();
        }
        for (a, scale) in self.likelihood.scales.iter().enumerate() {
            // The rows share one dispersion, which should feel one barrier.
            let strength = if a == 0 {
                strength
            } else {
                strength * self.unit / self.total_weight
            };
            for i in 0..rows.len() {
                let multiplier = rows.multipliers()[i];
                for edge in scale.edges().filter(|_| multiplier > 0.0) {
                    rows.block.add_barrier(a, i, edge, strength * multiplier);
                }
                if a == 1 && self.likelihood.dispersion_may_escape() {
                    rows.block.add_tether(a, i, strength * multiplier);
                }
            }
        }
    }

    pub(super) fn is_inside(&self, a: usize, coefficients: &[f64]) -> Result<bool, Error> {
        let domain = self.likelihood.scales[a].domain;
        let outside = self.vector_pass(Some(coefficients), 1, &|outside, rows| {
            outside[0] += rows
                .used()
                .filter(|&i| !domain.contains(rows.block.eta(a)[i]))
                .count() as f64;
            Ok(())
        })?;
        Ok(outside[0] == 0.0)
    }

    /// Whether some row's location is on an edge, to five digits of its linear predictor's terms.
    pub(super) fn touches_edge(&self, coefficients: &[f64]) -> Result<bool, Error> {
        let (scale, margin) = (
            &self.likelihood.scales[0],
            1e-5 * self.reach(0, coefficients),
        );
        let count = self.vector_pass(Some(coefficients), 1, &|count, rows| {
            let touches = |&i: &usize| {
                scale
                    .edges()
                    .any(|edge| (rows.block.eta(0)[i] - edge).abs() < margin)
            };
            count[0] += rows.used().filter(touches).count() as f64;
            Ok(())
        })?;
        Ok(count[0] > 0.0)
    }

    /// The open interval of lengths for which `from + length × change` keeps predictor `a` valid.
    pub(super) fn valid_lengths(
        &self,
        a: usize,
        from: &[f64],
        change: &[f64],
    ) -> Result<Option<(f64, f64)>, Error> {
        let (domain, predictor) = (self.likelihood.scales[a].domain, &self.predictors[a]);
        let everything = (f64::NEG_INFINITY, f64::INFINITY);
        let narrow =
            |(least, most): (f64, f64), other: (f64, f64)| (least.max(other.0), most.min(other.1));
        let shares = self.pass(
            Some(from),
            || everything,
            |lengths, rows| {
                let mut rates = [0.0; BLOCK];
                let own = predictor.matrix.subrows(rows.range.start, rows.len());
                times(own, &change[self.columns(a)], &mut rates[..rows.len()]);
                for i in rows.used() {
                    let (eta, rate) = (rows.block.eta(a)[i], rates[i]);
                    let (low, high) =
                        ((domain.lower() - eta) / rate, (domain.upper() - eta) / rate);
                    *lengths = narrow(
                        *lengths,
                        match rate {
                            0.0 if domain.contains(eta) => everything,
                            0.0 => (0.0, 0.0),
                            _ => (low.min(high), low.max(high)),
                        },
                    );
                }
                Ok(())
            },
        )?;
        Ok(Some(shares.into_iter().fold(everything, narrow)).filter(|(least, most)| least < most))
    }

    /// How much of `change` can be taken from the valid point `from` before an edge is reached.
    pub(super) fn room(&self, from: &[f64], change: &[f64]) -> Result<f64, Error> {
        let mut room = f64::INFINITY;
        for a in (0..self.predictors.len()).filter(|&a| self.likelihood.scales[a].has_edge()) {
            room = room.min(
                self.valid_lengths(a, from, change)?
                    .map_or(0.0, |(_, most)| most),
            );
        }
        Ok(room)
    }

    /// The first predictor that some row holds on an edge, given the information's factor.
    pub(super) fn predictor_on_edge(
        &self,
        coefficients: &[f64],
        information: &Factor,
    ) -> Result<Option<usize>, Error> {
        for (a, scale) in self
            .likelihood
            .scales
            .iter()
            .enumerate()
            .filter(|(_, scale)| scale.has_edge())
        {
            let root = information.root.get(self.working(a), ..);
            let is_near = |eta: f64, variance: f64| {
                scale
                    .edges()
                    .any(|edge| (eta - edge).powi(2) < ON_EDGE.powi(2) * variance * self.unit)
            };
            let near = match (a, self.data.z) {
                (1, None) => is_near(coefficients[self.columns(1).start], root.squared_norm_l2()),
                _ => {
                    let count = self.vector_pass(Some(coefficients), 1, &|count, rows| {
                        let spread: Mat<f64> = product(rows.x[a], root);
                        let near = |&i: &usize| {
                            is_near(rows.block.eta(a)[i], spread.row(i).squared_norm_l2())
                        };
                        count[0] += rows.used().filter(near).count() as f64;
                        Ok(())
                    })?;
                    count[0] > 0.0
                }
            };
            if near {
                return Ok(Some(a));
            }
        }
        Ok(None)
    }

    /// Coefficients that keep predictor `a` as far inside its domain as they can, up to `margin`.
    pub(super) fn interior_point(
        &self,
        a: usize,
        gram: &Factor,
        from: &[f64],
        margin: f64,
    ) -> Result<Option<Vec<f64>>, Error> {
        let (rank, domain) = (self.working(a).len(), self.likelihood.scales[a].domain);
        // The variables are a step on orthonormal columns, then the least slack, in margins.
        let mut objective = vec![0.0; rank + 1];
        objective[rank] = 1.0;
        let mut bounds = vec![(-1e6, 1e6); rank + 1];
        bounds[rank] = (-1e6, 1.0);
        let best = maximise(&objective, &bounds, &|point, offer| {
            self.each_white_row(a, gram, Some(from), &mut |_, eta, row| {
                for (edge, side) in [(domain.lower(), 1.0), (domain.upper(), -1.0)] {
                    let least = side * (edge - eta) / margin;
                    let shortfall = least - (side * dot(row, point) - point[rank]);
                    offer(shortfall, &|| {
                        let terms = row.iter().map(|entry| side * entry).chain([-1.0]).collect();
                        Constraint { terms, least }
                    });
                }
            })
        })?;
        Ok(best.filter(|point| point[rank] > 1e-7).map(|point| {
            let mut inside = from.to_vec();
            let change = self.white_change(a, gram, &point[..rank]);
            inside[self.columns(a)].copy_from_slice(&moved(
                &from[self.columns(a)],
                margin,
                &change,
            ));
            inside
        }))
    }
}
