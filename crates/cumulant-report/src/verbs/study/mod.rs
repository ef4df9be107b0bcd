//! Monte Carlo studies, on a design of the user's or on the paper's.

mod coverage;
mod findings;
mod scenario;

use cumulant::study::{Study, StudyResults};
use cumulant::{Data, Glm, IntervalKind, Matrix, Work};

pub use self::findings::{Findings, PaperReport, ScenarioDesign, StudyReport, StudySettings};
pub use self::scenario::Scenario;
use super::{USUAL_LEVEL, check_level};
use crate::error::{Result, refuse_if, refuse_repeats};
use crate::reporter::Log;
use crate::source::Dataset;
use crate::text::counted;
use crate::{Choice, DesignSpec, Draws, Error, Method, ModelSpec, Report, Reporter, Source, plot};

/// How a study is run. By default it has 5,000 runs, and a level of 0.95.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StudySpec {
    /// The estimators. With none they are maximum likelihood, Cox–Snell and Firth; and the
    /// bootstrap too, in the paper's scenarios or if its replicates are given.
    pub methods: Vec<Method>,
    /// The number of samples.
    pub runs: usize,
    /// The intervals to measure side by side. With any, the table and the figure are of them.
    pub intervals: Vec<IntervalKind>,
    /// The level of the intervals whose coverage is measured.
    pub level: f64,
    /// The seed, and the bootstrap's replicates.
    pub draws: Draws,
    /// Whether to make a figure of each estimator's bias, or of the `intervals`.
    pub plot: bool,
}

impl Default for StudySpec {
    fn default() -> Self {
        Self {
            methods: Vec::new(),
            runs: 5000,
            intervals: Vec::new(),
            level: USUAL_LEVEL,
            draws: Draws::default(),
            plot: false,
        }
    }
}

/// The model that [`Reporter::study`] draws its responses from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OwnDesign {
    /// The family and links.
    pub model: ModelSpec,
    /// The formulas and weights. The formula needs no response.
    pub design: DesignSpec,
    /// The true coefficients, and then those of each other parameter that is not known.
    pub truth: Vec<f64>,
}

impl OwnDesign {
    /// This formula and family, at these true coefficients.
    pub fn new(formula: impl Into<String>, family: impl Into<String>, truth: &[f64]) -> Self {
        Self {
            model: ModelSpec::new(family),
            design: DesignSpec::new(formula),
            truth: truth.to_vec(),
        }
    }

    /// Says which values the truth has, since a factor's columns are not plain from the formula.
    fn check_truth(&self, model: &Glm, dataset: &Dataset) -> Result<()> {
        let names = model.coefficient_names(dataset.design.data())?;
        let (given, count) = (counted(self.truth.len(), "value"), names.len());
        let message = format!(
            "--truth has {given}, but the model has {count}: {}",
            names.join(", ")
        );
        refuse_if(self.truth.len() != count, message)
    }
}

impl Reporter {
    /// Measures estimators on the covariates of a table.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, or as [`Study::run`]. A figure shows at most 48 coefficients.
    pub fn study(
        &self,
        spec: &StudySpec,
        own: &OwnDesign,
        source: Source<'_>,
    ) -> Result<Report<StudyReport>, Error> {
        let plan = Plan::new(spec, spec.draws.replicates.is_some())?;
        let model = own.model.build(&self.registry, &own.design)?;
        let most = plot::study::MOST_COEFFICIENTS;
        let message = format!("--plot shows at most {most} coefficients");
        refuse_if(spec.plot && own.truth.len() > most, message)?;
        self.report(|log| {
            let dataset = log.reading(|log| Dataset::covariates(source, &own.design, log))?;
            let (model, design) = (log.watched(model), &dataset.design);
            own.check_truth(&model, &dataset)?;
            let results = log.fitting(|| plan.measure(&model, design.data(), &own.truth, &|_| {}));
            let results = results.map_err(|error| dataset.origin.explain(design.locate(error)))?;
            Ok(plan.conclude(&model, Findings::new(design.rows(), results), log))
        })
    }

    /// Measures estimators on one of the paper's scenarios, with `n` rows.
    ///
    /// # Errors
    ///
    /// If `n` is not from 4 to a million, or another setting is out of range.
    pub fn study_scenario(
        &self,
        spec: &StudySpec,
        scenario: Scenario,
        n: usize,
    ) -> Result<Report<StudyReport>, Error> {
        let plan = Plan::new(spec, true)?;
        let message = format!("--n is {n}, but must be from 4 to 1,000,000");
        refuse_if(!(4..=1_000_000).contains(&n), message)?;
        self.report(|log| {
            let model = log.watched(scenario::model());
            let findings = log.fitting(|| plan.measure_scenario(&model, scenario, n, &|_| {}))?;
            Ok(plan.conclude(&model, findings, log))
        })
    }

