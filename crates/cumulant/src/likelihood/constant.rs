//! Cumulants that are the same for every linear predictor, as a scale's are under the log link.

use std::sync::{Arc, OnceLock};

use cumulant_core::FastPath;
use cumulant_core::block::vectorised;

use super::Likelihood;
use super::table::WIDEST_GAP;
use crate::algebra::vector::{Mask, Vector, next_row, rows};

/// Derived cumulants are confirmed at linear predictors this far apart,
const STEP: f64 = 0.5;
/// of which there are this many, around zero.
const POINTS: usize = 200;
/// Those that show whether they are worth trying as constants.
const TRIALS: [usize; 2] = [101, 96];

#[derive(Clone, Debug)]
pub(crate) struct ConstantCumulants {
    pub(crate) information: f64,
    /// The value of [`ThirdOrder::MeanBias`](super::ThirdOrder::MeanBias).
    pub(crate) mean_bias: f64,
    /// The information, P and Q.
    pub(super) terms: [f64; 3],
    /// Whether they hold at each point, if they were derived rather than promised by a fast path.
    confirmed: Option<Arc<[OnceLock<bool>; POINTS]>>,
}

impl Likelihood {
    /// If they are [derived](Self::doubts_constants), they must be confirmed wherever they are used.
    #[inline(always)]
    pub(crate) fn constant_cumulants(&self) -> Option<&ConstantCumulants> {
        let find = || {
            let terms = match &self.fast_path {
                Some(path) => of_fast_path(path),
                None => self.likely_constants(),
            }?;
            let ([information, p, q], is_derived) = (terms, self.fast_path.is_none());
            Some(ConstantCumulants {
                information,
                mean_bias: 0.5 * (p + q),
                terms,
                confirmed: is_derived.then(|| Arc::new([const { OnceLock::new() }; POINTS])),
            })
        };
        self.constant_cumulants.get_or_init(find).as_ref()
    }

    #[inline(always)]
    pub(crate) fn doubts_constants(&self) -> bool {
        self.constant_cumulants()
            .is_some_and(|it| it.confirmed.is_some())
    }

    /// For each of `L` problems whose rows take turns, whether the constants hold all the way from
    /// its least `eta` to its greatest.
    pub(crate) fn confirms_constants<const L: usize>(
        &self,
        eta: &[f64],
        wanted: Mask<L>,
    ) -> Mask<L> {
        let Some(ConstantCumulants {
            terms,
            confirmed: Some(confirmed),
            ..
        }) = self.constant_cumulants()
        else {
            return wanted;
        };
        let [least, most] = vectorised(
            #[inline(always)]
            || {
                let mut ends = [f64::INFINITY, f64::NEG_INFINITY].map(Vector::<L>::all);
                for eta in rows(eta) {
                    ends = [eta.min(ends[0]), eta.max(ends[1])];
                    next_row::<L>();
                }
                ends
            },
        );
        let holds = |point: usize| {
            let find = || {
                self.terms_at(point)
                    .is_some_and(|other| agree(*terms, other))
            };
            *confirmed[point].get_or_init(find)
        };
        let is_confirmed = |lane: usize| {
            let [first, last] = [least, most].map(|eta| eta.0[lane] / STEP + (POINTS / 2) as f64);
            let is_covered = wanted.get(lane) && first >= 0.0 && last < (POINTS - 1) as f64;
            f64::from(is_covered && (first as usize..=last as usize + 1).all(holds))
        };
        Vector(std::array::from_fn(is_confirmed)).exceeds(Vector::ZERO)
    }

    fn likely_constants(&self) -> Option<[f64; 3]> {
        let scale = &self.scales[0];
        if self.width > 1
            || !scale.is_unitless
            || scale.has_edge()
            || !self.family.has_derived_cumulants()
        {
            return None;
        }
        let first = self.terms_at(TRIALS[0])?;
        let is_resolved = STEP * first[0].sqrt() <= WIDEST_GAP;
        (is_resolved && agree(first, self.terms_at(TRIALS[1])?)).then_some(first)
    }

    fn terms_at(&self, point: usize) -> Option<[f64; 3]> {
        let (eta, mut terms) = (STEP * (point as f64 - (POINTS / 2) as f64), [0.0; 3]);
        self.family
            .packed_cumulants(self.theta([eta; _]), 1, &mut terms)
            .ok()?;
        let ([information, p, q], link) = (terms, self.scales[0].link.inverse(eta));
        let (slope, q) = (
            link.first,
            q * link.first.powi(2) + information * link.second,
        );
        Some([information * slope * slope, p * slope.powi(3), q * slope])
    }
}

fn agree(first: [f64; 3], other: [f64; 3]) -> bool {
    let size = first[0].powf(1.5) + first[1].abs() + first[2].abs();
    (0..3).all(|at| (other[at] - first[at]).abs() < 1e-9 * [first[0], size, size][at])
}

fn of_fast_path(path: &FastPath) -> Option<[f64; 3]> {
    path.block().has_constant_cumulants().then(|| {
        let mut terms = [0.0; 3];
        path.block()
            .expected(&[0.0], terms.each_mut().map(std::slice::from_mut));
        terms
    })
}
