//! Windows that are fitted by [tilting](crate::lanes::ScaleModel), straight from a padded tile.

use std::iter::zip;
use std::ops::Range;

use cumulant_core::block::vectorised;

use super::results::{Sheet, Status};
use super::runner::LANES;
use crate::Data;
use crate::algebra::vector::{Mask, Vector, each, next_row};
use crate::lanes::{Accuracy, Plane, ScaleModel, TiltRow, TiltRows};
use crate::likelihood::{BLOCK, Likelihood, TermBlock, Weights};
use crate::rules::Method;

/// The planes of a line: one for a pixel that is used, b, a rough η, and then the covariates.
const PRESENCE: usize = 0;
const HEIGHT: usize = 1;
const TARGET: usize = 2;
const COVARIATES: usize = 3;

/// A row of windows at a time, for any number of covariates.
pub(super) trait Slider {
    /// Takes in the pixels of the windows of these centres.
    fn cover(&mut self, rows: &Range<usize>, columns: &Range<usize>);

    /// Writes the fits of one of those rows `at` these places, with any means in the plane `means`.
    /// It lists where each group begins that has a missing centre, or was given up, with the
    /// lanes that it did solve.
    fn fit_row(
        &mut self,
        row: usize,
        sheet: &mut Sheet<'_>,
        at: Range<usize>,
        means: Option<usize>,
        left: &mut Vec<(usize, Mask<LANES>)>,
    );
}

/// The model of `pixels`, if their windows can be fitted this way.
pub(super) fn scale_model(
    likelihood: &Likelihood,
    method: Method,
    accuracy: Accuracy,
    pixels: &Data<'_>,
) -> Option<ScaleModel> {
    let is_plain = pixels.weights.is_none() && pixels.offsets[0].is_none();
    let support = likelihood.family.support();
    let response = *pixels.y.iter().find(|&&y| support.contains(y))?;
    let model = ScaleModel::new(likelihood, method, accuracy, response)
        .filter(|_| is_plain && (1..=3).contains(&pixels.x.columns()))?;
    let first = pixels.x.view().col(0);
    let is_intercept = match first.try_as_col_major() {
        Some(column) => column
            .as_slice()
            .iter()
            .fold(true, |all, &it| all & (it == 1.0)),
        None => first.iter().all(|&it| it == 1.0),
    };
    is_intercept.then_some(model)
}

pub(super) fn slider<'a>(
    model: ScaleModel,
    likelihood: &'a Likelihood,
    pixels: Data<'a>,
    [width, side]: [usize; 2],
) -> Box<dyn Slider + 'a> {
    let lines = Lines {
        likelihood,
        pixels,
        width,
        side,
        values: Vec::new(),
        stride: 0,
        top: 0,
    };
    match pixels.x.columns() {
        1 => Sliding::<0>::boxed(model, lines),
        2 => Sliding::<1>::boxed(model, lines),
        _ => Sliding::<2>::boxed(model, lines),
    }
}

/// The lines of a tile, each with its planes side by side.
struct Lines<'a> {
    likelihood: &'a Likelihood,
    pixels: Data<'a>,
    width: usize,
    side: usize,
    values: Vec<f64>,
    /// The length of one plane of one line.
    stride: usize,
    /// The image's row of the first centres.
    top: usize,
}

struct Sliding<'a, const J: usize> {
    model: ScaleModel,
    lines: Lines<'a>,
    held: Vec<TiltRow<LANES, J>>,
    block: Box<TermBlock>,
}

impl<'a, const J: usize> Sliding<'a, J> {
    fn boxed(model: ScaleModel, lines: Lines<'a>) -> Box<dyn Slider + 'a> {
        let (held, block) = (vec![TiltRow::ZERO; lines.side.pow(2)], TermBlock::new());
        Box::new(Self {
            model,
            lines,
            held,
            block,
        })
    }

    /// Replaces linear predictors by their means.
    fn find_means(&mut self, values: &mut [f64]) {
        for run in values.chunks_mut(BLOCK) {
            self.block.begin(run.len());
            self.block.eta_mut(0).copy_from_slice(run);
            run.copy_from_slice(
                self.lines
                    .likelihood
                    .means(&mut self.block, Weights::default()),
            );
        }
    }
}

impl<const J: usize> Slider for Sliding<'_, J> {
    fn cover(&mut self, rows: &Range<usize>, columns: &Range<usize>) {
        let Lines {
            likelihood,
            pixels,
            width,
            side,
            ..
        } = self.lines;
        let (reach, height) = (side / 2, pixels.rows() / width);
        let stride = columns.len().next_multiple_of(LANES) + 2 * reach;
        (self.lines.stride, self.lines.top) = (stride, rows.start);
        let (inside, len) = (
            columns.start.saturating_sub(reach)..width.min(columns.end + reach),
            (COVARIATES + J) * stride,
        );
        let own = inside.start + reach - columns.start..inside.end + reach - columns.start;
        self.lines
            .values
            .resize(len * (rows.len() + 2 * reach), 0.0);
        for (row, line) in (rows.start..).zip(self.lines.values.chunks_exact_mut(len)) {
            let Some(row) = row.checked_sub(reach).filter(|&row| row < height) else {
                line.fill(0.0);
                continue;
            };
            let mut planes = line.chunks_exact_mut(stride).map(|plane| {
                plane[..own.start].fill(0.0);
                plane[own.end..].fill(0.0);
                &mut plane[own.clone()]
            });
            let [slopes, heights, targets] =
                std::array::from_fn(|_| planes.next().unwrap_or_default());
            let mut covariates: [_; J] = std::array::from_fn(|_| planes.next().unwrap_or_default());
            let start = row * width + inside.start;
            let y = &pixels.y[start..start + inside.len()];
            likelihood.exponential_form(y, [slopes, heights]);
            likelihood.start(y, targets);
            for (k, column) in (1..).zip(&mut covariates) {
                Plane::Column(k).read(likelihood, &pixels, start, column);
            }
            vectorised(
                #[inline(always)]
                || {
                    leave_out_missing(
                        self.model,
                        likelihood,
                        y,
                        [slopes, heights, targets],
                        covariates,
                    )
                },
            );
        }
    }

