//! A box of the table. A line through its centre along each variable shows how many points that
//! variable needs: just two for a location or a scale. A box that needs too many is halved.

use std::sync::OnceLock;

use cumulant_core::block::Grid;

use super::series::{Point, Series};
use super::{MAX_PARAMETERS, Visit, partition};

/// The points on a line. Each grid holds those of the one before.
const GRIDS: [usize; 5] = [3, 5, 9, 17, 33];
const MOST_POINTS: usize = 8192;
const MOST_HALVINGS: usize = 40;
/// A series can converge and yet miss what lies between its points, as where a mixture's components
/// cross. So those of a line are at most this far apart along the axis,
const WIDEST_STEP: f64 = 0.8;
/// and this many standard errors of one response, which is the scale that such things have.
pub(in crate::likelihood) const WIDEST_GAP: f64 = 3.0;
/// A point at which the source fails costs about as much as this many that do not.
const FAILURE: f64 = 64.0;
/// A point of no grid, at which each series is held to the source itself.
const CHECKED: Point = [0.871, -0.913, 0.779, -0.829];

#[derive(Debug)]
pub(super) struct Cell {
    /// The positions that it spans in each variable that varies.
    sides: Vec<[f64; 2]>,
    halvings: usize,
    /// `None` where the source failed.
    lines: [[OnceLock<Option<Line>>; GRIDS.len()]; MAX_PARAMETERS],
    series: OnceLock<Result<Series, usize>>,
    /// Across each variable.
    halves: [OnceLock<Box<[Cell; 2]>>; MAX_PARAMETERS],
}

#[derive(Debug)]
struct Line {
    /// All the entries at one point after another.
    values: Vec<f64>,
    /// The terms that its series needs, if it has converged.
    terms: Option<usize>,
    /// Its widest gap, as a multiple of what is allowed.
    coarseness: f64,
}

/// Why a cell does not serve its rows itself.
enum Refusal {
    TooCostly,
    Halve(usize),
}

impl Cell {
    pub(super) fn new(sides: Vec<[f64; 2]>, halvings: usize) -> Self {
        Self {
            sides,
            halvings,
            lines: Default::default(),
            series: OnceLock::new(),
            halves: Default::default(),
        }
    }

    /// `spent` is these rows' share of what the cells around this one cost, whenever that was paid.
    pub(super) fn serve(&self, rows: &mut [u8], mut spent: f64, visit: &mut Visit<'_>) {
        match self.series(rows.len() as f64 * visit.worth, &mut spent, visit) {
            Ok(series) => series.evaluate(&self.sides, visit.positions, rows, visit.out),
            Err(Refusal::Halve(across)) if self.halvings < MOST_HALVINGS => {
                let halves = self.halves[across].get_or_init(|| self.halved(across));
                let (middle, positions) = (halves[1].sides[across][0], &visit.positions[across]);
                let (share, count) = (
                    spent / rows.len() as f64,
                    partition(rows, |row| positions[row] < middle),
                );
                for (half, rows) in halves.iter().zip(<[_; 2]>::from(rows.split_at_mut(count))) {
                    half.serve(rows, share * rows.len() as f64, visit);
                }
            }
            Err(_) => visit.unserved.extend(rows),
        }
    }

    fn series(&self, worth: f64, spent: &mut f64, visit: &Visit<'_>) -> Result<&Series, Refusal> {
        let (mut counts, variables) = ([1; MAX_PARAMETERS], self.sides.len());
        let mut line = &[][..];
        for (along, count) in counts[..variables].iter_mut().enumerate() {
            (line, *count) = self.survey(along, worth, spent, visit)?;
        }
        let points: usize = counts.iter().product();
        if variables > 1 && (points > MOST_POINTS || *spent + points as f64 > worth) {
            let densest = (0..variables).max_by_key(|&it| counts[it]);
            return Err(densest
                .filter(|&it| counts[it] > 2)
                .map_or(Refusal::TooCostly, Refusal::Halve));
        }
        *spent += if variables > 1 { points as f64 } else { 1.0 };
        let build = || match variables {
            1 => self.checked(
                &[line.len() / visit.table.accuracy.entries],
                line.to_vec(),
                visit,
            ),
            _ => self.checked(&counts[..variables], self.sample(&counts, visit)?, visit),
        };
        self.series
            .get_or_init(build)
            .as_ref()
            .map_err(|&across| Refusal::Halve(across))
    }

