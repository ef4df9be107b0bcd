//! A family behind `dyn`, so that the solver is compiled once for all of them.

use std::fmt;
use std::sync::Arc;

use cumulant_core::block::vectorised;
use cumulant_core::{AnyLink, DensityError, Family, FastPath, Interval, Parameter, Support};

use super::family_loops as loops;
use super::terms::TermBlock;
use crate::base::random::Generator;

/// The location and the dispersion. A one-parameter family ignores the second.
pub(crate) type Theta = [f64; 2];

/// A shared family of any type, as a model or a [`Registry`](crate::Registry) holds it.
#[derive(Clone)]
pub struct AnyFamily {
    name: Arc<str>,
    support: Support,
    parameters: Arc<[Parameter]>,
    exponential_dispersion: bool,
    pub(crate) methods: Arc<dyn Methods>,
}

impl AnyFamily {
    pub(crate) fn new<const P: usize>(family: Arc<impl Family<P> + 'static>) -> Self {
        const { assert!(P == 1 || P == 2, "a family has one or two parameters") };
        Self {
            name: family.name().into(),
            support: family.support(),
            parameters: family.parameters().into(),
            exponential_dispersion: P == 2 && family.is_exponential_dispersion(),
            methods: Arc::new(Erased(family)),
        }
    }

    /// The family's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The values that the response can take.
    pub fn support(&self) -> Support {
        self.support
    }

    /// The location, then the dispersion if there is one.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// See [`Family::is_exponential_dispersion`].
    pub fn is_exponential_dispersion(&self) -> bool {
        self.exponential_dispersion
    }

    pub(crate) fn parameter_name(&self, a: usize) -> &'static str {
        self.parameters[a]
            .name()
            .unwrap_or(["location", "dispersion"][a])
    }

    pub(crate) fn supports_all(&self, y: &[f64]) -> bool {
        let support = self.support;
        vectorised(
            #[inline(always)]
            || {
                let mut outside = 0_usize;
                for &y in y {
                    outside += usize::from(!support.contains(y));
                }
                outside == 0
            },
        )
    }
}

impl fmt::Debug for AnyFamily {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyFamily")
            .field("name", &self.name)
            .field("support", &self.support)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}

/// [`Family`] in a form that is `dyn`-compatible. `estimated` is the number of parameters that are.
pub(crate) trait Methods: Send + Sync {
    fn observe(&self, estimated: usize, y: &[f64], clamp: Interval, block: &mut TermBlock);
    fn expect(&self, estimated: usize, block: &mut TermBlock) -> Result<(), DensityError>;
    fn start(&self, y: &[f64], out: &mut [f64]);
    fn fast_path(&self, link: &AnyLink, dispersion: Option<f64>) -> Option<FastPath>;
    fn is_canonical(&self, link: &AnyLink, theta: Theta) -> bool;
    fn log_density(&self, y: f64, theta: Theta) -> f64;
    /// The score of the location itself.
    fn pull(&self, y: f64, theta: Theta) -> f64;
    fn deviance(&self, y: f64, theta: Theta) -> Result<f64, DensityError>;
    fn mean(&self, theta: Theta) -> Result<f64, DensityError>;
    /// Replaces each location by its mean, or by NaN.
    fn means(&self, locations: &mut [f64], dispersions: &[f64]);
    fn variance(&self, theta: Theta) -> Result<f64, DensityError>;
    fn cdf(&self, y: f64, theta: Theta) -> Result<f64, DensityError>;
    fn sf(&self, y: f64, theta: Theta) -> Result<f64, DensityError>;
    fn quantile(&self, probability: f64, theta: Theta) -> Result<f64, DensityError>;
    /// Draws every `stride`th entry of `out`, from the first.
    fn sample(
        &self,
        theta: Theta,
        rng: &mut Generator,
        out: &mut [f64],
        stride: usize,
    ) -> Result<(), DensityError>;
}

struct Erased<F, const P: usize>(Arc<F>);

fn own<const P: usize>(theta: Theta) -> [f64; P] {
    std::array::from_fn(|a| theta[a])
}

impl<F: Family<P>, const P: usize> Methods for Erased<F, P> {
    fn observe(&self, estimated: usize, y: &[f64], clamp: Interval, block: &mut TermBlock) {
        if const { P == 1 } || estimated == 1 {
            loops::observe::<P, 1, true>(&*self.0, y, clamp, block);
        } else if block.dispersion_is_uniform {
            loops::observe::<P, P, true>(&*self.0, y, clamp, block);
        } else {
            loops::observe::<P, P, false>(&*self.0, y, clamp, block);
        }
    }

    fn expect(&self, estimated: usize, block: &mut TermBlock) -> Result<(), DensityError> {
        if const { P == 1 } || estimated == 1 {
            loops::expect::<P, 1, true>(&*self.0, block)
        } else if block.dispersion_is_uniform {
            loops::expect::<P, P, true>(&*self.0, block)
        } else {
            loops::expect::<P, P, false>(&*self.0, block)
        }
    }

    fn start(&self, y: &[f64], out: &mut [f64]) {
        loops::start(&*self.0, y, out);
    }

    fn fast_path(&self, link: &AnyLink, dispersion: Option<f64>) -> Option<FastPath> {
        self.0.fast_path(link, dispersion)
    }

    fn is_canonical(&self, link: &AnyLink, theta: Theta) -> bool {
        self.0.is_canonical(link, own(theta))
    }

    fn log_density(&self, y: f64, theta: Theta) -> f64 {
        self.0.log_density(y, own(theta))
    }

    fn pull(&self, y: f64, theta: Theta) -> f64 {
        self.0.score(y, own(theta))[0]
    }

    fn deviance(&self, y: f64, theta: Theta) -> Result<f64, DensityError> {
        self.0.deviance(y, own(theta))
    }

    fn mean(&self, theta: Theta) -> Result<f64, DensityError> {
        self.0.mean(own(theta))
    }

    fn means(&self, locations: &mut [f64], dispersions: &[f64]) {
        for (location, &dispersion) in locations.iter_mut().zip(dispersions) {
            if !location.is_nan() {
                *location = self.mean([*location, dispersion]).unwrap_or(f64::NAN);
            }
        }
    }

    fn variance(&self, theta: Theta) -> Result<f64, DensityError> {
        self.0.variance(own(theta))
    }

    fn cdf(&self, y: f64, theta: Theta) -> Result<f64, DensityError> {
        self.0.cdf(y, own(theta))
    }

    fn sf(&self, y: f64, theta: Theta) -> Result<f64, DensityError> {
        self.0.sf(y, own(theta))
    }

    fn quantile(&self, probability: f64, theta: Theta) -> Result<f64, DensityError> {
        self.0.quantile(probability, own(theta))
    }

    fn sample(
        &self,
        theta: Theta,
        rng: &mut Generator,
        out: &mut [f64],
        stride: usize,
    ) -> Result<(), DensityError> {
        // A copy stays in registers.
        let mut local = rng.clone();
        for out in out.iter_mut().step_by(stride) {
            *out = self.0.sample(own(theta), &mut local)?;
        }
        *rng = local;
        Ok(())
    }
}
