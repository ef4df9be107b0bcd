//! A fit that keeps its design, and works out each result when it is asked.

use cumulant::{Coefficient, Matrix, Prediction, ResidualKind};
use cumulant_data::SavedModel;
use cumulant_report::{Choice, FitSpec, Fitted};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{invalid, raised};
use crate::job::Job;
use crate::model::{Model, predict_spec};
use crate::options::Options;
use crate::report::{Report, columns};
use crate::rows::Rows;

/// Their covariance takes 800 MB.
const MOST_COVARYING: usize = 10_000;

type Numbers<'py> = Bound<'py, PyArray1<f64>>;

#[derive(Debug)]
#[pyclass(frozen, module = "cumulant._native")]
pub struct Fit(Fitted);

#[pymethods]
impl Fit {
    #[new]
    fn new<'py>(
        py: Python<'py>,
        job: &Job,
        options: Options<'py>,
        rows: Rows<'py>,
    ) -> PyResult<Self> {
        let family = options.family()?;
        let spec = options.results(FitSpec::new(options.regression(&family)?))?;
        rows.run(py, job, &options, |source| {
            let mut reporter = job.reporter();
            family.make_known(&mut reporter)?;
            Ok(Self(reporter.fitted(spec, source)?.body))
        })
    }

    /// The names, estimates and standard errors that tables list, and the degrees of any t tests.
    fn coefficients<'py>(
        &self,
        py: Python<'py>,
    ) -> (Vec<String>, Numbers<'py>, Numbers<'py>, Option<f64>) {
        let fit = self.0.fit();
        let (mut names, listed, estimate) = (fit.coefficient_names(), fit.listed(), fit.estimate());
        let own = |all: &[f64]| Vec::from_iter(listed.iter().map(|&k| all[k])).into_pyarray(py);
        let names = listed
            .iter()
            .map(|&k| std::mem::take(&mut names[k]))
            .collect();
        (
            names,
            own(estimate.coefficients()),
            own(estimate.std_errors()),
            estimate.t_degrees(),
        )
    }

    /// The kind and the level of the fit's own intervals.
    #[getter]
    fn intervals(&self) -> (&'static str, f64) {
        (self.0.spec().intervals.name(), self.0.spec().level)
    }

    /// That of the listed coefficients at these `positions`, row after row.
    fn covariance<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        positions: Vec<usize>,
    ) -> PyResult<Numbers<'py>> {
        if positions.len() > MOST_COVARYING {
            return Err(invalid(format!(
                "a covariance has at most {MOST_COVARYING} coefficients; pass the names of fewer"
            )));
        }
        let entries = job.run(py, || {
            let listed = self.0.fit().listed();
            let chosen = positions
                .iter()
                .map(|&at| *listed.get(at).unwrap_or(&usize::MAX));
            let covariance = self.0.fit().covariance_of(&Vec::from_iter(chosen))?;
            Ok(Vec::from_iter(
                covariance.col_iter().flat_map(|it| it.iter().copied()),
            ))
        });
        Ok(entries?.into_pyarray(py))
    }

    fn describe(&self, py: Python<'_>, job: &Job, options: Options<'_>) -> PyResult<Report> {
        let spec = options.results(self.0.spec().clone())?;
        job.run(py, || {
            let report = job.reporter().describe(&spec, &self.0)?;
            let (estimates, figure) = (&report.body.estimates, report.body.figure.as_ref());
            let mut all = Report::new(&report, estimates.table(), figure)?;
            // JSON has no infinity, which is the log-likelihood of a perfect fit.
            let summary = &estimates.summary;
            all.extras = vec![
                ("log_likelihood", Some(summary.log_likelihood)),
                ("null_log_likelihood", summary.null_log_likelihood),
                ("aic", Some(summary.aic)),
                ("bic", Some(summary.bic)),
            ];
            Ok(all)
        })
    }

    fn model(&self, py: Python<'_>, job: &Job) -> PyResult<Model> {
        job.run(py, || {
            Ok(Model(SavedModel::new(self.0.design(), self.0.fit())?))
        })
    }

    /// A figure of each of the table's `rows`, with NaN for those that were dropped.
    fn per_row<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        figure: &str,
        rows: usize,
    ) -> PyResult<Numbers<'py>> {
        let seed = self.0.spec().regression.draws.seed.unwrap_or(1);
        let values = job.run(py, || {
            let fit = self.0.fit().watch(job.hook());
            let values = match figure {
                "fitted" => fit.fitted(),
                "link" => Ok(fit.linear_predictors()),
                "leverage" => fit.leverages(),
                "cooks_distance" => fit.cooks_distances(),
                "response" => fit.residuals(ResidualKind::Response),
                "pearson" => fit.residuals(ResidualKind::Pearson),
                "deviance" => fit.residuals(ResidualKind::Deviance),
                "working" => fit.residuals(ResidualKind::Working),
                "quantile" => fit.residuals(ResidualKind::Quantile { seed }),
                _ => Err(cumulant::Error::invalid_request(format!(
                    "rows have no {figure}"
                ))),
            };
            Ok(self.aligned(values?, rows))
        });
        Ok(values?.into_pyarray(py))
    }

    /// As a model's predictions, for the table's own `rows`.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        options: Options<'py>,
        rows: usize,
    ) -> PyResult<Bound<'py, PyDict>> {
        let spec = predict_spec(&options)?;
        if !spec.quantiles.is_empty() {
            return Err(invalid(
                "quantiles need a table; pass the one that was fitted",
            ));
        }
        let table = job.run(py, || {
            let predictor = self.0.fit().predictor();
            let all = predictor.predict(self.0.design().data(), spec.scale, spec.level)?;
            let column = |of: fn(&Prediction) -> f64| self.aligned(all.iter().map(of), rows);
            Ok(cumulant_report::Table::default()
                .numbers(spec.scale.name(), 5, column(|it| it.estimate))
                .numbers("std_error", 4, column(|it| it.std_error))
                .numbers("lower", 5, column(|it| it.lower))
                .numbers("upper", 5, column(|it| it.upper)))
        });
        columns(py, &table?)
    }

    /// Wald's test of some `restrictions`, row after row, on the listed coefficients: the statistic,
    /// its degrees of freedom, and the p-value.
    fn wald_test(
        &self,
        py: Python<'_>,
        job: &Job,
        restrictions: Vec<Vec<f64>>,
        values: Vec<f64>,
    ) -> PyResult<(f64, usize, Option<u64>, f64)> {
        let (fit, listed) = (self.0.fit(), self.0.fit().listed());
        if restrictions.iter().any(|row| row.len() != listed.len()) {
            return Err(invalid(format!(
                "each restriction needs {} numbers, one for each of params",
                listed.len()
            )));
        }
        job.run(py, || {
            let count = fit.estimate().coefficients().len();
            let mut matrix = vec![0.0; restrictions.len() * count];
            for (whole, given) in matrix.chunks_mut(count.max(1)).zip(&restrictions) {
                listed
                    .iter()
                    .zip(given)
                    .for_each(|(&k, &value)| whole[k] = value);
            }
            let test = fit.wald_test(
                Matrix::row_major(&matrix, restrictions.len(), count)?,
                &values,
            )?;
            Ok((test.statistic, test.df, test.denominator_df, test.p_value))
        })
    }
}

