//! The highest maximum of a likelihood with Jeffreys's penalty.
//!
//! The penalty rewards information. A far-out row gives much of it while its fit is in doubt, and
//! almost none once it is not, so there can be a maximum for each. The search starts again from
//! points where the most influential rows have the other role.

use std::iter::zip;

use faer::Mat;

use super::kernels::{add_transposed_times, times};
use super::newton::Goal;
use super::start::Start;
use super::{Adjustment, Factor, Solved, System, dot, moved, product};
use crate::Error;
use crate::likelihood::{BLOCK, ThirdOrder};

/// A maximum is taken to have no rival unless some row has this [`sway`]. Every lower maximum of
/// 4,500 hard simulated samples had a row above 4.2, and few ordinary samples have one above 3.6.
const SWAY_OF_RIVALS: f64 = 3.7;
/// Even beside a known rival, or far out along a profile, there is no search below this.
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

/// A row's power to make another maximum, from the variance of its η, half the slope of its
/// information, and that information. It is zero unless it may reach `floor`.
///
/// It is the variance that the other rows leave in the logarithm of the row's information, which
/// is discounted the further the row's leverage is from a half, where its two roles meet.
#[inline(always)]
fn sway(variance: f64, half_slope: f64, information: f64, floor: f64) -> f64 {
    let leverage = variance * information;
    let spread = 4.0 * variance * half_slope * half_slope;
    let scale = (1.0 - leverage) * information * information;
    match spread > floor * scale && leverage < 1.0 - 1e-9 && scale > 0.0 {
        true => spread / scale / (1.0 + (leverage / (1.0 - leverage)).ln().abs()),
        false => 0.0,
    }
}

/// The rows of a block that may make another maximum, given each one's arguments of [`sway`].
#[inline(always)]
pub(crate) fn swaying_rows<'a>(
    variances: &'a [f64],
    half_slopes: &'a [f64],
    informations: &'a [f64],
) -> impl Iterator<Item = usize> + 'a {
    let rows = zip(zip(variances, half_slopes), informations).enumerate();
    rows.filter_map(|(row, ((&variance, &half_slope), &information))| {
        (sway(variance, half_slope, information, SWAY_OF_RIVALS) > SWAY_OF_RIVALS).then_some(row)
    })
}

/// A local maximum of the penalised likelihood.
#[derive(Clone, Debug)]
pub(crate) struct Maximum {
    pub(crate) coefficients: Vec<f64>,
    pub(crate) value: f64,
}

/// One row's hold on the penalty.
#[derive(Clone, Debug)]
struct Influence {
    row: usize,
    eta: f64,
    /// The working covariates.
    x: Vec<f64>,
    leverage: f64,
    sway: f64,
    /// The way (±1) that η moves to raise the row's information.
    way: f64,
}

/// The rows of most sway, and those of most leverage.
type Leaders = [Vec<Influence>; 2];

fn keep_leaders(leaders: &mut Leaders, count: usize) {
    leaders[0].sort_by(|a, b| b.sway.total_cmp(&a.sway));
    leaders[1].sort_by(|a, b| b.leverage.total_cmp(&a.leverage));
    for rows in leaders {
        // Rows with the same covariates would give the same start.
        rows.dedup_by(|a, b| a.x == b.x);
        rows.truncate(count);
    }
}

