//! The checks of a fit's inputs.

use super::{Data, Names, present};
use crate::likelihood::MAX_PARAMETERS;
use crate::{AnyFamily, DeclaredFamily, Error, Input, RowDistribution};

/// The most coefficients in a model. Its information matrix then takes 800 MB.
const MAX_COEFFICIENTS: usize = 10_000;
/// The most where one factor is eliminated, and in one matrix.
pub(super) const MAX_COLUMNS: usize = 1_000_000;

/// Refuses a model whose information would be larger than the largest dense one's. The `rest` of
/// its `coefficients` are not eliminated.
pub(crate) fn check_size_of_model(coefficients: usize, rest: usize) -> Result<(), Error> {
    if rest == coefficients {
        return Error::check_limit("coefficients", coefficients, MAX_COEFFICIENTS);
    }
    Error::check_limit("coefficients", coefficients, MAX_COLUMNS)?;
    let limit = MAX_COEFFICIENTS.pow(2) / coefficients;
    Error::check_limit(
        "coefficients beside the location's widest factor",
        rest,
        limit,
    )
}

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

impl Data<'_> {
    /// Checks that everything but the response agrees in size.
    pub(crate) fn check_shape(&self) -> Result<(), Error> {
        let check_length = |what, values: Option<&[f64]>| {
            Error::check_size(what, self.rows(), values.map_or(self.rows(), <[f64]>::len))
        };
        check_length("offsets", self.offsets[0])?;
        check_length("weights", self.weights)?;
        check_length("frequencies", self.frequencies)?;
        if let Some(names) = self.names[0] {
            Error::check_size("column names", self.x.columns(), names.len())?;
        }
        let mut coefficients = self.x.columns();
        for (a, z) in (1..).zip(&self.z) {
            if let Some(z) = z {
                let [offsets, rows, names] = match self.labels[a - 1] {
                    None => [
                        "dispersion offsets",
                        "rows of dispersion covariates",
                        "dispersion names",
                    ],
                    Some(_) => [
                        "offsets of a parameter",
                        "rows of a parameter's covariates",
                        "names of a parameter's covariates",
                    ],
                };
                check_length(offsets, self.offsets[a])?;
                Error::check_size(rows, self.rows(), z.rows())?;
                Error::check_size(
                    names,
                    z.columns(),
                    self.names[a].map_or(z.columns(), Names::len),
                )?;
                coefficients = coefficients.saturating_add(z.columns());
            } else if self.offsets[a].is_some() || self.names[a].is_some() {
                let name = self.labels[a - 1].unwrap_or("dispersion");
                return Err(Error::invalid_request(format!(
                    "a {name} offset or {name} names need {name} covariates"
                )));
            }
        }
        check_size_of_model(coefficients, coefficients - self.x.widest_factor())
    }

    /// Checks the shape, the offsets and the weights.
    #[inline(always)]
    pub(crate) fn check_rows(&self) -> Result<(), Error> {
        // Most problems of a batch have nothing but a design and a response.
        let is_bare = self.z.iter().all(Option::is_none)
            && self.offsets.iter().all(Option::is_none)
            && self.names.iter().all(Option::is_none)
            && self.weights.or(self.frequencies).is_none();
        match is_bare && self.x.columns() <= MAX_COEFFICIENTS {
            true => Ok(()),
            false => self.check_extras(),
        }
    }

    fn check_extras(&self) -> Result<(), Error> {
        self.check_shape()?;
        for (a, offset) in self.offsets.iter().enumerate() {
            for (row, &value) in offset.unwrap_or_default().iter().enumerate() {
                check_finite(Input::offset(a), row, None, value)?;
            }
        }
        for (values, input) in [
            (self.weights, Input::Weight),
            (self.frequencies, Input::Frequency),
        ] {
            for (row, &value) in values.unwrap_or_default().iter().enumerate() {
                check_finite(input, row, None, value)?;
                if value < 0.0 || (input == Input::Frequency && value.trunc() != value) {
                    return Err(Error::InvalidWeight { input, row, value });
                }
            }
        }
        Ok(())
    }

    pub(crate) fn check_response(&self, family: &AnyFamily) -> Result<(), Error> {
        Error::check_size("responses", self.rows(), self.y.len())?;
        if !family.supports_all(self.y) {
            self.check_support(family)?;
        }
        match family.declaration() {
            Some(declared) => self.check_density(family, declared),
            None => Ok(()),
        }
    }

    /// A fit leaves out the terms that are free of the parameters, so it would not notice these.
    fn check_density(&self, family: &AnyFamily, declared: &DeclaredFamily) -> Result<(), Error> {
        let is_wrappers =
            |y: f64| !family.wrappers().is_empty() && family.support().counts_as_point_mass(y);
        let counts = |row: usize| self.count(row) > 0.0 && !is_wrappers(self.y[row]);
        declared
            .first_impossible(self.y, &counts)
            .map_or(Ok(()), |row| {
                Err(Error::DensityNotFinite {
                    row,
                    value: self.y[row],
                    family: declared.name().to_owned(),
                })
            })
    }

    fn check_support(&self, family: &AnyFamily) -> Result<(), Error> {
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
        for (a, matrix) in (0..MAX_PARAMETERS).filter_map(|a| Some((a, self.covariates(a)?))) {
            // Rows that lie together in memory are read much faster in one sweep.
            if matrix.coded().is_none() && matrix.view().is_all_finite() {
                continue;
            }
            let dense = matrix
                .dense_columns()
                .into_iter()
                .filter_map(|(column, values)| {
                    let row = values.col(0).iter().position(|it| !it.is_finite())?;
                    Some((row, column, values[(row, 0)]))
                });
            let coded = matrix.factors().iter().filter_map(|factor| {
                let values = factor.values.as_ref()?;
                let row = values.iter().position(|it| !it.is_finite())?;
                let column = factor.entry(row).map(|it| it.0);
                Some((
                    row,
                    column.or(present(&factor.columns).next())?,
                    values[row],
                ))
            });
            if let Some((row, column, value)) = dense.chain(coded).min_by_key(|it| (it.0, it.1)) {
                check_finite(Input::covariate(a), row, Some(column), value)?;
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
