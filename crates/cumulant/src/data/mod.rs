//! The borrowed inputs of a fit.

mod checks;
mod derived;
mod matrix;
mod names;
mod resampled;
mod row_parameters;

pub(crate) use derived::{Reduced, Subset};
use faer::MatRef;
pub use matrix::Matrix;
pub use names::Names;
pub(crate) use resampled::Resampled;
pub(crate) use row_parameters::{Row, RowParameters};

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
        match predictors {
            1 => [self.x.columns(), 0],
            _ => [self.x.columns(), self.z.map_or(1, |z| z.columns())],
        }
    }

    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// How many observations `row` stands for: none if its weight is zero.
    pub(crate) fn count(&self, row: usize) -> f64 {
        match self.weight(row) > 0.0 {
            true => self.frequencies.map_or(1.0, |f| f[row]),
            false => 0.0,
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
        let values = self.matrix(predictor).col(column);
        match self.names[predictor] {
            Some(names) => names.get(column).to_owned(),
            None if values.iter().all(|&value| value == 1.0) => "(Intercept)".to_owned(),
            None => default_name(predictor, column),
        }
    }

    /// The name of a coefficient, counting on from the location's into the dispersion's.
    pub(crate) fn coefficient_name(&self, index: usize) -> String {
        coefficient_name(index, self.x.columns(), &|a, column| self.name(a, column))
    }
}

pub(crate) fn default_name(predictor: usize, column: usize) -> String {
    format!("{}{column}", ["x", "z"][predictor])
}

/// As [`Data::coefficient_name`], given the name of each predictor's columns.
pub(crate) fn coefficient_name(
    index: usize,
    locations: usize,
    name: &dyn Fn(usize, usize) -> String,
) -> String {
    match index.checked_sub(locations) {
        None => name(0, index),
        Some(column) => format!("{} (dispersion)", name(1, column)),
    }
}
