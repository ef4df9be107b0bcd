//! The highest maximum of a likelihood with Jeffreys's penalty.
//!
//! The penalty rewards information. A far-out row gives much of it while its fit is in doubt, and
//! almost none once it is not, so there can be a maximum for each. The search starts again from
//! points where the most influential rows have the other role.

use super::attempt::attempt_as_is;
use super::root_search::find_root;
use super::start::{self, Start};
use super::stopping::tried;
use super::{Adjustment, Goal, Solved, System, evaluate};
use crate::Error;
use crate::algebra::{InverseRoot, dot, moved};
use crate::passes::{Basis, Hold, Pass, Ranked};

/// Even beside a known rival, or far out along a profile, there is no search below this
/// [sway](crate::rules::sway).
const SLIGHT_SWAY: f64 = 0.5;
/// How many rows each kind of start is made for: at first, and where rivals are known to be likely.
const ROWS_TRIED: [usize; 2] = [3, 10];
/// Past this many multiplications in a pass, only the starts that move every row are tried.
const MOST_WORK_FOR_ROWS: usize = 20_000_000;
/// How far a start is from the maximum, in standard errors, when it releases a row.
const RELEASE: f64 = 8.0;
/// How many maxima start a search of their own, and how far below the highest they may be.
const MAX_SEARCHES: usize = 8;
const WORTH_A_SEARCH: f64 = 2.0;
/// Maxima whose values differ by less than this are equally good.
const SAME_HEIGHT: f64 = 1e-6;

/// A local maximum of the penalised likelihood.
#[derive(Clone, Debug)]
pub(crate) struct Maximum {
    pub(crate) coefficients: Vec<f64>,
    pub(crate) value: f64,
    /// Whether it is known to lie on the boundary.
    pub(crate) is_on_boundary: bool,
}

/// The log-likelihood up to a constant, plus Jeffreys's penalty.
pub(crate) fn penalised_likelihood(system: &mut System<'_>, at: &[f64]) -> Result<f64, Error> {
    let (sums, information) = system.information_at(at)?;
    // The determinant is that of the user's coefficients, whatever the axes have become.
    let axes: f64 = system.axes.0.iter().map(Basis::ln_determinant).sum();
    Ok(sums.value + 0.5 * information.ln_determinant() - axes)
}

impl Maximum {
    /// Whether no valid parameters were found, as opposed to a mean that overflows.
    pub(crate) fn is_impossible(&self) -> bool {
        self.is_on_boundary && self.value == f64::NEG_INFINITY
    }

    fn at(system: &mut System<'_>, coefficients: Vec<f64>) -> Result<Self, Error> {
        let value = penalised_likelihood(system, &coefficients)?;
        Ok(Self {
            coefficients,
            value,
            is_on_boundary: false,
        })
    }
}

/// The maximum that `start` leads to, among the coefficients that keep each of the linear
/// combinations `held` as it is there.
pub(crate) fn holding(
    system: &mut System<'_>,
    held: &[Vec<f64>],
    mut start: Vec<f64>,
) -> Result<Maximum, Error> {
    let solved = system.holding(held, |it| {
        attempt_as_is(it, Adjustment::jeffreys(), &mut start)
    });
    let solved = solved.map_err(|stop| stop.explain(system, &start))?;
    Maximum::at(system, solved.coefficients)
}

/// `solved`, or a higher maximum if there is one to find.
pub(super) fn highest(system: &mut System<'_>, solved: Solved) -> Result<Solved, Error> {
    match higher(system, &[], &solved.coefficients)? {
        Some(higher) => Ok(evaluate(system, &higher.coefficients)?.unwrap_or(solved)),
        None => Ok(solved),
    }
}

/// The highest maximum that can be found, if it is above the one at `known`.
pub(crate) fn higher(
    system: &mut System<'_>,
    held: &[Vec<f64>],
    known: &[f64],
) -> Result<Option<Maximum>, Error> {
    let mut rivals = all(system, held, known)?.into_iter();
    let to_beat = rivals.next().map_or(f64::MIN, |own| own.value) + SAME_HEIGHT * system.unit;
    let best = rivals.max_by(|a, b| a.value.total_cmp(&b.value));
    Ok(best.filter(|best| best.value > to_beat))
}

