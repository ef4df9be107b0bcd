//! A family behind `dyn`, so that the solver is compiled once for all of them.

use std::array::from_fn;

use cumulant_core::{AnyLink, DensityError, Derivatives, Family, FastPath, Interval, block};
use rand::distr::Open01;
use rand::{Rng, RngExt};

use super::family_loops::{self as loops, Attempt};
use super::interpreted;
use super::terms::TermBlock;
use crate::base::random::Generator;

/// The most parameters in a model's family.
pub(crate) const MAX_PARAMETERS: usize = 4;

/// One value for each parameter. A family that has fewer ignores the rest.
pub(crate) type PerParameter<T> = [T; MAX_PARAMETERS];
pub(crate) type Theta = PerParameter<f64>;
/// For each parameter, its row of the cross moments' S and its entry of q.
pub(super) type Crossed = PerParameter<(Theta, f64)>;

/// A function of one response that has derivatives in the parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Logarithm {
    /// [`Family::derivatives`], which may lack constants.
    Likelihood,
    Density,
    Cdf,
    Sf,
}

/// [`Family`] in a form that is `dyn`-compatible. Arrays that are written are flattened.
pub(crate) trait Methods: Send + Sync {
    fn observe(&self, y: &[f64], clamp: Interval, block: &mut TermBlock);
    fn expect(&self, block: &mut TermBlock) -> Attempt;
    fn start(&self, y: &[f64], out: &mut [f64]);
    fn fast_path(&self, link: &AnyLink, dispersion: Option<f64>) -> Option<FastPath>;
    fn is_canonical(&self, link: &AnyLink, theta: Theta) -> bool;
    fn log_density(&self, y: f64, theta: Theta) -> f64;
    /// Returns the value, and writes the gradient and the Hessian.
    fn differentiate(
        &self,
        which: Logarithm,
        y: f64,
        theta: &[f64],
        out: [&mut [f64]; 2],
    ) -> Result<f64, DensityError>;
    /// Writes the information, P and Q, and returns whether they were costly.
    fn cumulants(&self, theta: &[f64], out: [&mut [f64]; 3]) -> Result<bool, DensityError>;

    fn cross_moments(&self, theta: Theta, other: Theta) -> Result<Crossed, DensityError>;
    fn score(&self, y: f64, theta: Theta) -> Theta;
    fn deviance(&self, y: f64, theta: Theta) -> Result<f64, DensityError>;
    fn mean(&self, theta: Theta) -> Result<f64, DensityError>;
    fn base_mean(&self, theta: Theta) -> Result<f64, DensityError>;
    /// Replaces each of the block's locations by its mean, or by NaN.
    fn means(&self, block: &mut TermBlock);
    fn variance(&self, theta: Theta) -> Result<f64, DensityError>;
    fn cdf(&self, y: f64, theta: Theta) -> Result<f64, DensityError>;
    fn sf(&self, y: f64, theta: Theta) -> Result<f64, DensityError>;
    fn logarithm(&self, which: Logarithm, y: f64, theta: Theta) -> Result<f64, DensityError>;
    fn quantile(&self, probability: f64, theta: Theta) -> Result<f64, DensityError>;
    fn draw(&self, theta: Theta, rng: &mut dyn Rng) -> Result<f64, DensityError>;
    /// Draws every `stride`th entry of `out`, from the first.
    fn sample(
        &self,
        theta: Theta,
        rng: &mut Generator,
        out: &mut [f64],
        stride: usize,
    ) -> Result<(), DensityError>;
}

/// Unless the family `VECTORISES`, its loops are compiled for one instruction set only.
pub(super) struct Erased<F, const P: usize, const VECTORISES: bool>(pub(super) F);

#[inline(always)]
fn own<const P: usize>(theta: impl AsRef<[f64]>) -> [f64; P] {
    from_fn(|a| theta.as_ref()[a])
}

/// `theta`, with NaN for the parameters that it lacks.
#[inline(always)]
pub(super) fn padded<const P: usize>(theta: [f64; P]) -> Theta {
    from_fn(|a| theta.get(a).copied().unwrap_or(f64::NAN))
}

impl<F: Family<P>, const P: usize, const VECTORISES: bool> Methods for Erased<F, P, VECTORISES> {
    fn observe(&self, y: &[f64], clamp: Interval, block: &mut TermBlock) {
        if let Some(kernel) = self.0.kernel() {
            interpreted::observe(kernel, y, clamp, block);
        } else if const { P == 1 } || (const { P == 2 } && block.width == 1) {
            loops::observe::<P, 1, true, VECTORISES>(&self.0, y, clamp, block);
        } else if block.others_are_uniform {
            loops::observe::<P, P, true, VECTORISES>(&self.0, y, clamp, block);
        } else {
            loops::observe::<P, P, false, VECTORISES>(&self.0, y, clamp, block);
        }
    }

