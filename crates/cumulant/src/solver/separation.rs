//! Whether the maximum likelihood estimate of a discrete family is infinite.
//!
//! A response at an end of the support can have a likelihood that rises all the way as its linear
//! predictor runs to infinity. The estimate is infinite if some direction moves only such rows,
//! each its own way. A linear program looks for one, and only after an iteration has given cause.

use super::linear_program::{Constraint, maximise};
use super::{Factor, System, dot, moved};
use crate::Error;
use crate::likelihood::{Block, Weights};

/// A row is separated if the direction moves it by more than this, relative to both their lengths.
const MOVED: f64 = 1e-5;
/// The direction is refused if it moves a row the wrong way by more than this.
const STILL: f64 = 1e-9;

impl System<'_> {
    /// Fails if the data are separated. Only the first call costs anything.
    pub(super) fn rule_out_separation(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.separation_ruled_out, true) {
            return Ok(());
        }
        self.data.check_covariates()?;
        let Some(direction) = self.separating_direction()? else {
            return Ok(());
        };
        let magnitudes = &self.predictors[0].magnitudes;
        let sizes: Vec<f64> = direction
            .iter()
            .zip(magnitudes)
            .map(|(d, m)| d.abs() * m)
            .collect();
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let columns: Vec<usize> = (0..sizes.len())
            .filter(|&j| sizes[j] > 1e-7 * largest)
            .collect();
        let names = columns
            .iter()
            .map(|&column| self.data.name(0, column))
            .collect();
        self.separation_ruled_out = false;
        Err(Error::Separation { columns, names })
    }

    /// For the lowest and the highest response, the way (±1) that η can run off, or else zero.
    fn escapes(&self) -> [(f64, f64); 2] {
        let (support, scales) = (self.likelihood.family.support(), &self.likelihood.scales);
        let mut block = Block::new();
        [support.lower(), support.upper()].map(|y| {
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
        })
    }

    fn separating_direction(&self) -> Result<Option<Vec<f64>>, Error> {
        let Some(gram) = Factor::new(self.gram(0)?.as_ref()) else {
            return Ok(None);
        };
        let (rank, escapes) = (self.working(0).len(), self.escapes());
        // Visits each row's way of escape, and its covariates scaled to unit length.
        let each_row = |visit: &mut dyn FnMut(f64, &[f64])| {
            let mut unit = vec![0.0; rank];
            self.each_white_row(0, &gram, None, &mut |row, _, covariates| {
                let length = dot(covariates, covariates).sqrt().max(f64::MIN_POSITIVE);
                unit.iter_mut()
                    .zip(covariates)
                    .for_each(|(unit, entry)| *unit = entry / length);
                let escape = escapes.iter().find(|(end, _)| *end == self.data.y[row]);
                visit(escape.map_or(0.0, |&(_, way)| way), &unit);
            })
        };

        // One optimum need not move every row that can move, so add directions until none is left.
        let (mut direction, mut separated) = (vec![0.0; rank], 0);
        for _ in 0..=rank {
            let mut objective = vec![0.0; rank];
            each_row(&mut |way, row| {
                if way * dot(row, &direction) <= MOVED {
                    objective
                        .iter_mut()
                        .zip(row)
                        .for_each(|(sum, entry)| *sum += way * entry);
                }
            })?;
            let best = maximise(&objective, &vec![(-1.0, 1.0); rank], &|point, offer| {
                each_row(&mut |way, row| {
                    let movement = dot(row, point);
                    let side = if way == 0.0 { -movement.signum() } else { way };
                    let terms = || row.iter().map(|entry| side * entry).collect();
                    offer(-side * movement, &|| Constraint {
                        terms: terms(),
                        least: 0.0,
                    });
                })
            })?;
            let Some(best) = best else { break };
            let candidate = moved(&direction, 1.0, &best);
            let (mut count, mut valid) = (0, true);
            each_row(&mut |way, row| {
                let movement = dot(row, &candidate);
                count += usize::from(way * movement > MOVED);
                valid &= way * movement > 0.0 || movement.abs() <= STILL;
            })?;
            if !valid || count <= separated {
                break;
            }
            (direction, separated) = (candidate, count);
        }
        Ok((separated > 0).then(|| self.white_change(0, &gram, &direction)))
    }
}
