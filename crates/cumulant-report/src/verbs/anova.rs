//! A test of each term of a model.

use cumulant::{Test, TestKind};
use serde::Serialize;

use crate::choice::by_name;
use crate::source::Dataset;
use crate::{Error, Method, Regression, Report, Reporter, Source, Table, Warning};

/// What [`Reporter::anova`] tests.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AnovaSpec {
    /// The whole model.
    pub regression: Regression,
    /// The test. By default it is the likelihood ratio after maximum likelihood without a sandwich
    /// covariance, and otherwise Wald's.
    pub test: Option<TestKind>,
}

impl AnovaSpec {
    /// The default test of this model.
    pub fn new(regression: Regression) -> Self {
        let test = None;
        Self { regression, test }
    }
}

/// The tests of dropping one term at a time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Anova {
    /// The family's name.
    pub family: String,
    /// The link's name.
    pub link: String,
    /// The estimator's name.
    pub method: String,
    /// The number of observations.
    pub n: u64,
    /// The test.
    #[serde(serialize_with = "by_name")]
    pub test: TestKind,
    /// The residual degrees of freedom, if the statistics are F rather than χ².
    pub denominator_df: Option<u64>,
    /// Each term's `name`, `df`, `statistic` and `p_value`. The name of another parameter's term
    /// ends with that parameter's, as in `slope (zero)`.
    pub terms: Table,
}

impl Reporter {
    /// Tests each term that can be dropped from a model. One that cannot be tested gets a warning.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit), and if no term can be tested.
    pub fn anova(&self, spec: &AnovaSpec, source: Source<'_>) -> Result<Report<Anova>, Error> {
        let regression = &spec.regression;
        regression.draws.check(regression.method, false)?;
        let test = match spec.test {
            Some(test) => test,
            None if regression.method == Method::Ml && !regression.is_sandwich() => {
                TestKind::LikelihoodRatio
            }
            None => TestKind::Wald,
        };
        self.report(|log| {
            let (model, dataset) = Dataset::prepare(regression, source, log)?;
            let fit = dataset.fit(&model, regression, log)?;
            let own = dataset.design.anova(&fit, test)?.into_iter();
            let others = dataset.design.parameter_anova(&fit, test)?.into_iter();
            let own = own.map(|(term, result)| ((term.name().to_owned(), term), result));
            let others = others
                .map(|(name, term, result)| ((format!("{} ({name})", term.name()), term), result));
            let tests = Vec::from_iter(own.chain(others));
            if let Some((_, Err(error))) = tests.first()
                && tests.iter().all(|(_, result)| result.is_err())
            {
                return Err(Error::from(error.clone()).about("--test"));
            }
            let mut nested = Vec::new();
            for ((name, _), result) in &tests {
                let figure = format!("test of {name}");
                if log
                    .or_warn(&figure, result.clone())
                    .is_some_and(|test| test.df == 0)
                {
                    let reason = "the other terms span it, so dropping it changes nothing";
                    nested.push(Warning::unavailable(&figure, reason));
                }
            }
            log.warn_all(nested);

            let results = || {
                tests
                    .iter()
                    .map(|(term, result)| (term, result.as_ref().ok()))
            };
            let column = |of: fn(&Test) -> f64| results().map(move |it| it.1.map_or(f64::NAN, of));
            let degrees =
                results().map(|((_, term), it)| it.map_or(term.columns().len(), |it| it.df) as u64);
            Ok(Anova {
                family: model.family().name().to_owned(),
                link: model.link().name(),
                method: model.estimator_name(),
                n: fit.observations(),
                test,
                denominator_df: results().find_map(|(_, test)| test?.denominator_df),
                terms: Table::default()
                    .words("name", results().map(|((name, _), _)| name))
                    .counts("df", degrees)
                    .numbers("statistic", 5, column(|test| test.statistic))
                    .numbers("p_value", 3, column(|test| test.p_value)),
            })
        })
    }
}
