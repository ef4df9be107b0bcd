//! Families side by side: Rayleigh and Gaussian, or any others.

mod comparison;

use cumulant::{AnyFamily, Data, Fit, Glm, Registry};
use cumulant_data::Design;

pub use self::comparison::{ComparedModel, Comparison};
use crate::error::{refuse_if, refuse_repeats};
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
    /// The formula, with any weights and frequencies. Another parameter takes one only if every
    /// family has it.
    pub design: DesignSpec,
    /// The families to rank by maximum likelihood. With none, Rayleigh is set beside Gaussian.
    pub families: Vec<String>,
    /// The parameters that are known in whichever families have them, each by its name and value.
    pub known: Vec<(String, f64)>,
    /// The link of all the `families`, or else of the Rayleigh models; each one's own by default.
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
            families: Vec::new(),
            known: Vec::new(),
            link: None,
            wrapping: Wrapping::default(),
            draws: Draws::default(),
            plot: false,
        }
    }

    /// One for each family.
    fn models(&self, registry: &Registry) -> Result<Vec<Glm>, Error> {
        let families = match self.families.as_slice() {
            [] => vec![("rayleigh", self.link.clone()), ("gaussian", None)],
            listed => listed
                .iter()
                .map(|it| (it.as_str(), self.link.clone()))
                .collect(),
        };
        let (mut models, mut unused) = (Vec::new(), self.known.clone());
        for (family, link) in families {
            let mut spec = ModelSpec {
                link,
                wrapping: self.wrapping,
                ..ModelSpec::new(family)
            };
            let plain = spec.build(registry, &DesignSpec::default())?;
            let is_own = |known: &(String, f64)| plain.family().position(&known.0).is_ok();
            spec.known = self.known.iter().filter(|it| is_own(it)).cloned().collect();
            unused.retain(|known| !is_own(known));
            models.push(
                spec.build(registry, &self.design)
                    .map_err(|it| it.about(family))?,
            );
        }
        if let Some((name, _)) = unused.first() {
            return Err(Error::invalid(format!(
                "--parameter: no family here has a parameter `{name}`"
            )));
        }
        refuse_repeats(
            "--family",
            &Vec::from_iter(models.iter().map(|it| it.family().name())),
        )?;
        Ok(models)
    }

    fn candidates<'a>(
        &self,
        models: &[Glm],
        design: &'a Design,
        ones: &'a [[f64; 1]],
    ) -> Vec<Candidate<'a>> {
        let fit = |model, method| Candidate::new(model, method, self.draws, design);
        let ([], [rayleigh, gaussian]) = (self.families.as_slice(), models) else {
            return models.iter().map(|model| fit(model, Method::Ml)).collect();
        };
        let mut all = Vec::from(RAYLEIGH_METHODS.map(|method| fit(rayleigh, method)));
        all.extend([
            fit(gaussian, Method::Ml),
            Candidate::constant(rayleigh, design, ones),
        ]);
        all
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
    /// Ranks families by AIC. Unless they are listed, it fits Rayleigh by maximum likelihood and three
    /// corrections, Gaussian, and a constant Rayleigh.
    ///
    /// Each model is the one that [`fit`](Self::fit) gives, to the rows that the first family reads.
    /// They are not ranked if a prior weight multiplies one's log-likelihood and divides another's
    /// dispersion, or if one gives a response a probability and another gives it a density.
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
        let is_listed = !spec.families.is_empty();
        spec.draws.check(
            if is_listed {
                Method::Ml
            } else {
                Method::Bootstrap
            },
            !is_listed,
        )?;
        self.report(|log| {
            let models = spec.models(&self.registry)?.into_iter();
            let models = Vec::from_iter(models.map(|model| log.watched(model)));
            let dataset = log.reading(|log| {
                Dataset::read(
                    source,
                    &spec.design,
                    &models[0],
                    (None, None),
                    spec.plot,
                    log,
                )
            })?;
            let (design, ones) = (&dataset.design, vec![[1.0]; dataset.design.rows()]);
            log.warn_all(design.offset().and_then(|_| offset_warning(&models)));

            let candidates = log.fitting(|| spec.candidates(&models, design, &ones));
            if let Err(error) = &candidates[0].fit
                && (!(is_listed || error.is_no_estimate())
                    || candidates.iter().all(|other| other.fit.is_err()))
            {
                return Err(dataset.origin.explain(error.clone()));
            }

            let fitted = candidates.iter().filter(|it| !is_listed || it.fit.is_ok());
            let counts = dataset.counts();
            let obstacle = obstacle(
                &Vec::from_iter(fitted.map(|it| it.model.family())),
                design,
                &counts,
            );
            let models = candidates.iter().map(|it| ComparedModel::of(it, &counts));
            let mut comparison = Comparison::new(models.collect(), obstacle.is_none());
            log.warn_all(obstacle.into_iter().chain(comparison.warnings()));
            comparison.figure =
                (spec.plot).then(|| draw(&candidates, &dataset, &counts, &spec.design.formula));
            Ok(comparison)
        })
    }
}

fn offset_warning(models: &[Glm]) -> Option<Warning> {
    let first = &models[0];
    let other = models
        .iter()
        .find(|it| it.link().name() != first.link().name())?;
    let message = format!(
        "the offset is added on each model's own link scale, so it does not mean the same in the \
         {} family as in the {} one",
        other.family().name(),
        first.family().name()
    );
    Some(Warning::new("offset", message))
}

/// Why these families' AICs cannot be compared.
fn obstacle(families: &[&AnyFamily], design: &Design, counts: &[f64]) -> Option<Warning> {
    let split = |test: &dyn Fn(&AnyFamily) -> bool| {
        let [with, without] =
            [true, false].map(|wanted| families.iter().find(|it| test(it) == wanted));
        Some((with?.name(), without?.name()))
    };
    // Weights of zero and one only choose rows, in any family.
    let is_weighted = design
        .weights()
        .unwrap_or_default()
        .iter()
        .any(|&it| it != 0.0 && it != 1.0);
    if is_weighted && let Some((divided, multiplied)) = split(&AnyFamily::is_exponential_dispersion)
    {
        let message = format!(
            "a weight multiplies the log-likelihood of the {multiplied} family but divides the \
             variance of the {divided} one, so their AICs cannot be compared; if the weights count \
             repeats, give them as --frequencies"
        );
        return Some(Warning::new("weights", message));
    }
    let mut used = design
        .response()
        .iter()
        .zip(counts)
        .filter(|it| *it.1 > 0.0);
    used.find_map(|(&y, _)| {
        let (discrete, continuous) = split(&|it| it.support().has_probability_at(it.support().recorded(y)))?;
        let message = format!(
            "the {discrete} family gives the response {y} a probability and the {continuous} one gives \
             it a density, so their AICs cannot be compared; list families of one kind"
        );
        Some(Warning::new("incomparable", message))
    })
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
