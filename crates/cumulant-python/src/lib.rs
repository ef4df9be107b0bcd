//! The compiled half of the Python package, `cumulant._native`, over [`cumulant_report`].
//!
//! Options arrive as a dictionary of keywords, and columns as NumPy arrays. Whatever may take long
//! runs in a [`Job`](job::Job), without the interpreter's lock.

#![cfg(feature = "python")]

mod errors;

mod family;
mod job;
mod table;

mod options;
mod report;

mod images;
mod model;
mod parts;

mod rows;

mod fit;
mod verbs;

/// With the system's, a third of a large fit goes on the page faults of its design matrix.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::family::Family;
    #[pymodule_export]
    use crate::fit::{Fit, wald};
    #[pymodule_export]
    use crate::images::{Mapper, detect};
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::parts::{PartReader, merge};
    #[pymodule_export]
    use crate::report::{Report, write_file};
    #[pymodule_export]
    use crate::verbs::{anova, compare, families, study, variables, verify};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::job::remember_process();
        Ok(())
    }
}
