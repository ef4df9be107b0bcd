//! A model's estimate from the general solver, on rows in memory or anywhere.

use super::{Glm, Problem};
use crate::data::default_name;
use crate::passes::{Part, Pass, Request, RowSource, grouped};
use crate::solver::{System, perfect};
use crate::{Data, Error, Estimate, Matrix, Meter, StopReason, Warning, Work};

impl Glm {
    /// Checks some rows, and makes them answer the solver's requests for this model.
    ///
    /// [Name](Data::names) their columns, so that parts with other columns cannot be merged.
    ///
    /// # Errors
    ///
    /// If the inputs disagree in size, are not finite or are outside the family's support, or the
    /// settings do not suit the family.
    pub fn part<'a>(&'a self, mut data: Data<'a>) -> Result<Part<'a>, Error> {
        let likelihood = self.bind(&mut data)?;
        data.check_rows()?;
        data.check_response(&likelihood.family)?;
        data.check_covariates()?;
        let mut part = Part::new(likelihood, data, Meter::default());
        part.constant_likelihood = self.likelihood(false)?;
        Ok(part)
    }

    /// Fits the rows of `source`, without gathering them. See [`passes`](crate::passes).
    ///
    /// # Errors
    ///
    /// As [`fit_data`](Self::fit_data); if the source fails, or its parts are of another model; and
    /// for an estimator that needs the rows themselves, as the bootstrap and other crates' do.
    pub fn fit_source(&self, source: &dyn RowSource) -> Result<Estimate, Error> {
        Ok(self.estimate_source(source)?.0)
    }

    /// The estimate, and how many rows the source has.
    pub(crate) fn estimate_source(
        &self,
        source: &dyn RowSource,
    ) -> Result<(Estimate, usize), Error> {
        let name = self.estimator_name();
        let reason =
            format!("{name} needs the rows themselves; gather them, or use Firth's estimator");
        Error::refuse_if(self.method().is_none(), reason)?;
        let mut system = self.source_system(source)?;
        let (likelihood, rows) = (system.likelihood, system.rows);
        let checked = system.pass(None, Pass::CheckModel(likelihood.whole_fingerprint()))?;
        let (names, shape) = (checked.names, system.shape);
        system.name = Box::new(move |a, k| match (names[a].get(k), a) {
            (Some(name), _) => name.clone(),
            (None, 0) => default_name(a, k),
            _ if !shape.varies[a] => likelihood.constant_name(a),
            _ => format!(
                "{} ({})",
                default_name(a, k),
                likelihood.family.parameter_name(a)
            ),
        });
        let mut estimate = self.solve(system, Data::without_response(Matrix::empty(0)), 0)?;
        if let Some(&(row, _)) = checked.listed.first() {
            estimate.warnings.push(Warning::FractionalSuccesses { row });
        }
        Ok((estimate, rows))
    }

    /// The equations of this model on the rows of `source`.
    pub(crate) fn source_system<'a>(
        &'a self,
        source: &'a dyn RowSource,
    ) -> Result<System<'a>, Error> {
        let outline = source.answer(&Request::outline())?;
        let likelihood = self.likelihood(outline.shape.is_some_and(|it| it.varies[1]))?;
        let meter = self.meter().start(Work::Passes, None);
        System::new(likelihood, Box::new(source), &outline, meter)
    }

    /// The equations of this model on `data`, which is bound and whose rows have been checked.
    pub(crate) fn system<'a>(&'a self, data: Data<'a>) -> Result<System<'a>, Error> {
        self.system_of(data, |part| Box::new(part))
    }

    /// As [`system`](Self::system), with the rows held as `source` makes them.
    pub(crate) fn system_of<'a>(
        &'a self,
        data: Data<'a>,
        source: impl FnOnce(Part<'a>) -> Box<dyn RowSource + 'a>,
    ) -> Result<System<'a>, Error> {
        let likelihood = self.likelihood(data.dispersion_varies())?;
        let meter = self.meter().start(Work::Passes, None);
        let part = Part::new(likelihood, data, meter.clone());
        let outline = part.answer(&Request::outline())?;
        let mut system = System::new(likelihood, source(part), &outline, meter)?;
        system.name = Box::new(move |a, k| data.coefficient_name(likelihood, a, k));
        Ok(system)
    }

    /// Runs the estimator on checked `data`. `index` tells this problem's random draws from those
    /// of others in its batch.
    pub(crate) fn estimate(&self, data: Data<'_>, index: u64) -> Result<Estimate, Error> {
        self.solve(self.system_of(data, grouped)?, data, index)
    }

    fn solve<'a>(
        &'a self,
        mut system: System<'a>,
        data: Data<'a>,
        index: u64,
    ) -> Result<Estimate, Error> {
        if let Some(start) = &self.settings().start {
            if start.len() != system.axes.coefficient_count() {
                Error::check_size("starting values", system.shape.columns[0], start.len())?;
            }
            if let Some(value) = start.iter().find(|value| !value.is_finite()) {
                let reason = format!("starting values must be finite, not {value}");
                return Err(Error::invalid_request(reason));
            }
        }
        if let Some((coefficients, dispersion)) = perfect::fit(&mut system)? {
            return Ok(Estimate::perfect(&system, coefficients, dispersion));
        }
        let mut problem = Problem {
            model: self,
            system,
            data,
            index,
        };
        let solution = self.settings().estimator.estimate(&mut problem)?;
        // Another crate's estimator may have passed over a step that was cancelled.
        problem.system.meter.poll()?;
        problem.check_finite(&solution, self.settings().first_finite)?;
        let mut estimate = Estimate::new(&problem.system, solution.solved, solution.is_maximum);
        estimate.warnings.extend(solution.warnings);
        estimate.replicates = solution.replicates;
        if estimate.has_overflowed() {
            return Err(Error::NoConvergence {
                reason: StopReason::Overflow,
                iterations: estimate.iterations,
                last: estimate.coefficients,
            });
        }
        Ok(estimate)
    }
}