impl Fit {
    fn aligned(&self, values: impl IntoIterator<Item = f64>, rows: usize) -> Vec<f64> {
        let mut all = vec![f64::NAN; rows];
        let places = (0..).map_while(|row| self.0.design().place(row));
        for (place, value) in places.zip(values) {
            all.get_mut(place.row)
                .into_iter()
                .for_each(|it| *it = value);
        }
        all
    }
}

/// Wald's statistics, p-values, and lower and upper limits.
#[pyfunction]
pub fn wald<'py>(
    estimates: PyReadonlyArray1<'py, f64>,
    errors: PyReadonlyArray1<'py, f64>,
    t_degrees: Option<f64>,
    level: f64,
) -> PyResult<[Numbers<'py>; 4]> {
    let pairs = estimates.as_slice()?.iter().zip(errors.as_slice()?);
    let rows = Coefficient::wald(
        pairs.map(|(&b, &error)| (String::new(), b, error)),
        t_degrees,
        level,
    );
    let rows = rows.map_err(raised)?;
    let figures: [fn(&Coefficient) -> f64; 4] = [
        |it| it.statistic,
        |it| it.p_value,
        |it| it.lower,
        |it| it.upper,
    ];
    Ok(figures.map(|of| Vec::from_iter(rows.iter().map(of)).into_pyarray(estimates.py())))
}