    fn expect(&self, block: &mut TermBlock) -> Attempt {
        if const { P == 1 } || (const { P == 2 } && block.width == 1) {
            loops::expect::<P, 1, true, VECTORISES>(&self.0, block)
        } else if block.others_are_uniform {
            loops::expect::<P, P, true, VECTORISES>(&self.0, block)
        } else {
            loops::expect::<P, P, false, VECTORISES>(&self.0, block)
        }
    }

    fn start(&self, y: &[f64], out: &mut [f64]) {
        loops::start(&self.0, y, out);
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

    fn differentiate(
        &self,
        which: Logarithm,
        y: f64,
        theta: &[f64],
        [gradient, hessian]: [&mut [f64]; 2],
    ) -> Result<f64, DensityError> {
        let at: Derivatives<P> = match which {
            Logarithm::Likelihood => self.0.derivatives(y, own(theta)),
            Logarithm::Density => block::log_density(&self.0, y, own(theta)),
            Logarithm::Cdf => block::log_cdf(&self.0, y, own(theta))?,
            Logarithm::Sf => block::log_sf(&self.0, y, own(theta))?,
        };
        gradient.copy_from_slice(&at.score);
        hessian.copy_from_slice(at.hessian.as_flattened());
        Ok(at.value)
    }

    fn cumulants(
        &self,
        theta: &[f64],
        [information, p, q]: [&mut [f64]; 3],
    ) -> Result<bool, DensityError> {
        let at = loops::cumulants(&self.0, own(theta))?;
        information.copy_from_slice(at.information().as_flattened());
        p.copy_from_slice(at.score_cubed().as_flattened().as_flattened());
        q.copy_from_slice(at.hessian_score().as_flattened().as_flattened());
        Ok(block::is_costly(&at))
    }

    fn cross_moments(&self, theta: Theta, other: Theta) -> Result<Crossed, DensityError> {
        let at = self.0.cross_moments(own(theta), own(other))?;
        let row = |a: usize| (padded(at.scores()[a]), at.ratio()[a]);
        Ok(from_fn(|a| row(a.min(P - 1))))
    }

    fn score(&self, y: f64, theta: Theta) -> Theta {
        padded(self.0.score(y, own(theta)))
    }

    fn deviance(&self, y: f64, theta: Theta) -> Result<f64, DensityError> {
        self.0.deviance(y, own(theta))
    }

    fn mean(&self, theta: Theta) -> Result<f64, DensityError> {
        self.0.mean(own(theta))
    }

    fn base_mean(&self, theta: Theta) -> Result<f64, DensityError> {
        self.0.base_mean(own(theta))
    }

    fn means(&self, block: &mut TermBlock) {
        loops::means::<P, VECTORISES>(&self.0, block);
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

    fn logarithm(&self, which: Logarithm, y: f64, theta: Theta) -> Result<f64, DensityError> {
        match which {
            Logarithm::Likelihood | Logarithm::Density => Ok(self.log_density(y, theta)),
            Logarithm::Cdf => self.0.log_cdf(y, own(theta)),
            Logarithm::Sf => self.0.log_sf(y, own(theta)),
        }
    }

    fn quantile(&self, probability: f64, theta: Theta) -> Result<f64, DensityError> {
        self.0.quantile(probability, own(theta))
    }

    fn draw(&self, theta: Theta, rng: &mut dyn Rng) -> Result<f64, DensityError> {
        self.0.sample(own(theta), rng)
    }

    fn sample(
        &self,
        theta: Theta,
        rng: &mut Generator,
        out: &mut [f64],
        stride: usize,
    ) -> Result<(), DensityError> {
        if self.0.kernel().is_some() {
            let mut draws = Vec::from_iter(out.iter().step_by(stride).map(|_| rng.sample(Open01)));
            block::invert_draws(&self.0, own(theta), &mut draws)?;
            (out.iter_mut().step_by(stride).zip(draws)).for_each(|(out, draw)| *out = draw);
            return Ok(());
        }
        // A copy stays in registers.
        let mut local = rng.clone();
        for out in out.iter_mut().step_by(stride) {
            *out = self.0.sample(own(theta), &mut local)?;
        }
        *rng = local;
        Ok(())
    }
}