impl System<'_> {
    /// The log-likelihood up to a constant, plus Jeffreys's penalty.
    pub(crate) fn penalised_likelihood(&mut self, coefficients: &[f64]) -> Result<f64, Error> {
        let (sums, mut information) = self.information_at(coefficients)?;
        // The determinant is that of the user's coefficients, whatever the basis has become.
        let (root, kept) = (self.changes(&information.root), self.kept());
        information.root = Mat::from_fn(kept.len(), kept.len(), |i, j| root[(kept[i], j)]);
        Ok(sums.value + 0.5 * information.ln_determinant())
    }

    /// The maximum that `start` leads to, among the coefficients that keep each of the linear
    /// combinations `held` as it is there.
    pub(crate) fn maximum_holding(
        &mut self,
        held: &[Vec<f64>],
        mut start: Vec<f64>,
    ) -> Result<Maximum, Error> {
        self.held = held.to_vec();
        let solved = self.attempt_as_is(Adjustment::jeffreys(), &mut start);
        self.held.clear();
        let coefficients = solved
            .map_err(|stop| self.explain(stop, &start))?
            .coefficients;
        Ok(Maximum {
            value: self.penalised_likelihood(&coefficients)?,
            coefficients,
        })
    }

    /// `solved`, or a higher maximum if there is one to find.
    pub(super) fn highest_solution(&mut self, solved: Solved) -> Result<Solved, Error> {
        let Some(higher) = self.higher_maximum(&[], &solved.coefficients)? else {
            return Ok(solved);
        };
        Ok(self.evaluate(higher.coefficients)?.unwrap_or(solved))
    }

    /// The highest maximum that can be found, if it is above the one at `known`.
    pub(crate) fn higher_maximum(
        &mut self,
        held: &[Vec<f64>],
        known: &[f64],
    ) -> Result<Option<Maximum>, Error> {
        let rivals = self.rival_maxima(held, known)?.into_iter();
        let Some(best) = rivals.max_by(|a, b| a.value.total_cmp(&b.value)) else {
            return Ok(None);
        };
        let to_beat = self.penalised_likelihood(known)? + SAME_HEIGHT * self.unit;
        Ok((best.value > to_beat).then_some(best))
    }

    /// The other maxima that starts around the one at `known` lead to.
    pub(crate) fn rival_maxima(
        &mut self,
        held: &[Vec<f64>],
        known: &[f64],
    ) -> Result<Vec<Maximum>, Error> {
        let (bases, iterations) = (self.bases(), self.iterations);
        self.held = held.to_vec();
        let rivals = self.explore(known);
        self.held.clear();
        self.restore_bases(&bases);
        self.iterations = iterations;
        rivals
    }

    /// Searches around `known`, and then around each good maximum that turns up.
    fn explore(&mut self, known: &[f64]) -> Result<Vec<Maximum>, Error> {
        let mut found = vec![Maximum {
            coefficients: known.to_vec(),
            value: self.penalised_likelihood(known)?,
        }];
        for next in 0..MAX_SEARCHES {
            let highest = found.iter().map(|it| it.value).fold(f64::MIN, f64::max);
            let Some(from) = found.get(next).cloned() else {
                break;
            };
            if from.value > highest - WORTH_A_SEARCH * self.unit {
                let rows = ROWS_TRIED[usize::from(next > 0 || !self.held.is_empty())];
                self.search_around(&from.coefficients, rows, &mut found)?;
            }
        }
        Ok(found.split_off(1))
    }

    fn search_around(
        &mut self,
        from: &[f64],
        rows: usize,
        found: &mut Vec<Maximum>,
    ) -> Result<(), Error> {
        let (_, information) = self.information_at(from)?;
        let (starts, bases) = (self.rival_starts(from, &information, rows)?, self.bases());
        let errors = self.changes(&information.root);
        for mut point in starts {
            let is_new = [Goal::ROUGH, Goal::EXACT].into_iter().all(|goal| {
                let climbed = self.solve_adjusted(Adjustment::jeffreys(), &mut point, goal);
                let is_here = |known: &Maximum| {
                    let gaps = moved(&point, -1.0, &known.coefficients).into_iter();
                    (gaps.zip(errors.row_iter()))
                        .all(|(gap, row)| gap.abs() <= 0.05 * row.norm_l2())
                };
                climbed.is_ok() && !found.iter().any(is_here)
            });
            if is_new && let Ok(value) = self.penalised_likelihood(&point) {
                found.push(Maximum {
                    coefficients: point,
                    value,
                });
            }
            self.restore_bases(&bases);
        }
        Ok(())
    }

    /// There are none if no row has the sway to make another maximum.
    fn rival_starts(
        &self,
        known: &[f64],
        information: &Factor,
        rows: usize,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let location = &self.likelihood.scales[0];
        // The penalty can be infinite at an edge or a pole, so that no maximum is the highest.
        if location.has_edge() || location.has_pole {
            return Ok(Vec::new());
        }
        let [swaying, leveraged] = self.leaders(known, information, rows)?;
        if swaying.first().is_none_or(|row| row.sway < SLIGHT_SWAY) {
            return Ok(Vec::new());
        }
        let held = self.held_gradients();
        // Each is a working step that leaves what is held, and how much of it to take.
        let mut steps = Vec::<(Vec<f64>, f64)>::new();
        if let Some(mut flat) = self.start(Start::Constant)? {
            flat[self.columns(0).end..].copy_from_slice(&known[self.columns(0).end..]);
            let gap = moved(&flat, -1.0, known);
            let back = information.solve_holding(&self.push(known, &gap)?, &held);
            steps.extend([1.0, -1.5, -7.0].map(|length| (back.clone(), length)));
        }
        if self.data.rows() * self.rank().pow(2) <= MOST_WORK_FOR_ROWS {
            let along = |row: &Influence| {
                let step = information.solve_holding(&row.x, &held);
                let variance = dot(&step, &row.x);
                (step, variance)
            };
            for row in swaying {
                let ((step, variance), mut own) = (along(&row), [0.0]);
                self.likelihood.start(&[self.data.y[row.row]], &mut own);
                steps.push((step, (own[0] - row.eta) / variance));
            }
            for row in leveraged {
                let (step, variance) = along(&row);
                steps.push((step, -row.way * RELEASE / variance.sqrt()));
            }
        }
        let start = |(step, length): (Vec<f64>, f64)| self.usable_start(known, &step, length);
        steps
            .into_iter()
            .filter_map(|step| start(step).transpose())
            .collect()
    }

    /// As much of a step as leaves an information to work with.
    fn usable_start(
        &self,
        known: &[f64],
        step: &[f64],
        length: f64,
    ) -> Result<Option<Vec<f64>>, Error> {
        let change = self.change(step);
        for share in [1.0, 0.5, 0.25, 0.125] {
            let start = moved(known, share * length, &change);
            if self.sound_information(&start).is_some() {
                return Ok(Some(start));
            }
        }
        Ok(None)
    }

    /// The information at `known` times a change in the location's coefficients.
    fn push(&self, known: &[f64], change: &[f64]) -> Result<Vec<f64>, Error> {
        self.vector_pass(Some(known), self.rank(), &|sums, rows| {
            rows.expect()?;
            let (len, mut shifts) = (rows.len(), [0.0; BLOCK]);
            let own = self.predictors[0].matrix.subrows(rows.range.start, len);
            times(own, &change[self.columns(0)], &mut shifts[..len]);
            for a in 0..self.predictors.len() {
                let mut pushes = shifts;
                let pairs = pushes.iter_mut().zip(rows.block.information(a, 0));
                pairs.for_each(|(push, information)| *push *= information);
                add_transposed_times(rows.x[a], &pushes[..len], &mut sums[self.working(a)]);
            }
            Ok(())
        })
    }

    fn leaders(&self, known: &[f64], information: &Factor, count: usize) -> Result<Leaders, Error> {
        let root = information.root.get(self.working(0), self.working(0));
        let shares = self.pass(Some(known), Leaders::default, |leaders, rows| {
            rows.expect()?;
            let (white, mut slopes) = (product(rows.x[0], root), [0.0; BLOCK]);
            rows.block
                .third_order(ThirdOrder::InformationSlope, [0; 3], &mut slopes);
            let informations = rows.block.information(0, 0);
            for i in rows.used().filter(|&i| informations[i] > 0.0) {
                let variance = white.row(i).squared_norm_l2();
                let sway = sway(variance, slopes[i], informations[i], 0.0);
                let leverage = variance * informations[i];
                let is_led = |rows: &[Influence], value: f64, of: fn(&Influence) -> f64| {
                    rows.get(count - 1).is_some_and(|last| of(last) >= value)
                };
                if is_led(&leaders[0], sway, |row| row.sway)
                    && is_led(&leaders[1], leverage, |row| row.leverage)
                {
                    continue;
                }
                let mut x: Vec<f64> = rows.x[0].row(i).iter().copied().collect();
                x.resize(self.rank(), 0.0);
                let influence = Influence {
                    row: rows.range.start + i,
                    eta: rows.block.eta(0)[i],
                    x,
                    leverage,
                    sway,
                    way: slopes[i].signum(),
                };
                leaders[0].push(influence.clone());
                leaders[1].push(influence);
                keep_leaders(leaders, count);
            }
            Ok(())
        })?;
        let mut all = Leaders::default();
        for [swaying, leveraged] in shares {
            all[0].extend(swaying);
            all[1].extend(leveraged);
        }
        keep_leaders(&mut all, count);
        Ok(all)
    }
}
