//! A predictor as names and numbers.

use crate::algebra::{Flat, OwnLoading, Spread};
use crate::likelihood::{MAX_PARAMETERS, is_same_fingerprint};
use crate::passes::Shape;
use crate::solver::Alias;
use crate::wrappers::Wrapper;
use crate::{Error, Glm, Predictor, Registry};

/// A [`Predictor`] as names and numbers, which the `serde` feature makes serialisable.
///
/// Its serialised form is part of the saved-model format, and stays readable by later releases.
/// With `serde_json`, turn on `float_roundtrip` to get the same bits back.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct PredictorRecord {
    /// The family inside any wrappers.
    family: String,
    /// Its text, if it was declared. Format versions 1 and 2 have none.
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Option::is_none")
    )]
    declaration: Option<String>,
    /// The innermost first. Format versions 1 and 2 have none, nor `later_parameters`.
    #[cfg_attr(feature = "serde", serde(default))]
    wrappers: Vec<SavedWrapper>,
    link: String,
    estimator: String,
    coefficients: Vec<Number>,
    dispersion: SavedParameter,
    /// The third and the fourth.
    #[cfg_attr(feature = "serde", serde(default))]
    later_parameters: Vec<SavedParameter>,
    /// The rows of S, where SSᵀ + OOᵀ − NNᵀ is the covariance.
    covariance_root: Vec<Vec<Number>>,
    /// O's entries, each after its row and column. Only a large factor has any, or an N.
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Vec::is_empty")
    )]
    covariance_sparse: Vec<(usize, usize, Number)>,
    /// The rows of N.
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Vec::is_empty")
    )]
    covariance_excess: Vec<Vec<Number>>,
    /// NaN for z rather than t.
    t_degrees_of_freedom: Number,
    /// The log-density and the links at fixed points. Format version 1 has none, nor `aliases`.
    #[cfg_attr(feature = "serde", serde(default))]
    fingerprint: Vec<Number>,
    #[cfg_attr(feature = "serde", serde(default))]
    aliases: Vec<Alias>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case", deny_unknown_fields)
)]
enum SavedParameter {
    Absent,
    Known(f64),
    Constant {
        link: String,
        coefficient: Number,
        value: Number,
    },
    Varying {
        link: String,
        coefficients: Vec<Number>,
        value: Number,
    },
}

impl SavedParameter {
    /// `model` with this as its parameter `a`, and that one's coefficients.
    fn restore(
        &self,
        model: Glm,
        a: usize,
        registry: &Registry,
    ) -> Result<(Glm, &[Number]), Error> {
        let name = model.family().parameter_name(a);
        Ok(match self {
            Self::Absent => (model, &[]),
            Self::Known(value) => (model.known(name, *value), &[]),
            Self::Constant {
                link, coefficient, ..
            } => (
                model.parameter_link(name, registry.link(link)?),
                std::slice::from_ref(coefficient),
            ),
            Self::Varying {
                link, coefficients, ..
            } => (
                model.parameter_link(name, registry.link(link)?),
                coefficients,
            ),
        })
    }

