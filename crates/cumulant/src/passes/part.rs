//! Rows in memory, visited in blocks on all threads.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Mutex;

use super::row_block::{RowBlock, Scratch};
use super::{Coding, Meat, Partial, Pass, Request, RowSource, Shape};
use crate::base::parallel::{self, lock};
use crate::data::{Figure, Null, RowParameters};
use crate::likelihood::{BLOCK, Likelihood, is_same_fingerprint};
use crate::{Data, DensityError, Error, Meter, Names};

/// The fewest blocks that are worth handing to a thread.
const BLOCKS_PER_SHARE: usize = 16;
/// The most shares in a pass. It never depends on the threads, so neither does any sum.
const MAX_SHARES: usize = 32;
/// The most matrix entries that a pass's shares hold between them.
const MAX_SHARED_ENTRIES: usize = 1 << 19;
/// The blocks between two calls of a model's hook.
const BLOCKS_PER_POLL: usize = 8;
/// The most responses in an outline.
const SAMPLED_ROWS: usize = 255;

const FOREIGN: &str = "a part must have the family, links and columns of the model that is fitted";

/// A model's rows in memory, or some of them, from [`Glm::part`](crate::Glm::part).
#[derive(Debug)]
pub struct Part<'a> {
    pub(super) likelihood: &'a Likelihood,
    /// That of the same model with no covariates of the dispersion.
    pub(crate) constant_likelihood: &'a Likelihood,
    pub(super) data: Data<'a>,
    pub(super) multiplier: Option<Cow<'a, [f64]>>,
    pub(super) precision: Option<&'a [f64]>,
    pub(super) clusters: &'a [usize],
    pub(super) meter: Meter,
    scratch: Mutex<Vec<Scratch>>,
}

impl<'a> Part<'a> {
    /// The rows and the response have been checked.
    pub(crate) fn new(likelihood: &'a Likelihood, data: Data<'a>, meter: Meter) -> Self {
        let divides = likelihood.weights_divide_dispersion();
        let each_row = |weight: &dyn Fn(usize) -> f64| (0..data.rows()).map(weight).collect();
        let multiplier = match (data.weights, data.frequencies) {
            (Some(_), _) if divides => Some(each_row(&|row| data.count(row))),
            (Some(w), Some(f)) => Some(each_row(&|row| w[row] * f[row])),
            (weights, frequencies) => weights.or(frequencies).map(Cow::Borrowed),
        };
        Self {
            likelihood,
            constant_likelihood: likelihood,
            data,
            multiplier,
            precision: data.weights.filter(|_| divides),
            clusters: &[],
            meter,
            scratch: Mutex::default(),
        }
    }

    /// Gives each row's cluster, by a number that means the same cluster in every part.
    #[must_use]
    pub fn clusters(self, clusters: &'a [usize]) -> Self {
        Self { clusters, ..self }
    }

    fn answer_for_null(&self, null: &Null, request: &Request<'_>) -> Result<Partial, Error> {
        let mut holding = None;
        if let Some(held) = &null.held {
            self.check_coefficients(&held.coefficients)?;
            holding = Some(self.likelihood.holding(held.constants)?);
        }
        let likelihood = holding.as_ref().unwrap_or(self.constant_likelihood);
        let predictors = null.predictors(self.likelihood, &self.data);
        let data = null.data(self.data, &predictors);
        Part::new(likelihood, data, self.meter.clone()).answer_as_it_is(request)
    }

    fn check_coefficients(&self, coefficients: &[f64]) -> Result<(), Error> {
        let size = Shape::of(self.likelihood, &self.data).size();
        Error::refuse_if(coefficients.len() != size, FOREIGN)
    }

    fn constants(&self, out: &mut Partial) {
        if self.data.used_rows().next().is_some() {
            out.peaks.fill(f64::INFINITY);
        }
        for (column, value) in self.data.constants() {
            out.peaks[2 * column..][..2].copy_from_slice(&[value, -value]);
        }
    }

    /// A figure that the family lacks is a fault in the answer, and does not end the fit.
    fn total(&self, figure: Figure, parameters: RowParameters<'_>, out: &mut Partial) {
        match parameters.total(&self.data, figure) {
            Ok(total) => out.scalars[0] = total,
            Err(error) => out.fault = Some(DensityError::relayed(error.to_string())),
        }
    }

    fn outline(&self, out: &mut Partial) {
        let (data, used) = (&self.data, self.data.used_rows().count() as f64);
        let total = (self.multiplier.as_ref()).map_or(used, |each| each.iter().sum());
        let weigh = |w: &[f64]| (0..w.len()).map(|row| w[row] * data.count(row)).sum();
        out.scalars = [
            used,
            data.observations(),
            total,
            self.precision.map_or(total, weigh),
        ];
        let sample = data
            .used_rows()
            .step_by(data.rows().div_ceil(SAMPLED_ROWS).max(1));
        out.listed = sample.map(|row| (row, [data.y[row], 0.0])).collect();
        out.shape = Some(Shape::of(self.likelihood, data));
        out.codings = std::array::from_fn(|a| Coding::of(data.covariates(a)));
    }

