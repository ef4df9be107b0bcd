//! The borrowed inputs of a fit.

mod checks;
mod coded;
mod derived;
mod figures;
mod matrix;
mod names;
mod null;
mod parameters;
mod products;
mod resampled;
mod row_parameters;

pub(crate) use checks::check_size_of_model;
pub use coded::CodedMatrix;
pub(crate) use coded::{NO_COLUMN, present};
pub(crate) use derived::{Reduced, Subset};
pub(crate) use figures::Figure;
pub use matrix::Matrix;
pub use names::Names;
pub(crate) use null::{Held, HeldPredictors, Null};
pub(crate) use resampled::Resampled;
pub(crate) use row_parameters::{Row, RowParameters};

use crate::likelihood::{Likelihood, MAX_PARAMETERS, PerParameter};

/// The borrowed inputs of a fit: a design matrix, a response, and optional weights and offsets.
///
/// Nothing is checked until it is used.
///
/// A model may have up to 10,000 coefficients, or a million if most are one [coded](CodedMatrix)
/// factor of the location. All of them times those outside that factor may be 100 million.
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
    /// The covariates of the parameters after the location.
    pub(crate) z: [Option<Matrix<'a>>; MAX_PARAMETERS - 1],
    /// The names that those were given by. Until they are [arranged](Self::arrange), a named
    /// parameter's place here, in `offsets` and in `names` is any that was free.
    labels: [Option<&'a str>; MAX_PARAMETERS - 1],
    /// Whether more parameters were given than have places.
    is_crowded: bool,
    pub(crate) offsets: PerParameter<Option<&'a [f64]>>,
    pub(crate) names: PerParameter<Option<Names<'a>>>,
    pub(crate) weights: Option<&'a [f64]>,
    pub(crate) frequencies: Option<&'a [f64]>,
}

impl<'a> Data<'a> {
    /// The design matrix `x` and the response `y`.
    #[inline]
    pub fn new(x: impl Into<Matrix<'a>>, y: &'a [f64]) -> Self {
        Self {
            y,
            x: x.into(),
            z: [None; _],
            labels: [None; _],
            is_crowded: false,
            offsets: [None; _],
            names: [None; _],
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

    /// The design matrix of an estimated parameter.
    pub(crate) fn matrix(&self, predictor: usize) -> Matrix<'a> {
        self.covariates(predictor)
            .unwrap_or(Matrix::intercept(self.rows()))
    }

    /// Parameter `a`'s, unless it is constant.
    #[inline(always)]
    pub(crate) fn covariates(&self, a: usize) -> Option<Matrix<'a>> {
        a.checked_sub(1).map_or(Some(self.x), |other| self.z[other])
    }

    pub(crate) fn set_covariates(&mut self, a: usize, matrix: Matrix<'a>) {
        match a {
            0 => self.x = matrix,
            _ => self.z[a - 1] = Some(matrix),
        }
    }

    /// Whether the second parameter has covariates.
    #[inline(always)]
    pub(crate) fn dispersion_varies(&self) -> bool {
        self.z[0].is_some()
    }

    /// The same rows, with every parameter but the location constant.
    pub(crate) fn location_only(&self) -> Self {
        let mut data = Self::new(self.x, self.y);
        (data.offsets[0], data.names[0]) = (self.offsets[0], self.names[0]);
        (data.weights, data.frequencies) = (self.weights, self.frequencies);
        data
    }

    /// The number of coefficients that each parameter has.
    #[inline(always)]
    pub(crate) fn columns(&self, likelihood: &Likelihood) -> PerParameter<usize> {
        std::array::from_fn(|a| {
            self.covariates(a)
                .map_or(likelihood.constant_columns[a], |it| it.columns())
        })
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

    /// The value of each of the location's dense columns that is constant in the rows that are used.
    pub(crate) fn constants(&self) -> impl Iterator<Item = (usize, f64)> {
        let columns = self.x.dense_columns().into_iter();
        columns.filter_map(|(index, column)| {
            let value = column[(self.used_rows().next()?, 0)];
            (self.used_rows().all(|row| column[(row, 0)] == value)).then_some((index, value))
        })
    }

    pub(crate) fn name(&self, predictor: usize, column: usize) -> String {
        let matrix = self.matrix(predictor);
        let is_ones = || match matrix.coded() {
            Some(coded) => {
                (coded.dense_column(column)).is_some_and(|it| it.iter().all(|&it| it == 1.0))
            }
            None => matrix.view().col(column).iter().all(|&it| it == 1.0),
        };
        match self.names[predictor] {
            Some(names) => names.get(column).to_owned(),
            None if is_ones() => "(Intercept)".to_owned(),
            None => default_name(predictor, column),
        }
    }

    /// A column's name, followed by its parameter's unless that is the location. It is `None` for a
    /// constant, which has no columns of its own.
    pub(crate) fn qualified_name(&self, a: usize, column: usize) -> Option<String> {
        let name = self.covariates(a).map(|_| self.name(a, column))?;
        Some(match a {
            0 => name,
            _ => format!("{name} ({})", self.labels[a - 1].unwrap_or("dispersion")),
        })
    }

    /// What tables, warnings and errors call a coefficient of parameter `a`.
    pub(crate) fn coefficient_name(
        &self,
        likelihood: &Likelihood,
        a: usize,
        column: usize,
    ) -> String {
        self.qualified_name(a, column)
            .unwrap_or_else(|| likelihood.constant_name(a))
    }

    /// That of every coefficient, in order.
    pub(crate) fn coefficient_names(&self, likelihood: &Likelihood) -> Vec<String> {
        let names =
            |(a, count)| (0..count).map(move |column| self.coefficient_name(likelihood, a, column));
        self.columns(likelihood)
            .into_iter()
            .enumerate()
            .flat_map(names)
            .collect()
    }
}

pub(crate) fn default_name(predictor: usize, column: usize) -> String {
    format!("{}{column}", if predictor == 0 { "x" } else { "z" })
}
