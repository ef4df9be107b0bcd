//! How well a model fits: likelihood, deviance and the figures that follow from them.

use crate::data::{Figure, Held, HeldPredictors, Null, RowParameters};
use crate::passes::Pass;
use crate::{Error, Fit};

impl Fit<'_> {
    /// The log-likelihood at the estimate, with all its constants. A dispersion is the estimator's
    /// own rather than Pearson's. It is infinite after a [perfect fit](crate::Warning::PerfectFit).
    pub fn log_likelihood(&self) -> f64 {
        if self.estimate.is_perfect() {
            return f64::INFINITY;
        }
        let mut parameters = self.parameters();
        parameters.dispersion = self.estimate.fitted_dispersion;
        (self.total(parameters, Figure::LogLikelihood)).unwrap_or(f64::NAN)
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
        match self.estimate.is_perfect() {
            true => Ok(0.0),
            false => self.total(self.parameters(), Figure::Deviance),
        }
    }

    pub(crate) fn total(
        &self,
        parameters: RowParameters<'_>,
        figure: Figure,
    ) -> Result<f64, Error> {
        let Some(elsewhere) = &self.elsewhere else {
            return parameters.total(&self.data, figure);
        };
        self.model.meter().poll()?;
        let pass = Pass::Total(figure, parameters.dispersion);
        Ok(elsewhere.ask(parameters.coefficients, pass)?.scalars[0])
    }

    /// The root mean square of the response less its fitted mean.
    ///
    /// # Errors
    ///
    /// If the family has no mean.
    pub fn rmse(&self) -> Result<f64, Error> {
        Ok((self.total(self.parameters(), Figure::Squares)? / self.estimate.observations).sqrt())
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
        let is_estimated = |a: usize| a > 0 && self.likelihood().scale(a).is_some();
        let held = Held {
            constants: std::array::from_fn(|a| is_estimated(a).then(|| self.constant(a))?),
            coefficients: self.estimate.coefficients.clone(),
        };
        let null = Null {
            intercept: self.intercept()?,
            held: Some(held),
        };
        let predictors = null.predictors(self.likelihood(), &self.data);
        self.fit_null(null, &predictors)?.deviance()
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
        Ok(self.r_squared_from(self.log_likelihood(), self.null_fit()?.log_likelihood()))
    }

    pub(crate) fn r_squared_from(&self, log_likelihood: f64, null: f64) -> f64 {
        -(-2.0 * (log_likelihood - null) / self.estimate.observations).exp_m1()
    }

    pub(crate) fn null_fit(&self) -> Result<Fit<'_>, Error> {
        const NONE_HELD: &HeldPredictors = &[const { None }; _];
        let (intercept, held) = (self.intercept()?, None);
        self.fit_null(Null { intercept, held }, NONE_HELD)
    }

    fn fit_null<'n>(
        &'n self,
        null: Null,
        predictors: &'n HeldPredictors,
    ) -> Result<Fit<'n>, Error> {
        let (mut model, data) = (self.model.plain(), null.data(self.data, predictors));
        for (a, constant) in null.held.iter().flat_map(|it| it.constants).enumerate() {
            model = constant.map_or(model.clone(), |value| model.holding(a, value));
        }
        match &self.elsewhere {
            None => model.fit_data(data),
            Some(elsewhere) => elsewhere.for_null(null).fit(&model, data),
        }
    }

    /// The location's first dense column that is constant and not zero.
    pub(crate) fn intercept(&self) -> Result<Option<usize>, Error> {
        let Some(elsewhere) = &self.elsewhere else {
            return Ok(self.data.constants().find(|it| it.1 != 0.0).map(|it| it.0));
        };
        let peaks = elsewhere.ask(&[], Pass::Constants(self.locations()))?.peaks;
        Ok((peaks.chunks(2)).position(|ends| ends[0] == -ends[1] && ends[0] != 0.0))
    }
}