    /// What stands in every row for the value that its coefficients give.
    fn value(&self) -> Option<f64> {
        match self {
            Self::Absent => None,
            Self::Known(value) => Some(*value),
            Self::Constant { value, .. } | Self::Varying { value, .. } => value.get(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case", deny_unknown_fields)
)]
enum SavedWrapper {
    Hurdle,
    ZeroInflated,
    Censored {
        below: Option<f64>,
        above: Option<f64>,
    },
}

impl SavedWrapper {
    fn of(wrapper: Wrapper) -> Self {
        match wrapper {
            Wrapper::Hurdle => Self::Hurdle,
            Wrapper::Censored { below, above } => Self::Censored { below, above },
            _ => Self::ZeroInflated,
        }
    }

    fn get(self) -> Wrapper {
        match self {
            Self::Hurdle => Wrapper::Hurdle,
            Self::ZeroInflated => Wrapper::ZeroInflated,
            Self::Censored { below, above } => Wrapper::Censored { below, above },
        }
    }
}

/// A float that survives JSON: NaN is null, and infinities are words.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
enum Number {
    Infinity,
    MinusInfinity,
    #[cfg_attr(feature = "serde", serde(untagged))]
    Finite(f64),
    #[cfg_attr(feature = "serde", serde(untagged))]
    Missing(()),
}

impl Number {
    fn of(value: f64) -> Self {
        match value {
            f64::INFINITY => Self::Infinity,
            f64::NEG_INFINITY => Self::MinusInfinity,
            _ if value.is_nan() => Self::Missing(()),
            _ => Self::Finite(value),
        }
    }

    fn get(self) -> Option<f64> {
        match self {
            Self::Infinity => Some(f64::INFINITY),
            Self::MinusInfinity => Some(f64::NEG_INFINITY),
            Self::Finite(value) => Some(value),
            Self::Missing(()) => None,
        }
    }
}

/// Each coefficient's loadings.
fn saved_rows(loadings: &Flat) -> Vec<Vec<Number>> {
    let row = |k: usize| loadings.column(k).iter().copied().map(Number::of).collect();
    (0..loadings.view().ncols()).map(row).collect()
}

impl PredictorRecord {
    /// The covariance, which must be of `count` coefficients.
    fn spread(&self, count: usize) -> Result<Spread, Error> {
        let value = |number: &Number| number.get().unwrap_or(f64::NAN);
        let loadings = |rows: &[Vec<Number>]| {
            Error::check_size("rows of the covariance", count, rows.len())?;
            let width = rows.iter().map(Vec::len).max().unwrap_or(0);
            let mut loadings = Flat::zeros(width, 0);
            for row in rows {
                Error::check_size("columns of the covariance", width, row.len())?;
                loadings.push(&Vec::from_iter(row.iter().map(value)));
            }
            Ok::<_, Error>(loadings)
        };
        let own = self.covariance_sparse.iter();
        let own: Vec<OwnLoading> = own.map(|it| (it.0, it.1, value(&it.2))).collect();
        let loaded = Vec::from_iter(own.iter().map(|it| it.0));
        Error::check_positions("row of the covariance", &loaded, count)?;
        let mut spread = Spread::new(loadings(&self.covariance_root)?).with_own(own);
        if !self.covariance_excess.is_empty() {
            spread.excess = loadings(&self.covariance_excess)?;
        }
        Ok(spread)
    }
}

impl Predictor {
    /// The names and numbers to save.
    pub fn to_record(&self) -> PredictorRecord {
        let family = self.model.family();
        let likelihood = self.model.likelihood(self.shape.varies[1]).ok();
        let fingerprint = likelihood.map_or(Vec::new(), |it| it.fingerprint(MAX_PARAMETERS));
        let numbers =
            |a: usize| Vec::from_iter(self.shape.own(a).map(|k| Number::of(self.reported(k))));
        let parameter = |a: usize| {
            let value = Number::of(self.dispersion.filter(|_| a == 1).unwrap_or(f64::NAN));
            match likelihood
                .and_then(|it| it.scale(a))
                .map(|it| it.link.name())
            {
                Some(link) if self.shape.varies[a] => SavedParameter::Varying {
                    link,
                    coefficients: numbers(a),
                    value,
                },
                Some(link) => SavedParameter::Constant {
                    link,
                    coefficient: numbers(a)[0],
                    value,
                },
                None => self.model.settings().known[a]
                    .map_or(SavedParameter::Absent, SavedParameter::Known),
            }
        };
        PredictorRecord {
            family: family.lineage.base.clone(),
            declaration: family.declaration().map(|it| it.text().to_owned()),
            wrappers: family
                .wrappers()
                .iter()
                .map(|&it| SavedWrapper::of(it))
                .collect(),
            link: self.model.link().name(),
            estimator: self.estimator.clone(),
            coefficients: numbers(0),
            dispersion: parameter(1),
            later_parameters: (2..family.parameters().len()).map(parameter).collect(),
            covariance_root: saved_rows(&self.spread.shared),
            covariance_sparse: (self.spread.own.iter())
                .map(|&(k, source, it)| (k, source, Number::of(it)))
                .collect(),
            covariance_excess: saved_rows(&self.spread.excess),
            t_degrees_of_freedom: Number::of(self.t_degrees.unwrap_or(f64::NAN)),
            fingerprint: fingerprint.into_iter().map(Number::of).collect(),
            aliases: self.aliases.clone(),
        }
    }

    /// The predictor that was saved, with its family and links found in `registry`. A
    /// [declared](crate::DeclaredFamily) family is in the record itself.
    ///
    /// # Errors
    ///
    /// If the registry lacks one of them or has [another of its name](Error::OtherFamily), or the
    /// record is not consistent.
    pub fn from_record(record: &PredictorRecord, registry: &Registry) -> Result<Self, Error> {
        let other_family = || Error::OtherFamily {
            family: record.family.clone(),
            link: record.link.clone(),
        };
        let mut model = match &record.declaration {
            Some(text) => {
                let model = Glm::declared(&text.parse()?)?;
                model.parameter_link(
                    model.family().parameter_name(0),
                    registry.link(&record.link)?,
                )
            }
            None => registry.model(&record.family, Some(&record.link))?,
        };
        for wrapper in &record.wrappers {
            model = model.wrapped(wrapper.get())?;
        }
        let others = [&record.dispersion]
            .into_iter()
            .chain(&record.later_parameters);
        let others = Vec::from_iter(others.take_while(|it| **it != SavedParameter::Absent));
        if 1 + others.len() != model.family().parameters().len() {
            return Err(other_family());
        }
        let (mut all, mut shape) = (record.coefficients.clone(), Shape::default());
        (shape.columns[0], shape.varies[0]) = (all.len(), true);
        for (a, parameter) in (1..).zip(others) {
            let coefficients;
            (model, coefficients) = parameter.restore(model, a, registry)?;
            shape.columns[a] = coefficients.len();
            shape.varies[a] = matches!(parameter, SavedParameter::Varying { .. });
            all.extend(coefficients);
        }
        let (likelihood, dispersion) = (
            model.likelihood(shape.varies[1])?,
            record.dispersion.value(),
        );
        let saved = record.fingerprint.iter();
        let saved: Vec<f64> = saved.map(|it| it.get().unwrap_or(f64::NAN)).collect();
        if !saved.is_empty()
            && !is_same_fingerprint(&saved, &likelihood.fingerprint(MAX_PARAMETERS))
        {
            return Err(other_family());
        }
        let all: Vec<_> = all.iter().map(|number| number.get()).collect();
        let (spread, t_degrees) = (record.spread(all.len())?, record.t_degrees_of_freedom.get());

        let range = likelihood.family.parameters().get(1).map(|it| it.range());
        let is_sound = |alias: &Alias| {
            let is_term =
                |&(kept, multiple): &(usize, f64)| kept < all.len() && multiple.is_finite();
            all.get(alias.column) == Some(&None) && alias.terms.iter().all(is_term)
        };
        let is_consistent = all.iter().flatten().all(|value| value.is_finite())
            && record.aliases.iter().all(is_sound)
            && t_degrees.is_none_or(|degrees| degrees.is_finite() && degrees >= 0.0)
            && match (range, dispersion) {
                (Some(range), Some(value)) => (range.lower()..=range.upper()).contains(&value),
                (Some(_), None) => shape.varies[1],
                (None, _) => true,
            };
        if !is_consistent {
            return Err(Error::invalid_request(
                "the saved coefficients or dispersion are out of range; fit and save the model again",
            ));
        }
        Ok(Self {
            estimator: record.estimator.clone(),
            shape,
            coefficients: all.iter().map(|value| value.unwrap_or(0.0)).collect(),
            aliases: record.aliases.clone(),
            aliased: all.iter().map(Option::is_none).collect(),
            spread,
            dispersion,
            t_degrees,
            model,
        })
    }
}
