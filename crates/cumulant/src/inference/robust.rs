//! Weights that take the pull out of outlying responses.

use crate::data::RowParameters;
use crate::{AnyFamily, Error, Fit};

impl Fit<'_> {
    /// The [weights](crate::Data::weights) for a robust refit (Palm, Bayer and Cintra, "Robust
    /// Rayleigh Regression Method for SAR Image Processing in Presence of Outliers").
    ///
    /// A response whose lower or upper tail has a fitted probability t under 0.001 has its weight
    /// multiplied by t/0.001. The method takes them from the maximum likelihood fit, and refits once.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Data, Glm, families::Rayleigh, links::Log};
    ///
    /// let (model, x) = (Glm::new(Rayleigh, Log), [[1.0]; 30]);
    /// let y: [f64; 30] = std::array::from_fn(|i| if i == 0 { 40.0 } else { 1.0 });
    /// let plain = model.fit(&x, &y)?;
    /// let weights = plain.robust_weights()?;
    /// let robust = model.fit_data(Data::new(&x, &y).weights(&weights))?;
    ///
    /// assert!(weights[0] < 1e-9 && weights[1] == 1.0);
    /// assert!(plain.fitted()?[0] > 6.0 && robust.fitted()?[0] < 1.0);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the responses are proportions, whose weights are trials, or a CDF cannot be computed.
    pub fn robust_weights(&self) -> Result<Vec<f64>, Error> {
        self.check_at_hand("robust weights")?;
        check_reweighting(self.model.family())?;
        let (data, estimate) = (&self.data, &self.estimate);
        let mut weights = Vec::from_iter((0..data.rows()).map(|row| data.weight(row)));
        if estimate.is_perfect() {
            return Ok(weights);
        }
        let parameters = RowParameters::new(self.likelihood(), &estimate.coefficients, None);
        parameters.each_row(data, &mut |row| {
            if data.count(row.index) > 0.0 {
                weights[row.index] *= parameters
                    .distribution(row)
                    .robust_weight(data.y[row.index])?;
            }
            self.model.meter().poll()
        })?;
        Ok(weights)
    }
}

pub(crate) fn check_reweighting(family: &AnyFamily) -> Result<(), Error> {
    let reason = "a proportion's weight is its number of trials, so it has no robust refit";
    Error::refuse_if(family.support().is_proportion(), reason)
}
