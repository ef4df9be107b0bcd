//! The covariates of the parameters after the location.

use super::{Data, Matrix, Names};
use crate::likelihood::MAX_PARAMETERS;
use crate::{AnyFamily, Error};

impl<'a> Data<'a> {
    /// Regresses the parameter of this [name](AnyFamily::parameter_names) on the columns of `z`,
    /// rather than holding it constant.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Data, Glm, families::Rayleigh, links::Log, wrappers::Zeros};
    ///
    /// let x = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0].map(|night| [1.0, night]);
    /// let wind = [3.1, 0.0, 5.2, 4.4, 0.0, 2.0, 0.0, 0.0];
    /// let model = Glm::new(Zeros::hurdle(Rayleigh)?, Log);
    /// let fit = model.fit_data(Data::new(&[[1.0]; 8], &wind).parameter_covariates("zero", &x))?;
    ///
    /// // The odds of a calm are nine times as great at night.
    /// assert!((fit.parameter_coefficients("zero")?[1].exp() - 9.0).abs() < 1e-8);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    #[must_use]
    pub fn parameter_covariates(mut self, parameter: &'a str, z: impl Into<Matrix<'a>>) -> Self {
        let a = self.place_of(parameter);
        self.set_covariates(a, z.into());
        self
    }

    /// Names a parameter's covariates.
    #[must_use]
    pub fn parameter_names(mut self, parameter: &'a str, names: impl Into<Names<'a>>) -> Self {
        let a = self.place_of(parameter);
        self.names[a] = Some(names.into());
        self
    }

    /// Adds a known term to the linear predictor of a parameter that has covariates.
    #[must_use]
    pub fn parameter_offset(mut self, parameter: &'a str, offset: &'a [f64]) -> Self {
        let a = self.place_of(parameter);
        self.offsets[a] = Some(offset);
        self
    }

    /// Regresses the dispersion, which is the second parameter, on the columns of `z`.
    #[must_use]
    pub fn dispersion_covariates(mut self, z: impl Into<Matrix<'a>>) -> Self {
        self.claim_second();
        self.z[0] = Some(z.into());
        self
    }

    /// Names the dispersion's covariates.
    #[must_use]
    pub fn dispersion_names(mut self, names: impl Into<Names<'a>>) -> Self {
        self.claim_second();
        self.names[1] = Some(names.into());
        self
    }

    /// Adds a known term to the linear predictor of a dispersion that has covariates.
    #[must_use]
    pub fn dispersion_offset(mut self, offset: &'a [f64]) -> Self {
        self.claim_second();
        self.offsets[1] = Some(offset);
        self
    }

    fn claim_second(&mut self) {
        self.is_crowded |= self.labels.iter().all(Option::is_some);
    }

    fn is_given(&self, a: usize) -> bool {
        self.z[a - 1].is_some() || self.offsets[a].is_some() || self.names[a].is_some()
    }

    /// Named parameters take the last places, which leaves the second to the dispersion's methods.
    fn place_of(&mut self, parameter: &'a str) -> usize {
        let mut places = (1..MAX_PARAMETERS).rev();
        let taken = places
            .clone()
            .find(|&a| self.labels[a - 1] == Some(parameter));
        let place = taken.or_else(|| places.find(|&a| !self.is_given(a)));
        self.is_crowded |= place.is_none();
        let a = place.unwrap_or(1);
        self.labels[a - 1] = Some(parameter);
        a
    }

    /// Whether any parameter was given by name.
    #[inline(always)]
    pub(crate) fn has_named(&self) -> bool {
        self.labels.iter().any(Option::is_some)
    }

    /// Moves each named parameter to its place in `family`.
    pub(crate) fn arrange(&mut self, family: &AnyFamily) -> Result<(), Error> {
        let reason = "covariates were given for more than three parameters after the location";
        Error::refuse_if(self.is_crowded, reason)?;
        let mut arranged = self.location_only();
        for from in (1..MAX_PARAMETERS).filter(|&a| self.is_given(a)) {
            let label = self.labels[from - 1];
            let to = label.map_or(Ok(from), |name| family.position(name))?;
            let name = label.unwrap_or_default();
            Error::refuse_if(
                to == 0,
                format_args!("{name} is the location, whose covariates are the model's own"),
            )?;
            Error::refuse_if(
                arranged.is_given(to),
                format_args!(
                    "{name} is the dispersion, and has covariates by both names; give one"
                ),
            )?;
            (arranged.z[to - 1], arranged.labels[to - 1]) = (self.z[from - 1], label);
            (arranged.offsets[to], arranged.names[to]) = (self.offsets[from], self.names[from]);
        }
        *self = arranged;
        Ok(())
    }
}
