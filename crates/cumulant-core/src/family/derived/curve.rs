//! Cumulants interpolated along the location, to spare a quadrature for each row.

use std::array::from_fn;

use super::axis::Axis;
use super::chebyshev::Grid;
use crate::{Cumulants, DensityError, Family};

const TOLERANCE: f64 = 1e-10;
/// The nested grids that a piece tries, before it is halved.
const GRIDS: [usize; 4] = [5, 9, 17, 33];

/// A family's cumulants over a range of locations, with the other parameters held.
#[derive(Clone, Debug)]
pub struct CumulantCurve<const P: usize> {
    axis: Axis,
    /// All but the location are those of the whole curve.
    theta: [f64; P],
    /// The lowest and the highest location.
    ends: [f64; 2],
    /// In order along the axis.
    pieces: Vec<Piece<P>>,
}

#[derive(Clone, Debug)]
struct Piece<const P: usize> {
    end: f64,
    middle: f64,
    /// One over half the length, or zero for a single point.
    scale: f64,
    /// The Chebyshev coefficients.
    series: Vec<Standardised<P>>,
}

impl<const P: usize> CumulantCurve<P> {
    /// Covers the locations from `lowest` to `highest`, at the other parameters in `theta`.
    ///
    /// Each entry is good to about 1e-10, relative to the information at its own location. Gives
    /// `None` if that would take more than half as many evaluations as there are `rows`.
    ///
    /// # Errors
    ///
    /// If the family cannot give its cumulants somewhere in the range.
    pub fn fit<F: Family<P> + ?Sized>(
        family: &F,
        theta: [f64; P],
        lowest: f64,
        highest: f64,
        rows: usize,
    ) -> Result<Option<Self>, DensityError> {
        let range = family.parameters()[0].range();
        if let Some(outside) = [lowest, highest]
            .into_iter()
            .find(|&end| !range.contains(end))
        {
            return Err(DensityError::out_of_range("location", outside));
        }
        let (axis, ends) = (
            Axis::natural(range),
            [lowest.min(highest), highest.max(lowest)],
        );
        let cumulants =
            |location| family.cumulants(from_fn(|a| if a == 0 { location } else { theta[a] }));
        let mut fitter = Fitter {
            axis,
            cumulants: &cumulants,
            budget: rows / 2,
            pieces: Vec::new(),
        };
        let covered = fitter.cover(ends)?;
        Ok(covered.then_some(Self {
            axis,
            theta,
            ends,
            pieces: fitter.pieces,
        }))
    }

    /// Whether it is for these other parameters.
    pub fn is_for(&self, theta: [f64; P]) -> bool {
        self.theta[1..] == theta[1..]
    }

    /// This curve, carried on as by [`fit`](Self::fit) to cover those locations too.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit).
    pub fn extended<F: Family<P> + ?Sized>(
        mut self,
        family: &F,
        lowest: f64,
        highest: f64,
        rows: usize,
    ) -> Result<Option<Self>, DensityError> {
        if lowest < self.ends[0] {
            let Some(lower) = Self::fit(family, self.theta, lowest, self.ends[0], rows)? else {
                return Ok(None);
            };
            self.pieces.splice(..0, lower.pieces);
            self.ends[0] = lowest;
        }
        if highest > self.ends[1] {
            let Some(upper) = Self::fit(family, self.theta, self.ends[1], highest, rows)? else {
                return Ok(None);
            };
            self.pieces.extend(upper.pieces);
            self.ends[1] = highest;
        }
        Ok(Some(self))
    }

    /// The cumulants at a location in the range that was fitted.
    #[inline]
    pub fn at(&self, location: f64) -> Cumulants<P> {
        let position = self.axis.position(location);
        let index = self.pieces.partition_point(|piece| piece.end < position);
        let piece = &self.pieces[index.min(self.pieces.len() - 1)];
        let x = ((position - piece.middle) * piece.scale).clamp(-1.0, 1.0);
        // The polynomials' recurrence is a shorter chain than Clenshaw's, and serves every entry.
        let (mut sum, mut before, mut polynomial) = (piece.series[0], 1.0, x);
        for coefficient in &piece.series[1..] {
            for (sum, coefficient) in sum.entries_mut().into_iter().zip(coefficient.entries()) {
                for (sum, coefficient) in sum.iter_mut().zip(coefficient) {
                    *sum += polynomial * coefficient;
                }
            }
            (before, polynomial) = (polynomial, 2.0 * x * polynomial - before);
        }
        sum.cumulants()
    }
}

struct Fitter<'a, const P: usize> {
    axis: Axis,
    cumulants: &'a dyn Fn(f64) -> Result<Cumulants<P>, DensityError>,
    /// The evaluations that are left.
    budget: usize,
    pieces: Vec<Piece<P>>,
}

