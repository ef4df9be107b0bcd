//! Tests other than Wald's, for each coefficient of each problem.

use std::ops::Range;

use super::results::{Layout, Sheet};
use super::runner::{LANES, Runner};
use crate::algebra::vector::{Mask, Vector};
use crate::inference::Reference;
use crate::lanes::Summit;
use crate::rules::{Method, uses_pearson};
use crate::{Batch, Error, Fit, Obstacle, TestKind};

/// The tests that can stand in for another, the better first.
const SUBSTITUTES: [TestKind; 2] = [TestKind::LikelihoodRatio, TestKind::Wald];

/// Problems of a batch in which some coefficient has another test than was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Substitution {
    /// Why.
    pub obstacle: Obstacle,
    /// The test that was given, or the less exact of two. Without a maximum likelihood estimate, a
    /// likelihood ratio is that of the estimator's penalised likelihood.
    pub given: TestKind,
    /// How many problems.
    pub problems: u64,
}

/// A test for each coefficient.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hypotheses<'a> {
    /// The likelihood ratio, or r*.
    kind: TestKind,
    /// With none, they are zeros.
    values: &'a [f64],
}

impl<'a> Hypotheses<'a> {
    /// Wald's tests need none, since they follow from the estimates.
    pub(crate) fn new(kind: TestKind, values: &'a [f64]) -> Result<Option<Self>, Error> {
        let reason =
            "many fits at once take Wald's test, the likelihood ratio or r*, not the score test";
        Error::refuse_if(kind == TestKind::Score, reason)?;
        Ok((kind != TestKind::Wald).then_some(Self { kind, values }))
    }

    fn value(&self, k: usize) -> f64 {
        self.values.get(k).copied().unwrap_or(0.0)
    }
}

impl Batch {
    /// Where the [`p_values`](Self::p_values) are not those of the test that was asked for.
    pub fn substitutions(&self) -> Vec<Substitution> {
        let mut counts = [[0; SUBSTITUTES.len()]; Obstacle::ALL.len()];
        let codes = self.tested(Layout::substitution).unwrap_or_default();
        for &code in codes.iter().filter(|code| !code.is_nan()) {
            counts.as_flattened_mut()[code as usize] += 1;
        }
        let each = Obstacle::ALL
            .into_iter()
            .zip(counts)
            .flat_map(|(obstacle, counts)| {
                let own = SUBSTITUTES.into_iter().zip(counts);
                own.map(move |(given, problems)| Substitution {
                    obstacle,
                    given,
                    problems,
                })
            });
        each.filter(|it| it.problems > 0).collect()
    }
}

impl Runner<'_> {
    /// Tests the `solved` lanes, whose estimates this uses up. Returns those whose results stand.
    pub(super) fn test_group(
        &mut self,
        solved: Mask<LANES>,
        sheet: &mut Sheet<'_>,
        at: &Range<usize>,
    ) -> Mask<LANES> {
        let (Some(hypotheses), Some(lanes), true) =
            (self.hypotheses, &mut self.lanes, solved.any())
        else {
            return solved;
        };
        let (likelihood, layout, unknown) = (
            self.likelihood,
            sheet.layout,
            Vector::<LANES>::all(f64::NAN),
        );
        let (summit, is_modified) = (
            self.summit.get_or_insert_with(Summit::new),
            hypotheses.kind == TestKind::RStar,
        );
        let is_pearson = !is_modified && uses_pearson(likelihood, !layout.has_dispersion, true);
        let is_there = self.method == Some(Method::MaximumLikelihood);
        lanes.reach_summit(likelihood, solved, [is_there, is_pearson], summit);
        let mut solved = summit.is_found;
        for k in 0..layout.coefficients {
            let mut statistics = unknown;
            if solved.any() && layout.dispersion_coefficient != Some(k) {
                statistics =
                    lanes.signed_root(likelihood, summit, (k, hypotheses.value(k)), is_modified);
                solved &= statistics.is_finite() | lanes.is_aliased(k);
            }
            sheet.put(layout.statistic(k), at, statistics);
            let p_values = match summit.pearson {
                Some(it) => statistics.zip(it.degrees, |t, df| Reference(Some(df)).two_sided(t)),
                None => {
                    Reference::normal_p_values(&mut statistics.0);
                    statistics
                }
            };
            sheet.put(layout.p_value(k), at, p_values);
        }
        sheet.put(layout.substitution(), at, unknown);
        solved
    }

    /// Tests a problem that the general solver has fitted.
    pub(super) fn test_alone(
        &self,
        fit: &Fit<'_>,
        sheet: &mut Sheet<'_>,
        at: usize,
    ) -> Result<(), Error> {
        let (Some(hypotheses), layout) = (self.hypotheses, sheet.layout) else {
            return Ok(());
        };
        let values = Vec::from_iter((0..layout.coefficients).map(|k| hypotheses.value(k)));
        let (verdicts, obstacle) = fit.verdicts(hypotheses.kind, &values)?;
        (layout.statistic(0)..layout.extra(0)).for_each(|plane| sheet.planes[plane][at] = f64::NAN);
        for (k, verdict) in fit.listed().into_iter().zip(&verdicts) {
            sheet.planes[layout.statistic(k)][at] = verdict.statistic;
            sheet.planes[layout.p_value(k)][at] = verdict.p_value;
        }
        if let Some(obstacle) = obstacle {
            let has_wald = verdicts
                .iter()
                .any(|it| it.kind == TestKind::Wald && !it.statistic.is_nan());
            let has_ratio = verdicts
                .iter()
                .any(|it| it.kind == TestKind::LikelihoodRatio);
            let code = obstacle as usize * SUBSTITUTES.len() + usize::from(has_wald || !has_ratio);
            sheet.planes[layout.substitution()][at] = code as f64;
        }
        Ok(())
    }
}
