//! The ingredients of Skovgaard's r*, for a coefficient ψ with the others λ as nuisance.
//!
//! With a hat for the maximum and a tilde for the maximum at a held ψ,
//! u = (S⁻¹q)_ψ |S| |F̂|⁻¹ |ĵ|^½ |j̃_λλ|^−½. It is the same on any axes, so the working ones serve.

use super::System;
use crate::Error;
use crate::algebra::{Determinant, InverseRoot, dot, moved};
use crate::passes::{Curvature, Pass};
use crate::rules::{Root, band};

/// A likelihood around its maximum.
#[derive(Debug)]
pub(crate) struct Apex<'a> {
    system: System<'a>,
    pub(crate) coefficients: Vec<f64>,
    value: f64,
    /// The inverse of ĵ.
    observed: InverseRoot,
    /// ln(|F̂|⁻¹ |ĵ|^½).
    ln_factor: f64,
    /// See [`band`].
    pub(crate) band: f64,
}

impl<'a> Apex<'a> {
    pub(crate) fn new(mut system: System<'a>, coefficients: &[f64]) -> Result<Self, Error> {
        let (_, expected) = system.information_at(coefficients)?;
        let sums = system.sums(coefficients, Curvature::Observed, 0.0)?;
        let flat = || Error::invalid_request("the likelihood is not curved at its maximum");
        let observed = InverseRoot::new(sums.matrix.clone()).ok_or_else(flat)?;
        Ok(Self {
            coefficients: coefficients.to_vec(),
            value: sums.value,
            ln_factor: 0.5 * observed.ln_determinant() - expected.ln_determinant(),
            band: band(system.value_error(coefficients, &sums)),
            observed,
            system,
        })
    }

    /// A coefficient's standard error, from the observed information.
    pub(crate) fn std_error(&self, index: usize) -> f64 {
        let white = self.observed.whiten(&self.system.axes.gradient_of(index));
        dot(&white, &white).sqrt()
    }

    /// The roots for coefficient `index`, given the maximum with it `held`.
    pub(crate) fn root(&self, index: usize, held: &[f64]) -> Result<Root, Error> {
        let gradient = self.system.axes.gradient_of(index);
        let change = moved(held, -1.0, &self.coefficients);
        let sums = self.system.sums(held, Curvature::Observed, 0.0)?;
        let r = (2.0 * (self.value - sums.value))
            .sqrt()
            .copysign(-change[index]);
        let cross = self
            .system
            .pass(Some(&self.coefficients), Pass::Cross(change))?;
        let above = Determinant::bordered([&cross.matrix, &cross.mirror], &gradient, &cross.vector);
        let below = Determinant::bordered([&sums.matrix; 2], &gradient, &gradient);
        let size = (above.ln_size + self.ln_factor - 0.5 * below.ln_size).exp();
        let root = Root::new(r, above.sign * size, self.system.axes.rank() as f64);
        let reason = "the likelihood is too far from a parabola for r* to hold";
        Error::refuse_if(below.sign < 0.0 || !root.shift.is_finite(), reason).map(|()| root)
    }
}
