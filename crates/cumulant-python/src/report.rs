//! A report, in the forms that Python keeps.

use std::path::PathBuf;

use cumulant_report::front::Layout;
use cumulant_report::{Error, Figure, Table, Values};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::raised;

#[derive(Debug)]
#[pyclass(frozen, module = "cumulant._native")]
pub struct Report {
    /// What the command prints with `--format json`.
    #[pyo3(get)]
    json: String,
    #[pyo3(get)]
    text: String,
    #[pyo3(get)]
    svg: Option<String>,
    /// The figures that the JSON lacks.
    pub extras: Vec<(&'static str, Option<f64>)>,
    table: Table,
}

impl Report {
    /// With its main `table`.
    pub fn new<T: Layout>(
        report: &cumulant_report::Report<T>,
        table: Table,
        figure: Option<&Figure>,
    ) -> Result<Self, Error> {
        let mut text = Vec::new();
        let written = report
            .body
            .write_text(&mut text)
            .map_err(serde_json::Error::io);
        let json = written.and_then(|()| serde_json::to_string(report));
        Ok(Self {
            json: json.map_err(|it| cumulant::Error::invalid_request(it.to_string()))?,
            text: String::from_utf8_lossy(&text).into_owned(),
            svg: figure.map(Figure::to_svg).transpose()?,
            extras: Vec::new(),
            table,
        })
    }
}

#[pymethods]
impl Report {
    #[getter]
    fn table<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        columns(py, &self.table)
    }

    #[getter]
    fn extras(&self) -> Vec<(&'static str, Option<f64>)> {
        self.extras.clone()
    }
}

/// Each column by its name: an array, or a list of strings.
pub fn columns<'py>(py: Python<'py>, table: &Table) -> PyResult<Bound<'py, PyDict>> {
    let all = PyDict::new(py);
    for (name, values) in table.columns() {
        match values {
            Values::Words(words) => all.set_item(name, words),
            Values::Counts(counts) => all.set_item(
                name,
                Vec::from_iter(counts.iter().map(|&it| it as i64)).into_pyarray(py),
            ),
            Values::Numbers(numbers, _) => all.set_item(name, numbers.clone().into_pyarray(py)),
            _ => Ok(()),
        }?;
    }
    Ok(all)
}

/// Writes `text` beside `path`, then renames it.
#[pyfunction]
pub fn write_file(py: Python<'_>, path: PathBuf, text: &str) -> PyResult<()> {
    (py.detach(|| cumulant_report::front::write_file(&path, text))).map_err(raised)
}