/// The maximum at `known`, and then the others that starts around it lead to. Each good one that
/// turns up is searched around too.
pub(crate) fn all(
    system: &mut System<'_>,
    held: &[Vec<f64>],
    known: &[f64],
) -> Result<Vec<Maximum>, Error> {
    let (axes, iterations) = (system.axes.clone(), system.iterations);
    let found = system.holding(held, |system| {
        let mut found = vec![Maximum::at(system, known.to_vec())?];
        for next in 0..MAX_SEARCHES {
            let highest = found.iter().map(|it| it.value).fold(f64::MIN, f64::max);
            let is_good = |it: &&Maximum| it.value > highest - WORTH_A_SEARCH * system.unit;
            if let Some(from) = found.get(next).filter(is_good).cloned() {
                let rows = ROWS_TRIED[usize::from(next > 0 || !held.is_empty())];
                search_around(system, &from.coefficients, rows, &mut found)?;
            }
        }
        Ok(found)
    });
    (system.axes, system.iterations) = (axes, iterations);
    found
}

fn search_around(
    system: &mut System<'_>,
    from: &[f64],
    rows: usize,
    found: &mut Vec<Maximum>,
) -> Result<(), Error> {
    let (_, information) = system.information_at(from)?;
    let (axes, errors) = (
        system.axes.clone(),
        system.spread(&information).std_errors(),
    );
    for (step, length) in rival_steps(system, from, &information, rows)? {
        let mut start = usable_start(system, from, &axes.change(&step), length)?;
        for goal in [Goal::ROUGH, Goal::EXACT] {
            let Some(at) = &mut start else { break };
            let climbed = tried(find_root(system, Adjustment::jeffreys(), at, goal))?;
            let is_here = |known: &Maximum| {
                let gaps = moved(at, -1.0, &known.coefficients).into_iter();
                (gaps.zip(&errors)).all(|(gap, error)| gap.abs() <= 0.05 * error)
            };
            if climbed.is_none() || found.iter().any(is_here) {
                start = None;
            }
        }
        match start.map(|at| Maximum::at(system, at)).transpose() {
            Err(error) if error.is_no_estimate() => {}
            maximum => found.extend(maximum?),
        }
        system.axes.clone_from(&axes);
    }
    Ok(())
}

/// Working steps that leave what is held, each with how much of it to take. There are none if no
/// row has the sway to make another maximum.
fn rival_steps(
    system: &System<'_>,
    known: &[f64],
    information: &InverseRoot,
    rows: usize,
) -> Result<Vec<(Vec<f64>, f64)>, Error> {
    let (location, own) = (&system.likelihood.scales[0], system.axes.working(0));
    // The penalty can be infinite at an edge or a pole, so that no maximum is the highest.
    if location.has_edge() || location.has_pole {
        return Ok(Vec::new());
    }
    let (held, rank, mut steps) = (system.held_gradients(), system.axes.rank(), Vec::new());
    let tries_rows = system.rows.saturating_mul(rank.pow(2)) <= MOST_WORK_FOR_ROWS;
    let mut variances = information.variances(own.end);
    // A start that moves every row cannot find a rival that lies within one small level.
    for (level, own) in information
        .matrix
        .leading_diagonal()
        .enumerate()
        .filter(|_| !tries_rows)
    {
        *variances.column_mut(level).1 -= own.recip();
    }
    let leaders = |hold| system.pass(Some(known), Pass::Leaders(hold, rows, variances.clone()));
    let swaying = leaders(Hold::Sway)?.ranked;
    if swaying.first().is_none_or(|row| row.key < SLIGHT_SWAY) {
        return Ok(Vec::new());
    }
    if let Some(flat) = start::own(system, Start::Constant)? {
        let push = system.pass(Some(known), Pass::Push(moved(&flat, -1.0, known)))?;
        let back = information.solve_holding(&push.vector, &held);
        steps.extend([1.0, -1.5, -7.0].map(|length| (back.clone(), length)));
    }
    if tries_rows {
        let along = |Ranked { mut x, notes, .. }| {
            x.resize(rank, 0.0);
            let step = information.solve_holding(&x, &held);
            (dot(&step, &x), step, notes)
        };
        for (variance, step, [eta, y, _]) in swaying.into_iter().map(along) {
            let mut own = [0.0];
            system.likelihood.start(&[y], &mut own);
            steps.push((step, (own[0] - eta) / variance));
        }
        for (variance, step, [.., way]) in leaders(Hold::Leverage)?.ranked.into_iter().map(along) {
            steps.push((step, -way * RELEASE / variance.sqrt()));
        }
    }
    Ok(steps)
}

/// As much of a change as leaves an information to work with.
fn usable_start(
    system: &System<'_>,
    known: &[f64],
    change: &[f64],
    length: f64,
) -> Result<Option<Vec<f64>>, Error> {
    for share in [1.0, 0.5, 0.25, 0.125] {
        let start = moved(known, share * length, change);
        if system.sound_information(&start)?.is_some() {
            return Ok(Some(start));
        }
    }
    Ok(None)
}