    /// Visits the blocks in shares, and merges those into `out` in order.
    fn sweep(&self, request: &Request<'_>, out: &mut Partial) -> Result<(), Error> {
        let blocks = self.data.rows().div_ceil(BLOCK * request.stride);
        let (all, eliminated) = (request.axes.rank(), request.axes.eliminated());
        let entries = (all * (all - eliminated + 1)).max(1);
        // A coded row is so little work that clearing and merging a large matrix can outweigh it.
        let fewest = if eliminated > 0 {
            self.data.rows() / entries
        } else {
            4
        };
        let affordable = (MAX_SHARED_ENTRIES / entries).max(fewest.clamp(2, 4));
        let shares = match request.pass {
            // Each share might hold a total for every cluster.
            Pass::Meat(Meat::Clustered, ..) => 1,
            _ => (blocks / BLOCKS_PER_SHARE).clamp(1, affordable.min(MAX_SHARES)),
        };
        if shares == 1 {
            return self.visit(request, 0..blocks, out);
        }
        let share = |at: usize| {
            let own = blocks * at / shares..blocks * (at + 1) / shares;
            let mut out = Partial::empty(request);
            self.visit(request, own, &mut out).map(|()| out)
        };
        let mut answers = parallel::map(shares, share).into_iter();
        *out = answers.try_fold(Partial::default(), |all, later| all.merge(later?))?;
        Ok(())
    }

    fn visit(
        &self,
        request: &Request<'_>,
        blocks: Range<usize>,
        out: &mut Partial,
    ) -> Result<(), Error> {
        let pooled = lock(&self.scratch).pop();
        let mut scratch = pooled.unwrap_or_default();
        // A fresh page that is read before it is written faults twice, and stalls every thread.
        out.matrix.entries.fill(0.0);

        for block in blocks {
            if (block + 1) % BLOCKS_PER_POLL == 0 {
                self.meter.poll()?;
            }
            let start = block * BLOCK * request.stride;
            let mut rows = RowBlock::load(self, request, start, &mut scratch);
            out.fault = rows.answer(&request.pass, out).err();
            if out.fault.is_some() {
                break;
            }
        }
        lock(&self.scratch).push(scratch);
        Ok(())
    }

    fn answer_as_it_is(&self, request: &Request<'_>) -> Result<Partial, Error> {
        let (likelihood, mut out) = (self.likelihood, Partial::empty(request));
        let columns = &self.data.columns(likelihood)[..likelihood.predictors()];
        let mut bases = request.axes.0.iter().enumerate();
        let has_columns = request.axes.0.iter().map(|it| &it.columns).eq(columns)
            && bases.all(|(a, basis)| basis.suits(self.data.matrix(a)));
        match &request.pass {
            Pass::Outline => self.outline(&mut out),
            &Pass::Constants(columns) => {
                Error::refuse_if(columns != self.data.x.columns(), FOREIGN)?;
                self.constants(&mut out);
            }
            &Pass::Total(figure, dispersion) => {
                let coefficients = request.coefficients.as_deref().unwrap_or_default();
                self.check_coefficients(coefficients)?;
                let parameters = RowParameters::new(likelihood, coefficients, dispersion);
                self.total(figure, parameters, &mut out);
            }
            _ if !has_columns => return Err(Error::invalid_request(FOREIGN)),
            Pass::CheckModel(fingerprint) => {
                let own = likelihood.whole_fingerprint();
                Error::refuse_if(!is_same_fingerprint(fingerprint, &own), FOREIGN)?;
                let names = |a: usize| {
                    (0..self.data.names[a].map_or(0, Names::len))
                        .filter_map(move |k| self.data.qualified_name(a, k))
                };
                out.names = std::array::from_fn(|a| names(a).collect());
                let fractional = self.data.first_fractional(&likelihood.family);
                out.listed.extend(fractional.map(|row| (row, [0.0; 2])));
            }
            Pass::CheckCovariates => self.data.check_covariates()?,
            pass => {
                if let Pass::Meat(Meat::Clustered, ..) = pass {
                    Error::check_size("cluster labels", self.data.rows(), self.clusters.len())?;
                }
                self.sweep(request, &mut out)?;
            }
        }
        out.rows = self.data.rows();
        Ok(out)
    }
}

impl RowSource for Part<'_> {
    fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
        match &request.null {
            None => self.answer_as_it_is(request),
            Some(null) => self.answer_for_null(null, request),
        }
    }
}
