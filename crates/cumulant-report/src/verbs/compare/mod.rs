//! Rayleigh and Gaussian models side by side.

mod comparison;

use cumulant::{Data, Fit, Glm};
use cumulant_data::Design;

pub use self::comparison::{ComparedModel, Comparison};
use crate::error::refuse_if;
use crate::source::Dataset;
use crate::{
    DesignSpec, Draws, Error, Figure, Method, ModelSpec, Report, Reporter, Source, Warning,
    Wrapping, plot,
};

const RAYLEIGH_METHODS: [Method; 4] = [
    Method::Ml,
    Method::CoxSnell,
    Method::Firth,
    Method::Bootstrap,
];

/// What [`Reporter::compare`] compares.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CompareSpec {
    /// The formula, with any weights and frequencies. Of the other parameters, only `zero` takes one.
    pub design: DesignSpec,
    /// The link of the Rayleigh models; log by default. The Gaussian one has the identity.
    pub link: Option<String>,
    /// The zeros and censoring that every model is given.
    pub wrapping: Wrapping,
    /// The bootstrap's settings.
    pub draws: Draws,
    /// Whether to make the [`figure`](Comparison::figure).
    pub plot: bool,
}

impl CompareSpec {
    /// A comparison on this formula, with no figure.
    pub fn new(formula: impl Into<String>) -> Self {
        Self {
            design: DesignSpec::new(formula),
            link: None,
            wrapping: Wrapping::default(),
            draws: Draws::default(),
            plot: false,
        }
    }
}

/// One of the models, which may have no estimate without harm to the others.
struct Candidate<'a> {
    model: Glm,
    /// What follows the family in its name.
    variant: String,
    /// Whether it is a maximum of its likelihood, as AIC assumes.
    is_maximum: bool,
    fit: Result<Fit<'a>, cumulant_data::Error>,
}

impl<'a> Candidate<'a> {
    fn new(model: &Glm, method: Method, draws: Draws, design: &'a Design) -> Self {
        let model = model.estimator(draws.estimator(method));
        Self {
            fit: design.fit(&model),
            model,
            variant: method.to_string(),
            is_maximum: method == Method::Ml,
        }
    }

    /// The model with no covariates but `ones`.
    fn constant(model: &Glm, design: &'a Design, ones: &'a [[f64; 1]]) -> Self {
        let data = Data::new(ones, design.response());
        let data = design.weights().into_iter().fold(data, Data::weights);
        let data = design
            .frequencies()
            .into_iter()
            .fold(data, Data::frequencies);
        Self {
            model: model.clone(),
            variant: "constant".to_owned(),
            is_maximum: true,
            fit: model.fit_data(data).map_err(|error| design.locate(error)),
        }
    }

    fn name(&self) -> String {
        format!("{}-{}", self.model.family().name(), self.variant)
    }
}

impl Reporter {
    /// Fits Rayleigh by maximum likelihood and three corrections, Gaussian, and a constant Rayleigh.
    ///
    /// Each model is the one that [`fit`](Self::fit) gives. A prior weight multiplies one family's
    /// log-likelihood and divides the other's dispersion, so with weights they are not ranked.
    ///
    /// # Errors
    ///
    /// If the rows cannot be read or do not suit the models, or no model has an estimate.
    pub fn compare(
        &self,
        spec: &CompareSpec,
        source: Source<'_>,
    ) -> Result<Report<Comparison>, Error> {
        let message =
            "--dispersion-formula does not apply: not every model compared has a dispersion";
        refuse_if(spec.design.dispersion_formula.is_some(), message)?;
        spec.draws.check(Method::Bootstrap, true)?;
        self.report(|log| {
            let model = |family: &str, link: Option<String>| {
                let model = ModelSpec { link, wrapping: spec.wrapping, ..ModelSpec::new(family) };
                model.build(&self.registry, &spec.design)
            };
            let rayleigh = log.watched(model("rayleigh", spec.link.clone())?);
            let gaussian = log.watched(model("gaussian", None)?);
let dataset = log.reading(|log| Dataset::read(source, &spec.design, &rayleigh, None, log))?;
            let (design, ones) = (&dataset.design, vec![[1.0]; dataset.design.rows()]);
            if design.offset().is_some() && rayleigh.link().name() != gaussian.link().name() {
                let message = "the offset is added on each model's own link scale, so it does not mean \
                               the same in the Gaussian model as in the Rayleigh ones";
                log.warn(Warning::new("offset", message));
            }

            let candidates = log.fitting(|| {
                let fit = |model, method| Candidate::new(model, method, spec.draws, design);
                let mut all = Vec::from(RAYLEIGH_METHODS.map(|method| fit(&rayleigh, method)));
                all.push(fit(&gaussian, Method::Ml));
                all.push(Candidate::constant(&rayleigh, design, &ones));
                all
            });
            if let Err(error) = &candidates[0].fit
                && (!error.is_no_estimate() || candidates.iter().all(|other| other.fit.is_err()))
            {
                return Err(dataset.origin.explain(error.clone()));
            }

            let is_ranked = weights_mean_the_same(&candidates, design);
            if !is_ranked {
                let message = "a weight multiplies the log-likelihood of the Rayleigh models but \
                               divides the variance of the Gaussian one, so their AICs cannot be \
                               compared; if the weights count repeats, give them as --frequencies";
                log.warn(Warning::new("weights", message));
            }
            let counts = dataset.counts();
            let models = candidates.iter().map(|it| ComparedModel::of(it, &counts));
            let mut comparison = Comparison::new(models.collect(), is_ranked);
            log.warn_all(comparison.warnings());
            comparison.figure = (spec.plot).then(|| draw(&candidates, &dataset, &counts, &spec.design.formula));
            Ok(comparison)
        })
    }
}

/// Weights of zero and one only choose rows, in any family.
fn weights_mean_the_same(candidates: &[Candidate<'_>], design: &Design) -> bool {
    let divides = |it: &Candidate<'_>| it.model.family().is_exponential_dispersion();
    let mut weights = design.weights().unwrap_or_default().iter();
    weights.all(|&it| it == 0.0 || it == 1.0)
        || candidates
            .iter()
            .all(|it| divides(it) == divides(&candidates[0]))
}

/// One model of each family, since the corrected ones differ by little more than a line's width.
fn draw(
    candidates: &[Candidate<'_>],
    dataset: &Dataset,
    counts: &[f64],
    formula: &str,
) -> Result<Figure, Error> {
    let mut shown: Vec<(String, &Fit<'_>)> = Vec::new();
    for candidate in candidates {
        let family = candidate.model.family().name();
        if let Ok(fit) = &candidate.fit
            && shown
                .iter()
                .all(|it| it.1.model().family().name() != family)
        {
            shown.push((candidate.name(), fit));
        }
    }
    let covariate = dataset.sole_covariate.as_ref();
    let rows = plot::comparison::Observations {
        response: (dataset.design.response_name(), dataset.design.response()),
        covariate: covariate.map(|(name, values)| (name.as_str(), values.as_slice())),
        counts,
    };
    let figure = plot::comparison::figure(formula.to_owned(), &shown, &rows);
    figure.map_err(|error| Error::from(error).about("--plot"))
}
