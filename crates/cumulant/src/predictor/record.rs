//! A predictor as names and numbers.

use faer::Mat;

use crate::likelihood::is_same_fingerprint;
use crate::solver::Alias;
use crate::{Error, Predictor, Registry};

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
    family: String,
    link: String,
    estimator: String,
    coefficients: Vec<Number>,
    dispersion: Dispersion,
    /// The rows of S, where SSᵀ is the covariance.
    covariance_root: Vec<Vec<Number>>,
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
enum Dispersion {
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

impl Predictor {
    /// The names and numbers to save.
    pub fn to_record(&self) -> PredictorRecord {
        let reported = (0..self.coefficients.len()).map(|index| self.reported(index));
        let mut coefficients: Vec<_> = reported.map(Number::of).collect();
        let others = coefficients.split_off(self.locations);
        let likelihood = self.model.likelihood(self.dispersion_varies).ok();
        let scale = likelihood.and_then(|likelihood| likelihood.scales.get(1));
        let fingerprint = likelihood.map_or(Vec::new(), |likelihood| likelihood.fingerprint(2));
        let known = self.model.settings().dispersion;
        let value = Number::of(self.dispersion.unwrap_or(f64::NAN));
        let dispersion = match (scale.map(|scale| scale.link.name()), self.dispersion_varies) {
            (Some(link), true) => Dispersion::Varying {
                link,
                coefficients: others,
                value,
            },
            (Some(link), false) => Dispersion::Constant {
                link,
                coefficient: others[0],
                value,
            },
            (None, _) => known.map_or(Dispersion::Absent, Dispersion::Known),
        };
        PredictorRecord {
            family: self.model.family().name().to_owned(),
            link: self.model.link().name(),
            estimator: self.estimator.clone(),
            coefficients,
            dispersion,
            covariance_root: (self.root.row_iter())
                .map(|row| row.iter().copied().map(Number::of).collect())
                .collect(),
            t_degrees_of_freedom: Number::of(self.t_degrees.unwrap_or(f64::NAN)),
            fingerprint: fingerprint.into_iter().map(Number::of).collect(),
            aliases: self.aliases.clone(),
        }
    }

    /// The predictor that was saved, with its family and links found in `registry`.
    ///
    /// # Errors
    ///
    /// If the registry lacks one of them or has [another of its name](Error::OtherFamily), or the
    /// record is not consistent.
    pub fn from_record(record: &PredictorRecord, registry: &Registry) -> Result<Self, Error> {
        let model = registry.model(&record.family, Some(&record.link))?;
        let linked = |link| registry.link(link).map(|it| model.dispersion_link(it));
        let (model, others, dispersion) = match &record.dispersion {
            Dispersion::Absent => (model.clone(), &[][..], None),
            Dispersion::Known(value) => (model.dispersion(*value), &[][..], Some(*value)),
            Dispersion::Constant {
                link,
                coefficient,
                value,
            } => (
                linked(link)?,
                std::slice::from_ref(coefficient),
                value.get(),
            ),
            Dispersion::Varying {
                link,
                coefficients,
                value,
            } => (linked(link)?, &coefficients[..], value.get()),
        };
        let dispersion_varies = matches!(record.dispersion, Dispersion::Varying { .. });
        let likelihood = model.likelihood(dispersion_varies)?;
        let saved = record.fingerprint.iter();
        let saved: Vec<f64> = saved.map(|it| it.get().unwrap_or(f64::NAN)).collect();
        if !saved.is_empty() && !is_same_fingerprint(&saved, &likelihood.fingerprint(2)) {
            let (family, link) = (record.family.clone(), record.link.clone());
            return Err(Error::OtherFamily { family, link });
        }
        let all = record.coefficients.iter().chain(others);
        let all: Vec<_> = all.map(|number| number.get()).collect();
        let (root, t_degrees) = (&record.covariance_root, record.t_degrees_of_freedom.get());
        Error::check_size("rows of the covariance", all.len(), root.len())?;
        root.iter().try_for_each(|row| {
            Error::check_size("columns of the covariance", all.len(), row.len())
        })?;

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
                (Some(_), None) => dispersion_varies,
                (None, _) => true,
            };
        if !is_consistent {
            return Err(Error::invalid_request(
                "the saved coefficients or dispersion are out of range; fit and save the model again",
            ));
        }
        Ok(Self {
            estimator: record.estimator.clone(),
            locations: record.coefficients.len(),
            dispersion_varies,
            coefficients: all.iter().map(|value| value.unwrap_or(0.0)).collect(),
            aliases: record.aliases.clone(),
            aliased: all.iter().map(Option::is_none).collect(),
            root: Mat::from_fn(all.len(), all.len(), |i, j| {
                root[i][j].get().unwrap_or(f64::NAN)
            }),
            dispersion,
            t_degrees,
            model,
        })
    }
}