impl<const P: usize> Fitter<'_, P> {
    /// Adds pieces between two locations. Returns whether the budget sufficed.
    fn cover(&mut self, [lowest, highest]: [f64; 2]) -> Result<bool, DensityError> {
        let [start, end] = [lowest, highest].map(|location| self.axis.position(location));
        let (middle, half) = (start.midpoint(end), 0.5 * (end - start));
        if half == 0.0 {
            let Some(only) = self.evaluate(lowest)? else {
                return Ok(false);
            };
            self.pieces.push(Piece {
                end,
                middle,
                scale: 0.0,
                series: vec![only],
            });
            return Ok(true);
        }

        let mut nodes: Vec<(f64, Standardised<P>)> = Vec::new();
        for count in GRIDS {
            let grid = Grid::new(count);
            let coarser = std::mem::take(&mut nodes);
            for (index, x) in grid.points().iter().enumerate() {
                if let Some(&known) = coarser.get(index / 2).filter(|_| index % 2 == 0) {
                    nodes.push(known);
                    continue;
                }
                let location = self.axis.value(middle + half * x).clamp(lowest, highest);
                let Some(values) = self.evaluate(location)? else {
                    return Ok(false);
                };
                nodes.push(((self.axis.position(location) - middle) / half, values));
            }
            if let Some(series) = interpolate(&grid, &nodes) {
                self.pieces.push(Piece {
                    end,
                    middle,
                    scale: half.recip(),
                    series,
                });
                return Ok(true);
            }
        }
        let centre = self.axis.value(middle).clamp(lowest, highest);
        Ok(self.cover([lowest, centre])? && self.cover([centre, highest])?)
    }

    /// `None` if the budget is spent, or the information is not positive.
    fn evaluate(&mut self, location: f64) -> Result<Option<Standardised<P>>, DensityError> {
        let Some(budget) = self.budget.checked_sub(1) else {
            return Ok(None);
        };
        self.budget = budget;
        let values = Standardised::new(&(self.cumulants)(location)?);
        Ok(values.iter().all(f64::is_finite).then_some(values))
    }
}

/// The series through `nodes`, less its negligible terms. `None` if it has not converged.
fn interpolate<const P: usize>(
    grid: &Grid,
    nodes: &[(f64, Standardised<P>)],
) -> Option<Vec<Standardised<P>>> {
    // Near the end of a bounded range, rounding moves the locations well off the grid.
    let actual: Vec<f64> = nodes.iter().map(|node| node.0).collect();
    let resampling = grid.resampling(&actual);
    let mut columns = Vec::new();
    let mut needed = 1;
    for entry in 0..nodes[0].1.iter().count() {
        let mut values: Vec<f64> = nodes
            .iter()
            .filter_map(|node| node.1.iter().nth(entry))
            .collect();
        if let Some(resampling) = &resampling {
            resampling.apply(&values.clone(), &mut values);
        }
        // The first entries are logarithms. The others can be huge, and are then judged as ratios.
        let least = values
            .iter()
            .fold(f64::INFINITY, |least, value| value.abs().min(least));
        let tolerance = TOLERANCE * if entry < P { 1.0 } else { least.max(1.0) };
        let coefficients = grid.coefficients(&values);
        let mut rest = 0.0;
        let negligible = coefficients.iter().rev().take_while(|coefficient| {
            rest += coefficient.abs();
            rest <= 0.5 * tolerance
        });
        let negligible = negligible.count();
        if negligible < 2 {
            return None;
        }
        needed = needed.max(nodes.len() - negligible);
        columns.push(coefficients);
    }
    let term = |k: usize| {
        let mut term = nodes[0].1;
        for (entry, column) in term.entries_mut().into_iter().flatten().zip(&columns) {
            *entry = column[k];
        }
        term
    };
    Some((0..needed).map(term).collect())
}

/// Cumulants in units of the scores' standard deviations, which vary slowly or not at all.
#[derive(Clone, Copy, Debug)]
struct Standardised<const P: usize> {
    ln_spread: [f64; P],
    correlation: [[f64; P]; P],
    score_cubed: [[[f64; P]; P]; P],
    hessian_score: [[[f64; P]; P]; P],
}

impl<const P: usize> Standardised<P> {
    fn new(cumulants: &Cumulants<P>) -> Self {
        let information = cumulants.information();
        let spread: [f64; P] = from_fn(|a| information[a][a].sqrt());
        let scaled = rescaled(cumulants, spread.map(f64::recip));
        Self {
            ln_spread: spread.map(f64::ln),
            correlation: scaled.information(),
            score_cubed: scaled.score_cubed(),
            hessian_score: scaled.hessian_score(),
        }
    }

    #[inline(always)]
    fn cumulants(&self) -> Cumulants<P> {
        let scaled =
            Cumulants::from_moments(self.correlation, self.score_cubed, self.hessian_score);
        rescaled(&scaled, self.ln_spread.map(f64::exp))
    }

    fn iter(&self) -> impl Iterator<Item = f64> {
        self.entries().into_iter().flatten().copied()
    }

    #[inline(always)]
    fn entries(&self) -> [&[f64]; 4] {
        [
            &self.ln_spread,
            self.correlation.as_flattened(),
            self.score_cubed.as_flattened().as_flattened(),
            self.hessian_score.as_flattened().as_flattened(),
        ]
    }

    #[inline(always)]
    fn entries_mut(&mut self) -> [&mut [f64]; 4] {
        [
            &mut self.ln_spread,
            self.correlation.as_flattened_mut(),
            self.score_cubed.as_flattened_mut().as_flattened_mut(),
            self.hessian_score.as_flattened_mut().as_flattened_mut(),
        ]
    }
}

/// The cumulants if each score were multiplied by its factor.
#[inline(always)]
fn rescaled<const P: usize>(cumulants: &Cumulants<P>, by: [f64; P]) -> Cumulants<P> {
    let information = cumulants.information();
    let cube = |cube: [[[f64; P]; P]; P]| {
        from_fn(|a| from_fn(|b| from_fn(|c| cube[a][b][c] * by[a] * by[b] * by[c])))
    };
    Cumulants::from_moments(
        from_fn(|a| from_fn(|b| information[a][b] * by[a] * by[b])),
        cube(cumulants.score_cubed()),
        cube(cumulants.hessian_score()),
    )
}
