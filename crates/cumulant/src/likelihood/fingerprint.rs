//! Values that tell apart two families, or two links, of one name.
//!
//! A name does not show a family's own constants, such as the degrees of freedom of Student's t.
//! The probes are part of the saved-model format, so they may not change.

use cumulant_core::Interval;

use super::Likelihood;
use super::scale::along_axis;

/// A response, a location and a dispersion, each as a position on its range's axis.
const PROBES: [[f64; 3]; 6] = [
    [-4.7, -0.6, 0.3],
    [-0.9, 0.2, -0.4],
    [0.4, -0.3, 0.9],
    [1.3, 1.1, -1.2],
    [2.9, 0.7, 0.1],
    [7.1, 1.9, 0.6],
];
const TOLERANCE: f64 = 1e-9;

impl Likelihood {
    /// The log-density at each probe, and then the first `links` links' values.
    pub(crate) fn fingerprint(&self, links: usize) -> Vec<f64> {
        let (support, parameters) = (self.family.support(), self.family.parameters());
        let responses = Interval::new(support.lower(), support.upper());
        let density = |probe: [f64; 3]| {
            let y = along_axis(responses, probe[0]);
            let theta = [0, 1].map(|a| {
                let parameter = parameters.get(a);
                parameter.map_or(f64::NAN, |it| along_axis(it.range(), probe[a + 1]))
            });
            let y = if support.is_discrete() { y.round() } else { y };
            self.family.methods.log_density(y, theta)
        };
        let scales = self.scales.iter().take(links);
        let linked = scales.flat_map(|scale| [-0.9, 1.3].map(|at| scale.eta_along_axis(at)));
        PROBES.map(density).into_iter().chain(linked).collect()
    }

    /// The fingerprint with both links, and then any known dispersion.
    pub(crate) fn whole_fingerprint(&self) -> Vec<f64> {
        let known = self.known_dispersion.iter().flat_map(|&it| [it, it.ln()]);
        self.fingerprint(2).into_iter().chain(known).collect()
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
