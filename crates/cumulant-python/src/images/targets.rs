//! The targets in a pair of passes.

use cumulant_report::DetectSpec;
use pyo3::prelude::*;

use super::image::{Image, region};
use crate::job::Job;
use crate::options::Options;
use crate::report::Report;

/// The report, and its targets as GeoJSON and as CSV.
#[pyfunction]
pub fn detect(
    py: Python<'_>,
    job: &Job,
    options: Options<'_>,
    image: Image,
) -> PyResult<(Report, String, String)> {
    let mut spec = DetectSpec::default();
    spec.changes = options.choice("changes")?.unwrap_or(spec.changes);
    spec.window = options.count("window")?.unwrap_or(spec.window);
    spec.threshold = options.number("threshold")?.unwrap_or(spec.threshold);
    (spec.region, spec.preview) = (region(&options)?, options.get("preview", "a path")?);
    spec.geojson = true;
    image.run(py, job, |scene| {
        let mut report = job.reporter().detect_in(&spec, scene)?;
        let (geojson, mut csv) = (report.body.geojson.take(), Vec::new());
        let written = report.body.targets.write_csv(&mut csv);
        written.map_err(|it| cumulant::Error::invalid_request(it.to_string()))?;
        Ok((
            Report::new(&report, report.body.targets.clone(), None)?,
            geojson.unwrap_or_default(),
            String::from_utf8_lossy(&csv).into_owned(),
        ))
    })
}
