//! A family with its links: the likelihood as a function of the linear predictors.
//!
//! Every solver sees a family through this module, a block of rows at a time.

mod any_family;
mod collapse;
mod family_loops;
mod fingerprint;
mod row_distribution;
mod scale;
mod terms;

use std::iter::zip;
use std::sync::OnceLock;

pub use any_family::AnyFamily;
pub(crate) use any_family::Theta;
pub(crate) use collapse::Collapse;
use cumulant_core::block::vectorised;
use cumulant_core::links::Identity;
use cumulant_core::{AnyLink, DensityError, FastPath, Link};
pub(crate) use fingerprint::is_same_fingerprint;
pub use row_distribution::RowDistribution;
pub(crate) use scale::Scale;
pub(crate) use terms::{Column, TermBlock, ThirdOrder};

use crate::Error;
pub(crate) use crate::algebra::kernels::BLOCK;

/// What is done with a family's second parameter.
#[derive(Clone, Debug)]
pub(crate) enum Dispersion {
    Absent,
    Known(f64),
    Estimated(AnyLink),
}

/// The weights of a block's rows, split by what they do.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weights<'a> {
    /// Multiplies the log-likelihood. Zero leaves a row out, whatever it holds.
    pub(crate) multiplier: Option<&'a [f64]>,
    /// Divides the dispersion.
    pub(crate) precision: Option<&'a [f64]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Likelihood {
    pub(crate) family: AnyFamily,
    /// One for each parameter that is estimated.
    pub(crate) scales: Vec<Scale>,
    pub(crate) known_dispersion: Option<f64>,
    fast_path: Option<FastPath>,
    pub(crate) constant_cumulants: Option<ConstantCumulants>,
    is_canonical: OnceLock<bool>,
}

/// The cumulants of a likelihood in which they are the same for every linear predictor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ConstantCumulants {
    pub(crate) information: f64,
    /// The value of [`ThirdOrder::MeanBias`].
    pub(crate) mean_bias: f64,
}

impl ConstantCumulants {
    fn of(path: &FastPath) -> Option<Self> {
        path.block().has_constant_cumulants().then(|| {
            let [mut information, mut p, mut q] = [[0.0]; 3];
            path.block()
                .expected(&[0.0], [&mut information, &mut p, &mut q]);
            Self {
                information: information[0],
                mean_bias: 0.5 * (p[0] + q[0]),
            }
        })
    }
}

impl Likelihood {
    pub(crate) fn new(
        family: &AnyFamily,
        link: &AnyLink,
        dispersion: Dispersion,
    ) -> Result<Self, Error> {
        let scale = |a: usize, link: &AnyLink| {
            Scale::new(family.parameters()[a].range(), link.clone()).ok_or_else(|| {
                Error::invalid_request(format!(
                    "the {} link reaches no valid {} of the {} family; choose another link",
                    link.name(),
                    family.parameter_name(a),
                    family.name(),
                ))
            })
        };
        let mut scales = vec![scale(0, link)?];
        let mut known_dispersion = None;
        match dispersion {
            Dispersion::Absent => {}
            Dispersion::Estimated(link) => scales.push(scale(1, &link)?),
            Dispersion::Known(value) => {
                let range = family.parameters()[1].range();
                if !range.contains(value) {
                    return Err(Error::invalid_request(format!(
                        "the {} of the {} family must lie in {range}, not at {value}",
                        family.parameter_name(1),
                        family.name(),
                    )));
                }
                known_dispersion = Some(value);
            }
        }
        let fast_path = match scales.len() {
            1 => family.methods.fast_path(link, known_dispersion),
            _ => None,
        };
        let constant_cumulants = fast_path.as_ref().and_then(ConstantCumulants::of);
        Ok(Self {
            family: family.clone(),
            scales,
            known_dispersion,
            fast_path,
            constant_cumulants,
            is_canonical: OnceLock::new(),
        })
    }

    /// The number of linear predictors.
    #[inline(always)]
    pub(crate) fn predictors(&self) -> usize {
        self.scales.len()
    }

    /// Whether a prior weight must be applied to the dispersion. When that is known, multiplying
    /// the log-likelihood does the same to every derivative.
    pub(crate) fn weights_divide_dispersion(&self) -> bool {
        self.predictors() == 2 && self.family.is_exponential_dispersion()
    }

    pub(crate) fn has_edge(&self) -> bool {
        self.scales.iter().any(Scale::has_edge)
    }

    /// The predictors whose domains have a finite end.
    #[inline]
    pub(crate) fn edged(&self) -> impl Iterator<Item = (usize, &Scale)> {
        (0..).zip(&self.scales).filter(|(_, it)| it.has_edge())
    }

    /// The name of the one coefficient of an estimated dispersion that is constant.
    pub(crate) fn constant_name(&self) -> Option<String> {
        let link = self.scales.get(1)?.link.name();
        let name = self.family.parameter_name(1);
        Some(match link == Identity.name() {
            true => format!("({name})"),
            false => format!("({link} {name})"),
        })
    }

    /// Whether the dispersion can reach an end of its range only as its η runs to infinity.
    pub(crate) fn dispersion_may_escape(&self) -> bool {
        self.scales.get(1).is_some_and(|scale| scale.is_unitless)
    }

    /// Whether the location's observed information is free of the response.
    pub(crate) fn is_canonical(&self) -> bool {
        *self.is_canonical.get_or_init(|| {
            let typical = |a: usize| self.scales.get(a).map(|scale| scale.along_axis(0.25));
            let theta = [typical(0), typical(1).or(self.known_dispersion)];
            let theta = theta.map(|value| value.unwrap_or(f64::NAN));
            (self.family.methods).is_canonical(&self.scales[0].link, theta)
        })
    }

