//! Skovgaard's r*: tests and intervals that hold their level in small samples.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::Reference;
use super::profile::{Intervals, Profile};
use crate::base::parallel;
use crate::rules::Root;
use crate::solver::Apex;
use crate::solver::maxima::Maximum;
use crate::{Error, Fit};

/// The result of [`Fit::r_star`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RStar {
    /// The signed root of the likelihood ratio statistic, which r* modifies.
    pub r: f64,
    /// r*, which is standard normal if the hypothesis holds.
    pub statistic: f64,
    /// The two-sided p-value.
    pub p_value: f64,
}

impl Fit<'_> {
    /// Skovgaard's test that a coefficient has this `value`, with all the others as nuisance.
    ///
    /// Coefficients are numbered as [`coefficient_names`](Self::coefficient_names) lists them. The
    /// statistic falls as `value` rises. It is built on the maximum likelihood fit, whichever
    /// estimator this one used.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Glm, families::Gaussian, links::Identity};
    ///
    /// let y = [1.2, -0.3, 0.9, 2.1, 0.4, 1.5, -0.2, 0.8, 1.1];
    /// let fit = Glm::new(Gaussian, Identity).fit(&[[1.0]; 9], &y)?;
    ///
    /// // From the density alone, r* comes close to Student's exact test.
    /// let exact = fit.summary().coefficients[0].p_value;
    /// assert!((fit.r_star(0, 0.0)?.p_value / exact - 1.0).abs() < 0.05);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such coefficient or it is aliased; under a robust or quasi-likelihood
    /// covariance; if the maximum likelihood estimate, with `value` held or not, is infinite or on
    /// the boundary; or if r* is too far from r to be a correction of it.
    pub fn r_star(&self, coefficient: usize, value: f64) -> Result<RStar, Error> {
        Error::check_positions("coefficient", &[coefficient], self.estimate.reported.len())?;
        Error::refuse_if(!value.is_finite(), "the value under test must be finite")?;
        let name = self.coefficient_name(coefficient);
        let is_aliased =
            self.estimate.reported[coefficient].is_nan() && !self.estimate.is_perfect();
        Error::refuse_if(
            is_aliased,
            format_args!("{name} is aliased, so it cannot be tested"),
        )?;
        let root = self.with_modified(|it| it.along(coefficient).at(value))?;
        Ok(RStar {
            r: root.r,
            statistic: root.modified(),
            p_value: Reference(None).two_sided(root.modified()),
        })
    }

    pub(super) fn r_star_intervals(&self, level: f64) -> Result<Intervals, Error> {
        let (listed, critical) = (self.profiled()?, Reference(None).critical(level));
        let ends = self.with_modified(|modified| {
            Ok(parallel::map(listed.len(), |at| {
                let curve = modified.along(listed[at]);
                [-critical, critical].map(|it| curve.end(it))
            }))
        })?;
        self.explain_ends(ends.concat())
    }

    fn with_modified<T>(
        &self,
        work: impl FnOnce(&Modified<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.check_trusts_likelihood()?;
        let maximum = self.maximum_likelihood()?;
        maximum.check_imperfect("r*")?;
        work(&Modified::new(&Profile::new(
            &maximum,
            maximum.whole_objective(),
        )?)?)
    }

    pub(super) fn check_trusts_likelihood(&self) -> Result<(), Error> {
        self.check_at_hand("r* tests and intervals")?;
        let (estimate, likelihood) = (&self.estimate, self.likelihood());
        let is_quasi = estimate.t_degrees.is_some() && !likelihood.weights_divide_dispersion();
        let reason =
            "r* assumes that the family is right, and would ignore this covariance; use Wald's";
        Error::refuse_if(estimate.is_robust || is_quasi, reason)
    }

    pub(super) fn maximum_likelihood(&self) -> Result<Cow<'_, Fit<'_>>, Error> {
        if self.estimate.is_maximum {
            return Ok(Cow::Borrowed(self));
        }
        let mut model = self.model.plain();
        if let Some(start) = &self.model.settings().start {
            model = model.start(start);
        }
        let maximum = model.fit_data(self.data)?;
        if self.likelihood().is_wholly_canonical() {
            return Ok(Cow::Owned(maximum));
        }
        // The estimate in hand may lie beneath a higher maximum.
        let near = model
            .start(&self.estimate.coefficients)
            .fit_data(self.data)
            .ok();
        let higher = near.filter(|it| it.log_likelihood() > maximum.log_likelihood() + 1e-6);
        Ok(Cow::Owned(higher.unwrap_or(maximum)))
    }
}

