//! Whether the maximum likelihood estimate of a discrete family is infinite.
//!
//! A response at an end of the support can have a likelihood that rises all the way as its linear
//! predictor runs to infinity. The estimate is infinite if some direction moves only such rows,
//! each its own way.
//!
//! The search gives each such row a gain of ln(1 + t) for going a distance t its own way, and every
//! row a quadratic loss for any other movement. Newton's method on that sum costs what a fit does,
//! and each of its steps may prove the answer:
//!
//! - If a step takes less than all the pull off every row, the pulls that remain balance. Then no
//!   direction helps some rows and harms none.
//! - If there is such a direction, each step doubles the distance along it while the other rows
//!   come to rest. The step itself is soon that direction, and moves every row that can escape.

use faer::{MatMut, MatRef};

use super::kernels::{add_transposed_times, add_weighted_product, times};
use super::sums::{SINGULAR, WELL_CONDITIONED};
use super::{Factor, Rows, System, dot, moved};
use crate::Error;
use crate::likelihood::{BLOCK, Block, Column, Weights};

const MAX_STEPS: usize = 100;
const MAX_HALVINGS: usize = 40;
/// A row is at rest if it moves by less than this share of the largest movement.
const AT_REST: f64 = 1e-11;
/// A row or a coefficient escapes if it moves by more than this share.
const ESCAPES: f64 = 1e-7;

/// The lowest and the highest response, each with the way (±1) that its η can run off, or zero.
#[derive(Clone, Copy)]
struct Ways([(f64, f64); 2]);

/// One row's term in the sum that is maximised, with its derivatives in η.
struct Gain {
    value: f64,
    pull: f64,
    stiffness: f64,
}

impl Ways {
    fn of(self, y: f64) -> f64 {
        let end = self.0.iter().find(|(end, _)| *end == y);
        end.map_or(0.0, |&(_, way)| way)
    }

    fn gain(self, y: f64, eta: f64) -> Gain {
        let way = self.of(y);
        if way * eta > 0.0 {
            let slope = (1.0 + way * eta).recip();
            return Gain {
                value: (way * eta).ln_1p(),
                pull: way * slope,
                stiffness: slope * slope,
            };
        }
        Gain {
            value: (way - 0.5 * eta) * eta,
            pull: way - eta,
            stiffness: 1.0,
        }
    }
}

/// The extremes of what a step does to the rows.
#[derive(Clone, Copy, Default)]
struct Movements {
    /// The longest in a row's own way.
    escape: f64,
    /// The longest in any other way.
    stray: f64,
    /// The largest share of its pull that a row loses.
    relief: f64,
}

impl Movements {
    fn join(self, other: Self) -> Self {
        Self {
            escape: self.escape.max(other.escape),
            stray: self.stray.max(other.stray),
            relief: self.relief.max(other.relief),
        }
    }
}

