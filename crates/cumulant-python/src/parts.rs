//! A table in parts: the fit's side, which asks, and a worker's, which answers. Messages are bytes.

use std::sync::OnceLock;

use cumulant::passes::{Partial, Request};
use cumulant_data::{Survey, Tallies};
use cumulant_report::{Error, Parts};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::errors::raised;
use crate::job::Job;
use crate::options::Options;
use crate::table::Table;

pub fn encoded(message: &impl Serialize) -> Result<Vec<u8>, cumulant::Error> {
    postcard::to_stdvec(message).map_err(|it| cumulant::Error::invalid_request(it.to_string()))
}

pub fn decoded<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, cumulant::Error> {
    let reason = "a message cannot be read; every worker needs the same version of cumulant";
    postcard::from_bytes(bytes).map_err(|_| cumulant::Error::invalid_request(reason))
}

/// A function of the survey and any request, and the survey once it is complete. The function gives
/// the merged answer, or `None` if it failed, in which case Python has the exception.
#[derive(Debug)]
pub struct Asker(Py<PyAny>, OnceLock<Py<PyBytes>>);

impl Asker {
    pub fn new(ask: Py<PyAny>) -> Self {
        Self(ask, OnceLock::new())
    }

    fn ask<T: DeserializeOwned>(
        &self,
        survey: &Py<PyBytes>,
        request: Option<&[u8]>,
    ) -> Result<T, cumulant::Error> {
        let answer = Python::attach(|py| {
            self.0
                .call1(py, (survey, request))?
                .extract::<PyBackedBytes>(py)
                .map_err(PyErr::from)
        });
        decoded(&answer.map_err(|_| cumulant::Error::Cancelled)?)
    }
}

fn shared(survey: &Survey) -> Result<Py<PyBytes>, cumulant::Error> {
    encoded(survey).map(|bytes| Python::attach(|py| PyBytes::new(py, &bytes).unbind()))
}

impl Parts for Asker {
    fn tally(&self, survey: &Survey) -> Result<Tallies, cumulant::Error> {
        self.ask(&shared(survey)?, None)
    }

    fn answer(&self, survey: &Survey, request: &Request<'_>) -> Result<Partial, cumulant::Error> {
        let survey = match self.1.get() {
            Some(complete) => complete,
            None => shared(survey).map(|complete| self.1.get_or_init(|| complete))?,
        };
        self.ask(survey, Some(&encoded(request)?))
    }
}

#[derive(Debug)]
#[pyclass(frozen, module = "cumulant._native")]
pub struct PartReader(cumulant_report::PartReader);

#[pymethods]
impl PartReader {
    #[new]
    fn new(py: Python<'_>, job: &Job, options: Options<'_>) -> PyResult<Self> {
        let family = options.family()?;
        let spec = options.regression(&family)?;
        job.run(py, || {
            let mut reporter = job.reporter();
            family.make_known(&mut reporter)?;
            reporter.part_reader(&spec).map(Self)
        })
    }

    /// The answer of one part to a request, or with none, its tallies for the survey.
    fn answer(
        &self,
        job: &Job,
        name: &str,
        table: Bound<'_, PyAny>,
        survey: &[u8],
        request: Option<&[u8]>,
    ) -> PyResult<Vec<u8>> {
        let (py, table) = (table.py(), table.extract::<Table<'_>>()?);
        let table = table.slices()?;
        job.run(py, || {
            let (part, survey) = (table.view()?, decoded(survey)?);
            Ok(match request {
                None => encoded(&self.0.tally(name, &part, &survey)?),
                Some(request) => {
                    encoded(&self.0.answer(name, &part, &survey, &decoded(request)?)?)
                }
            }?)
        })
    }
}

/// The answers of consecutive parts, as one.
#[pyfunction]
pub fn merge(py: Python<'_>, answers: Vec<PyBackedBytes>, are_tallies: bool) -> PyResult<Vec<u8>> {
    fn all<T: Default + Serialize + DeserializeOwned, E: Into<Error>>(
        answers: &[PyBackedBytes],
        merge: fn(T, T) -> Result<T, E>,
    ) -> Result<Vec<u8>, Error> {
        let add = |all, later: &PyBackedBytes| merge(all, decoded(later)?).map_err(E::into);
        Ok(encoded(&answers.iter().try_fold(T::default(), add)?)?)
    }
    let merged = py.detach(|| match are_tallies {
        true => all(&answers, Tallies::merge),
        false => all(&answers, Partial::merge),
    });
    merged.map_err(raised)
}
