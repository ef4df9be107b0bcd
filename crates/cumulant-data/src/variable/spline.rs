//! The bases of `bs` and `ns`, and the choice of their knots.

use super::list::evenly_spaced;
use super::pool::{Pool, Pooled};
use super::tally::norm;
use crate::number::label;

/// A kind of spline. Its knots are kept apart: in order, with a boundary knot at each end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spline {
    pub(super) degree: usize,
    /// Whether it is cubic, with no curvature at the boundary knots and straight beyond them.
    pub(super) is_natural: bool,
    /// Whether the first B-spline is kept, so that the basis spans a constant.
    pub(super) has_intercept: bool,
}

/// The knots between the boundary knots.
#[derive(Clone, Debug)]
pub(super) enum Interior<T> {
    Given(T),
    /// So many, at evenly spaced quantiles.
    Quantiles(usize),
}

/// All the knots for `values`, whose range is the boundary if none is given.
pub(super) fn place_knots(
    values: &[f64],
    interior: Interior<Vec<f64>>,
    boundary: Option<&[f64]>,
    pool: &Pool<'_>,
) -> Pooled<Vec<f64>> {
    let [low, high] = match boundary {
        None => pool
            .finite_range(values)?
            .ok_or("these values do not vary, so they have no spline")?,
        Some(given) => Pool::default()
            .finite_range(given)?
            .filter(|_| given.len() == 2)
            .ok_or("Boundary.knots takes two finite numbers that differ")?,
    };
    let mut knots = match interior {
        Interior::Given(knots) => knots,
        Interior::Quantiles(0) => Vec::new(),
        Interior::Quantiles(count) => knots_at_quantiles(values, count, [low, high], pool)?,
    };
    knots.sort_unstable_by(f64::total_cmp);
    let knots = [&[low], &knots[..], &[high]].concat();
    match are_knots(&knots) {
        true => Ok(knots),
        false => Err(format!(
            "the knots must lie strictly between the boundary knots, {} and {}; \
             drop those that do not, or set Boundary.knots",
            label(low),
            label(high)
        )),
    }
}

/// A knot that falls on a boundary moves an eighth of the way to the next, as in current R.
fn knots_at_quantiles(
    values: &[f64],
    count: usize,
    [low, high]: [f64; 2],
    pool: &Pool<'_>,
) -> Pooled<Vec<f64>> {
    let inside: Vec<_> = values
        .iter()
        .copied()
        .filter(|x| (low..=high).contains(x))
        .collect();
    let rows = pool.moments(inside.iter().copied())?.count;
    if rows == 0 {
        return Err("no value lies between the boundary knots".to_owned());
    }
    let mut knots = pool.quantiles(inside, rows, &evenly_spaced(0.0, 1.0, count + 2)[1..=count])?;
    for boundary in [low, high] {
        let gaps = knots
            .iter()
            .map(|knot| knot - boundary)
            .filter(|&gap| gap != 0.0);
        let Some(gap) = gaps.min_by(|a, b| a.abs().total_cmp(&b.abs())) else {
            return Err(format!(
                "so many values are {} that every knot falls on that boundary; give the knots",
                label(boundary)
            ));
        };
        let tied = knots.iter_mut().filter(|knot| **knot == boundary);
        tied.for_each(|knot| *knot += gap / 8.0);
    }
    Ok(knots)
}

/// Whether these are in order, with the ends finite and unlike any other.
pub(super) fn are_knots(knots: &[f64]) -> bool {
    let [low, interior @ .., high] = knots else {
        return false;
    };
    (high - low).is_finite()
        && low < high
        && interior.is_sorted()
        && interior.iter().all(|knot| low < knot && knot < high)
}

impl Spline {
    /// The columns that it has with so many interior knots.
    pub(super) fn width(&self, interior: usize) -> usize {
        interior + usize::from(self.has_intercept) + if self.is_natural { 1 } else { self.degree }
    }

