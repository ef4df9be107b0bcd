//! A fit that is kept with its rows.

use std::fmt;
use std::ops::ControlFlow::Continue;

use cumulant::Fit;
use cumulant_data::Design;

use crate::error::refuse_if;
use crate::source::Dataset;
use crate::{Error, FitReport, FitSpec, Report, Reporter, Source, Warning};

self_cell::self_cell! {
    struct WithRows {
        owner: Dataset,
        #[covariant]
        dependent: Fit,
    }
}

/// A fit that owns its design, for a front that works out each result when it is first asked for.
///
/// ```
/// use cumulant_report::cumulant_data::Table;
/// use cumulant_report::{FitSpec, Regression, Reporter, Source};
///
/// let table = Table::new().with_column("count", [2.0, 4.0, 9.0])?;
/// let (reporter, spec) = (Reporter::new(), FitSpec::new(Regression::new("count ~ 1", "poisson")));
/// let fitted = reporter.fitted(spec, Source::table(&table))?.body;
/// drop(table);
///
/// assert!((fitted.fit().coefficients()[0].exp() - 5.0).abs() < 1e-9);
/// assert_eq!(reporter.describe(fitted.spec(), &fitted)?.body.estimates.summary.observations, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Fitted {
    cell: WithRows,
    spec: FitSpec,
    warnings: Vec<Warning>,
}

impl Fitted {
    /// The fit, with the covariance that was asked for. It has the hook that it was made under.
    pub fn fit(&self) -> &Fit<'_> {
        self.cell.borrow_dependent()
    }

    /// Its design. That of a table in parts has no rows.
    pub fn design(&self) -> &Design {
        &self.cell.borrow_owner().design
    }

    /// What it was asked for.
    pub fn spec(&self) -> &FitSpec {
        &self.spec
    }
}

impl fmt::Debug for Fitted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Fitted").field(&self.spec).finish()
    }
}

impl Reporter {
    /// The first half of [`fit`](Self::fit): the estimates and their covariance.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit).
    pub fn fitted(&self, spec: FitSpec, source: Source<'_>) -> Result<Report<Fitted>, Error> {
        spec.check(source.is_in_parts(), true)?;
        self.report(|log| {
            let (model, dataset) = Dataset::prepare(&spec.regression, source, log)?;
            let cell = WithRows::try_new(dataset, |it| it.fit(&model, &spec.regression, log))?;
            let warnings = log.warnings().to_vec();
            Ok(Fitted {
                cell,
                spec,
                warnings,
            })
        })
    }

    /// The second half, for a `spec` that may ask for other results than the fit's [own](Fitted::spec).
    /// Its warnings begin with those of the first.
    ///
    /// # Errors
    ///
    /// If `spec` has another regression, or asks for what does not suit the fit.
    pub fn describe(&self, spec: &FitSpec, fitted: &Fitted) -> Result<Report<FitReport>, Error> {
        let (dataset, message) = (
            fitted.cell.borrow_owner(),
            "the fit is of another regression",
        );
        refuse_if(spec.regression != fitted.spec.regression, message)?;
        spec.check(dataset.is_in_parts(), true)?;
        self.report(|log| {
            log.resume(&fitted.warnings);
            let hook = log.hook();
            let hook = move |progress| hook.as_ref().map_or(Continue(()), |it| it(progress));
            spec.describe(&fitted.fit().watch(hook), dataset, log)
        })
    }
}