    /// The parameters at one row's linear predictors.
    pub(crate) fn theta(&self, eta: [f64; 2]) -> Theta {
        let dispersion = match self.scales.get(1) {
            Some(scale) => scale.parameter(eta[1]),
            None => self.known_dispersion.unwrap_or(f64::NAN),
        };
        [self.scales[0].parameter(eta[0]), dispersion]
    }

    /// What the log-density of `y` loses because the location at `eta` rounds to near an end of its
    /// range, as a probability does near one. A fast path never forms the location.
    pub(crate) fn rounding_loss(&self, y: f64, eta: f64, theta: Theta) -> f64 {
        let scale = &self.scales[0];
        let (Some(path), true) = (&self.fast_path, scale.is_rounded(theta[0])) else {
            return 0.0;
        };
        let middle = scale.along_axis(0.0);
        let [mut value, mut score, mut curvature] = [[0.0; 2]; 3];
        let etas = [eta, scale.link.link(middle)];
        let out = [&mut value, &mut score, &mut curvature];
        path.block()
            .observed(&[y; 2], &etas, out.map(|it| &mut it[..]));
        let density = |location| self.family.methods.log_density(y, [location, theta[1]]);
        (value[0] - value[1]) - (density(theta[0]) - density(middle))
    }

    /// A rough linear predictor for each response. It may be NaN or outside the domain.
    pub(crate) fn start(&self, y: &[f64], out: &mut [f64]) {
        self.family.methods.start(y, out);
        self.scales[0].link.link_block(out);
    }

    /// Fills the block's log-likelihood, score and observed information.
    pub(crate) fn observe(&self, block: &mut TermBlock, y: &[f64], weights: Weights<'_>) {
        let (len, location) = (block.len, &self.scales[0]);
        let (methods, predictors) = (&self.family.methods, self.predictors());
        if let Some(path) = &self.fast_path {
            let (eta, [value, score, curvature, ..]) = (&block.eta[0][..len], &mut block.observed);
            path.block().observed(y, eta, [value, score, curvature]);
            if location.has_edge() {
                for (value, &eta) in value.iter_mut().zip(eta) {
                    let is_valid = location.domain.contains(eta);
                    *value = if is_valid { *value } else { f64::NAN };
                }
            }
        } else {
            self.fill_jets(block, weights);
            methods.observe(predictors, y, location.clamp, block);
        }
        multiply(&mut block.observed[..3 * predictors], weights.multiplier);
    }

    /// Fills the block's expected information and third-order terms. Rows that fail get NaN.
    pub(crate) fn expect(
        &self,
        block: &mut TermBlock,
        weights: Weights<'_>,
    ) -> Result<(), DensityError> {
        let outcome = if let Some(path) = &self.fast_path {
            let [information, p, q, ..] = &mut block.expected;
            path.block()
                .expected(&block.eta[0][..block.len], [information, p, q]);
            Ok(())
        } else {
            self.fill_jets(block, weights);
            self.family.methods.expect(self.predictors(), block)
        };
        let columns = match self.predictors() {
            1 => 3,
            _ => block.expected.len(),
        };
        multiply(&mut block.expected[..columns], weights.multiplier);
        outcome
    }

    /// The mean in each of the block's rows; NaN where there is none. It uses up the block.
    pub(crate) fn means<'b>(&self, block: &'b mut TermBlock, weights: Weights<'_>) -> &'b [f64] {
        self.fill_jets(block, weights);
        let [location, dispersion] = &mut block.jets;
        let len = block.len;
        if let Some(known) = self.known_dispersion {
            dispersion.value[..len].fill(known);
        }
        if !self.family.is_exponential_dispersion() {
            (self.family.methods).means(&mut location.value[..len], &dispersion.value[..len]);
        }
        &location.value[..len]
    }

    fn fill_jets(&self, block: &mut TermBlock, weights: Weights<'_>) {
        if std::mem::replace(&mut block.jets_are_current, true) {
            return;
        }
        let len = block.len;
        for ((scale, eta), jet) in self.scales.iter().zip(&block.eta).zip(&mut block.jets) {
            scale.fill(&eta[..len], jet);
        }
        let [location, dispersion] = &mut block.jets;
        // NaN keeps a row that is left out from costing a quadrature, or failing one.
        for (theta, &multiplier) in zip(&mut location.value, weights.multiplier.unwrap_or(&[])) {
            *theta = if multiplier == 0.0 { f64::NAN } else { *theta };
        }
        if self.predictors() == 1 {
            dispersion.value[0] = self.known_dispersion.unwrap_or(f64::NAN);
            return;
        }
        for column in [
            &mut dispersion.value,
            &mut dispersion.first,
            &mut dispersion.second,
        ] {
            for (entry, precision) in column.iter_mut().zip(weights.precision.unwrap_or(&[])) {
                *entry /= precision;
            }
        }
        let values = &dispersion.value[..len];
        block.dispersion_is_uniform = values.iter().all(|&value| value == values[0]);
    }
}

#[inline(always)]
fn multiply(columns: &mut [Column], multiplier: Option<&[f64]>) {
    let Some(multiplier) = multiplier else { return };
    vectorised(
        #[inline(always)]
        || {
            for column in columns {
                for (entry, &multiplier) in column.iter_mut().zip(multiplier) {
                    let weighted = *entry * multiplier;
                    *entry = if multiplier == 0.0 { 0.0 } else { weighted };
                }
            }
        },
    );
}
