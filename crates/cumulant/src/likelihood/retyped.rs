//! An erased family as a [`Family`] again, for wrappers and `verify` to take at run time.

use std::array::from_fn;

use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, Family, FastPath, Lineage,
    Parameter, Real, Support,
};
use rand::Rng;

use super::AnyFamily;
use super::methods::{Logarithm, padded};

/// A family that has `P` parameters.
#[derive(Debug)]
pub(super) struct Retyped<const P: usize>(pub(super) AnyFamily);

impl<const P: usize> Retyped<P> {
    #[inline]
    fn differentiate(
        &self,
        which: Logarithm,
        y: f64,
        theta: [f64; P],
    ) -> Result<Derivatives<P>, DensityError> {
        let (mut gradient, mut hessian) = ([0.0; P], [[0.0; P]; P]);
        let out = [&mut gradient, hessian.as_flattened_mut()];
        let value = self.0.methods.differentiate(which, y, &theta, out)?;
        Ok(Derivatives::new(value, gradient, hessian))
    }

    #[inline]
    fn chained<T: Real>(&self, which: Logarithm, y: f64, theta: [T; P]) -> Result<T, DensityError> {
        let at = theta.map(Real::value);
        Ok(match T::HAS_DERIVATIVES {
            true => T::chain_many(theta, self.differentiate(which, y, at)?),
            false => self.0.methods.logarithm(which, y, padded(at))?.into(),
        })
    }
}

impl<const P: usize> Family<P> for Retyped<P> {
    #[inline]
    fn support(&self) -> Support {
        self.0.support()
    }

    fn parameters(&self) -> [Parameter; P] {
        from_fn(|a| self.0.parameters()[a].clone())
    }

    fn log_density<T: Real>(&self, y: f64, theta: [T; P]) -> T {
        let found = self.chained(Logarithm::Density, y, theta);
        found.unwrap_or(f64::NAN.into())
    }

    fn name(&self) -> String {
        self.0.name().to_owned()
    }

    fn is_exponential_dispersion(&self) -> bool {
        self.0.is_exponential_dispersion()
    }

    fn is_canonical(&self, link: &AnyLink, theta: [f64; P]) -> bool {
        self.0.methods.is_canonical(link, padded(theta))
    }

    #[inline]
    fn derivatives(&self, y: f64, theta: [f64; P]) -> Derivatives<P> {
        let unknown = Derivatives::new(f64::NAN, [f64::NAN; P], [[f64::NAN; P]; P]);
        self.differentiate(Logarithm::Likelihood, y, theta)
            .unwrap_or(unknown)
    }

    fn score(&self, y: f64, theta: [f64; P]) -> [f64; P] {
        let score = self.0.methods.score(y, padded(theta));
        from_fn(|a| score[a])
    }

    fn cumulants(&self, theta: [f64; P]) -> Result<Cumulants<P>, DensityError> {
        let (mut information, [mut p, mut q]) = ([[0.0; P]; P], [[[[0.0; P]; P]; P]; 2]);
        let out = [
            information.as_flattened_mut(),
            p.as_flattened_mut().as_flattened_mut(),
            q.as_flattened_mut().as_flattened_mut(),
        ];
        let is_costly = self.0.methods.cumulants(&theta, out)?;
        let cumulants = Cumulants::from_moments(information, p, q);
        Ok(if is_costly {
            cumulants.costly()
        } else {
            cumulants
        })
    }

    fn cross_moments(
        &self,
        theta: [f64; P],
        other: [f64; P],
    ) -> Result<CrossMoments<P>, DensityError> {
        let rows = self.0.methods.cross_moments(padded(theta), padded(other))?;
        Ok(CrossMoments::new(
            from_fn(|a| from_fn(|b| rows[a].0[b])),
            from_fn(|a| rows[a].1),
        ))
    }

    fn mean(&self, theta: [f64; P]) -> Result<f64, DensityError> {
        self.0.methods.mean(padded(theta))
    }

    fn variance(&self, theta: [f64; P]) -> Result<f64, DensityError> {
        self.0.methods.variance(padded(theta))
    }

    fn cdf(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        self.0.methods.cdf(y, padded(theta))
    }

    fn sf(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        self.0.methods.sf(y, padded(theta))
    }

    fn log_cdf<T: Real>(&self, y: f64, theta: [T; P]) -> Result<T, DensityError> {
        self.chained(Logarithm::Cdf, y, theta)
    }

    fn log_sf<T: Real>(&self, y: f64, theta: [T; P]) -> Result<T, DensityError> {
        self.chained(Logarithm::Sf, y, theta)
    }

    fn quantile(&self, probability: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        self.0.methods.quantile(probability, padded(theta))
    }

    fn sample<R: Rng + ?Sized>(
        &self,
        theta: [f64; P],
        mut rng: &mut R,
    ) -> Result<f64, DensityError> {
        self.0.methods.draw(padded(theta), &mut rng)
    }

    fn deviance(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        self.0.methods.deviance(y, padded(theta))
    }

    fn start(&self, y: f64) -> f64 {
        let mut out = [0.0];
        self.0.methods.start(&[y], &mut out);
        out[0]
    }

    fn fast_path(&self, link: &AnyLink, dispersion: Option<f64>) -> Option<FastPath> {
        self.0.methods.fast_path(link, dispersion)
    }

    fn lineage(&self) -> Lineage {
        Lineage::clone(&self.0.lineage)
    }

    fn base_mean(&self, theta: [f64; P]) -> Result<f64, DensityError> {
        self.0.methods.base_mean(padded(theta))
    }
}
