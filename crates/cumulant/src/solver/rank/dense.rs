//! The rank of dense columns, by QR.

use faer::linalg::triangular_inverse::invert_upper_triangular;
use faer::{Mat, MatRef, Par};

use super::{Dependence, coarse_stride, inverse_gram, needs_compensation};
use crate::Error;
use crate::algebra::{dot, moved, scaled, times};
use crate::passes::{Basis, Pass};
use crate::rules::steps::ALIASED;
use crate::solver::System;
use crate::solver::system::WELL_CONDITIONED;

pub(super) fn choose_basis(system: &mut System<'_>, a: usize) -> Result<(), Error> {
    // Full rank in a sample of the rows proves it for all.
    for stride in coarse_stride(system).into_iter().chain([1]) {
        let gram = system.with_stride(stride, |it| inverse_gram(it, a))?;
        let sizes = system.with_stride(stride, |it| it.pass(None, Pass::Magnitudes(a)))?;
        system.designs[a].magnitudes = sizes.peaks;
        if let Some(gram) = gram.filter(|it| it.inflation <= WELL_CONDITIONED) {
            system.designs[a].gram = Some((stride, gram));
            return Ok(());
        }
    }
    system.check_covariates()?;
    let columns = system.shape.columns[a];
    let triangle = system.pass(None, Pass::Triangle(a, columns))?.triangle;
    let norms = Vec::from_iter(triangle.view().col_iter().map(|it| it.norm_l2()));
    let reduction = reduce(triangle.view(), &norms);
    let mut basis = Basis::plain(&[], false, &vec![false; columns])
        .mixing(&reduction.kept, reduction.transform.as_ref());
    basis.is_compensated = needs_compensation(system.rows, basis.kept.len(), reduction.inflation);
    (system.axes.0[a], system.designs[a].dependences) = (basis, reduction.dependences);
    Ok(())
}

/// Some columns, less those that earlier ones span.
pub(super) struct Reduction {
    pub(super) kept: Vec<usize>,
    /// What makes the kept ones orthonormal.
    pub(super) transform: Mat<f64>,
    pub(super) inflation: f64,
    pub(super) dependences: Vec<Dependence>,
}

/// From the triangular factor of the columns. What is left of each is measured against its `norms`.
pub(super) fn reduce(triangle: MatRef<'_, f64>, norms: &[f64]) -> Reduction {
    let (columns, mut spanned) = (triangle.ncols(), Vec::new());
    let (mut kept, mut axes) = (Vec::new(), Vec::<Vec<f64>>::new());
    let mut reduced = Mat::<f64>::zeros(columns, columns);
    for (column, (entries, &norm)) in triangle.col_iter().zip(norms).enumerate() {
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
        } else {
            let earlier = if norm > 0.0 { kept.len() } else { 0 };
            spanned.push((column, scaled(&shares[..earlier], norm)));
        }
    }

    let rank = kept.len();
    let (mut inverse, mut transform) = (Mat::zeros(rank, rank), Mat::zeros(columns, rank));
    invert_upper_triangular(inverse.as_mut(), reduced.get(..rank, ..rank), Par::Seq);
    for (i, &column) in kept.iter().enumerate() {
        (i..rank).for_each(|j| transform[(column, j)] = inverse[(i, j)] / norms[column]);
    }
    let dependence = |(column, shares): (usize, Vec<f64>)| {
        let multiples = times(inverse.get(..shares.len(), ..shares.len()), &shares);
        let terms = kept.iter().zip(multiples);
        (column, terms.map(|(&k, it)| (k, it / norms[k])).collect())
    };
    let inflations = inverse.row_iter().map(|row| row.squared_norm_l2());
    Reduction {
        inflation: inflations.fold(1.0, f64::max),
        dependences: spanned.into_iter().map(dependence).collect(),
        kept,
        transform,
    }
}
