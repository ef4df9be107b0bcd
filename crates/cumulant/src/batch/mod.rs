//! Many small problems at once: one to a vector lane, on all threads.

mod band;
mod results;
mod runner;
mod sliding;
mod testing;
mod tile;
mod window;

pub use results::{Batch, Status};
pub(crate) use runner::Runner;
pub(crate) use testing::Hypotheses;
pub use testing::Substitution;
pub use window::{WindowFits, Windows};

use crate::{Data, Error, Glm, Matrix, TestKind, Work};

/// The problems that a thread takes at a time.
const SHARE: usize = 256;

impl Glm {
    /// Fits `count` independent problems, where `problem(i)` gives the data of the `i`th.
    ///
    /// They must have the same columns, and may differ in rows. Each gets a [`Status`], so that one
    /// with no estimate spoils no other. Results agree with single fits to about 1e-8 standard
    /// errors, except that each problem's bootstrap has its own draws.
    ///
    /// Problems of up to 4,096 rows and 12 coefficients, under a built-in estimator with no given
    /// start, run sixteen at a time in the processor's vector lanes. Others, and any that prove
    /// hard, are fitted one by one.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Data, Glm, Status, families::Poisson, links::Log};
    ///
    /// let x = [[1.0]; 3];
    /// let counts = [[1.0, 2.0, 3.0], [0.0, 0.0, 0.0], [4.0, 0.0, 5.0]];
    /// let batch = Glm::new(Poisson, Log).fit_batch(3, |i| Data::new(&x, &counts[i]))?;
    ///
    /// assert_eq!(batch.statuses(), [Status::Fitted, Status::Separation, Status::Fitted]);
    /// assert!((batch.coefficients(0)[2] - 3.0_f64.ln()).abs() < 1e-8);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the model's settings are not valid, or the results would be more than 2³¹ numbers.
    pub fn fit_batch<'a>(
        &self,
        count: usize,
        problem: impl Fn(usize) -> Data<'a> + Sync,
    ) -> Result<Batch, Error> {
        self.fit_many(count, 0, None, &problem)
    }

    /// As [`fit_batch`](Self::fit_batch), with this `kind` of test behind the
    /// [`p_values`](Batch::p_values).
    ///
    /// The likelihood ratio and [r*](crate::Fit::r_star) are built on each problem's maximum
    /// likelihood fit, whichever the estimator. They leave out a constant dispersion. Where one
    /// cannot be computed the next best is given, and [counted](Batch::substitutions).
    ///
    /// # Errors
    ///
    /// As [`fit_batch`](Self::fit_batch), and for the score test.
    pub fn test_batch<'a>(
        &self,
        count: usize,
        kind: TestKind,
        problem: impl Fn(usize) -> Data<'a> + Sync,
    ) -> Result<Batch, Error> {
        self.fit_many(count, 0, Hypotheses::new(kind, &[])?, &problem)
    }

    /// Problem i has the index `first_index` + i in its estimator's eyes.
    pub(crate) fn fit_many<'a>(
        &self,
        count: usize,
        first_index: u64,
        hypotheses: Option<Hypotheses<'_>>,
        problem: &(dyn Fn(usize) -> Data<'a> + Sync),
    ) -> Result<Batch, Error> {
        let nothing = Data::without_response(Matrix::empty(0));
        let mut first = if count > 0 { problem(0) } else { nothing };
        let likelihood = self.bind(&mut first)?;
        let mut batch = Batch::new(likelihood, &first, count, [hypotheses.is_some(), false], 0)?;
        let (model, meter) = self.metered(Work::Problems, count as u64);
        let runner = || Runner::new(&model, likelihood, &meter, count).testing(hypotheses);
        // Problems that are fitted one by one are slow enough to share out finely.
        let is_quick = runner().uses_lanes(first.rows(), &first);
        let share = if is_quick { SHARE } else { 1 + count / 4096 };
        batch.fill(share, &|start, sheet| {
            runner().fit_all(&first, first_index, problem, start, sheet)
        })?;
        Ok(batch)
    }
}
