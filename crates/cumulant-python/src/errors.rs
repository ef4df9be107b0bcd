//! The library's errors, as the package's exceptions.

use std::fmt::Display;

use cumulant_report::{Error, ErrorKind};
use pyo3::prelude::*;

/// The exception of this class in `cumulant._errors`, with options spelt as keywords.
fn exception(class: &str, message: impl Display) -> PyErr {
    let made = Python::attach(|py| {
        let errors = py.import("cumulant._errors")?;
        let message = errors.call_method1("in_keywords", (message.to_string(),))?;
        Ok(PyErr::from_value(errors.call_method1(class, (message,))?))
    });
    made.unwrap_or_else(|failure| failure)
}

pub fn invalid(message: impl Display) -> PyErr {
    exception("InvalidInputError", message)
}

pub fn raised(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let class = match (error.kind(), error.model_error()) {
        (ErrorKind::Cancelled, _) => "Cancelled",
        (ErrorKind::NoEstimate, Some(cumulant::Error::Separation { .. })) => "SeparationError",
        (ErrorKind::NoEstimate, _) => "NoEstimateError",
        _ => "InvalidInputError",
    };
    exception(class, error)
}
