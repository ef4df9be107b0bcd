//! How well a model fits: likelihood, deviance and the figures that follow from them.

use crate::data::Row;
use crate::likelihood::PerParameter;
use crate::{Data, Error, Fit, Matrix, RowDistribution};

impl Fit<'_> {
    /// The log-likelihood at the estimate, with all its constants. A dispersion is the estimator's
    /// own rather than Pearson's. It is infinite after a [perfect fit](crate::Warning::PerfectFit).
    pub fn log_likelihood(&self) -> f64 {
        if self.estimate.is_perfect() {
            return f64::INFINITY;
        }
        let mut parameters = self.parameters();
        parameters.dispersion = self.estimate.fitted_dispersion;
        let term = |row: Row| {
            let y = self.data.y[row.index];
            Ok(parameters.distribution(row).log_likelihood(y) + self.rounding_loss(row))
        };
        parameters.sum(&self.data, &term).unwrap_or(f64::NAN)
    }

    /// Akaike's information criterion. Every estimated parameter's coefficients count.
    pub fn aic(&self) -> f64 {
        self.criteria(self.log_likelihood())[0]
    }

    /// The Bayesian information criterion.
    pub fn bic(&self) -> f64 {
        self.criteria(self.log_likelihood())[1]
    }

    pub(crate) fn criteria(&self, log_likelihood: f64) -> [f64; 2] {
        let coefficients = self.estimate.ranks.iter().sum::<usize>() as f64;
        [2.0, self.estimate.observations.ln()]
            .map(|price| price * coefficients - 2.0 * log_likelihood)
    }

    /// Twice the log-likelihood that a location for each row would gain, with the other parameters
    /// held. In an exponential dispersion family the dispersion is held at one, as in R.
    ///
    /// # Errors
    ///
    /// If some response's likelihood has no upper bound.
    pub fn deviance(&self) -> Result<f64, Error> {
        self.parameters()
            .sum(&self.data, &|row| self.row_deviance(row))
    }

    pub(crate) fn row_deviance(&self, row: Row) -> Result<f64, Error> {
        if self.estimate.is_perfect() {
            return Ok(0.0);
        }
        let (family, y) = (self.model.family(), self.data.y[row.index]);
        let is_scaled = family.is_exponential_dispersion();
        let unscale = if is_scaled { row.theta[1] } else { 1.0 };
        Ok((self.unscaled(row).deviance(y)? - 2.0 * unscale * self.rounding_loss(row)).max(0.0))
    }

    /// The row's distribution, with an exponential dispersion taken as one.
    pub(crate) fn unscaled(&self, row: Row) -> RowDistribution<'_> {
        let (family, mut theta) = (self.model.family(), row.theta);
        if family.is_exponential_dispersion() {
            theta[1] = 1.0;
        }
        RowDistribution::new(family, theta, row.weight)
    }

    fn rounding_loss(&self, row: Row) -> f64 {
        let y = self.data.y[row.index];
        row.weight * self.likelihood().rounding_loss(y, row.eta[0], row.theta)
    }

    /// The root mean square of the response less its fitted mean.
    ///
    /// # Errors
    ///
    /// If the family has no mean.
    pub fn rmse(&self) -> Result<f64, Error> {
        let parameters = self.parameters().with_means();
        let square = |row: Row| Ok((self.response(row.index) - parameters.mean(row)?).powi(2));
        Ok((parameters.sum(&self.data, &square)? / self.estimate.observations).sqrt())
    }

    /// The [`deviance`](Self::deviance) of the null model, with this model's other parameters.
    ///
    /// The null model has the offset, and a constant if this model has a constant column. It is
    /// fitted by maximum likelihood, whatever this model's estimator.
    ///
    /// # Errors
    ///
    /// If the null model has no estimate.
    pub fn null_deviance(&self) -> Result<f64, Error> {
        if !self.holds_others_in_deviance() {
            return self.null_fit()?.deviance();
        }
        self.check_imperfect("a null deviance")?;
        let others = || self.likelihood().estimated().skip(1).map(|(a, _)| a);
        let rows = match others().all(|a| self.constant(a).is_some()) {
            true => Vec::new(),
            false => self.parameters().rows(&self.data),
        };
        let etas: PerParameter<Vec<f64>> =
            std::array::from_fn(|a| rows.iter().map(|row| row.eta[a]).collect());
        let (mut model, mut data) = (self.model.plain(), self.null_data());
        for a in others() {
            if let Some(value) = self.constant(a) {
                model = model.holding(a, value);
            } else {
                data.set_covariates(a, Matrix::empty(rows.len()));
                data.offsets[a] = Some(&etas[a]);
            }
        }
        model.fit_data(data)?.deviance()
    }

    /// Whether the deviance depends on the estimate of a parameter after the location.
    pub(crate) fn holds_others_in_deviance(&self) -> bool {
        self.likelihood().predictors()
            > 1 + usize::from(self.model.family().is_exponential_dispersion())
    }

    /// The generalised R², 1 − exp(−2(ℓ − ℓ₀)/n), where ℓ₀ is the log-likelihood of the
    /// [null model](Self::null_deviance) with constants of its own for the other parameters.
    ///
    /// # Errors
    ///
    /// If the null model has no estimate.
    pub fn r_squared(&self) -> Result<f64, Error> {
        Ok(self.r_squared_from(self.log_likelihood(), &self.null_fit()?))
    }

    pub(crate) fn r_squared_from(&self, log_likelihood: f64, null: &Fit<'_>) -> f64 {
        -(-2.0 * (log_likelihood - null.log_likelihood()) / self.estimate.observations).exp_m1()
    }

    pub(crate) fn null_fit(&self) -> Result<Fit<'_>, Error> {
        self.model.plain().fit_data(self.null_data())
    }

    fn null_data(&self) -> Data<'_> {
        let x = (self.data.intercept()).map_or(Matrix::empty(self.data.rows()), Matrix::from);
        let mut data = self.data.location_only();
        (data.x, data.names[0]) = (x, None);
        data
    }
}
