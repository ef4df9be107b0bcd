//! A declared family as a [`Family`].

use std::array::from_fn;

use cumulant_core::block::{self, Kernel, MAX_TERMS, score_term, second_term};
use cumulant_core::{Derivatives, Family, Parameter, Real, Support};

use crate::DeclaredFamily;

/// A declared family that has `P` parameters.
#[derive(Clone, Debug)]
pub struct Typed<const P: usize>(pub DeclaredFamily);

impl<const P: usize> Family<P> for Typed<P> {
    fn support(&self) -> Support {
        self.0.support()
    }

    fn parameters(&self) -> [Parameter; P] {
        from_fn(|a| self.0.parameters()[a].clone())
    }

    /// Dual numbers through this give `verify` a check of the symbolic derivatives.
    fn log_density<T: Real>(&self, y: f64, theta: [T; P]) -> T {
        let mut out = [T::zero()];
        self.0.0.density.run(y, &theta, &mut out);
        out[0]
    }

    fn name(&self) -> String {
        self.0.name().to_owned()
    }

    fn derivatives(&self, y: f64, theta: [f64; P]) -> Derivatives<P> {
        let mut terms = [0.0; MAX_TERMS];
        self.0.0.derivatives.run(y, &theta, &mut terms);
        Derivatives::new(
            terms[0],
            from_fn(|a| terms[score_term(a)]),
            from_fn(|a| from_fn(|b| terms[second_term(a, b)])),
        )
    }

    fn start(&self, y: f64) -> f64 {
        let mut given = [f64::NAN];
        if let Some(program) = &self.0.0.start {
            program.run(y, &[], &mut given);
        }
        match self.0.parameters()[0].range().contains(given[0]) {
            true => given[0],
            false => block::start(self, y),
        }
    }

    fn kernel(&self) -> Option<&dyn Kernel> {
        Some(&*self.0.0)
    }
}
