//! Families, by name or as text.

use std::path::PathBuf;

use cumulant::DeclaredFamily;
use cumulant_report::front::{is_family_file, read_family};
use cumulant_report::{Error, Reporter};
use pyo3::prelude::*;

use crate::errors::invalid;

/// A family that is written as text.
#[derive(Debug)]
#[pyclass(frozen, module = "cumulant._native")]
pub struct Family(DeclaredFamily);

#[pymethods]
impl Family {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        text.parse().map(Self).map_err(invalid)
    }

    #[staticmethod]
    fn read(path: PathBuf) -> PyResult<Self> {
        let family = read_family(&path).map(Self);
        family.map_err(|it| invalid(format_args!("{}: {it}", path.display())))
    }

    #[staticmethod]
    fn is_file(text: &str) -> bool {
        is_family_file(text)
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn text(&self) -> &str {
        self.0.text()
    }

    fn __getnewargs__(&self) -> (&str,) {
        (self.0.text(),)
    }
}

/// The value of the keyword `family`.
#[derive(Clone, Debug)]
pub enum Chosen {
    Named(String),
    Declared(DeclaredFamily),
}

impl<'py> FromPyObject<'_, 'py> for Chosen {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match value.cast::<Family>() {
            Ok(family) => Ok(Self::Declared(family.get().0.clone())),
            Err(_) => value.extract().map(Self::Named),
        }
    }
}

impl Chosen {
    pub fn name(&self) -> &str {
        match self {
            Self::Named(name) => name,
            Self::Declared(family) => family.name(),
        }
    }

    /// Checks a density by quadrature, so it belongs in a job.
    pub fn make_known(&self, reporter: &mut Reporter) -> Result<(), Error> {
        match self {
            Self::Named(_) => Ok(()),
            Self::Declared(family) => reporter.declare(family),
        }
    }
}
