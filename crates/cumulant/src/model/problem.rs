//! The steps that estimators are built from.

use crate::solver::{self, Solved, System};
use crate::{Adjustment, Data, Error, Glm, Warning};

/// A model and its data, as an [`Estimator`](crate::Estimator) sees them.
///
/// Coefficients are the location's and then each other estimated parameter's, with zeros for
/// aliased columns.
#[derive(Debug)]
pub struct Problem<'a> {
    pub(crate) model: &'a Glm,
    pub(crate) system: System<'a>,
    pub(super) data: Data<'a>,
    pub(super) index: u64,
}

/// Coefficients that a [`Problem`] has found or accepted, with the information at them.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) solved: Solved,
    pub(crate) is_maximum: bool,
    pub(crate) warnings: Vec<Warning>,
    /// The bootstrap's refits, one after another.
    pub(crate) replicates: Vec<f64>,
}

impl Solution {
    fn new(solved: Solved, is_maximum: bool) -> Self {
        Self {
            solved,
            is_maximum,
            warnings: Vec::new(),
            replicates: Vec::new(),
        }
    }

    /// The location's coefficients and then the other parameters'.
    pub fn coefficients(&self) -> &[f64] {
        &self.solved.coefficients
    }
}

impl<'a> Problem<'a> {
    /// The model with maximum likelihood as its estimator, for refits to other data.
    pub fn model(&self) -> Glm {
        self.model.plain()
    }

    /// The data.
    pub fn data(&self) -> Data<'a> {
        self.data
    }

    /// The problem's index in its batch or study, and zero for a single fit. Mix it into a seed to
    /// give each problem draws of its own.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The maximum of the likelihood.
    ///
    /// # Errors
    ///
    /// If it is infinite or cannot be found.
    pub fn maximum_likelihood(&mut self) -> Result<Solution, Error> {
        self.root(None)
    }

    /// The root of the score plus `adjustment`.
    ///
    /// # Errors
    ///
    /// If none is found.
    pub fn solve(&mut self, adjustment: Adjustment<'_>) -> Result<Solution, Error> {
        self.root(Some(adjustment))
    }

    fn root(&mut self, adjustment: Option<Adjustment<'_>>) -> Result<Solution, Error> {
        let start = self.model.settings().start.as_deref();
        let solved = solver::solve(&mut self.system, adjustment, start)?;
        Ok(Solution::new(solved, adjustment.is_none()))
    }

    /// The first-order bias of the maximum likelihood estimator, if `at` were the truth.
    ///
    /// # Errors
    ///
    /// If the cumulants cannot be computed there.
    pub fn bias(&mut self, at: &Solution) -> Result<Vec<f64>, Error> {
        self.check(at)?;
        solver::bias(&mut self.system, at.coefficients())
    }

    /// Replaces the coefficients of `solution` by `corrected`. Aliased ones stay zero.
    ///
    /// # Errors
    ///
    /// [`Error::CorrectionOutOfRange`] if they give some row an invalid parameter, and
    /// [`Error::Undetermined`] if a parameter after the dispersion is infinite in `solution`.
    pub fn correct(&mut self, solution: &Solution, corrected: &[f64]) -> Result<Solution, Error> {
        self.check_finite(solution, self.model.family().first_extra())?;
        let at = self.system.axes.masked(corrected, 0.0);
        Error::check_size("corrected coefficients", at.len(), corrected.len())?;
        let Some(mut solved) = solver::evaluate(&mut self.system, &at)? else {
            let (uncorrected, corrected) = (solution.coefficients().to_vec(), corrected.to_vec());
            return Err(Error::CorrectionOutOfRange {
                uncorrected,
                corrected,
            });
        };
        // A correction that was worked out on the boundary inherits its doubt.
        solved.boundaries =
            std::array::from_fn(|a| solved.boundaries[a].or(solution.solved.boundaries[a]));
        Ok(Solution::new(solved, false))
    }

    /// Refuses a solution in which parameter `first`, or a later one, has run to infinity.
    pub(crate) fn check_finite(&self, solution: &Solution, first: usize) -> Result<(), Error> {
        self.check(solution)?;
        solution.solved.escaped().find(|&a| a >= first).map_or(Ok(()), |a| {
            Err(Error::Undetermined {
                parameter: self.model.family().parameter_name(a),
                reason: "its maximum likelihood estimate is on the boundary, where no correction holds; use Firth's estimator, or take it as known".to_owned(),
            })
        })
    }

    /// Refuses a solution that was kept from a problem of another shape.
    pub(super) fn check(&self, solution: &Solution) -> Result<(), Error> {
        let (axes, solved) = (&self.system.axes, &solution.solved);
        let (count, rank) = (solved.coefficients.len(), solved.rank);
        Error::check_size(
            "coefficients in the solution",
            axes.coefficient_count(),
            count,
        )?;
        Error::check_size("independent columns in the solution", axes.rank(), rank)?;
        let is_foreign = solved.bounded().any(|a| a >= axes.0.len());
        Error::refuse_if(is_foreign, "the solution belongs to another model")
    }
}
