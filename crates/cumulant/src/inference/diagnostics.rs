//! Residuals, influence and bias.

use cumulant_core::special::normal_quantile;
use rand::RngExt;
use rand::distr::Open01;

use crate::likelihood::Row;
use crate::random::{Generator, generator};
use crate::solver::{Factor, Rows, System, product};
use crate::{Error, Fit};

/// A way to measure how far each response is from the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResidualKind {
    /// The response less its fitted mean.
    Response,
    /// The response residual over its standard deviation, with an exponential dispersion taken as
    /// one, as in R.
    Pearson,
    /// The root of the row's share of the deviance, positive if it pulls the location up.
    Deviance,
    /// The standard normal quantile at the response's fitted CDF (Dunn and Smyth, 1996).
    Quantile {
        /// Places each discrete response at random within its step of the CDF.
        seed: u64,
    },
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

/// The hat matrix's diagonal in a block, for one observation of each row.
pub(super) fn leverages(
    system: &System<'_>,
    information: &Factor,
    rows: &mut Rows<'_>,
) -> Result<Vec<f64>, Error> {
    rows.expect()?;
    // The root is triangular, so its leading block belongs to the location's own information.
    let white = product(
        rows.x[0],
        information.root.get(system.working(0), system.working(0)),
    );
    let mut leverages = vec![0.0; rows.len()];
    for i in rows.used() {
        let repeats = system.data.count(rows.range.start + i);
        leverages[i] =
            (rows.block.information(0, 0)[i] * white.row(i).squared_norm_l2() / repeats).min(1.0);
    }
    Ok(leverages)
}

impl Fit<'_> {
    /// Each row's residual. A row that was left out has only a response residual; its others are
    /// NaN.
    ///
    /// # Errors
    ///
    /// If the family lacks the mean, variance, deviance or CDF that `kind` needs.
    pub fn residuals(&self, kind: ResidualKind) -> Result<Vec<f64>, Error> {
        let parameters = self.parameters();
        let mut rng = generator(
            if let ResidualKind::Quantile { seed } = kind {
                seed
            } else {
                0
            },
            0,
        );
        parameters.map(&self.data, &mut |row| {
            let y = self.data.y[row.index];
            match kind {
                ResidualKind::Response => Ok(y - parameters.distribution(row).mean()?),
                _ if self.data.count(row.index) == 0.0 => Ok(f64::NAN),
                _ if self.estimate.is_perfect() => Ok(0.0),
                ResidualKind::Pearson => self.unscaled(row).standardise(y),
                ResidualKind::Deviance => Ok(self
                    .row_deviance(row)?
                    .sqrt()
                    .copysign(self.model.family().methods.pull(y, row.theta))),
                ResidualKind::Quantile { .. } => self.quantile_residual(row, &mut rng),
            }
        })
    }

    fn quantile_residual(&self, row: Row, rng: &mut Generator) -> Result<f64, Error> {
        let (distribution, y) = (self.parameters().distribution(row), self.data.y[row.index]);
        let spacing = distribution.spacing();
        let share: f64 = if spacing > 0.0 {
            rng.sample(Open01)
        } else {
            1.0
        };
        let blend = |tail: &dyn Fn(f64) -> Result<f64, Error>| {
            let before = if spacing > 0.0 {
                (1.0 - share) * tail(y - spacing)?
            } else {
                0.0
            };
            Ok::<_, Error>(before + share * tail(y)?)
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
        Ok(self
            .influence()?
            .into_iter()
            .map(|(leverage, _)| leverage)
            .collect())
    }

    /// Each row's Cook's distance: about how far the location's coefficients would move without it,
    /// in squared standard errors over their number. It is NaN at a leverage of one.
    ///
    /// # Errors
    ///
    /// If the information cannot be computed at the estimate.
    pub fn cooks_distances(&self) -> Result<Vec<f64>, Error> {
        let estimate = &self.estimate;
        let pearson_ratio = estimate.dispersion.map_or(1.0, |dispersion| {
            dispersion / estimate.fitted_dispersion.unwrap_or(1.0)
        });
        let distance = |(leverage, pull): (f64, f64)| match leverage < 1.0 - 1e-12 {
            true => {
                pull * leverage
                    / ((1.0 - leverage).powi(2) * pearson_ratio * estimate.ranks[0] as f64)
            }
            false => f64::NAN,
        };
        Ok(self.influence()?.into_iter().map(distance).collect())
    }

    /// Each row's leverage, and its squared score over its information.
    fn influence(&self) -> Result<Vec<(f64, f64)>, Error> {
        // After a perfect fit any dispersion gives the same leverages.
        let held = self.estimate.is_perfect().then(|| {
            self.model
                .holding_dispersion(self.likelihood().scales[1].along_axis(0.0))
        });
        let mut system = match &held {
            Some(model) => System::new(model.likelihood(false)?, self.data)?,
            None => System::new(self.likelihood(), self.data)?,
        };
        let coefficients = &self.estimate.coefficients[..system.coefficient_count()];
        let (_, information) = system.information_at(coefficients)?;
        let mut influence = vec![(0.0, 0.0); self.data.rows()];
        system.serial_pass(Some(coefficients), &mut |rows| {
            rows.observe();
            let leverages = leverages(&system, &information, rows)?;
            for i in rows.used() {
                let (row, score, weight) = (
                    rows.range.start + i,
                    rows.block.score(0)[i],
                    rows.block.information(0, 0)[i],
                );
                influence[row] = (
                    leverages[i],
                    if weight > 0.0 {
                        score * score / (weight * self.data.count(row))
                    } else {
                        0.0
                    },
                );
            }
            Ok(())
        })?;
        Ok(influence)
    }

    /// The bias that maximum likelihood has in each of the location's coefficients and then the
    /// dispersion's, if this estimate is the truth. It shows whether correction matters.
    ///
    /// # Errors
    ///
    /// If the cumulants cannot be computed at the estimate, or the fit is perfect.
    pub fn bias(&self) -> Result<Vec<Bias>, Error> {
        let biases = self.system("a bias")?.bias(&self.estimate.coefficients)?;
        let relate = |(value, error): (f64, &f64)| Bias {
            value: if error.is_nan() { f64::NAN } else { value },
            relative: value / error,
        };
        Ok(biases
            .into_iter()
            .zip(&self.estimate.std_errors)
            .map(relate)
            .collect())
    }
}
