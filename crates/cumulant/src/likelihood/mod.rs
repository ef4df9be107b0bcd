//! A family with its links: the likelihood as a function of the linear predictors.
//!
//! Every solver sees a family through this module, a block of rows at a time.

mod any_family;
mod collapse;
mod constant;
mod cross;
mod family_loops;
mod fingerprint;
mod interpreted;
mod methods;
mod retyped;
mod row_distribution;
mod scale;
mod stretched;
mod table;
mod tabulated;
mod terms;

use std::iter::zip;
use std::sync::{Arc, OnceLock};

pub use any_family::AnyFamily;

pub(crate) use collapse::Collapse;
pub(crate) use constant::ConstantCumulants;
use cumulant_core::block::{Observer, vectorised};
use cumulant_core::links::{Identity, Log};
use cumulant_core::{AnyLink, DensityError, FastPath, Interval, Link};
pub(crate) use fingerprint::is_same_fingerprint;
pub(crate) use methods::{MAX_PARAMETERS, PerParameter, Theta};
pub use row_distribution::RowDistribution;
pub(crate) use scale::Scale;
use terms::{Aligned, Jet, Packing};
pub(crate) use terms::{Column, TermBlock, ThirdOrder};

use crate::Error;
pub(crate) use crate::algebra::kernels::BLOCK;
use crate::algebra::vector::Mask;

/// About how many times a fit needs the cumulants of every row.
const USUAL_PASSES: f64 = 8.0;

/// What is done with one of a family's parameters.
#[derive(Clone, Debug)]
pub(crate) enum Role {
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
    /// One for each predictor: the parameters up to the last that is estimated. A known one among
    /// them has no columns, and a scale that is never used.
    pub(crate) scales: Vec<Scale>,
    pub(crate) known: PerParameter<Option<f64>>,
    /// The columns that each parameter has without covariates: one if it is estimated.
    pub(crate) constant_columns: PerParameter<usize>,
    /// How many parameters the derivatives are taken in: the location alone, or all of them.
    width: usize,
    fast_path: Option<FastPath>,
    /// That path's observed terms, or a declared family's, which has no expected ones to give.
    observer: Option<Arc<dyn Observer>>,
    constant_cumulants: OnceLock<Option<ConstantCumulants>>,
    is_canonical: OnceLock<bool>,
}

impl Likelihood {
    /// There is one role for each of the family's parameters, and the location is estimated.
    pub(crate) fn new(family: &AnyFamily, roles: &[Role]) -> Result<Self, Error> {
        let (mut scales, mut known, mut constant_columns) =
            (Vec::new(), [None; MAX_PARAMETERS], [0; MAX_PARAMETERS]);
        for (a, (role, parameter)) in zip(roles, family.parameters()).enumerate() {
            let (range, subject) = (
                parameter.range(),
                format_args!(
                    "{} of the {} family",
                    family.parameter_name(a),
                    family.name()
                ),
            );
            match *role {
                Role::Known(value) => {
                    Error::refuse_if(
                        !range.contains(value),
                        format_args!("the {subject} must lie in {range}, not at {value}"),
                    )?;
                    known[a] = Some(value);
                }
                Role::Estimated(ref link) => {
                    let unreached = || {
                        Error::invalid_request(format!(
                            "the {} link reaches no valid {subject}; choose another link",
                            link.name()
                        ))
                    };
                    while scales.len() < a {
                        scales.extend(Scale::new(Interval::REAL, Identity.into()));
                    }
                    scales.push(Scale::of(parameter, link.clone()).ok_or_else(unreached)?);
                    constant_columns[a] = 1;
                }
            }
        }
        let is_location_alone = scales.len() == 1 && roles.len() <= 2;
        let fast_path = is_location_alone
            .then(|| family.methods.fast_path(&scales[0].link, known[1]))
            .flatten();
        let is_fusible =
            is_location_alone && scales[0].link.is::<Log>() && family.wrappers().is_empty();
        let declared = family.declaration().filter(|_| is_fusible);
        let declared = declared.and_then(|it| it.with_log_link(known[1].unwrap_or(f64::NAN)));
        Ok(Self {
            observer: fast_path.as_ref().map(FastPath::observer).or(declared),
            family: family.clone(),
            scales,
            known,
            constant_columns,
            width: if is_location_alone { 1 } else { roles.len() },
            constant_cumulants: OnceLock::new(),
            fast_path,
            is_canonical: OnceLock::new(),
        })
    }

    /// The same, with these further parameters known.
    pub(crate) fn holding(&self, values: PerParameter<Option<f64>>) -> Result<Self, Error> {
        let role = |a: usize| match values[a].or(self.known[a]) {
            Some(value) => Role::Known(value),
            None => Role::Estimated(self.scales[a].link.clone()),
        };
        let roles = Vec::from_iter((0..self.family.parameters().len()).map(role));
        Self::new(&self.family, &roles)
    }

