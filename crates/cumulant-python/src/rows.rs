//! Where a fit's rows are: in a table, in the parts of one, or in a region of a scene.

use cumulant_report::{Error, Source};
use pyo3::prelude::*;

use crate::images::{Image, region};
use crate::job::Job;
use crate::options::Options;
use crate::parts::Asker;
use crate::table::Table;

#[derive(Debug, FromPyObject)]
pub enum Rows<'py> {
    Table(Table<'py>),
    /// `cumulant._partitions.Partitions`.
    Parts {
        columns: Table<'py>,
        ask: Py<PyAny>,
    },
    Pixels(Image),
}

impl<'py> Rows<'py> {
    /// Runs `work` on them, in `job`.
    pub fn run<T: Send>(
        self,
        py: Python<'py>,
        job: &Job,
        options: &Options<'py>,
        work: impl FnOnce(Source<'_>) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        match self {
            Self::Table(table) => {
                let table = table.slices()?;
                job.run(py, || work(Source::view(table.view()?)))
            }
            Self::Parts { columns, ask } => {
                let columns = columns.slices()?;
                job.run(py, || work(Source::parts(columns.view()?, Asker::new(ask))))
            }
            Self::Pixels(image) => {
                let region = region(options)?;
                image.run(py, job, |scene| work(Source::scene(scene, region)))
            }
        }
    }
}
