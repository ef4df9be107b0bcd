//! The reports on tables that are made at once.

use cumulant_report::{AnovaSpec, Choice, CompareSpec, OwnDesign, Scenario, Source, StudySpec};
use pyo3::prelude::*;

use crate::errors::{invalid, raised};
use crate::family::Chosen;
use crate::job::Job;
use crate::options::Options;
use crate::report::Report;
use crate::rows::Rows;
use crate::table::Table;

/// The columns that the options name, or `None` if a formula has a dot.
#[pyfunction]
pub fn variables(options: Options<'_>) -> PyResult<Option<Vec<String>>> {
    let (mut names, cluster) = (
        options.design()?.variables().map_err(raised)?,
        options.text("cluster")?,
    );
    if let Some(names) = &mut names {
        names.extend(cluster.filter(|it| !names.contains(it)));
    }
    Ok(names)
}

#[pyfunction]
pub fn anova<'py>(
    py: Python<'py>,
    job: &Job,
    options: Options<'py>,
    rows: Rows<'py>,
) -> PyResult<Report> {
    let family = options.family()?;
    let mut spec = AnovaSpec::new(options.regression(&family)?);
    spec.test = options.choice("test")?;
    rows.run(py, job, &options, |source| {
        let mut reporter = job.reporter();
        family.make_known(&mut reporter)?;
        let report = reporter.anova(&spec, source)?;
        Report::new(&report, report.body.terms.clone(), None)
    })
}

#[pyfunction]
pub fn compare<'py>(
    py: Python<'py>,
    job: &Job,
    options: Options<'py>,
    rows: Rows<'py>,
) -> PyResult<Report> {
    let families: Option<Vec<Chosen>> = options.get("family", "a list of families")?;
    let families = families.unwrap_or_default();
    let mut spec = CompareSpec::new("");
    spec.families = families.iter().map(|it| it.name().to_owned()).collect();
    (spec.design, spec.known) = (options.design()?, options.parameters()?.1);
    (spec.link, spec.wrapping) = (options.text("link")?, options.wrapping()?);
    (spec.draws, spec.plot) = (options.draws()?, options.flag("plot")?);
    rows.run(py, job, &options, |source| {
        let mut reporter = job.reporter();
        families
            .iter()
            .try_for_each(|it| it.make_known(&mut reporter))?;
        let mut report = reporter.compare(&spec, source)?;
        let figure = report.body.figure.take().transpose()?;
        Report::new(&report, report.body.table(), figure.as_ref())
    })
}

/// A study of the design in `table`, or else of one or all of the paper's scenarios.
#[pyfunction]
pub fn study(
    py: Python<'_>,
    job: &Job,
    options: Options<'_>,
    table: Option<Table<'_>>,
) -> PyResult<Report> {
    let mut spec = StudySpec::default();
    (spec.methods, spec.intervals) = (options.choices("methods")?, options.choices("intervals")?);
    spec.runs = options.count("runs")?.unwrap_or(spec.runs);
    spec.level = options.number("level")?.unwrap_or(spec.level);
    (spec.draws, spec.plot) = (options.draws()?, options.flag("plot")?);
    let mut reporter = job.reporter();
    let report = match (table, options.count("scenario")?, options.count("n")?) {
        (Some(table), ..) => {
            let (family, table) = (options.family()?, table.slices()?);
            let mut own = OwnDesign::new("", "", &options.numbers("truth")?);
            (own.model, own.design) = (options.model(&family)?, options.design()?);
            job.run(py, || {
                family.make_known(&mut reporter)?;
                reporter.study(&spec, &own, Source::view(table.view()?))
            })?
        }
        (None, Some(scenario), Some(n)) => {
            let scenario = Scenario::from_name(&scenario.to_string());
            let scenario = scenario.map_err(|it| invalid(format_args!("scenario: {it}")))?;
            job.run(py, || reporter.study_scenario(&spec, scenario, n))?
        }
        (None, None, None) => {
            let report = job.run(py, || reporter.study_paper(&spec))?;
            return Report::new(&report, report.body.table(), report.body.figure.as_ref())
                .map_err(raised);
        }
        _ => return Err(invalid("scenario and n go together")),
    };
    Report::new(&report, report.body.table(), report.body.figure.as_ref()).map_err(raised)
}

#[pyfunction]
pub fn verify(py: Python<'_>, job: &Job, subject: Chosen) -> PyResult<Report> {
    job.run(py, || {
        let report = match &subject {
            Chosen::Named(name) => job.reporter().verify(name)?,
            Chosen::Declared(family) => job.reporter().verify_declared(family),
        };
        Report::new(&report, report.body.quantities.clone(), None)
    })
}

#[pyfunction]
pub fn families(job: &Job) -> PyResult<Report> {
    let report = job.reporter().families();
    Report::new(&report, report.body.table(), None).map_err(raised)
}