    /// The parameters that are estimated.
    #[inline(always)]
    pub(crate) fn estimated(&self) -> impl Iterator<Item = (usize, &Scale)> + Clone {
        (self.scales.iter().enumerate()).filter(|&(a, _)| self.known[a].is_none())
    }

    /// The scale of parameter `a`, if there is one and it is estimated.
    #[inline(always)]
    pub(crate) fn scale(&self, a: usize) -> Option<&Scale> {
        self.scales.get(a).filter(|_| self.known[a].is_none())
    }

    /// The number of linear predictors.
    #[inline(always)]
    pub(crate) fn predictors(&self) -> usize {
        self.scales.len()
    }

    /// Whether a prior weight must be applied to the dispersion. When the location alone is
    /// estimated, multiplying the log-likelihood does the same to every derivative.
    pub(crate) fn weights_divide_dispersion(&self) -> bool {
        self.predictors() > 1 && self.family.is_exponential_dispersion()
    }

    pub(crate) fn has_edge(&self) -> bool {
        self.scales.iter().any(Scale::has_edge)
    }

    /// The predictors whose domains have a finite end.
    #[inline]
    pub(crate) fn edged(&self) -> impl Iterator<Item = (usize, &Scale)> {
        (0..).zip(&self.scales).filter(|(_, it)| it.has_edge())
    }

    /// The name of the one coefficient of estimated parameter `a`, when that is constant.
    pub(crate) fn constant_name(&self, a: usize) -> String {
        let (link, name) = (self.scales[a].link.name(), self.family.parameter_name(a));
        match link == Identity.name() {
            true => format!("({name})"),
            false => format!("({link} {name})"),
        }
    }

    /// The parameters after the location that can reach an end of their range only as their η runs
    /// to infinity.
    pub(crate) fn escapable(&self) -> impl Iterator<Item = usize> {
        (1..self.predictors()).filter(|&a| self.scales[a].is_unitless)
    }

    pub(crate) fn may_escape(&self) -> bool {
        self.escapable().next().is_some()
    }

    /// Whether an iteration can seem to arrive while the location runs off. A point mass's
    /// probability can near one within a few of the response's deviations, so that the steps are
    /// small against η. Counts with a mass can start where the likelihood is already level.
    #[inline]
    pub(crate) fn hides_separation(&self) -> bool {
        let support = self.family.support();
        let is_censored = || {
            support
                .censored_below()
                .or(support.censored_above())
                .is_some()
        };
        support.has_point_masses()
            && (is_censored() || support.is_discrete() || !self.scales[0].levels_off)
    }

    /// Parameters that are unremarkable, or else known.
    pub(crate) fn typical(&self) -> Theta {
        self.each_parameter(|_, scale| scale.along_axis(0.25))
    }

    #[inline(always)]
    fn each_parameter(&self, estimated: impl Fn(usize, &Scale) -> f64) -> Theta {
        std::array::from_fn(|a| match (self.known[a], self.scales.get(a)) {
            (None, Some(scale)) => estimated(a, scale),
            (known, _) => known.unwrap_or(f64::NAN),
        })
    }

    /// Whether the location's observed information is free of the response.
    pub(crate) fn is_canonical(&self) -> bool {
        let find = || (self.family.methods).is_canonical(&self.scales[0].link, self.typical());
        *self.is_canonical.get_or_init(find)
    }

    /// Whether all of the observed information is the expected, so that there is one maximum at most.
    pub(crate) fn is_wholly_canonical(&self) -> bool {
        self.predictors() == 1 && self.is_canonical()
    }

    /// The parameters at one row's linear predictors.
    pub(crate) fn theta(&self, eta: PerParameter<f64>) -> Theta {
        self.each_parameter(|a, scale| scale.parameter(eta[a]))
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
        let density = |location| {
            self.family
                .methods
                .log_density(y, methods::padded([location, theta[1]]))
        };
        (value[0] - value[1]) - (density(theta[0]) - density(middle))
    }

    /// A rough linear predictor for each response. It may be NaN or outside the domain.
    pub(crate) fn start(&self, y: &[f64], out: &mut [f64]) {
        self.family.start(y, out);
        self.scales[0].link.link_block(out);
    }

    /// Writes the slopes and heights of the likelihood's exponential form, and returns its rate.
    pub(crate) fn exponential_form(&self, y: &[f64], out: [&mut [f64]; 2]) -> Option<f64> {
        let path = self.fast_path.as_ref().filter(|_| !self.has_edge())?;
        path.block().exponential(y, out)
    }

    /// Fills the block's log-likelihood, score and observed information.
    pub(crate) fn observe(&self, block: &mut TermBlock, y: &[f64], weights: Weights<'_>) {
        let (len, location) = (block.len, &self.scales[0]);
        block.widen(self.width);
        if let (Some(observer), [Aligned(value), Aligned(score), Aligned(curvature), ..]) =
            (&self.observer, &mut block.terms[..])
        {
            let eta = &block.eta[0][..len];
            observer.observed(y, eta, [value, score, curvature]);
            if location.has_edge() {
                for (value, &eta) in value.iter_mut().zip(eta) {
                    let is_valid = location.domain.contains(eta);
                    *value = if is_valid { *value } else { f64::NAN };
                }
            }
        } else {
            self.fill_jets(block, weights);
            self.family.methods.observe(y, location.clamp, block);
        }
        multiply(
            &mut block.terms[..Packing(self.width).observed()],
            weights.multiplier,
        );
    }

