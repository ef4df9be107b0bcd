//! Student's t with closed forms. Each is optional, and `verify` checks each against the density.

use std::f64::consts::TAU;

use cumulant_core::rand::distr::Open01;
use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{beta_tails, ln, ln_1p};
use cumulant_core::{
    Cumulants, DensityError, Derivatives, Family, Interval, Parameter, Real, Support,
};

use crate::density;

/// Student's t with known degrees of freedom ν, by its location and scale.
///
/// The quantile is left to the default, which inverts the closed-form CDF.
#[derive(Clone, Copy, Debug)]
pub struct StudentT {
    df: f64,
}

impl StudentT {
    /// The family with `df` degrees of freedom.
    ///
    /// # Errors
    ///
    /// Unless `df` is positive and finite.
    pub fn new(df: f64) -> Result<Self, DensityError> {
        let df = within(Interval::POSITIVE, "number of degrees of freedom", df)?;
        Ok(Self { df })
    }

    /// The probability that a standard t variable exceeds `z`.
    fn upper_tail(&self, z: f64) -> f64 {
        let ratio = z * z / self.df;
        let [x, complement] = [ratio, ratio.recip()].map(|odds| 1.0 / (1.0 + odds));
        let beyond = 0.5 * beta_tails(0.5 * self.df, 0.5, x, complement).0;
        if z > 0.0 { beyond } else { 1.0 - beyond }
    }

    /// Refuses a moment of this `order` unless it exists.
    fn require_moment(
        &self,
        order: f64,
        quantity: &'static str,
        theta: [f64; 2],
    ) -> Result<[f64; 2], DensityError> {
        if self.df > order {
            checked(theta)
        } else {
            Err(DensityError::divergent(quantity, &theta))
        }
    }
}

impl Family<2> for StudentT {
    fn support(&self) -> Support {
        density::StudentT(self.df).support()
    }

    fn parameters(&self) -> [Parameter; 2] {
        density::StudentT(self.df).parameters()
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, theta: [T; 2]) -> T {
        density::StudentT(self.df).log_density(y, theta)
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [location, scale]: [f64; 2]) -> Derivatives<2> {
        let (df, inverse) = (self.df, 1.0 / scale);
        let z = (y - location) * inverse;
        let damping = 1.0 / (df + z * z);
        // The influence of a residual, which falls back to zero for an outlier, and its slope.
        let pull = (df + 1.0) * z * damping;
        let bend = (df + 1.0) * damping * (2.0 * df * damping - 1.0);
        let cross = -(pull + z * bend);
        let hessian = [[-bend, cross], [cross, 1.0 - z * pull + z * cross]];
        Derivatives::new(
            -ln(scale) - 0.5 * (df + 1.0) * ln_1p(z * z / df),
            [pull * inverse, (z * pull - 1.0) * inverse],
            hessian.map(|row| row.map(|entry| entry * inverse * inverse)),
        )
    }

    #[inline(always)]
    fn cumulants(&self, [_, scale]: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        // Each is a moment of z²/(ν + z²), which is a beta variable. By symmetry, those with an odd
        // number of derivatives in the location are zero.
        let df = self.df;
        let of_location = (df + 1.0) / (df + 3.0) / (scale * scale);
        let of_scale = 2.0 * df / (df + 3.0) / (scale * scale);
        let mixed = of_location * 2.0 * (df + 2.0) / (df + 5.0) / scale;
        let pure = of_scale * (5.0 * df + 13.0) / (df + 5.0) / scale;
        Ok(Cumulants::new(
            [[-of_location, 0.0], [0.0, -of_scale]],
            [[[0.0, mixed], [mixed, 0.0]], [[mixed, 0.0], [0.0, pure]]],
            [
                [[0.0, 2.0 * of_location / scale], [0.0, 0.0]],
                [[0.0, 0.0], [0.0, 2.0 * of_scale / scale]],
            ],
        ))
    }

    fn mean(&self, theta: [f64; 2]) -> Result<f64, DensityError> {
        let [location, _] = self.require_moment(1.0, "mean", theta)?;
        Ok(location)
    }

    fn variance(&self, theta: [f64; 2]) -> Result<f64, DensityError> {
        let [_, scale] = self.require_moment(2.0, "variance", theta)?;
        Ok(scale * scale * self.df / (self.df - 2.0))
    }

    fn cdf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        Ok(self.upper_tail(-standardised(y, theta)?))
    }

    fn sf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        Ok(self.upper_tail(standardised(y, theta)?))
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 2], rng: &mut R) -> Result<f64, DensityError> {
        // One coordinate of a bivariate t variable, from its radius and its angle.
        let [location, scale] = checked(theta)?;
        let [tail, turn]: [f64; 2] = [rng.sample(Open01), rng.sample(Open01)];
        let radius = (self.df * (-2.0 / self.df * tail.ln()).exp_m1()).sqrt();
        Ok(location + scale * radius * (TAU * turn).cos())
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }
}

fn standardised(y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let [location, scale] = checked(theta)?;
    if y.is_nan() {
        return Err(DensityError::out_of_range("response", y));
    }
    Ok((y - location) / scale)
}

fn checked([location, scale]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        within(Interval::REAL, "location", location)?,
        within(Interval::POSITIVE, "scale", scale)?,
    ])
}

fn within(range: Interval, argument: &'static str, value: f64) -> Result<f64, DensityError> {
    if range.contains(value) {
        Ok(value)
    } else {
        Err(DensityError::out_of_range(argument, value))
    }
}
