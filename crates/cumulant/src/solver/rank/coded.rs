//! The rank of a design with coded factors.
//!
//! The widest factor is eliminated first wherever it stands, so the columns that this finds to be
//! spanned are not R's. It gives the combinations that vanish, and [`echelon`](super::echelon) says
//! which columns R would drop for them.

use std::iter::zip;
use std::sync::Arc;

use faer::{ColRef, Mat};

use super::dense::reduce;
use super::echelon::Echelon;
use super::{Dependence, Strengths, needs_compensation, remixed, renew_basis};
use crate::algebra::{Bordered, InverseRoot, moved, product, times};
use crate::data::check_size_of_model;
use crate::passes::{Basis, Pass, Way, Ways};
use crate::solver::System;
use crate::{Error, StopReason};

/// Up to this variance inflation, cross-products are enough to show that no column is aliased.
const CLEARLY_INDEPENDENT: f64 = 1e9;
/// An indicator is suspect if other indicators leave less than this share of its square.
const SPANNED: f64 = 1e-11;
/// In a combination of indicators, a multiple or a value below this is rounding.
const NO_MULTIPLE: f64 = 1e-8;
/// A column whose magnitude is outside these is scaled, so that its square is a normal number.
const SAFE: std::ops::Range<f64> = 1e-100..1e100;

pub(super) fn choose_basis(system: &mut System<'_>, a: usize) -> Result<(), Error> {
    let peaks = system.pass(None, Pass::Magnitudes(a))?.peaks;
    let magnitudes = Vec::from_iter(peaks.into_iter().map(|it| it.max(0.0)));
    let mut echelon = Echelon::new(&magnitudes);
    // Cells that no row has cost nothing, and a nested factor has many.
    system.check_rows_suffice(echelon.is_kept().iter().filter(|&&it| it).count())?;
    system.designs[a].magnitudes.clone_from(&magnitudes);
    if !magnitudes.iter().all(|it| SAFE.contains(it)) {
        system.check_covariates()?;
    }
    loop {
        system.axes.0[a] = starting_basis(system, a, &echelon.is_kept())?;
        let gram = Arc::new(system.pass(None, Pass::Gram(a))?.matrix);
        if let Some(inverse) = InverseRoot::within(gram.clone(), CLEARLY_INDEPENDENT) {
            match inverse.inflation <= system.well_conditioned() {
                true => system.designs[a].gram = Some((1, inverse)),
                false => drop(renew_basis(system, a, gram)),
            }
            break;
        }
        system.check_covariates()?;
        if !echelon.extend(vanishing(system, a, &gram)?) {
            break;
        }
    }
    system.designs[a].dependences = echelon.dependences();
    Ok(())
}

fn starting_basis(system: &System<'_>, a: usize, is_kept: &[bool]) -> Result<Basis, Error> {
    let (design, columns) = (&system.designs[a], 0..is_kept.len());
    let is_safe = |column: usize| SAFE.contains(&design.magnitudes[column]);
    let is_plain = Vec::from_iter(columns.clone().map(|it| is_kept[it] && is_safe(it)));
    let scaled = Vec::from_iter(columns.filter(|&it| is_kept[it] && !is_safe(it)));
    let basis = Basis::plain(&design.codings, a == 0, &is_plain);
    if scaled.is_empty() {
        return Ok(basis);
    }
    let dense = is_kept.len() - basis.eliminated;
    check_size_of_model(is_kept.len(), dense)?;
    let scale = |i: usize, j: usize| f64::from(i == scaled[j]) / design.magnitudes[scaled[j]];
    let transform = Mat::from_fn(is_kept.len(), scaled.len(), scale);
    Ok(basis.mixing(&scaled, transform.as_ref()))
}

/// Some combinations of the columns that are zero in every row. If there are none, the basis is
/// left well conditioned.
fn vanishing(system: &mut System<'_>, a: usize, gram: &Bordered) -> Result<Vec<Vec<f64>>, Error> {
    let strengths = Strengths::of(gram, &system.axes.0[a]);
    let (strong, weak) = strengths.positions();
    let inverse = InverseRoot::new(gram.select(&strong)).ok_or(Error::NoConvergence {
        reason: StopReason::SingularInformation,
        iterations: 0,
        last: Vec::new(),
    })?;
    let (basis, is_spanned) = (&system.axes.0[a], |j: usize| strengths.shares[j] < SPANNED);
    let spanned = weak
        .iter()
        .copied()
        .filter(|&j| j < basis.indicators && is_spanned(j));
    let indicators = &strong[..strong.partition_point(|&j| j < basis.indicators)];
    let nulls = residuals(basis, gram, &inverse, indicators, &Vec::from_iter(spanned));
    let clear = |it: &f64| if it.abs() > NO_MULTIPLE { *it } else { 0.0 };
    let nulls = Vec::from_iter(nulls.col_iter().map(|it| it.iter().map(clear).collect()));
    match !nulls.is_empty() && all_vanish(system, a, &nulls)? {
        true => Ok(nulls),
        false => by_factoring(system, a, gram, &inverse, [&strong, &weak]),
    }
}

