//! A table whose parts are held elsewhere, as on the workers of a cluster.

use std::fmt;

use cumulant::Glm;
use cumulant::passes::{Partial, Request, RowSource};
use cumulant_data::{Design, DesignBuilder, Share, Survey, TableView, Tallies};

use super::Origin;
use crate::error::{Result, refuse_if};
use crate::{CovarianceKind, Error, Method, Regression, Reporter};

/// The way to every part of a table, for [`Source::parts`](crate::Source::parts).
///
/// Each method has a [`PartReader`] answer for each part, and merges the answers in the order of
/// the parts. An error ends the fit.
///
/// # Example
///
/// ```
/// use cumulant_report::cumulant::Error;
/// use cumulant_report::cumulant::passes::{Partial, Request};
/// use cumulant_report::cumulant_data::{Survey, Table, Tallies};
/// use cumulant_report::{FitSpec, PartReader, Parts, Regression, Reporter, Source};
///
/// struct Local(PartReader, Vec<Table>);
///
/// fn failed(error: impl ToString) -> Error {
///     Error::invalid_request(error.to_string())
/// }
///
/// impl Parts for Local {
///     fn tally(&self, survey: &Survey) -> Result<Tallies, Error> {
///         self.1.iter().try_fold(Tallies::default(), |all, part| {
///             let own = self.0.tally("a part", &part.into(), survey).map_err(failed)?;
///             all.merge(own).map_err(failed)
///         })
///     }
///
///     fn answer(&self, survey: &Survey, request: &Request<'_>) -> Result<Partial, Error> {
///         self.1.iter().try_fold(Partial::default(), |all, part| {
///             all.merge(self.0.answer("a part", &part.into(), survey, request).map_err(failed)?)
///         })
///     }
/// }
///
/// let part = |counts: &[f64]| Table::new().with_column("count", counts.to_vec());
/// let (reporter, spec) = (Reporter::new(), FitSpec::new(Regression::new("count ~ 1", "poisson")));
/// let parts = Local(reporter.part_reader(&spec.regression)?, vec![part(&[2.0, 4.0])?, part(&[9.0])?]);
///
/// let report = reporter.fit(&spec, Source::parts(part(&[])?.into(), parts))?;
/// assert!((report.body.estimates.summary.coefficients[0].estimate.exp() - 5.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Parts: Send + Sync {
    /// The next round of the survey.
    ///
    /// # Errors
    ///
    /// If a part fails, or cannot be reached.
    fn tally(&self, survey: &Survey) -> Result<Tallies, cumulant::Error>;

    /// The answer to one of the solver's requests. The survey is complete, and always the same.
    ///
    /// # Errors
    ///
    /// If a part fails, or cannot be reached.
    fn answer(&self, survey: &Survey, request: &Request<'_>) -> Result<Partial, cumulant::Error>;
}

/// Answers for any one of a table's [`Parts`]. It keeps nothing of a part between answers, so one
/// that is lost can be read again anywhere.
#[derive(Clone, Debug)]
pub struct PartReader {
    model: Glm,
    builder: DesignBuilder,
}

impl Reporter {
    /// What reads the parts of a table for this regression.
    ///
    /// # Errors
    ///
    /// If the settings are not valid, or one of them needs all the rows at once.
    pub fn part_reader(&self, spec: &Regression) -> Result<PartReader> {
        PartReader::new(spec, spec.build(&self.registry)?)
    }
}

impl PartReader {
    fn new(spec: &Regression, model: Glm) -> Result<Self> {
        let settings = [
            ("--method bootstrap", spec.method == Method::Bootstrap),
            ("--drop-separated", spec.design.drop_separated),
            ("--robust", spec.robust),
            (
                "--covariance spatial",
                spec.covariance == Some(CovarianceKind::Spatial),
            ),
        ];
        for (setting, is_given) in settings {
            let reason = "needs the rows themselves, but the table is in parts";
            refuse_if(is_given, format_args!("{setting} {reason}"))?;
        }
        let builder = spec.design.builder_for(&model, spec.cluster.as_deref())?;
        Ok(Self { model, builder })
    }

    /// What a `part`, which messages call `name`, adds to the next round of the survey.
    ///
    /// # Errors
    ///
    /// If its rows do not suit the formula.
    pub fn tally(&self, name: &str, part: &TableView<'_>, survey: &Survey) -> Result<Tallies> {
        Ok(match self.share(name, part, survey)? {
            Share::Asks(tallies) => tallies,
            Share::Built(_) => Tallies::default(),
        })
    }

    /// Its answer to `request`.
    ///
    /// # Errors
    ///
    /// If its rows do not suit the model, or the survey is not complete.
    pub fn answer(
        &self,
        name: &str,
        part: &TableView<'_>,
        survey: &Survey,
        request: &Request<'_>,
    ) -> Result<Partial> {
        let Share::Built(design) = self.share(name, part, survey)? else {
            return Err(Error::invalid("its columns are not those that were surveyed").about(name));
        };
        let rows = design.part(&self.model);
        Ok((rows.map_err(|it| Origin::in_memory(name).explain(it))?).answer(request)?)
    }

    fn share(&self, name: &str, part: &TableView<'_>, survey: &Survey) -> Result<Share> {
        (self.builder.build_part(part, survey)).map_err(|it| Origin::in_memory(name).explain(it))
    }
}

/// Parts whose survey is complete.
pub(super) struct Surveyed(Box<dyn Parts>, Survey);

impl Surveyed {
    /// With the design of `columns`, which have no rows.
    pub(super) fn new(
        spec: &Regression,
        model: &Glm,
        columns: &TableView<'_>,
        parts: Box<dyn Parts>,
    ) -> Result<(Design, Self)> {
        refuse_if(
            columns.rows() > 0,
            "the part that names the columns must have no rows",
        )?;
        let (reader, mut survey) = (PartReader::new(spec, model.clone())?, Survey::default());
        loop {
            match reader.share("the table", columns, &survey)? {
                Share::Built(design) => return Ok((*design, Self(parts, survey))),
                Share::Asks(own) => survey.record(own.merge(parts.tally(&survey)?)?),
            }
        }
    }
}

impl RowSource for Surveyed {
    fn answer(&self, request: &Request<'_>) -> Result<Partial, cumulant::Error> {
        self.0.answer(&self.1, request)
    }
}

impl fmt::Debug for Surveyed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Surveyed").field(&self.1).finish()
    }
}
