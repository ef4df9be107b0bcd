//! A fit whose rows are not at hand.

use std::borrow::Cow;
use std::fmt;

use crate::data::Null;
use crate::passes::{Partial, Pass, Request, RowSource};
use crate::solver::System;
use crate::{Data, Error, Fit, Glm};

/// The source of a fit's rows, and how the fit sees them.
#[derive(Clone)]
pub(crate) struct Elsewhere<'a> {
    source: &'a dyn RowSource,
    null: Option<Box<Null>>,
    /// How many rows the estimate is of, used or not.
    rows: usize,
}

impl Glm {
    /// Fits the rows of `source`, as [`fit_source`](Self::fit_source) does, and keeps the source for
    /// the inference that follows. `columns` is data like any part's, with no rows.
    ///
    /// The fit has its summary, Wald's tests and intervals, its bias, its predictor and every
    /// covariance but the spatial one. For clusters, give each part [its own](crate::passes::Part::clusters),
    /// and the fit an empty list. What needs the rows themselves is an error, or an empty list
    /// where it cannot be one.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Covariance, Data, Glm, families::Poisson, links::Log};
    ///
    /// let model = Glm::new(Poisson, Log);
    /// let part = model.part(Data::new(&[[1.0]; 4], &[0.0, 1.0, 9.0, 14.0]))?;
    /// let fit = model.fit_elsewhere(Data::new(&[[1.0]; 0], &[]).names(&["mean"]), &part)?;
    ///
    /// assert_eq!(fit.with_covariance(Covariance::Hc0)?.summary().observations, 4);
    /// assert!(fit.fitted().is_err());
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`fit_source`](Self::fit_source), and if `columns` has rows, or is unlike the parts.
    pub fn fit_elsewhere<'a>(
        &self,
        columns: Data<'a>,
        source: &'a dyn RowSource,
    ) -> Result<Fit<'a>, Error> {
        let elsewhere = Elsewhere {
            source,
            null: None,
            rows: 0,
        };
        elsewhere.fit(self, columns)
    }
}

impl<'a> Elsewhere<'a> {
    /// The same rows, as a null model has them.
    pub(super) fn for_null(&self, null: Null) -> Self {
        Self {
            null: Some(Box::new(null)),
            ..*self
        }
    }

    pub(super) fn fit(mut self, model: &Glm, mut columns: Data<'a>) -> Result<Fit<'a>, Error> {
        let likelihood = model.bind(&mut columns)?;
        Error::check_size("rows in the data that names the columns", 0, columns.rows())?;
        columns.check_shape()?;
        let estimate;
        (estimate, self.rows) = model.estimate_source(&self)?;
        let is_alike = estimate.shape == crate::passes::Shape::of(likelihood, &columns);
        Error::refuse_if(!is_alike, "the parts must have the columns that are named")?;
        let mut fit = Fit::new(model.clone(), columns, Cow::Owned(estimate));
        fit.elsewhere = Some(self);
        Ok(fit)
    }

    /// A pass that needs no working axes.
    pub(super) fn ask(&self, coefficients: &[f64], pass: Pass) -> Result<Partial, Error> {
        let request = Request::alone(pass, coefficients);
        let answer = self.answer(&request)?;
        answer.verify(&request, self.rows).map(|()| answer)
    }

    pub(super) fn system<'s>(&'s self, model: &'s Glm) -> Result<System<'s>, Error> {
        let system = model.source_system(self)?;
        Error::check_size("rows in the source's answer", self.rows, system.rows).map(|()| system)
    }
}

impl RowSource for Elsewhere<'_> {
    fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
        match &self.null {
            None => self.source.answer(request),
            Some(_) => self.source.answer(&Request {
                null: self.null.clone(),
                ..request.clone()
            }),
        }
    }
}

impl fmt::Debug for Elsewhere<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Elsewhere").field(&self.rows).finish()
    }
}