    /// Gives `take` each column at `x`. Beyond the boundary, a natural spline goes on as a line and
    /// any other as its last polynomial.
    pub(super) fn each(&self, knots: &[f64], x: &[f64], take: &mut dyn FnMut(&[f64])) {
        let basis = BSplines::new(knots, self.degree);
        let (order, skipped) = (self.degree + 1, usize::from(!self.has_intercept));
        let (mut values, mut slopes) = (vec![0.0; x.len() * order], vec![0.0; order]);
        let evaluate = |(&x, values): (&f64, &mut [f64])| {
            let nearest = x.clamp(knots[0], knots[knots.len() - 1]);
            if !self.is_natural || nearest == x {
                return basis.at(x, 0, values);
            }
            basis.at(nearest, 1, &mut slopes);
            let first = basis.at(nearest, 0, values);
            let pairs = values.iter_mut().zip(&slopes);
            pairs.for_each(|(value, slope)| *value += (x - nearest) * slope);
            first
        };
        // In each row only `order` B-splines are not zero, and these are the first of them.
        let firsts: Vec<_> = x
            .iter()
            .zip(values.chunks_exact_mut(order))
            .map(evaluate)
            .collect();
        let rows = || firsts.iter().zip(values.chunks_exact(order));

        let mirrors = match self.is_natural {
            true => basis.mirrors(skipped),
            false => Vec::new(),
        };
        // How far each mirror moves each row, which is all that a column needs of the others.
        let mut moves: Vec<Vec<f64>> = Vec::new();
        for mirror in &mirrors {
            let mut moved: Vec<_> = rows()
                .map(|(&first, values)| dot(&mirror[first..], values))
                .collect();
            for (earlier, distances) in mirrors.iter().zip(&moves) {
                subtract(&mut moved, dot(mirror, earlier), distances);
            }
            moves.push(moved);
        }
        let mut column = Vec::new();
        for index in skipped + mirrors.len()..basis.len() {
            let entry = |(&first, values): (&usize, &[f64])| match values[0].is_nan() {
                true => f64::NAN,
                false => values
                    .get(index.wrapping_sub(first))
                    .copied()
                    .unwrap_or(0.0),
            };
            column.clear();
            column.extend(rows().map(entry));
            for (mirror, distances) in mirrors.iter().zip(&moves) {
                subtract(&mut column, mirror[index], distances);
            }
            take(&column);
        }
    }
}

/// All the B-splines of one degree on some knots.
struct BSplines {
    /// With each boundary knot repeated, to one more than the degree.
    knots: Vec<f64>,
    degree: usize,
}

impl BSplines {
    fn new(knots: &[f64], degree: usize) -> Self {
        let [low, high] = [knots[0], knots[knots.len() - 1]].map(|end| vec![end; degree]);
        let knots = [&low, knots, &high].concat();
        Self { knots, degree }
    }

    fn len(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    /// Makes `values` a derivative of the B-splines that are not zero at `x`, by the recurrence of
    /// Cox and de Boor, and returns the position of the first.
    fn at(&self, x: f64, derivative: usize, values: &mut [f64]) -> usize {
        let first = self.knots[self.degree + 1..self.len()].partition_point(|&knot| knot <= x);
        let next = first + self.degree + 1;
        values[0] = 1.0;
        for degree in 1..=self.degree {
            let mut carried = 0.0;
            for (j, value) in values[..degree].iter_mut().enumerate() {
                let (left, right) = (self.knots[next + j - degree], self.knots[next + j]);
                let (falling, rising) = match degree + derivative > self.degree {
                    true => (-(degree as f64), degree as f64),
                    false => (right - x, x - left),
                };
                let share = *value / (right - left);
                *value = carried + falling * share;
                carried = rising * share;
            }
            values[degree] = carried;
        }
        first
    }

    /// The vectors v of two Householder reflections, I − vvᵀ, that gather the curvatures at the
    /// boundary knots into the first two columns after those `skipped`. The other columns are then
    /// natural, and they are R's because its QR decomposition picks the same reflections.
    fn mirrors(&self, skipped: usize) -> Vec<Vec<f64>> {
        let mut mirrors: Vec<Vec<f64>> = Vec::new();
        for (pivot, boundary) in (skipped..).zip([self.knots[0], self.knots[self.len()]]) {
            let (mut curvatures, mut mirror) = (vec![0.0; self.degree + 1], vec![0.0; self.len()]);
            let first = self.at(boundary, 2, &mut curvatures);
            mirror[first..][..curvatures.len()].copy_from_slice(&curvatures);
            for earlier in &mirrors {
                let distance = dot(earlier, &mirror);
                subtract(&mut mirror, distance, earlier);
            }
            mirror[..pivot].fill(0.0);
            let length = norm(mirror.iter().copied());
            let length = if mirror[pivot] < 0.0 { -length } else { length };
            mirror.iter_mut().for_each(|entry| *entry /= length);
            mirror[pivot] += 1.0;
            let size = mirror[pivot].sqrt();
            mirrors.push(mirror.iter().map(|entry| entry / size).collect());
        }
        mirrors
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn subtract(target: &mut [f64], multiple: f64, of: &[f64]) {
    target
        .iter_mut()
        .zip(of)
        .for_each(|(target, of)| *target -= multiple * of);
}