    fn fit_row(
        &mut self,
        row: usize,
        sheet: &mut Sheet<'_>,
        at: Range<usize>,
        means: Option<usize>,
        left: &mut Vec<(usize, Mask<LANES>)>,
    ) {
        let Lines {
            side, stride, top, ..
        } = self.lines;
        let values = &self.lines.values[(row - top) * (COVARIATES + J) * stride..];
        let layout = sheet.layout;
        vectorised(
            #[inline(always)]
            || {
                for column in (0..at.len()).step_by(LANES) {
                    let windows = Group::<J> {
                        values: &values[column..],
                        side,
                        stride,
                    };
                    let at = at.start + column..at.end.min(at.start + column + LANES);
                    let is_present = windows.centre(PRESENCE).exceeds(Vector::ZERO);
                    if !is_present.any() {
                        left.push((column, Mask::NONE));
                        continue;
                    }
                    let fit = self.model.fit(&windows, &mut self.held, is_present);
                    sheet.put(0, &at, fit.predict([Vector::ZERO; J]));
                    sheet.put(layout.std_error(0), &at, fit.intercept_variance.sqrt());
                    for j in 0..J {
                        sheet.put(j + 1, &at, fit.slopes[j]);
                        sheet.put(layout.std_error(j + 1), &at, fit.slope_variances[j].sqrt());
                    }
                    if let Some(plane) = means {
                        sheet.put(
                            plane,
                            &at,
                            fit.predict(each!(|j| windows.centre(COVARIATES + j))),
                        );
                    }
                    if (!fit.is_solved).any() {
                        left.push((column, fit.is_solved));
                    }
                }
            },
        );
        sheet.statuses[at.clone()].fill(Status::Fitted);
        if layout.has_dispersion {
            let known = self.lines.likelihood.known[1].unwrap_or(f64::NAN);
            sheet.planes[layout.dispersion()][at.clone()].fill(known);
            sheet.planes[layout.t_degrees()][at.clone()].fill(f64::NAN);
        }
        if let Some(plane) = means {
            self.find_means(&mut sheet.planes[plane][at]);
        }
    }
}

/// Turns the slopes into presences, and makes zeros of the missing pixels' values.
#[inline(always)]
fn leave_out_missing<const J: usize>(
    model: ScaleModel,
    likelihood: &Likelihood,
    y: &[f64],
    [presences, heights, targets]: [&mut [f64]; 3],
    covariates: [&mut [f64]; J],
) {
    let support = likelihood.family.support();
    for ((presence, height), &y) in zip(zip(&mut *presences, &mut *heights), y) {
        // NaN leaves a window to the lanes.
        *height = if *presence == model.slope {
            *height
        } else {
            f64::NAN
        };
        *presence = f64::from(support.contains(y));
    }
    for column in &covariates {
        for (presence, value) in zip(&mut *presences, &**column) {
            *presence = if value.is_finite() { *presence } else { 0.0 };
        }
    }
    if presences.iter().fold(false, |any, &it| any | (it == 0.0)) {
        for plane in [heights, targets].into_iter().chain(covariates) {
            for (value, &presence) in zip(plane, &*presences) {
                *value = if presence == 0.0 { 0.0 } else { *value };
            }
        }
    }
}

/// The windows of `LANES` neighbouring centres.
struct Group<'a, const J: usize> {
    /// From the first window's corner on.
    values: &'a [f64],
    side: usize,
    stride: usize,
}

impl<const J: usize> Group<'_, J> {
    #[inline(always)]
    fn centre(&self, plane: usize) -> Vector<LANES> {
        let reach = self.side / 2;
        let at = (reach * (COVARIATES + J) + plane) * self.stride + reach;
        Vector(self.values[at..at + LANES].as_chunks().0[0])
    }
}

impl<const J: usize> TiltRows<LANES, J> for Group<'_, J> {
    #[inline(always)]
    fn visit(&self, mut visit: impl FnMut(usize, [Vector<LANES>; J], [Vector<LANES>; 3])) {
        for down in 0..self.side {
            let line = &self.values[down * (COVARIATES + J) * self.stride..];
            for across in 0..self.side {
                let read = |plane: usize| {
                    Vector(line[plane * self.stride + across..][..LANES].as_chunks().0[0])
                };
                let terms = [read(PRESENCE), read(HEIGHT), read(TARGET)];
                visit(
                    down * self.side + across,
                    each!(|j| read(COVARIATES + j)),
                    terms,
                );
                next_row::<LANES>();
            }
        }
    }
}
