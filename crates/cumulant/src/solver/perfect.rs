//! Fits that match every response exactly, where the dispersion has no estimate inside its range.

use super::start::Target;
use super::{Factor, System};
use crate::Error;
use crate::likelihood::{BLOCK, Collapse, Likelihood};

/// Residuals within this many rounding errors count as zero.
const ROUNDING_ERRORS: f64 = 64.0;

/// The location that puts a collapsed density on `y`, or NaN.
fn best_location(likelihood: &Likelihood, end: Collapse<'_>, y: f64) -> f64 {
    let mut guess = [0.0];
    likelihood.family.methods.start(&[y], &mut guess);
    end.location(y, guess[0]).unwrap_or(f64::NAN)
}

impl<'a> System<'a> {
    /// The location's coefficients and the dispersion's limit, if the model fits exactly.
    pub(crate) fn perfect_fit(&mut self) -> Result<Option<(Vec<f64>, f64)>, Error> {
        let likelihood = self.likelihood;
        if likelihood.predictors() == 1 || likelihood.family.support().is_discrete() {
            return Ok(None);
        }
        let Some((end, is_at_response)) = self.collapse() else {
            return Ok(None);
        };
        let target = |y: &[f64], out: &mut [f64]| {
            for (out, &y) in out.iter_mut().zip(y) {
                *out = match is_at_response {
                    true => y,
                    false => best_location(likelihood, end, y),
                };
            }
            likelihood.scales[0].link.link_block(out);
        };

        // One block of rows rules out most data.
        let one_block = Some(self.data.rows().div_ceil(BLOCK)).filter(|&stride| stride > 1);
        let mut coefficients = vec![0.0; self.coefficient_count()];
        for stride in one_block.into_iter().chain(self.coarse_stride()).chain([1]) {
            coefficients.fill(0.0);
            if !self.with_stride(stride, |system| {
                system.may_interpolate(&target, &mut coefficients)
            })? {
                return Ok(None);
            }
        }
        Ok(self
            .is_inside(0, &coefficients)?
            .then_some((coefficients, end.limit())))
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

    /// The end of the dispersion's range at which the density collapses onto a response, and
    /// whether the location is then that response.
    fn collapse(&self) -> Option<(Collapse<'a>, bool)> {
        let (likelihood, y) = (self.likelihood, self.data.y[self.data.used_rows().next()?]);
        let mut ends = Collapse::ends(&likelihood.family);
        if let Some(end) = ends.clone().find(|end| end.is_onto(y, y)) {
            return Some((end, true));
        }
        let end = ends.find(|&end| end.is_onto(y, best_location(likelihood, end, y)))?;
        Some((end, false))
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