    /// Runs the six studies of Palm, Bayer and Cintra: both scenarios, each at its three sizes.
    ///
    /// # Errors
    ///
    /// If a setting is out of range.
    pub fn study_paper(&self, spec: &StudySpec) -> Result<Report<PaperReport>, Error> {
        let plan = Plan::new(spec, true)?;
        let scenarios = Scenario::NAMES.iter();
        let cases = Vec::from_iter(scenarios.flat_map(|it| PaperReport::SIZES.map(|n| (it.0, n))));
        self.report(|log| {
            let total = (spec.runs as u64).saturating_mul(cases.len() as u64);
            let (model, meter) = log.watched(scenario::model()).metered(Work::Runs, total);
            // If the hook breaks here, the study in hand learns of it from the model.
            let count = |runs: usize| drop(meter.advance(runs as u64));
            let measure = |(scenario, n)| plan.measure_scenario(&model, scenario, n, &count);
            let studies: Vec<_> =
                log.fitting(|| cases.into_iter().map(measure).collect::<Result<_>>())?;
            log.warn_all(studies.iter().flat_map(Findings::warnings));
            Ok(PaperReport::new(plan.settings(&model), studies, spec.plot))
        })
    }
}

/// A specification, with its estimators settled.
struct Plan<'a> {
    spec: &'a StudySpec,
    methods: &'a [Method],
}

type Counter<'a> = &'a (dyn Fn(usize) + Sync);

impl<'a> Plan<'a> {
    fn new(spec: &'a StudySpec, bootstraps_by_default: bool) -> Result<Self> {
        check_level(spec.level)?;
        refuse_repeats("--methods", &spec.methods)?;
        refuse_repeats(
            "--intervals",
            &Vec::from_iter(spec.intervals.iter().map(|it| it.name())),
        )?;
        let methods = match spec.methods.as_slice() {
            [] if bootstraps_by_default => &[
                Method::Ml,
                Method::CoxSnell,
                Method::Firth,
                Method::Bootstrap,
            ],
            [] => &[Method::Ml, Method::CoxSnell, Method::Firth][..],
            chosen => chosen,
        };
        refuse_if(
            spec.draws.replicates.is_some() && !methods.contains(&Method::Bootstrap),
            "--replicates applies only to the bootstrap; add it to --methods",
        )?;
        Ok(Self { spec, methods })
    }

    fn settings(&self, model: &Glm) -> StudySettings {
        let (spec, has_bootstrap) = (self.spec, self.methods.contains(&Method::Bootstrap));
        StudySettings {
            family: model.family().name().to_owned(),
            link: model.link().name(),
            runs: spec.runs,
            replicates: has_bootstrap.then(|| spec.draws.replicates()),
            seed: spec.draws.seed(),
            level: spec.level,
        }
    }

    fn measure(
        &self,
        model: &Glm,
        design: Data<'_>,
        truth: &[f64],
        count: Counter<'_>,
    ) -> Result<StudyResults, cumulant::Error> {
        let estimators = self.methods.iter().map(|&it| self.spec.draws.estimator(it));
        estimators
            .fold(Study::new(model, design, truth), Study::estimator)
            .runs(self.spec.runs)
            .seed(self.spec.draws.seed())
            .level(self.spec.level)
            .run_with_intervals(&self.spec.intervals, count)
    }

    fn measure_scenario(
        &self,
        model: &Glm,
        scenario: Scenario,
        n: usize,
        count: Counter<'_>,
    ) -> Result<Findings> {
        let (rows, truth) = (scenario.design(n)?, scenario.truth());
        let design = Data::without_response(Matrix::row_major(&rows, n, truth.len())?);
        let results = self.measure(model, design.names(scenario.names()), truth, count)?;
        Ok(Findings::new(n, results).of_scenario(scenario, &rows))
    }

    fn conclude(&self, model: &Glm, findings: Findings, log: &mut Log<'_>) -> StudyReport {
        log.warn_all(findings.warnings());
        let sample = format!("in {} runs at N = {}", self.spec.runs, findings.n);
        let figure = || match &findings.intervals[..] {
            [] => plot::study::by_estimator(format!("Bias {sample}"), &findings.results),
            all => plot::coverage::by_kind(
                format!("Coverage and error rates {sample}"),
                all,
                self.spec.level,
            ),
        };
        StudyReport {
            settings: self.settings(model),
            figure: self.spec.plot.then(figure),
            findings,
        }
    }
}
