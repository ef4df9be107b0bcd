//! The rows of a null model, made from those of the whole one.

use super::RowParameters;
use crate::likelihood::{Likelihood, PerParameter};
use crate::{Data, Matrix};

/// A model whose location has only its offset and any intercept.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Null {
    /// The location's constant column.
    pub(crate) intercept: Option<usize>,
    /// Without this, each other parameter is a constant to estimate.
    pub(crate) held: Option<Held>,
}

/// The other parameters, as the whole model has them.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Held {
    /// The values of those that were estimated as constants.
    pub(crate) constants: PerParameter<Option<f64>>,
    /// All the whole model's.
    pub(crate) coefficients: Vec<f64>,
}

/// The linear predictor of each held parameter that varies.
pub(crate) type HeldPredictors = PerParameter<Option<Vec<f64>>>;

impl Null {
    pub(crate) fn predictors(&self, likelihood: &Likelihood, whole: &Data<'_>) -> HeldPredictors {
        let mut rows = None;
        std::array::from_fn(|a| {
            let varies =
                |held: &&Held| held.constants[a].is_none() && likelihood.scale(a).is_some();
            let held = self.held.as_ref().filter(|_| a > 0).filter(varies)?;
            let parameters = RowParameters::new(likelihood, &held.coefficients, None);
            let rows = rows.get_or_insert_with(|| parameters.rows(whole));
            Some(rows.iter().map(|row| row.eta[a]).collect())
        })
    }

    pub(crate) fn data<'a>(&self, whole: Data<'a>, predictors: &'a HeldPredictors) -> Data<'a> {
        let (mut data, nothing) = (whole.location_only(), Matrix::empty(whole.rows()));
        let mut columns = whole.x.dense_columns().into_iter();
        let intercept = columns.find(|it| Some(it.0) == self.intercept);
        (data.x, data.names[0]) = (intercept.map_or(nothing, |it| it.1.into()), None);
        for (a, eta) in predictors.iter().enumerate() {
            if let Some(eta) = eta {
                data.set_covariates(a, nothing);
                data.offsets[a] = Some(eta);
            }
        }
        data
    }
}
