//! Rank and conditioning: the choice of the working axes.

use faer::linalg::triangular_inverse::invert_upper_triangular;
use faer::{Mat, MatRef, Par};

use super::system::WELL_CONDITIONED;
use super::{Sums, System};
use crate::Error;
use crate::algebra::{Flat, InverseRoot, dot, moved, product, scaled, times};
use crate::likelihood::BLOCK;
use crate::passes::{Basis, Pass};
use crate::rules::steps::ALIASED;

/// Up to this many multiplications, XT is formed in extended precision whether it needs it or not.
const CHEAP_PRODUCT: usize = 10_000_000;
/// Past this variance inflation, it needs it.
const NEEDS_EXTENDED_PRECISION: f64 = 1e11;

/// An aliased column, and the multiples of the kept columns before it that add up to it.
type Dependence = (usize, Vec<f64>);

/// What is known of one predictor's columns.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub(super) dependences: Vec<Dependence>,
    /// The largest magnitude in each column.
    pub(super) magnitudes: Vec<f64>,
    /// The inverse cross-products that showed them to be well conditioned, with their stride.
    gram: Option<(usize, InverseRoot)>,
}

/// Keeps a well-conditioned design as it is, and finds the rank of any other by QR.
pub(super) fn choose_axes(system: &mut System<'_>) -> Result<(), Error> {
    'predictors: for a in system.axes.predictors() {
        if !system.shape.varies[a] {
            system.designs[a].magnitudes = vec![1.0; system.shape.columns[a]];
            continue;
        }
        // Full rank in a sample of the rows proves it for all.
        for stride in coarse_stride(system).into_iter().chain([1]) {
            let gram = system.with_stride(stride, |it| inverse_gram(it, a))?;
            let sizes = system.with_stride(stride, |it| it.pass(None, Pass::Magnitudes(a)))?;
            system.designs[a].magnitudes = sizes.peaks;
            if let Some(gram) = gram.filter(|it| it.inflation <= WELL_CONDITIONED) {
                system.designs[a].gram = Some((stride, gram));
                continue 'predictors;
            }
        }
        system.check_covariates()?;
        let triangle = system.pass(None, Pass::Triangle(a))?.triangle;
        (system.axes.0[a], system.designs[a].dependences) = reduce(triangle.view(), system.rows);
    }
    Ok(())
}

/// For a large problem, the stride that leaves enough rows to come near the answer.
pub(super) fn coarse_stride(system: &System<'_>) -> Option<usize> {
    let enough = (60 * system.axes.coefficient_count()).max(20 * BLOCK);
    let stride = (system.rows / enough).min(24);
    (system.is_large() && stride >= 4).then_some(stride)
}

/// The inverse of predictor `a`'s cross-products under the prior weights, if they have one.
pub(super) fn inverse_gram(system: &System<'_>, a: usize) -> Result<Option<InverseRoot>, Error> {
    Ok(
        match (&system.designs[a].gram, &system.axes.0[a].transform) {
            (Some((stride, gram)), None) if *stride == system.stride => Some(gram.clone()),
            _ => InverseRoot::new(system.pass(None, Pass::Gram(a))?.matrix.view()),
        },
    )
}

/// From the triangular factor of all the columns. Each is kept unless the earlier ones span it.
fn reduce(triangle: MatRef<'_, f64>, rows: usize) -> (Basis, Vec<Dependence>) {
    let (columns, mut dependences) = (triangle.ncols(), Vec::<Dependence>::new());
    let (mut kept, mut axes) = (Vec::new(), Vec::<Vec<f64>>::new());
    let (mut reduced, mut norms) = (Mat::<f64>::zeros(columns, columns), Vec::new());
    for (column, entries) in triangle.col_iter().enumerate() {
        let norm = entries.norm_l2();
        let mut rest: Vec<f64> = entries.iter().map(|entry| entry / norm).collect();
        let shares = reduced.col_as_slice_mut(kept.len());
        shares.fill(0.0);
        // Orthogonalising twice leaves the remainder accurate however small it is.
        for (at, axis) in (0..2).flat_map(|_| axes.iter().enumerate()) {
            let share = dot(axis, &rest);
            rest = moved(&rest, -share, axis);
            shares[at] += share;
        }
        let remainder = dot(&rest, &rest).sqrt();
        if remainder >= ALIASED {
            shares[kept.len()] = remainder;
            axes.push(rest.iter().map(|entry| entry / remainder).collect());
            kept.push(column);
            norms.push(norm);
        } else {
            let earlier = if norm > 0.0 { kept.len() } else { 0 };
            dependences.push((column, scaled(&shares[..earlier], norm)));
        }
    }

    let rank = kept.len();
    let (mut inverse, mut transform) = (Mat::zeros(rank, rank), Mat::zeros(columns, rank));
    invert_upper_triangular(inverse.as_mut(), reduced.get(..rank, ..rank), Par::Seq);
    for (i, &column) in kept.iter().enumerate() {
        (i..rank).for_each(|j| transform[(column, j)] = inverse[(i, j)] / norms[i]);
    }
    for (_, shares) in &mut dependences {
        let earlier = inverse.get(..shares.len(), ..shares.len());
        let multiples = times(earlier, shares).into_iter().zip(&norms);
        *shares = multiples.map(|(multiple, norm)| multiple / norm).collect();
    }
    let inflations = inverse.row_iter().map(|row| row.squared_norm_l2());
    let basis = Basis {
        columns,
        kept,
        transform: Some(Flat::of(transform.as_ref())),
        is_compensated: needs_compensation(rows, rank, inflations.fold(1.0, f64::max)),
    };
    (basis, dependences)
}

fn needs_compensation(rows: usize, rank: usize, inflation: f64) -> bool {
    rows.saturating_mul(rank * rank) <= CHEAP_PRODUCT || inflation > NEEDS_EXTENDED_PRECISION
}

/// Makes each predictor's columns orthonormal under the weights behind `sums`, as nearly as their
/// matrix's accuracy allows. Returns whether it could.
pub(super) fn renew_axes(system: &mut System<'_>, sums: &Sums) -> bool {
    system.axes.predictors().all(|a| {
        let own = system.axes.working(a);
        renew_basis(system, a, sums.matrix.view().get(own.clone(), own))
    })
}

/// [`renew_axes`] for one predictor, given its own block of the matrix.
pub(super) fn renew_basis(system: &mut System<'_>, a: usize, own: MatRef<'_, f64>) -> bool {
    let ridge = 8.0 * f64::EPSILON * own.nrows() as f64;
    let Some(InverseRoot { root, inflation }) = InverseRoot::with_ridge(own, ridge) else {
        return false;
    };
    if inflation > WELL_CONDITIONED {
        let basis = &mut system.axes.0[a];
        basis.is_compensated |= needs_compensation(system.rows, own.nrows(), inflation);
        let renewed = (basis.transform.as_ref()).map(|it| product(it.view(), root.as_ref()));
        basis.transform = Some(Flat::of(renewed.unwrap_or(root).as_ref()));
    }
    true
}
