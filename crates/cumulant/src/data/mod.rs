//! The borrowed inputs of a fit, and their checks.

mod derived;
mod resampled;

pub(crate) use derived::{Reduced, Subset};
use faer::MatRef;
pub(crate) use resampled::Resampled;

use crate::{AnyFamily, Error, Input, Matrix, Names};

/// The most coefficients in a model. Its information matrix then takes 800 MB.
const MAX_COEFFICIENTS: usize = 10_000;

/// The borrowed inputs of a fit: a design matrix, a response, and optional weights and offsets.
///
/// Nothing is checked until it is used. A model may have up to 10,000 coefficients.
///
/// # Example
///
/// ```
/// use cumulant::{Data, Glm, families::Poisson, links::Log};
///
/// let x = [[1.0, 0.0], [1.0, 0.0], [1.0, 1.0], [1.0, 1.0]];
/// let claims = [2.0, 4.0, 9.0, 3.0];
/// let exposure = [10.0, 20.0, 20.0, 10.0].map(f64::ln);
/// let data = Data::new(&x, &claims).offset(&exposure).names(&["(Intercept)", "young"]);
///
/// let fit = Glm::new(Poisson, Log).fit_data(data)?;
/// let rate_ratio = fit.coefficient("young").unwrap().estimate.exp();
/// assert!((rate_ratio - 2.0).abs() < 1e-9);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    pub(crate) y: &'a [f64],
    pub(crate) x: Matrix<'a>,
    pub(crate) z: Option<Matrix<'a>>,
    /// The location's, then the dispersion's; likewise `names`.
    pub(crate) offsets: [Option<&'a [f64]>; 2],
    pub(crate) names: [Option<Names<'a>>; 2],
    pub(crate) weights: Option<&'a [f64]>,
    pub(crate) frequencies: Option<&'a [f64]>,
}

impl<'a> Data<'a> {
    /// The design matrix `x` and the response `y`.
    pub fn new(x: impl Into<Matrix<'a>>, y: &'a [f64]) -> Self {
        let (offsets, names) = ([None; 2], [None; 2]);
        Self {
            y,
            x: x.into(),
            z: None,
            offsets,
            names,
            weights: None,
            frequencies: None,
        }
    }

    /// Rows that have no response, to predict or to simulate.
    pub fn without_response(x: impl Into<Matrix<'a>>) -> Self {
        Self::new(x, &[])
    }

    /// Replaces the response.
    #[must_use]
    pub fn response(self, y: &'a [f64]) -> Self {
        Self { y, ..self }
    }

    /// Names the columns of the design matrix. By default a column of ones is `(Intercept)` and
    /// column j is `xj`.
    #[must_use]
    pub fn names(mut self, names: impl Into<Names<'a>>) -> Self {
        self.names[0] = Some(names.into());
        self
    }

    /// Adds a known term to the location's linear predictor.
    #[must_use]
    pub fn offset(mut self, offset: &'a [f64]) -> Self {
        self.offsets[0] = Some(offset);
        self
    }

    /// Sets R's prior weights. A weight w divides the dispersion in an exponential dispersion
    /// family, is the number of trials behind a proportion, and multiplies the log-likelihood
    /// elsewhere. A row of weight zero is left out, and its response is not checked against the
    /// support.
    #[must_use]
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self {
            weights: Some(weights),
            ..self
        }
    }

    /// Sets how many times each row occurs.
    #[must_use]
    pub fn frequencies(self, frequencies: &'a [f64]) -> Self {
        Self {
            frequencies: Some(frequencies),
            ..self
        }
    }

    /// Regresses the dispersion on the columns of `z`, rather than holding it constant.
    #[must_use]
    pub fn dispersion_covariates(self, z: impl Into<Matrix<'a>>) -> Self {
        Self {
            z: Some(z.into()),
            ..self
        }
    }

    /// Names the dispersion's covariates.
    #[must_use]
    pub fn dispersion_names(mut self, names: impl Into<Names<'a>>) -> Self {
        self.names[1] = Some(names.into());
        self
    }

    /// Adds a known term to the linear predictor of a dispersion that has covariates.
    #[must_use]
    pub fn dispersion_offset(mut self, offset: &'a [f64]) -> Self {
        self.offsets[1] = Some(offset);
        self
    }

    /// The location's design matrix.
    pub fn x(&self) -> Matrix<'a> {
        self.x
    }

    /// The response, which is empty if there is none.
    pub fn y(&self) -> &'a [f64] {
        self.y
    }

    /// The number of rows, used or not.
    pub fn rows(&self) -> usize {
        self.x.rows()
    }

    /// The design matrix of the location (0) or of an estimated dispersion (1).
    pub(crate) fn matrix(&self, predictor: usize) -> MatRef<'a, f64> {
        match predictor {
            0 => self.x.0,
            _ => self.z.unwrap_or(Matrix::intercept(self.rows())).0,
        }
    }

    /// The number of coefficients in the location, and in an estimated dispersion.
    pub(crate) fn columns(&self, predictors: usize) -> [usize; 2] {
        [
            self.x.columns(),
            if predictors == 2 {
                self.z.map_or(1, |z| z.columns())
            } else {
                0
            },
        ]
    }

    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// How many observations `row` stands for: none if its weight is zero.
    pub(crate) fn count(&self, row: usize) -> f64 {
        if self.weight(row) > 0.0 {
            self.frequencies.map_or(1.0, |f| f[row])
        } else {
            0.0
        }
    }

    pub(crate) fn used_rows(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.rows()).filter(|&row| self.count(row) > 0.0)
    }

    pub(crate) fn observations(&self) -> f64 {
        match (self.weights, self.frequencies) {
            (None, None) => self.rows() as f64,
            _ => (0..self.rows()).map(|row| self.count(row)).sum(),
        }
    }

    /// The first column that is constant and not zero.
    pub(crate) fn intercept(&self, predictor: usize) -> Option<usize> {
        let (matrix, first) = (self.matrix(predictor), self.used_rows().next()?);
        (0..matrix.ncols()).find(|&column| {
            let value = matrix[(first, column)];
            value != 0.0 && self.used_rows().all(|row| matrix[(row, column)] == value)
        })
    }

    pub(crate) fn name(&self, predictor: usize, column: usize) -> String {
        match self.names[predictor] {
            Some(names) => names.get(column).to_owned(),
            None if self
                .matrix(predictor)
                .col(column)
                .iter()
                .all(|&value| value == 1.0) =>
            {
                "(Intercept)".to_owned()
            }
            None => format!("{}{column}", ["x", "z"][predictor]),
        }
    }

    /// The name of a coefficient, counting on from the location's into the dispersion's.
    pub(crate) fn coefficient_name(&self, index: usize) -> String {
        match index.checked_sub(self.x.columns()) {
            None => self.name(0, index),
            Some(column) => format!("{} (dispersion)", self.name(1, column)),
        }
    }

    fn vectors(&self) -> [(Option<&'a [f64]>, &'static str, Input); 4] {
        [
            (self.offsets[0], "offsets", Input::Offset),
            (
                self.offsets[1],
                "dispersion offsets",
                Input::DispersionOffset,
            ),
            (self.weights, "weights", Input::Weight),
            (self.frequencies, "frequencies", Input::Frequency),
        ]
    }

    /// Checks that everything but the response agrees in size.
    pub(crate) fn check_shape(&self) -> Result<(), Error> {
        for (values, what, _) in self.vectors() {
            values.map_or(Ok(()), |values| {
                Error::check_size(what, self.rows(), values.len())
            })?;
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
                let invalid = match input {
                    Input::Weight => value < 0.0,
                    Input::Frequency => value < 0.0 || value.trunc() != value,
                    _ => false,
                };
                if !value.is_finite() {
                    return Err(Error::NotFinite {
                        input,
                        row,
                        column: None,
                        value,
                    });
                } else if invalid {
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
            if !value.is_finite() {
                return Err(Error::NotFinite {
                    input: Input::Response,
                    row,
                    column: None,
                    value,
                });
            } else if !support.contains(value) && self.count(row) > 0.0 {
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
        let matrices = [
            (Some(self.x), Input::Covariate),
            (self.z, Input::DispersionCovariate),
        ];
        for (matrix, input) in matrices {
            let Some(Matrix(matrix)) = matrix else {
                continue;
            };
            for (row, values) in matrix.row_iter().enumerate() {
                if let Some(column) = values.iter().position(|value| !value.is_finite()) {
                    let value = values[column];
                    return Err(Error::NotFinite {
                        input,
                        row,
                        column: Some(column),
                        value,
                    });
                }
            }
        }
        Ok(())
    }
}
