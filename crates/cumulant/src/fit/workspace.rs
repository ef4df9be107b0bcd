//! One fit, by the small-problem engine if it can and by the general solver if not.

use std::borrow::Cow;
use std::fmt;

use crate::lanes::{Accuracy, Lanes};
use crate::likelihood::{BLOCK, Likelihood};
use crate::passes::Shape;
use crate::rules::{Method, uses_pearson};
use crate::{Data, Error, Estimate, Fit, Glm, Warning};

/// Memory for fitting one small problem after another without allocating.
///
/// After its first use, a fit allocates nothing if it has up to 240 rows and 12 coefficients,
/// cumulants in closed form, a built-in estimator other than the bootstrap, no given start and no
/// warning, is well conditioned, and needs no search for [a higher maximum](crate::Jeffreys). Any
/// other fit works too, as [`Glm::fit_data`] would, with the same result.
///
/// # Example
///
/// ```
/// use cumulant::{Data, Glm, Workspace, families::Poisson, links::Log};
///
/// let (model, mut workspace) = (Glm::new(Poisson, Log), Workspace::new());
/// for counts in [[1.0, 2.0, 3.0], [4.0, 0.0, 2.0]] {
///     let fit = workspace.fit(&model, Data::new(&[[1.0]; 3], &counts))?;
///     assert!((fit.coefficients()[0] - 2.0_f64.ln()).abs() < 1e-12);
/// }
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Default)]
pub struct Workspace {
    lane: Option<Box<Lanes<1>>>,
    estimate: Estimate,
}

impl Workspace {
    /// An empty workspace, which grows on first use.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fits `model` to `data`. The result lasts until the workspace is used again.
    ///
    /// # Errors
    ///
    /// As [`Glm::fit_data`].
    #[inline]
    pub fn fit<'a>(&'a mut self, model: &Glm, mut data: Data<'a>) -> Result<Fit<'a>, Error> {
        self.estimate(model, &mut data)?;
        Ok(Fit::new(model.clone(), data, Cow::Borrowed(&self.estimate)))
    }

    pub(crate) fn into_estimate(
        mut self,
        model: &Glm,
        data: &mut Data<'_>,
    ) -> Result<Estimate, Error> {
        self.estimate(model, data).map(|()| self.estimate)
    }

    fn estimate(&mut self, model: &Glm, data: &mut Data<'_>) -> Result<(), Error> {
        let likelihood = model.bind(data)?;
        data.check_rows()?;
        data.check_response(&likelihood.family)?;
        model.meter().poll()?;
        let method = model.lane_method().filter(|_| data.rows() <= BLOCK);
        if !method.is_some_and(|method| self.try_lane(likelihood, method, data)) {
            self.estimate = model.estimate(*data, 0)?;
        }
        if let Some(row) = data.first_fractional(&likelihood.family) {
            (self.estimate.warnings).push(Warning::FractionalSuccesses { row });
        }
        Ok(())
    }

    fn try_lane(&mut self, likelihood: &Likelihood, method: Method, data: &Data<'_>) -> bool {
        if !Lanes::<1>::suits(likelihood, data.rows(), data) {
            return false;
        }
        let lane = self.lane.get_or_insert_with(Lanes::new);
        lane.panel.load(likelihood, std::slice::from_ref(data));
        lane.orthonormalise(Accuracy::Full);
        let is_maximum = method == Method::MaximumLikelihood;
        let is_pearson = uses_pearson(likelihood, data.dispersion_varies(), is_maximum);
        if !lane.solve(likelihood, method).get(0)
            || !lane.find_covariance(likelihood, is_pearson).get(0)
        {
            return false;
        }
        let (estimate, shape) = (&mut self.estimate, Shape::of(likelihood, data));
        let size = shape.size();
        estimate.coefficients.resize(size, 0.0);
        estimate.reported.resize(size, 0.0);
        estimate.spread.shared.reshape(size, size);
        estimate.spread.own.clear();
        estimate.replicates.clear();
        for k in 0..size {
            let (coefficient, is_aliased) = (lane.coefficient(k).0[0], lane.is_aliased(k).get(0));
            estimate.coefficients[k] = coefficient;
            estimate.reported[k] = if is_aliased { f64::NAN } else { coefficient };
            for j in 0..size {
                estimate.spread.shared.entries[k * size + j] = if is_aliased {
                    0.0
                } else {
                    lane.root[k][j].0[0]
                };
            }
        }
        (estimate.shape, estimate.observations) = (shape, data.observations());
        (estimate.is_maximum, estimate.iterations) = (is_maximum, lane.passes);
        estimate.finish(likelihood, lane.pearson.0[0], &|a, k| {
            data.coefficient_name(likelihood, a, k)
        });
        true
    }
}

/// A clone is a new, empty workspace.
impl Clone for Workspace {
    fn clone(&self) -> Self {
        Self::new()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}
