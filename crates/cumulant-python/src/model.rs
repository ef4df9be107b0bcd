//! A fitted model without its rows.

use std::path::PathBuf;

use cumulant_data::SavedModel;
use cumulant_report::front::read_model;
use cumulant_report::{PredictSpec, Source};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::job::Job;
use crate::options::Options;
use crate::report::columns;
use crate::table::Table;

#[derive(Debug)]
#[pyclass(frozen, module = "cumulant._native")]
pub struct Model(pub SavedModel);

#[pymethods]
impl Model {
    #[staticmethod]
    fn from_json(py: Python<'_>, job: &Job, json: &str) -> PyResult<Self> {
        job.run(py, || {
            Ok(Self(SavedModel::from_json(
                json,
                job.reporter().registry(),
            )?))
        })
    }

    #[staticmethod]
    fn read(py: Python<'_>, job: &Job, path: PathBuf) -> PyResult<Self> {
        job.run(py, || {
            read_model(&path, job.reporter().registry()).map(Self)
        })
    }

    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_json())
    }

    #[getter]
    fn formula(&self) -> String {
        self.0.formula().to_string()
    }

    #[getter]
    fn family(&self) -> &str {
        self.0.predictor().model().family().name()
    }

    #[getter]
    fn names(&self) -> &[String] {
        self.0.names()
    }

    #[getter]
    fn coefficients(&self) -> Vec<f64> {
        self.0.predictor().coefficients()
    }

    #[getter]
    fn variables(&self) -> Vec<&str> {
        self.0.variables()
    }

    fn predict<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        options: Options<'py>,
        table: Table<'py>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (spec, table) = (predict_spec(&options)?, table.slices()?);
        let report = job.run(py, || {
            (job.reporter()).predict(&spec, &self.0, Source::view(table.view()?))
        })?;
        columns(py, &report.body.rows)
    }
}

pub fn predict_spec(options: &Options<'_>) -> PyResult<PredictSpec> {
    let mut spec = PredictSpec::default();
    spec.scale = options.choice("scale")?.unwrap_or(spec.scale);
    spec.level = options.number("level")?.unwrap_or(spec.level);
    (spec.quantiles, spec.bare) = (options.numbers("quantiles")?, options.flag("bare")?);
    Ok(spec)
}
