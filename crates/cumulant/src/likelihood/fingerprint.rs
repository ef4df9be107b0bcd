//! Values that tell apart two families, or two links, of one name.
//!
//! A name does not show a family's own constants, such as the degrees of freedom of Student's t.
//! The probes are part of the saved-model format, so they may not change.

use cumulant_core::Interval;

use super::scale::along_axis;
use super::{Likelihood, MAX_PARAMETERS};

/// A response and then each parameter, as a position on its range's axis.
const PROBES: [[f64; 5]; 6] = [
    [-4.7, -0.6, 0.3, 0.8, -0.7],
    [-0.9, 0.2, -0.4, -0.5, 0.6],
    [0.4, -0.3, 0.9, 1.4, -1.6],
    [1.3, 1.1, -1.2, 0.2, 1.2],
    [2.9, 0.7, 0.1, -0.8, 0.3],
    [7.1, 1.9, 0.6, 0.5, -0.2],
];
const TOLERANCE: f64 = 1e-9;

impl Likelihood {
    /// The log-density at each probe, and then the first `links` links' values.
    pub(crate) fn fingerprint(&self, links: usize) -> Vec<f64> {
        let (support, parameters) = (self.family.support(), self.family.parameters());
        let responses = Interval::new(support.lower(), support.upper());
        let density = |probe: [f64; 5]| {
            let y = along_axis(responses, probe[0]);
            let theta = std::array::from_fn(|a| {
                let parameter = parameters.get(a);
                parameter.map_or(f64::NAN, |it| along_axis(it.range(), probe[a + 1]))
            });
            let y = if support.is_discrete() { y.round() } else { y };
            self.family.methods.log_density(y, theta)
        };
        let scales = self.estimated().take(links);
        let linked = scales.flat_map(|(_, scale)| [-0.9, 1.3].map(|at| scale.eta_along_axis(at)));
        PROBES.map(density).into_iter().chain(linked).collect()
    }

    /// The fingerprint with all the links, and then any known parameters.
    pub(crate) fn whole_fingerprint(&self) -> Vec<f64> {
        let known = self
            .known
            .iter()
            .flat_map(|it| it.map_or([f64::NAN; 2], |it| [it, it.ln()]));
        self.fingerprint(MAX_PARAMETERS)
            .into_iter()
            .chain(known)
            .collect()
    }
}

/// Whether two fingerprints agree but for rounding.
pub(crate) fn is_same_fingerprint(first: &[f64], second: &[f64]) -> bool {
    let agree = |(a, b): (&f64, &f64)| match a.is_finite() && b.is_finite() {
        true => (a - b).abs() <= TOLERANCE * (1.0 + a.abs()),
        false => a.is_finite() == b.is_finite(),
    };
    first.len() == second.len() && first.iter().zip(second).all(agree)
}