    /// Fills the block's expected information and third-order terms. Rows that fail get NaN.
    pub(crate) fn expect(
        &self,
        block: &mut TermBlock,
        weights: Weights<'_>,
    ) -> Result<(), DensityError> {
        block.widen(self.width);
        let outcome = if let (Some(path), [.., Aligned(information), Aligned(p), Aligned(q)]) =
            (&self.fast_path, &mut block.terms[..])
        {
            path.block()
                .expected(&block.eta[0][..block.len], [information, p, q]);
            Ok(())
        } else if let Some(constant) = self.constant_cumulants()
            && self.confirms_constants::<1>(block.eta(0), Mask::ALL).any()
        {
            let columns = &mut block.terms[Packing(1).observed()..];
            zip(columns, constant.terms)
                .for_each(|(column, term)| column.0[..block.len].fill(term));
            Ok(())
        } else {
            self.fill_jets(block, weights);
            self.family.expect(block, |block| self.passes_served(block))
        };
        multiply(
            &mut block.terms[Packing(self.width).observed()..],
            weights.multiplier,
        );
        outcome
    }

    /// A table is made for the exact value of a parameter that all the rows share. If that is
    /// estimated, the table lasts for one pass.
    fn passes_served(&self, block: &TermBlock) -> f64 {
        let theta = TermBlock::theta(&block.jets, block.len, block.width);
        match self.estimated().any(|(a, _)| theta[a].len() == 1) {
            true => 1.0,
            false => USUAL_PASSES,
        }
    }

    /// The mean in each of the block's rows; NaN where there is none. It uses up the block.
    pub(crate) fn means<'b>(&self, block: &'b mut TermBlock, weights: Weights<'_>) -> &'b [f64] {
        self.fill_jets(block, weights);
        if self.family.has_derived_mean() {
            let theta = &TermBlock::theta(&block.jets, block.len, self.width)[..block.jets.len()];
            let worth = block.worth();
            self.family
                .derived_means(theta, worth, &mut block.eta[0][..block.len]);
            return block.eta(0);
        } else if !self.family.is_exponential_dispersion() {
            if let (1, Some(known)) = (self.width, self.known[1]) {
                block.jets[1].value[..block.len].fill(known);
            }
            self.family.methods.means(block);
        }
        &block.jets[0].value[..block.len]
    }

    /// The parameters in each of the block's rows, before any prior weight.
    pub(crate) fn thetas<'b>(&'b self, block: &'b mut TermBlock) -> impl Iterator<Item = Theta> {
        self.fill_jets(block, Weights::default());
        let block = &*block;
        (0..block.len).map(move |row| self.each_parameter(|a, _| block.jets[a].value[row]))
    }

    fn fill_jets(&self, block: &mut TermBlock, weights: Weights<'_>) {
        if std::mem::replace(&mut block.jets_are_current, true) {
            return;
        }
        let len = block.len;
        block
            .jets
            .resize_with(self.family.parameters().len(), || Jet::ZERO);
        for (a, jet) in block.jets.iter_mut().enumerate() {
            match self.known[a] {
                None => self.scales[a].fill(&block.eta[a][..len], jet),
                Some(value) if self.width == 1 => jet.value[0] = value,
                Some(value) => jet.value[..len].fill(value),
            }
        }
        // NaN keeps a row that is left out from costing a quadrature, or failing one.
        for (theta, &multiplier) in zip(&mut block.jets[0].value, weights.multiplier.unwrap_or(&[]))
        {
            *theta = if multiplier == 0.0 { f64::NAN } else { *theta };
        }
        if self.width == 1 {
            return;
        }
        if let Some(precisions) = weights.precision {
            let Jet {
                value,
                first,
                second,
            } = &mut block.jets[1];
            for column in [value, first, second] {
                zip(column, precisions).for_each(|(entry, precision)| *entry /= precision);
            }
        }
        let is_uniform = |jet: &Jet| jet.value[..len].iter().all(|&value| value == jet.value[0]);
        block.others_are_uniform = block.jets[1..].iter().all(is_uniform);
    }
}

#[inline(always)]
fn multiply(columns: &mut [Aligned], multiplier: Option<&[f64]>) {
    let Some(multiplier) = multiplier else { return };
    vectorised(
        #[inline(always)]
        || {
            for Aligned(column) in columns {
                for (entry, &multiplier) in column.iter_mut().zip(multiplier) {
                    let weighted = *entry * multiplier;
                    *entry = if multiplier == 0.0 { 0.0 } else { weighted };
                }
            }
        },
    );
}
