//! Censoring at fixed limits.

use rand::Rng;

use crate::error::WrapError;
use crate::family::derived;
use crate::family::dual::differentiate;
use crate::lineage::{Lineage, Wrapper};
use crate::{DensityError, Derivatives, Family, Parameter, Real, Support};

/// A family whose responses at or beyond a fixed limit are known only to lie there.
///
/// The parameters are the family's own, and describe the response before it was censored. The
/// mean, CDF and draws are those of what is recorded. Tobit's model is a censored Gaussian.
///
/// # Density
///
/// The lower limit L has the probability P(Y ≤ L), and the upper limit U has P(Y ≥ U). Between
/// them the density is the family's. A response beyond a limit counts as that limit.
///
/// # Numerics
///
/// Those probabilities come from [`Family::log_cdf`] and [`Family::log_sf`], and the cumulants
/// from a quadrature. See the [module](super) for an example.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Censored<F> {
    family: F,
    /// Infinite on a side that is not censored.
    limits: [f64; 2],
    support: Support,
}

impl<F> Censored<F> {
    /// Censors `family` at either limit, or both. For counts, a limit moves out to a whole number.
    ///
    /// # Errors
    ///
    /// If there is no limit, a limit is not finite, the family has no probability beyond a limit or
    /// none between them, it takes proportions, or it would have over two point masses besides zero.
    pub fn new<const P: usize>(
        family: F,
        below: Option<f64>,
        above: Option<f64>,
    ) -> Result<Self, WrapError>
    where
        F: Family<P>,
    {
        let (limits, support) = censor(&family.name(), family.support(), below, above)?;
        Ok(Self {
            family,
            limits,
            support,
        })
    }

    /// Censors `family` at a lower limit.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn below<const P: usize>(family: F, limit: f64) -> Result<Self, WrapError>
    where
        F: Family<P>,
    {
        Self::new(family, Some(limit), None)
    }

    /// Censors `family` at an upper limit.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn above<const P: usize>(family: F, limit: f64) -> Result<Self, WrapError>
    where
        F: Family<P>,
    {
        Self::new(family, None, Some(limit))
    }

    #[inline(always)]
    fn is_censored(&self, y: f64) -> bool {
        y <= self.limits[0] || y >= self.limits[1]
    }

    /// The log-probability of the limit that `y` is at or beyond.
    #[inline(never)]
    fn log_mass<const P: usize, T: Real>(&self, y: f64, theta: [T; P]) -> Result<T, DensityError>
    where
        F: Family<P>,
    {
        let ([below, above], inner) = (self.limits, self.family.support());
        if y <= below {
            self.family.log_cdf(below, theta)
        } else if inner.has_probability_at(above) {
            self.family.log_sf(above.next_down(), theta)
        } else {
            self.family.log_sf(above, theta)
        }
    }
}

/// The limits, once checked, and the support that they leave.
fn censor(
    name: &str,
    support: Support,
    below: Option<f64>,
    above: Option<f64>,
) -> Result<([f64; 2], Support), WrapError> {
    let refuse = |reason: String| {
        Err(WrapError(format!(
            "the {name} family cannot be censored: {reason}"
        )))
    };
    if support.is_proportion() {
        return refuse("it takes proportions; model the counts instead".to_owned());
    } else if below.or(above).is_none() || below.into_iter().chain(above).any(|it| !it.is_finite())
    {
        return refuse("give a finite limit below, above or both".to_owned());
    }
    let mut limits = [
        below.unwrap_or(f64::NEG_INFINITY),
        above.unwrap_or(f64::INFINITY),
    ];
    if support.is_discrete() {
        limits = [limits[0].floor(), limits[1].ceil()];
        if limits
            .iter()
            .any(|it| it.is_finite() && it.abs() >= 2_f64.powi(53))
        {
            return refuse("a limit on counts must be under 2⁵³".to_owned());
        }
    }
    let body = support.body();
    for limit in limits.into_iter().filter(|limit| limit.is_finite()) {
        let is_inside =
            body.lower() < limit && limit < body.upper() && support.recorded(limit) == limit;
        if !is_inside && !support.has_probability_at(limit) {
            let advice = if limit == 0.0 {
                "zeros need a hurdle"
            } else {
                "choose a limit among them"
            };
            return refuse(format!(
                "it takes {support}, and {limit} is not inside those; {advice}"
            ));
        }
    }
    let Some(censored) = support.censored(limits) else {
        return refuse("limits and point masses other than zero are two at most".to_owned());
    };
    let rest = censored.body();
    let (lower, upper) = (rest.lower().max(limits[0]), rest.upper().min(limits[1]));
    match lower < upper || (lower == upper && support.is_discrete()) {
        true => Ok((limits, censored)),
        false => refuse(
            "the limits would censor every response; put the lower one well below the upper"
                .to_owned(),
        ),
    }
}

impl<const P: usize, F: Family<P>> Family<P> for Censored<F> {
    #[inline(always)]
    fn support(&self) -> Support {
        self.support
    }

    fn parameters(&self) -> [Parameter; P] {
        self.family.parameters()
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, theta: [T; P]) -> T {
        match self.is_censored(y) {
            true => self.log_mass(y, theta).unwrap_or(f64::NAN.into()),
            false => self.family.log_density(y, theta),
        }
    }

    fn name(&self) -> String {
        format!("censored-{}", self.family.name())
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, theta: [f64; P]) -> Derivatives<P> {
        match self.is_censored(y) {
            true => differentiate(self, y, theta),
            false => self.family.derivatives(y, theta),
        }
    }

    fn cdf(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        match y {
            _ if y < self.limits[0] => Ok(0.0),
            _ if y >= self.limits[1] => Ok(1.0),
            _ => self.family.cdf(y, theta),
        }
    }

    fn sf(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        match y {
            _ if y < self.limits[0] => Ok(1.0),
            _ if y >= self.limits[1] => Ok(0.0),
            _ => self.family.sf(y, theta),
        }
    }

    fn quantile(&self, probability: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        Ok(self
            .support
            .recorded(self.family.quantile(probability, theta)?))
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; P], rng: &mut R) -> Result<f64, DensityError> {
        Ok(self.support.recorded(self.family.sample(theta, rng)?))
    }

    fn deviance(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        match self.is_censored(y) {
            // Some of the probability may stay at those masses, wherever the location goes.
            true if self.family.support().has_point_masses() => derived::deviance(self, y, theta),
            // The best location puts all the probability beyond the limit.
            true => Ok(-2.0 * self.log_mass(y, theta)?),
            false => self.family.deviance(y, theta),
        }
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        self.family.start(self.support.recorded(y))
    }

    fn lineage(&self) -> Lineage {
        let [below, above] = self
            .limits
            .map(|limit| Some(limit).filter(|it| it.is_finite()));
        self.family
            .lineage()
            .within(Wrapper::Censored { below, above })
    }

    fn base_mean(&self, theta: [f64; P]) -> Result<f64, DensityError> {
        self.family.base_mean(theta)
    }
}
