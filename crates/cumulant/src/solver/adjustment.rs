//! What the bias-reducing estimators add to the score.

use std::fmt;

use super::System;
use crate::Error;
use crate::algebra::{Flat, InverseRoot, dot, moved, scaled};
use crate::likelihood::Likelihood;
use crate::passes::Pass;
use crate::rules::Correction;

/// The most rows times coefficients that are centred in median, each of which visits every row.
const MAX_MEDIAN_WORK: usize = 1 << 31;
/// The most coefficients that one pass serves, and the most entries that it is given for them.
const MEDIANS_PER_PASS: usize = 256;
const MAX_INFLUENCES: usize = 1 << 22;

type Extra<'a> = &'a (dyn Fn(&[f64], &mut [f64]) + Sync);

/// A term added to the score, for [`Problem::solve`](crate::Problem::solve) to find the root of.
///
/// # Example
///
/// ```
/// use cumulant::Adjustment;
///
/// // The gradient of log det F, and of a ridge penalty.
/// let ridge = |coefficients: &[f64], out: &mut [f64]| {
///     out.iter_mut().zip(coefficients).for_each(|(out, value)| *out = -0.1 * value);
/// };
/// let adjustment = Adjustment::jeffreys().scaled(2.0).plus(&ridge);
/// ```
#[derive(Clone, Copy)]
pub struct Adjustment<'a> {
    correction: Option<Correction>,
    scale: f64,
    extra: Option<Extra<'a>>,
}

impl<'a> Adjustment<'a> {
    pub(crate) fn of(correction: Correction) -> Self {
        Self {
            correction: Some(correction),
            ..Self::zero()
        }
    }

    /// Whether this is the gradient of Jeffreys's penalty and no more.
    pub(super) fn is_penalty(self, likelihood: &Likelihood) -> bool {
        let is_plain = self.scale == 1.0 && self.extra.is_none();
        is_plain && self.correction.is_some_and(|it| it.is_penalty(likelihood))
    }

    /// More log-likelihood than any meaningful root gives up. A correction moves each coefficient by
    /// about a standard error at most, but a user's own term may do anything.
    pub(super) fn greatest_cost(self, coefficients: usize) -> f64 {
        match self.extra {
            None => 5.0 * (coefficients + 2) as f64 * self.scale.powi(2).max(1.0),
            Some(_) => f64::INFINITY,
        }
    }

    /// No adjustment, to add a term of your own to.
    pub fn zero() -> Self {
        Self {
            correction: None,
            scale: 1.0,
            extra: None,
        }
    }

    /// Firth's, which removes the first-order mean bias.
    pub fn firth() -> Self {
        Self::of(Correction::Mean)
    }

    /// The one that centres each coefficient's median.
    pub fn median() -> Self {
        Self::of(Correction::Median)
    }

    /// The one that centres the location's coefficients in mean and all others in median.
    pub fn mixed() -> Self {
        Self::of(Correction::Mixed)
    }

    /// The gradient of half the information's log-determinant.
    pub fn jeffreys() -> Self {
        Self::of(Correction::Jeffreys)
    }

    /// Multiplies the built-in term, but not one given to [`plus`](Self::plus).
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self {
            scale: self.scale * factor,
            ..self
        }
    }

    /// Sets a term of your own. It is given all the coefficients, the location's first, and writes
    /// one entry for each over zeros. An aliased column is dropped first, so its coefficient is
    /// zero and its entry is ignored, even if the term would tell it from the others.
    #[must_use]
    pub fn plus(self, term: &'a (dyn Fn(&[f64], &mut [f64]) + Sync)) -> Self {
        Self {
            extra: Some(term),
            ..self
        }
    }

    /// The adjustment at some coefficients, given the inverse of the information there. For a
    /// penalty, also whether some row may make another maximum.
    pub(super) fn at(
        self,
        system: &System<'_>,
        at: &[f64],
        information: &InverseRoot,
    ) -> Result<(Vec<f64>, bool), Error> {
        let (mut total, mut is_swayed) = (vec![0.0; system.axes.rank()], false);
        if let Some(correction) = self.correction {
            let variances = information.variances(system.axes.rank());
            let is_penalty = self.is_penalty(system.likelihood);
            let pass = Pass::Leverages(correction.leading_terms(), variances, is_penalty);
            let leading = system.pass(Some(at), pass)?;
            (total, is_swayed) = (
                moved(&total, self.scale, &leading.vector),
                leading.scalars[0] > 0.0,
            );
            if correction.shifts_to_median(system.likelihood.predictors() - 1) {
                total = moved(
                    &total,
                    -self.scale,
                    &median_shift(system, correction, at, information)?,
                );
            }
        }
        if let Some(extra) = self.extra {
            let mut term = vec![0.0; at.len()];
            extra(at, &mut term);
            total = moved(&total, 1.0, &system.axes.gradient(&term));
        }
        Ok((total, is_swayed))
    }
}

impl fmt::Debug for Adjustment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adjustment")
            .field("correction", &self.correction)
            .field("scale", &self.scale)
            .finish_non_exhaustive()
    }
}

/// The first-order bias of the maximum likelihood estimator, −VA.
pub(crate) fn bias(system: &mut System<'_>, at: &[f64]) -> Result<Vec<f64>, Error> {
    let (_, information) = system.information_at(at)?;
    let (negated, _) = (Adjustment::firth().scaled(-1.0)).at(system, at, &information)?;
    Ok(system.axes.change(&information.solve(&negated)))
}

/// F d, where d is the gap between the mean and median biases of the coefficients to be shifted,
/// and zero for the others. It is defined for the user's coefficients, since a median does not
/// carry over to combinations of them.
fn median_shift(
    system: &System<'_>,
    correction: Correction,
    at: &[f64],
    information: &InverseRoot,
) -> Result<Vec<f64>, Error> {
    let (axes, count) = (&system.axes, at.len());
    let is_shifted = |&k: &usize| correction.shifts_to_median(system.shape.locate(k).0);
    let shifted = Vec::from_iter(axes.kept().into_iter().filter(is_shifted));
    let what =
        "coefficients to centre in median with this many rows (Firth's estimator takes any number)";
    Error::check_limit(what, shifted.len(), MAX_MEDIAN_WORK / system.rows)?;
    let mut gaps = vec![0.0; count];
    for batch in shifted.chunks((MAX_INFLUENCES / count.max(1)).clamp(1, MEDIANS_PER_PASS)) {
        let (mut influence, mut errors) = (Flat::zeros(batch.len(), axes.rank()), Vec::new());
        for (t, &k) in batch.iter().enumerate() {
            let white = information.whiten(&axes.gradient_of(k));
            errors.push(dot(&white, &white).sqrt());
            // This gives v_t for a row in standard errors of the coefficient, so no cube overflows.
            let along = information.colour(&scaled(&white, errors[t].recip()));
            (influence.view_mut().row_mut(t)).copy_from(faer::RowRef::from_slice(&along));
        }
        let sums = system.pass(Some(at), Pass::MedianGaps(influence))?.vector;
        (batch.iter().zip(sums).zip(errors)).for_each(|((&k, sum), error)| gaps[k] = sum * error);
    }
    Ok(information.matrix.times(&axes.step(&gaps)))
}