/// Each of the `weak` columns, less its regression on the `strong` ones. The cross-products of those
/// are the `inverse`'s matrix, or a leading block of it.
fn residuals(
    basis: &Basis,
    gram: &Bordered,
    inverse: &InverseRoot,
    strong: &[usize],
    weak: &[usize],
) -> Mat<f64> {
    let mut steps = Mat::zeros(gram.size(), weak.len());
    for (j, &own) in weak.iter().enumerate() {
        let products = Vec::from_iter(strong.iter().map(|&i| gram.get(i, own)));
        let multiples = strong.iter().zip(inverse.solve(&products));
        multiples.for_each(|(&i, multiple)| steps[(i, j)] = -multiple);
        steps[(own, j)] = 1.0;
    }
    basis.changes(steps.as_ref())
}

/// Whether combinations of indicators are zero in the rows of slight weight too. One pass tells, for
/// a sum of them in which they cannot cancel.
fn all_vanish(system: &System<'_>, a: usize, nulls: &[Vec<f64>]) -> Result<bool, Error> {
    let add =
        |sum: Vec<f64>, (j, null): (u32, &Vec<f64>)| moved(&sum, 2.0 + f64::from(j).sin(), null);
    let sum = (0..).zip(nulls).fold(vec![0.0; nulls[0].len()], add);
    let every_row = Ways {
        predictor: a,
        special: Vec::new(),
        rest: Way::Inside,
    };
    let largest = system
        .pass(
            None,
            Pass::Movements(every_row, system.axes.0[a].step(&sum)),
        )?
        .peaks[1];
    Ok(largest <= NO_MULTIPLE * nulls.len() as f64)
}

/// [`vanishing`] for any columns. Cross-products lose half the digits, so what the strong columns
/// leave of the weak ones is formed and factored.
fn by_factoring(
    system: &mut System<'_>,
    a: usize,
    gram: &Bordered,
    inverse: &InverseRoot,
    [strong, weak]: [&[usize]; 2],
) -> Result<Vec<Vec<f64>>, Error> {
    let norms = Vec::from_iter(weak.iter().map(|&j| gram.get(j, j).sqrt()));
    let rough = residuals(&system.axes.0[a], gram, inverse, strong, weak);
    let mut basis = remixed(system, a, strong, weak, &rough);
    basis.is_compensated = true;
    let columns = basis.kept[basis.mixed()].to_vec();
    let [plain, mixed] = [0..strong.len(), basis.mixed()].map(Vec::from_iter);
    system.axes.0[a] = basis.clone();
    let gram = system.pass(None, Pass::Gram(a))?.matrix;
    let refined = residuals(&basis, &gram, inverse, &plain, &mixed);
    system.axes.0[a] = basis.clone().mixing(&columns, refined.as_ref());
    let triangle = system.pass(None, Pass::Triangle(a, weak.len()))?.triangle;
    let reduction = reduce(triangle.view(), &norms);
    let transform = product(refined.as_ref(), reduction.transform.as_ref());
    if reduction.dependences.is_empty() {
        basis.is_compensated = needs_compensation(system.rows, gram.size(), reduction.inflation);
        system.axes.0[a] = basis.mixing(&columns, transform.as_ref());
        return Ok(Vec::new());
    }

    // What is left of a combination blurs each multiple by that times its column's standard error.
    let mut variances = Vec::from_iter(transform.row_iter().map(|it| it.squared_norm_l2()));
    let own = inverse.spread(strong.len());
    zip(&basis.kept, own.variances()).for_each(|(&column, own)| variances[column] += own);
    let (sizes, weight) = (&system.designs[a].magnitudes, system.weights[a.min(1)]);
    let null = |(own, terms): &Dependence| {
        let mut multiples = vec![0.0; weak.len()];
        (terms.iter()).for_each(|&(j, multiple)| multiples[j] = -multiple);
        multiples[*own] = 1.0;
        let left = ColRef::from_slice(&times(triangle.view(), &multiples)).norm_l2();
        let mut null = times(refined.as_ref(), &multiples);
        let largest = zip(&null, sizes).fold(0.0, |most, (it, size)| (it * size).abs().max(most));
        let blur = 4.0 * left + 16.0 * f64::EPSILON * largest * weight.sqrt();
        let rounding = zip(&mut null, &variances).filter(|it| it.0.abs() <= blur * it.1.sqrt());
        rounding.for_each(|it| *it.0 = 0.0);
        null
    };
    Ok(reduction.dependences.iter().map(null).collect())
}
