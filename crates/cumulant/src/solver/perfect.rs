//! Fits that match every response exactly, where the dispersion has no estimate inside its range.

use super::start::Target;
use super::{Factor, System};
use crate::Error;
use crate::likelihood::BLOCK;

/// Residuals within this many rounding errors count as zero.
const ROUNDING_ERRORS: f64 = 64.0;

impl System<'_> {
    /// The location's coefficients and the dispersion's limit, if the model fits exactly.
    pub(crate) fn perfect_fit(&mut self) -> Result<Option<(Vec<f64>, f64)>, Error> {
        let likelihood = self.likelihood;
        if likelihood.predictors() == 1 || likelihood.family.support().is_discrete() {
            return Ok(None);
        }
        let link = &likelihood.scales[0].link;
        let response_itself = |y: &[f64], out: &mut [f64]| {
            out.copy_from_slice(y);
            link.link_block(out);
        };
        let best_location = |y: &[f64], out: &mut [f64]| likelihood.start(y, out);
        let targets: [Target<'_>; 2] = [&response_itself, &best_location];
        let exact = targets
            .into_iter()
            .find_map(|target| Some((target, self.collapse(target)?)));
        let Some((target, limit)) = exact else {
            return Ok(None);
        };

        let mut coefficients = vec![0.0; self.coefficient_count()];
        for stride in self.coarse_stride().into_iter().chain([1]) {
            if !self.with_stride(stride, |system| {
                system.may_interpolate(target, &mut coefficients)
            })? {
                return Ok(None);
            }
        }
        Ok(self
            .is_inside(0, &coefficients)?
            .then_some((coefficients, limit)))
    }

    /// Whether predictor `a`'s columns can cancel its offset, to within `tolerance` in every row.
    pub(crate) fn spans_offset(&self, a: usize, tolerance: f64) -> Result<bool, Error> {
        let Some(gram) = Factor::new(self.gram(a)?.as_ref()) else {
            return Ok(false);
        };
        let mut coefficients = vec![0.0; self.coefficient_count()];
        for _ in 0..2 {
            self.regress(a, &gram, &|_, out| out.fill(0.0), &mut coefficients)?;
        }
        let misses = self.vector_pass(Some(&coefficients), 1, &|misses, rows| {
            misses[0] += rows
                .used()
                .filter(|&i| rows.block.eta(a)[i].abs() > tolerance)
                .count() as f64;
            Ok(())
        })?;
        Ok(misses[0] == 0.0)
    }

    /// The end of the dispersion's range at which the density collapses onto a response, if it
    /// does so when the linear predictor is `target`'s.
    fn collapse(&self, target: Target<'_>) -> Option<f64> {
        let [location, dispersion] = &self.likelihood.scales[..] else {
            return None;
        };
        let (y, mut eta) = (self.data.y[self.data.used_rows().next()?], [0.0]);
        target(&[y], &mut eta);
        // An exact location: the link's round trip would look like a residual.
        let rounded = location.parameter(eta[0]);
        let theta = if (rounded - y).abs() <= 1e-12 * y.abs() {
            y
        } else {
            rounded
        };
        let density = |t: f64| {
            self.likelihood
                .family
                .methods
                .log_density(y, [theta, dispersion.along_axis(t)])
        };
        let ends = [
            (-1.0, dispersion.range.lower()),
            (1.0, dispersion.range.upper()),
        ];
        let grows = |side: f64| density(20.0 * side) > density(10.0 * side) + 1.0;
        ends.into_iter()
            .find(|&(side, _)| grows(side))
            .map(|(_, end)| end)
    }

    /// Moves the coefficients to reproduce `target`, and returns false once it is sure they cannot.
    fn may_interpolate(&self, target: Target<'_>, coefficients: &mut [f64]) -> Result<bool, Error> {
        let Some(gram) = Factor::new(self.gram(0)?.as_ref()) else {
            return Ok(self.stride > 1);
        };
        // The first round rules out most data; the others refine.
        for tolerance in [1e-6, 1e-6, ROUNDING_ERRORS * f64::EPSILON] {
            self.regress(0, &gram, target, coefficients)?;
            let unitless = f64::from(self.likelihood.scales[0].is_unitless);
            let size = self.reach(0, coefficients) + unitless;
            let misses = self.vector_pass(Some(coefficients), 1, &|misses, rows| {
                let mut targets = [0.0; BLOCK];
                target(rows.y, &mut targets[..rows.len()]);
                let fits = |&i: &usize| {
                    let miss = (targets[i] - rows.block.eta(0)[i]).abs();
                    miss <= tolerance * (size + targets[i].abs()) && miss.is_finite()
                };
                misses[0] += rows.used().filter(|i| !fits(i)).count() as f64;
                Ok(())
            })?;
            if misses[0] > 0.0 {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
