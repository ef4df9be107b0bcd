//! Rank and conditioning: the choice of the working axes.

mod coded;
mod dense;
mod echelon;

use std::sync::Arc;

use faer::Mat;

use super::{Sums, System};
use crate::Error;
use crate::algebra::{Bordered, Combination, InverseRoot, Pivoting};
use crate::data::present;
use crate::likelihood::BLOCK;
use crate::passes::{Basis, Coding, Pass};

/// Up to this many multiplications, XT is formed in extended precision whether it needs it or not.
const CHEAP_PRODUCT: usize = 10_000_000;
/// Past this variance inflation, it needs it.
const NEEDS_EXTENDED_PRECISION: f64 = 1e11;
/// A coded design's column is mixed if those before it leave less than this share of its square.
const WEAK: f64 = 1e-3;

/// An aliased column, and the multiples of the kept columns that add up to it.
type Dependence = (usize, Combination);

/// What is known of one predictor's columns.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub(super) codings: Vec<Coding>,
    pub(super) dependences: Vec<Dependence>,
    /// The largest magnitude in each column.
    pub(super) magnitudes: Vec<f64>,
    /// The inverse cross-products that showed them to be well conditioned, with their stride.
    gram: Option<(usize, InverseRoot)>,
}

impl Findings {
    pub(super) fn new(codings: Vec<Coding>) -> Self {
        Self {
            codings,
            ..Self::default()
        }
    }

    pub(super) fn is_coded(&self) -> bool {
        !self.codings.is_empty()
    }

    /// A bound on the change in any row's η. A row has only one of each factor's columns.
    pub(super) fn reach(&self, change: &[f64]) -> f64 {
        let terms = change.iter().zip(&self.magnitudes);
        let mut terms = Vec::from_iter(terms.map(|(change, size)| change.abs() * size));
        let mut total = 0.0;
        for coding in &self.codings {
            let own = present(&coding.columns).map(|it| std::mem::take(&mut terms[it]));
            total += own.max_by(f64::total_cmp).unwrap_or(0.0);
        }
        total + terms.iter().sum::<f64>()
    }
}

/// Keeps a well-conditioned design as it is, and finds the rank of any other.
pub(super) fn choose_axes(system: &mut System<'_>) -> Result<(), Error> {
    for a in system.axes.predictors() {
        if !system.shape.varies[a] {
            system.designs[a].magnitudes = vec![1.0; system.shape.columns[a]];
        } else if system.designs[a].is_coded() {
            coded::choose_basis(system, a)?;
        } else {
            dense::choose_basis(system, a)?;
        }
    }
    Ok(())
}

/// For a large problem, the stride that leaves enough rows to come near the answer. A sample would
/// miss a factor's rare levels, and its cross-products are cheap anyway.
pub(super) fn coarse_stride(system: &System<'_>) -> Option<usize> {
    let enough = (60 * system.axes.coefficient_count()).max(20 * BLOCK);
    let stride = (system.rows / enough).min(24);
    (system.is_large() && !system.is_coded() && stride >= 4).then_some(stride)
}

/// The inverse of predictor `a`'s cross-products under the prior weights, if they have one.
pub(super) fn inverse_gram(system: &System<'_>, a: usize) -> Result<Option<InverseRoot>, Error> {
    Ok(
        match (&system.designs[a].gram, &system.axes.0[a].transform) {
            (Some((stride, gram)), None) if *stride == system.stride => Some(gram.clone()),
            _ => InverseRoot::new(system.pass(None, Pass::Gram(a))?.matrix),
        },
    )
}

fn needs_compensation(rows: usize, rank: usize, inflation: f64) -> bool {
    rows.saturating_mul(rank * rank) <= CHEAP_PRODUCT || inflation > NEEDS_EXTENDED_PRECISION
}

/// Makes each predictor's columns orthonormal under the weights behind `sums`, as nearly as their
/// matrix's accuracy allows, or enough of them in a coded design. Returns whether it could.
pub(super) fn renew_axes(system: &mut System<'_>, sums: &Sums) -> bool {
    system.axes.predictors().all(|a| {
        let own = match system.axes.working(a) {
            all if all.len() == sums.matrix.size() => sums.matrix.clone(),
            own => Arc::new(sums.matrix.block(own)),
        };
        renew_basis(system, a, own)
    })
}

/// [`renew_axes`] for one predictor, given its own block of the matrix.
pub(super) fn renew_basis(system: &mut System<'_>, a: usize, own: Arc<Bordered>) -> bool {
    let ridge = 8.0 * f64::EPSILON * own.size() as f64;
    let Some(mut inverse) = InverseRoot::with_ridge(own.clone(), ridge) else {
        return false;
    };
    if inverse.inflation <= system.well_conditioned() {
        return true;
    }
    let (old, inflation) = (&system.axes.0[a], inverse.inflation);
    let (strong, weak) = match system.designs[a].is_coded() {
        true => Strengths::of(&own, old).positions(),
        false => (Vec::new(), Vec::from_iter(0..own.size())),
    };
    let order = [&strong[..], &weak].concat();
    if !order.is_sorted() {
        let Some(ordered) = InverseRoot::with_ridge(Arc::new(own.select(&order)), ridge) else {
            return false;
        };
        inverse = ordered;
    }
    let mut steps = Mat::zeros(order.len(), weak.len());
    for j in 0..weak.len() {
        let mut unit = vec![0.0; strong.len() + j + 1];
        unit[strong.len() + j] = 1.0;
        let step = inverse.colour(&unit);
        (order.iter().zip(step)).for_each(|(&i, step)| steps[(i, j)] = step);
    }
    let mut basis = remixed(system, a, &strong, &weak, &old.changes(steps.as_ref()));
    basis.is_compensated =
        old.is_compensated || needs_compensation(system.rows, own.size(), inflation);
    system.axes.0[a] = basis;
    true
}

/// Predictor `a`'s basis with the working columns at `strong` plain, and these in place of `weak`.
fn remixed(
    system: &System<'_>,
    a: usize,
    strong: &[usize],
    weak: &[usize],
    transform: &Mat<f64>,
) -> Basis {
    let old = &system.axes.0[a];
    let mut is_plain = vec![false; old.columns];
    strong.iter().for_each(|&it| is_plain[old.kept[it]] = true);
    let mixed = Vec::from_iter(weak.iter().map(|&it| old.kept[it]));
    Basis::plain(&system.designs[a].codings, a == 0, &is_plain).mixing(&mixed, transform.as_ref())
}

/// For each working column, the share of its square that the strong columns before it leave.
struct Strengths {
    shares: Vec<f64>,
    plain: usize,
}

impl Strengths {
    fn of(matrix: &Bordered, basis: &Basis) -> Self {
        let (first, plain, complement) = (
            matrix.eliminated(),
            basis.mixed().start,
            matrix.complement(),
        );
        let (mut shares, mut work) = (vec![1.0; first], Pivoting::new(complement.as_ref()));
        for j in first..matrix.size() {
            shares.push(work.pivots[j - first] / matrix.get(j, j));
            if j < plain && shares[j] >= WEAK {
                work.take(j - first);
            }
        }
        Self { shares, plain }
    }

    /// The strong columns, which can stay plain, and the weak ones.
    fn positions(&self) -> (Vec<usize>, Vec<usize>) {
        (0..self.shares.len()).partition(|&j| j < self.plain && self.shares[j] >= WEAK)
    }
}
