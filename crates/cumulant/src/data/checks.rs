//! The checks of a fit's inputs.

use super::{Data, Names};
use crate::{AnyFamily, Error, Input, RowDistribution};

/// The most coefficients in a model. Its information matrix then takes 800 MB.
const MAX_COEFFICIENTS: usize = 10_000;

fn check_finite(input: Input, row: usize, column: Option<usize>, value: f64) -> Result<(), Error> {
    if value.is_finite() {
        return Ok(());
    }
    Err(Error::NotFinite {
        input,
        row,
        column,
        value,
    })
}

impl<'a> Data<'a> {
    fn vectors(&self) -> [(Option<&'a [f64]>, &'static str, Input); 4] {
        let [location, dispersion] = self.offsets;
        [
            (location, "offsets", Input::Offset),
            (dispersion, "dispersion offsets", Input::DispersionOffset),
            (self.weights, "weights", Input::Weight),
            (self.frequencies, "frequencies", Input::Frequency),
        ]
    }

    /// Checks that everything but the response agrees in size.
    pub(crate) fn check_shape(&self) -> Result<(), Error> {
        for (values, what, _) in self.vectors() {
            Error::check_size(what, self.rows(), values.map_or(self.rows(), <[f64]>::len))?;
        }
        if let Some(names) = self.names[0] {
            Error::check_size("column names", self.x.columns(), names.len())?;
        }
        let mut coefficients = self.x.columns();
        if let Some(z) = self.z {
            Error::check_size("rows of dispersion covariates", self.rows(), z.rows())?;
            let names = self.names[1].map_or(z.columns(), Names::len);
            Error::check_size("dispersion names", z.columns(), names)?;
            coefficients = coefficients.saturating_add(z.columns());
        } else if self.offsets[1].is_some() || self.names[1].is_some() {
            let reason = "a dispersion offset or dispersion names need dispersion covariates";
            return Err(Error::invalid_request(reason));
        }
        Error::check_limit("coefficients", coefficients, MAX_COEFFICIENTS)
    }

    /// Checks the shape, the offsets and the weights.
    pub(crate) fn check_rows(&self) -> Result<(), Error> {
        self.check_shape()?;
        for (values, _, input) in self.vectors() {
            for (row, &value) in values.unwrap_or_default().iter().enumerate() {
                check_finite(input, row, None, value)?;
                let is_invalid = match input {
                    Input::Weight => value < 0.0,
                    Input::Frequency => value < 0.0 || value.trunc() != value,
                    _ => false,
                };
                if is_invalid {
                    return Err(Error::InvalidWeight { input, row, value });
                }
            }
        }
        Ok(())
    }

    pub(crate) fn check_response(&self, family: &AnyFamily) -> Result<(), Error> {
        Error::check_size("responses", self.rows(), self.y.len())?;
        if family.supports_all(self.y) {
            return Ok(());
        }
        let support = family.support();
        for (row, &value) in self.y.iter().enumerate() {
            check_finite(Input::Response, row, None, value)?;
            if !support.contains(value) && self.count(row) > 0.0 {
                let family = family.name().to_owned();
                return Err(Error::OutsideSupport {
                    row,
                    value,
                    family,
                    support,
                });
            }
        }
        Ok(())
    }

    /// Looks for a covariate that is not finite. One always spoils the score, so a fit spares
    /// itself this pass over the matrix unless it fails.
    pub(crate) fn check_covariates(&self) -> Result<(), Error> {
        let inputs = [Input::Covariate, Input::DispersionCovariate];
        for (matrix, input) in [self.x].into_iter().chain(self.z).zip(inputs) {
            for (row, values) in matrix.view().row_iter().enumerate() {
                if let Some(column) = values.iter().position(|value| !value.is_finite()) {
                    check_finite(input, row, Some(column), values[column])?;
                }
            }
        }
        Ok(())
    }

    /// The first row whose proportion is not a whole number of its trials.
    pub(crate) fn first_fractional(&self, family: &AnyFamily) -> Option<usize> {
        let is_fractional =
            |&row: &usize| !RowDistribution::is_whole(self.y[row], self.weight(row));
        let mut rows = family.support().is_proportion().then(|| self.used_rows())?;
        rows.find(is_fractional)
    }
}