impl System<'_> {
    /// Fails if the data are separated. Only the first call costs anything.
    pub(super) fn rule_out_separation(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.separation_ruled_out, true) {
            return Ok(());
        }
        self.data.check_covariates()?;
        let bases = self.bases();
        let outcome = self.look_for_separation();
        self.restore_bases(&bases);
        self.separation_ruled_out = outcome.is_ok();
        outcome
    }

    fn ways(&self) -> Ways {
        let (support, scales) = (self.likelihood.family.support(), &self.likelihood.scales);
        let mut block = Block::new();
        Ways([support.lower(), support.upper()].map(|y| {
            block.begin(1);
            for (a, scale) in scales.iter().enumerate() {
                block.eta_mut(a)[0] = scale.link.link(scale.along_axis(0.25));
            }
            self.likelihood.observe(
                &mut block,
                &[if y.is_finite() { y } else { 0.0 }],
                Weights::default(),
            );
            let way = match block.score(0)[0] {
                score if score > 0.0 && scales[0].domain.upper().is_infinite() => 1.0,
                score if score < 0.0 && scales[0].domain.lower().is_infinite() => -1.0,
                _ => 0.0,
            };
            (y, way)
        }))
    }

    fn look_for_separation(&mut self) -> Result<(), Error> {
        let ways = self.ways();
        let mut point = vec![0.0; self.coefficient_count()];
        for _ in 0..MAX_STEPS {
            let Some((step, decrement)) = self.gain_step(ways, &point)? else {
                break;
            };
            let movements = self.movements(ways, &point, &step)?;
            if movements.relief < 0.5 {
                break;
            }
            let change = self.change(&step);
            let rounding = 16.0 * f64::EPSILON * self.reach(0, &point);
            let allowance = (AT_REST * movements.escape + rounding).min(ESCAPES * movements.escape);
            if movements.stray <= allowance {
                return Err(self.separation(ways, &step, movements.escape)?);
            }
            let before = self.total_gain(ways, &point)?;
            let mut length = 1.0;
            for _ in 0..MAX_HALVINGS {
                let after = self.total_gain(ways, &moved(&point, length, &change))?;
                if after >= before + 0.1 * length * decrement {
                    break;
                }
                length *= 0.5;
            }
            point = moved(&point, length, &change);
        }
        Ok(())
    }

    fn total_gain(&self, ways: Ways, point: &[f64]) -> Result<f64, Error> {
        let total = self.vector_pass(Some(point), 1, &|total, rows| {
            let gain = |i: usize| ways.gain(rows.y[i], rows.block.eta(0)[i]).value;
            total[0] += rows.used().map(gain).sum::<f64>();
            Ok(())
        })?;
        Ok(total[0])
    }

    /// Newton's working step for the total gain, and the gain's slope along it.
    fn gain_step(&mut self, ways: Ways, point: &[f64]) -> Result<Option<(Vec<f64>, f64)>, Error> {
        let rank = self.working(0).len();
        for limit in [1e3 * WELL_CONDITIONED, SINGULAR] {
            let sums = self.vector_pass(Some(point), rank * (rank + 1), &|sums, rows| {
                let (mut pulls, mut weights) = ([0.0; BLOCK], [0.0; BLOCK]);
                for i in rows.used() {
                    let gain = ways.gain(rows.y[i], rows.block.eta(0)[i]);
                    (pulls[i], weights[i]) = (gain.pull, gain.stiffness);
                }
                let (pull, matrix) = sums.split_at_mut(rank);
                let matrix = MatMut::from_column_major_slice_mut(matrix, rank, rank);
                add_transposed_times(rows.x[0], &pulls[..rows.len()], pull);
                add_weighted_product(rows.x[0], &weights[..rows.len()], None, matrix, rows.spare);
                Ok(())
            })?;
            let (pull, matrix) = sums.split_at(rank);
            let matrix = MatRef::from_column_major_slice(matrix, rank, rank);
            if let Some(factor) = Factor::new(matrix).filter(|factor| factor.inflation <= limit) {
                let mut step = factor.solve(pull);
                let decrement = dot(&step, pull);
                step.resize(self.rank(), 0.0);
                return Ok(Some((step, decrement)));
            }
            self.renew_basis(0, matrix);
        }
        Ok(None)
    }

    /// What a working step adds to the location's η in a block.
    fn shifts(&self, rows: &Rows<'_>, step: &[f64]) -> Column {
        let mut shifts = [0.0; BLOCK];
        times(rows.x[0], &step[self.working(0)], &mut shifts[..rows.len()]);
        shifts
    }

    fn movements(&self, ways: Ways, point: &[f64], step: &[f64]) -> Result<Movements, Error> {
        let shares = self.pass(Some(point), Movements::default, |all, rows| {
            let shifts = self.shifts(rows, step);
            for i in rows.used() {
                let (way, shift) = (ways.of(rows.y[i]), shifts[i]);
                let gain = ways.gain(rows.y[i], rows.block.eta(0)[i]);
                *all = all.join(match way * shift > 0.0 {
                    true => Movements {
                        escape: shift.abs(),
                        stray: 0.0,
                        relief: gain.stiffness * shift / gain.pull,
                    },
                    false => Movements {
                        stray: shift.abs(),
                        ..Movements::default()
                    },
                });
            }
            Ok(())
        })?;
        Ok(shares
            .into_iter()
            .fold(Movements::default(), Movements::join))
    }

    /// The error for a separating step whose largest movement is `longest`.
    fn separation(&self, ways: Ways, step: &[f64], longest: f64) -> Result<Error, Error> {
        let mut escaping = Vec::new();
        self.serial_pass(None, &mut |rows| {
            let shifts = self.shifts(rows, step);
            let escapes = |&i: &usize| ways.of(rows.y[i]) * shifts[i] > ESCAPES * longest;
            escaping.extend(rows.used().filter(escapes).map(|i| rows.range.start + i));
            Ok(())
        })?;
        let (change, magnitudes) = (self.change(step), &self.predictors[0].magnitudes);
        let columns: Vec<usize> = (0..magnitudes.len())
            .filter(|&j| change[j].abs() * magnitudes[j] > ESCAPES * longest)
            .collect();
        Ok(Error::Separation {
            names: columns.iter().map(|&j| self.data.name(0, j)).collect(),
            columns,
            rows: escaping,
            groups: Vec::new(),
        })
    }
}
