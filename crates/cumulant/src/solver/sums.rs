//! The log-likelihood, score and information, summed over the rows.

use cumulant_core::block::vectorised;
use faer::Mat;

use super::kernels::{add_transposed_times, add_weighted_product, sum_of};
use super::{Factor, Rows, Stop, System};
use crate::{Error, StopReason};

/// Past this variance inflation, the working basis is renewed before a covariance is taken.
pub(super) const WELL_CONDITIONED: f64 = 1e5;
/// Past this, a factor has too few correct digits to use.
pub(super) const SINGULAR: f64 = 1e13;
/// The strength of a barrier that only keeps the information from vanishing.
const TRACE_OF_INFORMATION: f64 = 1e-14;

/// Which matrix a pass accumulates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Curvature {
    None,
    Observed,
    Expected,
}

#[derive(Clone, Debug)]
pub(crate) struct Sums {
    /// The log-likelihood, up to a constant.
    pub(crate) value: f64,
    pub(crate) score: Vec<f64>,
    pub(super) curvature: Curvature,
    /// The lower triangle; empty for [`Curvature::None`].
    pub(crate) matrix: Mat<f64>,
    /// Σ score² / information for the location; zero unless the information was summed.
    pub(crate) pearson: f64,
    /// Σ |ℓ|, which sets the rounding error of `value`.
    magnitude: f64,
    /// Σ |observed information| for the location, which turns an error in η into one in `score`.
    stiffness: f64,
}

impl Sums {
    pub(crate) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.score.iter().all(|score| score.is_finite())
    }

    fn add(mut self, other: Self) -> Self {
        self.value += other.value;
        self.pearson += other.pearson;
        self.magnitude += other.magnitude;
        self.stiffness += other.stiffness;
        self.score = super::moved(&self.score, 1.0, &other.score);
        for j in 0..self.matrix.ncols() {
            let entries = self.matrix.col_as_slice_mut(j).iter_mut();
            entries
                .zip(other.matrix.col_as_slice(j))
                .for_each(|(total, share)| *total += share);
        }
        self
    }
}