    /// The values on the first line that converges, and the points that the whole cell will need.
    fn survey(
        &self,
        along: usize,
        worth: f64,
        spent: &mut f64,
        visit: &Visit<'_>,
    ) -> Result<(&[f64], usize), Refusal> {
        let (mut coarser, mut known) = (&[][..], 0);
        for (line, count) in self.lines[along].iter().zip(GRIDS) {
            *spent += (count - known) as f64;
            // The rows may yet have to be served one by one.
            if *spent > 0.5 * worth {
                return Err(Refusal::TooCostly);
            }
            let Some(line) = line.get_or_init(|| self.line(along, count, coarser, visit)) else {
                *spent += FAILURE;
                return Err(Refusal::Halve(self.widest()));
            };
            match line.terms.filter(|_| line.coarseness <= 1.0) {
                Some(..=2) => return Ok((&line.values, 2)),
                Some(terms) => return Ok((&line.values, terms + 3)),
                None if line.coarseness * count as f64 > GRIDS[GRIDS.len() - 1] as f64 => break,
                None => (coarser, known) = (&line.values, count),
            }
        }
        Err(Refusal::Halve(along))
    }

    fn line(&self, along: usize, count: usize, coarser: &[f64], visit: &Visit<'_>) -> Option<Line> {
        let (accuracy, mut values) = (&visit.table.accuracy, Vec::new());
        let (grid, mut known) = (Grid::new(count), coarser.chunks(accuracy.entries));
        for (index, &x) in grid.points().iter().enumerate() {
            match (index % 2 == 0).then(|| known.next()).flatten() {
                Some(known) => values.extend(known),
                None => self.push(
                    std::array::from_fn(|it| if it == along { x } else { 0.0 }),
                    &mut values,
                    visit,
                )?,
            }
        }
        let series = Series::fit(&[count], values.clone(), accuracy);
        let terms = series.ok().map(|it| it.longest());
        let coarseness = self.coarseness(along, grid.points(), &values, visit);
        Some(Line {
            values,
            terms,
            coarseness,
        })
    }

    fn coarseness(&self, along: usize, points: &[f64], values: &[f64], visit: &Visit<'_>) -> f64 {
        let (a, accuracy) = (visit.varying[along], &visit.table.accuracy);
        let gap = |at: usize| {
            let [from, to] = [at - 1, at].map(|at| self.position(along, points[at]));
            let length = visit.table.axes[a].value(to) - visit.table.axes[a].value(from);
            let spread = accuracy.ln_spreads[a].map_or(0.0, |entry| {
                let [from, to] = [at - 1, at].map(|at| values[at * accuracy.entries + entry]);
                from.midpoint(to).exp()
            });
            f64::max((to - from) / WIDEST_STEP, length * spread / WIDEST_GAP)
        };
        (1..points.len()).map(gap).fold(0.0, f64::max)
    }

    /// That of `x`, which runs from −1 to 1 across the cell.
    fn position(&self, along: usize, x: f64) -> f64 {
        let [lower, upper] = self.sides[along];
        0.5 * (lower + upper + x * (upper - lower))
    }

    /// The values on a whole grid, with the first variable the fastest.
    fn sample(
        &self,
        counts: &[usize; MAX_PARAMETERS],
        visit: &Visit<'_>,
    ) -> Result<Vec<f64>, usize> {
        let (grids, mut values) = (counts.map(|count| Grid::new(count.max(2))), Vec::new());
        for mut index in 0..counts.iter().product() {
            let point = std::array::from_fn(|it| {
                let own = index % counts[it];
                index /= counts[it];
                grids[it].points()[own]
            });
            self.push(point, &mut values, visit)
                .ok_or_else(|| self.widest())?;
        }
        Ok(values)
    }

    /// The series through `values`, or else the variable to halve.
    fn checked(
        &self,
        counts: &[usize],
        values: Vec<f64>,
        visit: &Visit<'_>,
    ) -> Result<Series, usize> {
        let (series, mut truth) = (
            Series::fit(counts, values, &visit.table.accuracy)?,
            Vec::new(),
        );
        let found = self.push(CHECKED, &mut truth, visit);
        match found.is_some() && series.agrees(CHECKED, &truth) {
            true => Ok(series),
            false => Err(self.widest()),
        }
    }

    /// Appends the entries at `point`, if they are all finite.
    fn push(&self, point: Point, values: &mut Vec<f64>, visit: &Visit<'_>) -> Option<()> {
        let (mut theta, start) = (visit.held, values.len());
        for (along, &a) in visit.varying.iter().enumerate() {
            theta[a] = visit.table.axes[a].value(self.position(along, point[along]));
        }
        values.resize(start + visit.table.accuracy.entries, 0.0);
        let own = &mut values[start..];
        ((visit.source)(theta, own) && own.iter().all(|it| it.is_finite())).then_some(())
    }

    fn widest(&self) -> usize {
        let width = |&at: &usize| self.sides[at][1] - self.sides[at][0];
        let widest = (0..self.sides.len()).max_by(|a, b| width(a).total_cmp(&width(b)));
        widest.unwrap_or_default()
    }

    fn halved(&self, across: usize) -> Box<[Self; 2]> {
        Box::new([1, 0].map(|moved| {
            let mut sides = self.sides.clone();
            sides[across][moved] = f64::midpoint(sides[across][0], sides[across][1]);
            Self::new(sides, self.halvings + 1)
        }))
    }
}
