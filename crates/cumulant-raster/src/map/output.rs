//! What a map's bands hold.

use std::fmt;
use std::str::FromStr;

use cumulant::{Support, WindowFits};

use crate::Error;
use crate::preview::{Shading, Shown};

/// A quantity that a [`Map`](super::Map) writes. It is parsed from, and displayed as, its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Output {
    /// `estimate`: a band `estimate:NAME` for each coefficient but a constant dispersion's, by
    /// [its name](cumulant::Glm::coefficient_names).
    Estimate,
    /// `std_error`: a band `std_error:NAME` for each coefficient.
    StdError,
    /// `p_value`: a band `p_value:NAME` for each coefficient, from the [test](super::Map::test) that it
    /// is zero.
    PValue,
    /// `mean`: the fitted mean at the window's centre.
    Mean,
    /// `residual`: the response at the centre, less the fitted mean.
    Residual,
    /// `rmse`: the window's root mean square residual.
    Rmse,
    /// `dispersion`: the window's dispersion, in a family that has one.
    Dispersion,
    /// `status`: the [code](cumulant::Status::code) that says how the fit ended; 0 is a fit.
    Status,
}

impl Output {
    /// Every output.
    pub const ALL: &[Self] = &[
        Self::Estimate,
        Self::StdError,
        Self::PValue,
        Self::Mean,
        Self::Residual,
        Self::Rmse,
        Self::Dispersion,
        Self::Status,
    ];

    /// The outputs that a map writes unless others are chosen.
    pub const DEFAULT: &[Self] = &[Self::Estimate, Self::StdError, Self::Mean, Self::Status];

    fn name(self) -> &'static str {
        match self {
            Self::Estimate => "estimate",
            Self::StdError => "std_error",
            Self::PValue => "p_value",
            Self::Mean => "mean",
            Self::Residual => "residual",
            Self::Rmse => "rmse",
            Self::Dispersion => "dispersion",
            Self::Status => "status",
        }
    }

    /// This output's bands, for a model with these coefficients, each by its place and name.
    pub(super) fn bands(self, coefficients: &[(usize, String)]) -> Vec<OutputBand> {
        let band = |coefficient, name| OutputBand {
            output: self,
            coefficient,
            name,
        };
        match self {
            Self::Estimate | Self::StdError | Self::PValue => coefficients
                .iter()
                .map(|(k, name)| band(*k, Some(name.clone())))
                .collect(),
            _ => vec![band(0, None)],
        }
    }
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Output {
    type Err = Error;

    /// Parses a name in any case, with `-` or `_`.
    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.replace('-', "_");
        let mut outputs = Self::ALL.iter().copied();
        outputs
            .find(|output| output.name().eq_ignore_ascii_case(&plain))
            .ok_or_else(|| Error::UnknownOutput { name: name.into() })
    }
}

/// One band of a map.
#[derive(Clone, Debug)]
pub(crate) struct OutputBand {
    output: Output,
    coefficient: usize,
    /// The coefficient's, in an output that has a band for each.
    name: Option<String>,
}

impl OutputBand {
    pub(super) fn content(&self) -> (Output, Option<String>) {
        (self.output, self.name.clone())
    }

    pub(super) fn description(&self) -> String {
        match &self.name {
            Some(name) => format!("{}:{name}", self.output),
            None => self.output.to_string(),
        }
    }

    pub(super) fn shown(&self) -> Shown {
        let shading = match self.output {
            Output::Residual => Shading::Signed,
            Output::PValue => Shading::PValues,
            Output::Status => Shading::Codes,
            _ => Shading::Plain,
        };
        (self.description(), shading)
    }

    /// Replaces `out` by this band's share of `fits`, whose centres have these `responses`.
    pub(super) fn extract(
        &self,
        fits: &WindowFits,
        responses: &[f64],
        support: Support,
        out: &mut Vec<f32>,
    ) {
        let (batch, means) = (fits.batch(), fits.means().unwrap_or_default());
        out.clear();
        let mut narrow = |values: &[f64]| out.extend(values.iter().map(|&value| value as f32));
        match self.output {
            Output::Estimate => narrow(batch.coefficients(self.coefficient)),
            Output::StdError => narrow(batch.std_errors(self.coefficient)),
            Output::PValue => narrow(&batch.p_values(self.coefficient)),
            Output::Mean => narrow(means),
            Output::Rmse => narrow(fits.rmse().unwrap_or_default()),
            Output::Dispersion => narrow(batch.dispersions().unwrap_or_default()),
            Output::Residual => {
                let pairs = responses.iter().zip(means);
                out.extend(
                    pairs.map(|(&response, mean)| (support.recorded(response) - mean) as f32),
                );
            }
            Output::Status => {
                let statuses = batch.statuses().iter();
                out.extend(statuses.map(|status| f32::from(status.code())));
            }
        }
    }
}