impl System<'_> {
    /// The sums at `coefficients`, with a logarithmic barrier of this strength on each edge.
    pub(crate) fn sums(
        &self,
        coefficients: &[f64],
        curvature: Curvature,
        barrier: f64,
    ) -> Result<Sums, Error> {
        let size = if curvature == Curvature::None {
            0
        } else {
            self.rank()
        };
        let begin = || Sums {
            value: 0.0,
            score: vec![0.0; self.rank()],
            curvature,
            matrix: Mat::zeros(size, size),
            pearson: 0.0,
            magnitude: 0.0,
            stiffness: 0.0,
        };
        let shares = self.pass(Some(coefficients), begin, |sums, rows| {
            if !sums.value.is_finite() {
                return Ok(());
            }
            rows.observe();
            if curvature == Curvature::Expected && rows.block.value().iter().all(|v| v.is_finite())
            {
                rows.expect()?;
                let (score, information) = (rows.block.score(0), rows.block.information(0, 0));
                let share = |i: usize| score[i] * (score[i] / information[i]);
                sums.pearson += sum_of(score.len(), |i| {
                    if information[i] > 0.0 { share(i) } else { 0.0 }
                });
            }
            if barrier > 0.0 {
                self.add_barrier(rows, barrier);
            }
            self.accumulate(sums, rows, curvature);
            Ok(())
        })?;
        Ok(shares.into_iter().reduce(Sums::add).unwrap_or_else(begin))
    }

    fn accumulate(&self, sums: &mut Sums, rows: &mut Rows<'_>, curvature: Curvature) {
        let (value, stiffness) = (rows.block.value(), rows.block.curvature(0, 0));
        vectorised(
            #[inline(always)]
            || {
                sums.value += sum_of(value.len(), |i| value[i]);
                sums.magnitude += sum_of(value.len(), |i| value[i].abs());
                sums.stiffness += sum_of(stiffness.len(), |i| stiffness[i].abs());
            },
        );
        for a in 0..self.predictors.len() {
            add_transposed_times(
                rows.x[a],
                rows.block.score(a),
                &mut sums.score[self.working(a)],
            );
            for b in 0..=a {
                let weights = match curvature {
                    Curvature::None => break,
                    Curvature::Observed => rows.block.curvature(a, b),
                    Curvature::Expected => rows.block.information(a, b),
                };
                let out = sums.matrix.get_mut(self.working(a), self.working(b));
                add_weighted_product(
                    rows.x[a],
                    weights,
                    (a != b).then_some(rows.x[b]),
                    out,
                    rows.spare,
                );
            }
        }
    }

    /// The sums with the expected information and its factor, after renewing the working basis if
    /// the information has made it ill-conditioned.
    pub(super) fn information(
        &mut self,
        coefficients: &[f64],
        barrier: f64,
    ) -> Result<(Sums, Factor), Stop> {
        for renewals_left in [2, 1, 0] {
            let sums = self.sums(coefficients, Curvature::Expected, barrier)?;
            if !sums.is_finite() {
                return Err(Stop::Short(StopReason::Overflow));
            }
            let limit = if renewals_left == 0 {
                SINGULAR
            } else {
                WELL_CONDITIONED
            };
            match Factor::new(sums.matrix.as_ref()).filter(|factor| factor.inflation <= limit) {
                Some(factor) => return Ok((sums, factor)),
                None if renewals_left > 0 && self.renew_bases(sums.matrix.as_ref()) => {}
                None => break,
            }
        }
        Err(Stop::Short(StopReason::SingularInformation))
    }

    /// As [`information`](Self::information), for callers outside an iteration.
    pub(crate) fn information_at(&mut self, coefficients: &[f64]) -> Result<(Sums, Factor), Error> {
        self.escaped_information(coefficients)
            .map_err(|stop| self.explain(stop, coefficients))
    }

    /// The information, even if the dispersion has run so far towards an end of its range that
    /// some of its coefficients have none. They then get a trace of it.
    pub(super) fn escaped_information(
        &mut self,
        coefficients: &[f64],
    ) -> Result<(Sums, Factor), Stop> {
        let bases = self
            .likelihood
            .dispersion_may_escape()
            .then(|| self.bases());
        match (self.information(coefficients, 0.0), bases) {
            (Err(Stop::Short(_)), Some(bases)) => {
                self.restore_bases(&bases);
                self.information(coefficients, TRACE_OF_INFORMATION)
            }
            (outcome, _) => outcome,
        }
    }

    /// The sums and the information's factor in the basis as it is, if they can be used.
    pub(super) fn sound_information(&self, coefficients: &[f64]) -> Option<(Sums, Factor)> {
        // Cumulants that fail at a wild trial point say nothing of the solution.
        let sums = self.sums(coefficients, Curvature::Expected, 0.0).ok();
        let sums = sums.filter(Sums::is_finite)?;
        let factor = Factor::new(sums.matrix.as_ref())?;
        (factor.inflation < SINGULAR).then_some((sums, factor))
    }

    /// A bound on the change in any row's η_a that a change in the coefficients makes.
    pub(super) fn reach(&self, a: usize, change: &[f64]) -> f64 {
        let terms = change[self.columns(a)]
            .iter()
            .zip(&self.predictors[a].magnitudes);
        terms
            .map(|(change, magnitude)| change.abs() * magnitude)
            .sum()
    }

    /// The size of UᵀVU that rounding in the location's η can cause by itself.
    pub(super) fn noise(&self, coefficients: &[f64], sums: &Sums) -> f64 {
        let unitless = f64::from(self.likelihood.scales[0].is_unitless);
        sums.stiffness * (f64::EPSILON * (self.reach(0, coefficients) + unitless)).powi(2)
    }

    /// How far the log-likelihood can seem to fall through rounding alone.
    pub(super) fn value_error(&self, coefficients: &[f64], sums: &Sums) -> f64 {
        1e-14 * sums.magnitude + (self.total_weight * self.noise(coefficients, sums)).sqrt()
    }
}