/// A likelihood's profile, with what modifies its roots.
#[derive(Debug)]
pub(super) struct Modified<'a> {
    profile: &'a Profile<'a>,
    apex: Apex<'a>,
}

impl<'a> Modified<'a> {
    pub(super) fn new(profile: &'a Profile<'a>) -> Result<Self, Error> {
        let reason = "the maximum likelihood estimate is on the boundary, where r* does not hold";
        Error::refuse_if(profile.fit.estimate.is_on_boundary(), reason)?;
        let objective = &profile.objective;
        let apex = Apex::new(
            objective.model.system(profile.fit.data)?,
            &objective.coefficients,
        )?;
        Ok(Self { profile, apex })
    }

    pub(super) fn along(&self, index: usize) -> Curve<'_> {
        Curve {
            profile: self.profile,
            apex: &self.apex,
            index,
            error: self.apex.std_error(index),
            nodes: OnceLock::new(),
        }
    }
}

/// r* as a function of one coefficient.
#[derive(Debug)]
pub(super) struct Curve<'a> {
    profile: &'a Profile<'a>,
    apex: &'a Apex<'a>,
    index: usize,
    error: f64,
    /// The roots at the ends of the band in which the formula cancels.
    nodes: OnceLock<Result<[Root; 2], Error>>,
}

impl Curve<'_> {
    fn estimate(&self) -> f64 {
        self.apex.coefficients[self.index]
    }

    pub(super) fn at(&self, value: f64) -> Result<Root, Error> {
        self.interpolated(value)
            .unwrap_or_else(|| self.refitted(value))
    }

    /// The root at a `value` within the band.
    fn interpolated(&self, value: f64) -> Option<Result<Root, Error>> {
        let (z, band) = ((self.estimate() - value) / self.error, self.apex.band);
        let node = |z: f64| self.refitted(self.estimate() - z * self.error);
        let nodes = || self.nodes.get_or_init(|| Ok([node(-band)?, node(band)?]));
        (z.abs() < band).then(|| Ok(Root::between(nodes().clone()?, band, z)))
    }

    fn refitted(&self, value: f64) -> Result<Root, Error> {
        self.given(&self.profile.held(self.index, value)?)
    }

    fn given(&self, held: &Maximum) -> Result<Root, Error> {
        let r = self.profile.root(self.index, held)?;
        if held.is_impossible() {
            return Ok(Root { r, shift: 0.0 });
        }
        let reason = "the fit with the coefficient held is on the boundary, where r* does not hold";
        Error::refuse_if(held.is_on_boundary, reason)?;
        self.apex.root(self.index, &held.coefficients)
    }

    /// Where r* is −`critical`. At a low level, both ends may lie on one side of the estimate.
    pub(super) fn end(&self, critical: f64) -> Result<f64, Error> {
        if self.profile.fit.estimate.reported[self.index].is_nan() {
            return Ok(f64::NAN);
        }
        let distance = self.at(self.estimate())?.modified() + critical;
        let excess = |held: &Maximum| {
            let root = self.interpolated(held.coefficients[self.index]);
            let root = root.unwrap_or_else(|| self.given(held));
            Ok(root.map(|it| -distance.signum() * (it.modified() + critical)))
        };
        let stride = distance.abs().max(0.1).copysign(distance) * self.error;
        self.profile.walk(self.index, stride, &excess)
    }
}
