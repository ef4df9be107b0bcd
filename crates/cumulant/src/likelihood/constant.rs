//! Cumulants that are the same for every linear predictor, as a scale's are under the log link.

use cumulant_core::FastPath;

use super::Likelihood;

/// Linear predictors from far below any unit of measure to far above.
const PROBES: [f64; 10] = [0.6, -1.7, 4.3, -5.9, 11.2, -13.1, 22.4, -24.8, 47.3, -48.5];

#[derive(Clone, Copy, Debug)]
pub(crate) struct ConstantCumulants {
    pub(crate) information: f64,
    /// The value of [`ThirdOrder::MeanBias`](super::ThirdOrder::MeanBias).
    pub(crate) mean_bias: f64,
    /// The information, P and Q.
    pub(super) terms: [f64; 3],
}

impl Likelihood {
    #[inline(always)]
    pub(crate) fn constant_cumulants(&self) -> Option<&ConstantCumulants> {
        let find = || {
            let terms = match &self.fast_path {
                Some(path) => of_fast_path(path),
                None => self.probe_cumulants(),
            }?;
            let [information, p, q] = terms;
            Some(ConstantCumulants {
                information,
                mean_bias: 0.5 * (p + q),
                terms,
            })
        };
        self.constant_cumulants.get_or_init(find).as_ref()
    }

    fn probe_cumulants(&self) -> Option<[f64; 3]> {
        let scale = &self.scales[0];
        if self.width > 1
            || !scale.is_unitless
            || scale.has_edge()
            || !self.family.has_derived_cumulants()
        {
            return None;
        }
        let mut found = PROBES.into_iter().map(|eta| {
            let (mut terms, link) = ([0.0; 3], scale.link.inverse(eta));
            self.family
                .packed_cumulants(self.theta([eta; _]), 1, &mut terms)
                .ok()?;
            let ([information, p, q], slope) = (terms, link.first);
            let q = q * slope * slope + information * link.second;
            Some([information * slope * slope, p * slope.powi(3), q * slope])
        });
        let first = found.next()??;
        let size = first[0].powf(1.5) + first[1].abs() + first[2].abs();
        let agrees = |other: [f64; 3]| {
            (0..3).all(|at| (other[at] - first[at]).abs() < 1e-9 * [first[0], size, size][at])
        };
        found
            .all(|other| other.is_some_and(agrees))
            .then_some(first)
    }
}

fn of_fast_path(path: &FastPath) -> Option<[f64; 3]> {
    path.block().has_constant_cumulants().then(|| {
        let mut terms = [0.0; 3];
        path.block()
            .expected(&[0.0], terms.each_mut().map(std::slice::from_mut));
        terms
    })
}
