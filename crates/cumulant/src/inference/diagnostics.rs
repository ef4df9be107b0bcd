//! Residuals, influence and bias.

use cumulant_core::special::normal_quantile;
use rand::RngExt;
use rand::distr::Open01;

use crate::base::random::{Generator, generator};
use crate::data::Row;
use crate::passes::Pass;
use crate::{Error, Fit, solver};

/// A way to measure how far each response is from the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResidualKind {
    /// The response less its fitted mean. A censored response counts as its limit.
    Response,
    /// The response residual over its standard deviation, with an exponential dispersion taken as
    /// one, as in R.
    Pearson,
    /// The root of the row's share of the deviance, positive if it pulls the location up.
    Deviance,
    /// The standard normal quantile at the response's fitted CDF (Dunn and Smyth, 1996).
    Quantile {
        /// Places each discrete, zero or censored response at random within its step of the CDF.
        seed: u64,
    },
    /// The response residual on the scale of the link, where the location is the mean.
    Working,
}

/// The estimated bias of one maximum likelihood coefficient.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bias {
    /// The first-order bias, which [`CoxSnell`](crate::CoxSnell) removes.
    pub value: f64,
    /// The bias in standard errors. Correction matters from about 0.1.
    pub relative: f64,
}

impl Fit<'_> {
    /// Each row's residual. A row that was left out has only a response and a working residual;
    /// its others are NaN.
    ///
    /// # Errors
    ///
    /// If the family lacks the mean, variance, deviance or CDF that `kind` needs.
    pub fn residuals(&self, kind: ResidualKind) -> Result<Vec<f64>, Error> {
        self.check_at_hand("residuals")?;
        let parameters = match kind {
            ResidualKind::Response => self.parameters().with_means(),
            _ => self.parameters(),
        };
        let mut rng = match kind {
            ResidualKind::Quantile { seed } => generator(seed, 0),
            _ => generator(0, 0),
        };
        parameters.map(&self.data, &mut |row| {
            let y = self.response(row.index);
            match kind {
                ResidualKind::Response => Ok(y - parameters.mean(row)?),
                ResidualKind::Working => {
                    let (mean, link) = (parameters.mean(row)?, self.model.link());
                    let reason = "working residuals need a family whose location is its mean";
                    Error::refuse_if((mean - row.theta[0]).abs() > 1e-9 * mean.abs(), reason)?;
                    Ok((y - mean) / link.inverse(row.eta[0]).first)
                }
                _ if self.data.count(row.index) == 0.0 => Ok(f64::NAN),
                _ if self.estimate.is_perfect() => Ok(0.0),
                ResidualKind::Pearson => parameters.unscaled(row).standardise(y),
                ResidualKind::Deviance => {
                    let pull = self.model.family().methods.score(y, row.theta)[0];
                    let deviance = parameters.deviance(self.data.y[row.index], row)?;
                    Ok(deviance.sqrt().copysign(pull))
                }
                ResidualKind::Quantile { .. } => self.quantile_residual(row, &mut rng),
            }
        })
    }

    fn quantile_residual(&self, row: Row, rng: &mut Generator) -> Result<f64, Error> {
        let (distribution, y) = (
            self.parameters().distribution(row),
            self.response(row.index),
        );
        let step: Option<(f64, f64)> = distribution
            .step_below(y)
            .map(|below| (below, rng.sample(Open01)));
        let blend = |tail: &dyn Fn(f64) -> Result<f64, Error>| match step {
            Some((below, share)) => Ok((1.0 - share) * tail(below)? + share * tail(y)?),
            None => tail(y),
        };
        // Whichever tail is the smaller keeps its digits.
        Ok(match blend(&|y| distribution.cdf(y))? {
            below if below <= 0.5 => normal_quantile(below),
            _ => -normal_quantile(blend(&|y| distribution.sf(y))?),
        })
    }

    /// Each row's leverage: its entry on the diagonal of the location's hat matrix. With
    /// frequencies, it is that of one of the row's repeats.
    ///
    /// # Errors
    ///
    /// If the information cannot be computed at the estimate.
    pub fn leverages(&self) -> Result<Vec<f64>, Error> {
        Ok(self.influence()?.iter().map(|row| row[0]).collect())
    }

    /// Each row's Cook's distance: about how far the location's coefficients would move without it,
    /// in squared standard errors over their number. It is NaN at a leverage of one.
    ///
    /// # Errors
    ///
    /// If the information cannot be computed at the estimate.
    pub fn cooks_distances(&self) -> Result<Vec<f64>, Error> {
        let estimate = &self.estimate;
        let fitted = estimate.fitted_dispersion.unwrap_or(1.0);
        let ratio = estimate.dispersion.map_or(1.0, |it| it / fitted);
        let distance = |[leverage, pull]: [f64; 2]| match leverage < 1.0 - 1e-12 {
            true => pull * leverage / ((1.0 - leverage).powi(2) * ratio * estimate.ranks[0] as f64),
            false => f64::NAN,
        };
        Ok(self.influence()?.into_iter().map(distance).collect())
    }

    /// Each row's leverage, and its squared score over its information.
    fn influence(&self) -> Result<Vec<[f64; 2]>, Error> {
        self.check_at_hand("leverages")?;
        let (mut model, mut data) = (self.model.clone(), self.data);
        // After a perfect fit any dispersion gives the same leverages.
        if self.estimate.is_perfect() {
            model = model.holding(1, self.likelihood().scales[1].along_axis(0.0));
            data = data.location_only();
        }
        let mut system = model.system(data)?;
        let at = &self.estimate.coefficients[..system.axes.coefficient_count()];
        let (_, information) = system.information_at(at)?;
        let variances = information.variances(system.axes.working(0).end);
        let mut influence = vec![[0.0; 2]; data.rows()];
        for (row, figures) in system.pass(Some(at), Pass::Influence(variances))?.listed {
            influence[row] = figures;
        }
        Ok(influence)
    }

    /// The bias that maximum likelihood has in each of the location's coefficients and then the
    /// others, if this estimate is the truth. It shows whether correction matters.
    ///
    /// # Errors
    ///
    /// If the cumulants cannot be computed at the estimate, or the fit is perfect.
    pub fn bias(&self) -> Result<Vec<Bias>, Error> {
        let biases = solver::bias(&mut self.system("a bias")?, &self.estimate.coefficients)?;
        let relate = |(value, error): (f64, &f64)| Bias {
            value: if error.is_nan() { f64::NAN } else { value },
            relative: value / error,
        };
        let pairs = biases.into_iter().zip(&self.estimate.std_errors);
        Ok(pairs.map(relate).collect())
    }
}
