//! One thread's way across a band of an image's rows.

use std::borrow::Cow;
use std::ops::Range;

use super::results::{Sheet, Status};
use super::runner::{LANES, Runner};
use super::sliding::Slider;
use super::tile::Tile;
use crate::algebra::vector::{Mask, Vector};
use crate::data::Subset;
use crate::lanes::Fields;
use crate::rules::{Method, uses_pearson};
use crate::spatial::{Kernel, scales_itself, small_sample_terms};
use crate::{Covariance, Data, Error, Fit, Windows};

/// The columns of a tile, whose planes then stay in cache.
const TILE_COLUMNS: usize = 512;
/// The meter hears of windows once they have this many pixels between them.
const REPORTED_ROWS: usize = 1024;

/// A row and a column.
type Pixel = (usize, usize);

pub(super) struct BandFitter<'a> {
    runner: Runner<'a>,
    tile: Tile<'a>,
    pixels: Data<'a>,
    windows: &'a Windows,
    uses_lanes: bool,
    spatial: Option<Spatial<'a>>,
    /// What multiplies each row's weight in a robust refit.
    factors: Vec<f64>,
    /// The slider's results, while the lanes fit the rest of their group.
    kept: Vec<f64>,
    /// The windows that are done, and that the meter has not heard of.
    unreported: usize,
}

struct Spatial<'a> {
    kernels: &'a [Kernel],
    /// That of the degrees of freedom, if the windows estimate a dispersion.
    share: Option<f64>,
    fields: Fields,
}

impl<'a> BandFitter<'a> {
    pub(super) fn new(
        runner: Runner<'a>,
        pixels: Data<'a>,
        windows: &'a Windows,
        kernels: Option<&'a [Kernel]>,
    ) -> Self {
        let (likelihood, side) = (runner.likelihood, windows.side);
        Self {
            uses_lanes: runner.uses_lanes(side * side, &pixels),
            tile: Tile::new(likelihood, pixels, windows.width, side),
            spatial: kernels.map(|kernels| Spatial {
                kernels,
                share: scales_itself(likelihood).then(|| kernels[0].share_of_degrees(side, side)),
                fields: Fields::new(),
            }),
            runner,
            pixels,
            windows,
            factors: Vec::new(),
            kept: Vec::new(),
            unreported: 0,
        }
    }

    pub(super) fn fit(
        &mut self,
        rows: Range<usize>,
        mut slider: Option<&mut (dyn Slider + '_)>,
        sheet: &mut Sheet<'_>,
    ) -> Result<(), Error> {
        let (width, mut groups) = (self.windows.width, Vec::new());
        let means = self.windows.wants_mean.then(|| sheet.layout.extra(0));
        for left in (0..width).step_by(TILE_COLUMNS) {
            let columns = left..width.min(left + TILE_COLUMNS);
            match &mut slider {
                Some(slider) => slider.cover(&rows, &columns),
                None => self.tile.cover(&rows, &columns),
            }
            for row in rows.clone() {
                let start = (row - rows.start) * width + left;
                let Some(slider) = &mut slider else {
                    for offset in (0..columns.len()).step_by(LANES) {
                        self.fit_group((row, left + offset), sheet, start + offset)?;
                        self.report(LANES.min(columns.len() - offset))?;
                    }
                    continue;
                };
                slider.fit_row(row, sheet, start..start + columns.len(), means, &mut groups);
                for (offset, solved) in groups.drain(..) {
                    self.finish_group((row, left + offset), solved, sheet, start + offset)?;
                }
                self.report(columns.len())?;
            }
        }
        self.runner.meter.advance(self.unreported as u64)
    }

    fn report(&mut self, windows: usize) -> Result<(), Error> {
        self.unreported += windows;
        match self.unreported * self.windows.side.pow(2) >= REPORTED_ROWS {
            true => (self.runner.meter).advance(std::mem::take(&mut self.unreported) as u64),
            false => Ok(()),
        }
    }

    /// Fits what the slider left of a group. The windows that it `solved` keep their results, which
    /// would otherwise depend in their last digits on where the image was cut.
    fn finish_group(
        &mut self,
        (row, column): Pixel,
        solved: Mask<LANES>,
        sheet: &mut Sheet<'_>,
        start: usize,
    ) -> Result<(), Error> {
        let columns = column..self.windows.width.min(column + LANES);
        let lanes = (0..columns.len()).filter(|&lane| solved.get(lane));
        let places = lanes.map(|lane| start + lane);
        if places.clone().count() == columns.len() {
            return Ok(());
        }
        self.kept.clear();
        for at in places.clone() {
            self.kept.extend(sheet.planes.iter().map(|plane| plane[at]));
        }
        self.tile.cover(&(row..row + 1), &columns);
        self.fit_group((row, column), sheet, start)?;
        for (at, kept) in places.zip(self.kept.chunks_exact(sheet.planes.len())) {
            sheet.statuses[at] = Status::Fitted;
            (sheet.planes.iter_mut().zip(kept)).for_each(|(plane, &value)| plane[at] = value);
        }
        Ok(())
    }

    /// Fits the windows of up to `LANES` centres from this one on, whose results begin at `start`.
    fn fit_group(
        &mut self,
        (row, column): Pixel,
        sheet: &mut Sheet<'_>,
        start: usize,
    ) -> Result<(), Error> {
        let at = start..start + LANES.min(self.windows.width - column);
        let mut solved = Mask::NONE;
        let centres = self.tile.centres(row, column);
        if self.uses_lanes && centres.any() {
            solved = self.load((row, column));
            solved &= (self.runner).solve_group(self.pixels.dispersion_varies(), sheet, at.clone());
            if solved.any() {
                self.write_spatial(sheet, &at);
            }
            self.write_extras(sheet, &at);
            solved = self.runner.test_group(solved, sheet, &at);
        }
        if (!(solved & centres)).any() {
            for lane in 0..at.len() {
                if !centres.get(lane) {
                    sheet.fail(start + lane, Status::Missing);
                } else if !solved.get(lane) {
                    self.fit_alone((row, column + lane), sheet, start + lane)?;
                }
            }
        }
        Ok(())
    }

    /// Puts a group's windows in the lanes, with any robust weights. Returns those that have them.
    fn load(&mut self, (row, column): Pixel) -> Mask<LANES> {
        let (likelihood, accuracy) = (self.runner.likelihood, self.runner.accuracy);
        let lanes = self.runner.lanes();
        self.tile.load(row, column, lanes);
        if !self.windows.is_robust {
            return Mask::ALL;
        }
        lanes.orthonormalise(accuracy);
        let solved = lanes.solve(likelihood, Method::MaximumLikelihood);
        let found = lanes.find_robust_weights(likelihood, solved, &mut self.factors);
        self.tile.load(row, column, lanes);
        lanes.reweight(likelihood, &self.factors);
        found
    }

    /// Writes over a solved group's standard errors.
    fn write_spatial(&mut self, sheet: &mut Sheet<'_>, at: &Range<usize>) {
        let Some(Spatial {
            kernels,
            share,
            fields,
        }) = &mut self.spatial
        else {
            return;
        };
        let (likelihood, layout) = (self.runner.likelihood, sheet.layout);
        let is_maximum = self.runner.method == Some(Method::MaximumLikelihood);
        let is_pearson = uses_pearson(likelihood, self.pixels.dispersion_varies(), is_maximum);
        let lanes = self.runner.lanes();
        let counts = lanes.fill_sandwich(likelihood, kernels, self.windows.side, fields);
        let [mut factor, mut degrees] = [Vector::<LANES>::ONE; 2];
        for lane in 0..LANES {
            [factor.0[lane], degrees.0[lane]] =
                small_sample_terms(*share, counts.map(|it| it.0[lane]));
        }
        if is_pearson {
            factor = factor * lanes.pearson().ratio;
        }
        for k in 0..layout.coefficients {
            let factor = if k < self.pixels.x.columns() {
                factor
            } else {
                Vector::ONE
            };
            let error = (lanes.spatial_variance(k) * factor).sqrt();
            sheet.put(
                layout.std_error(k),
                at,
                lanes.is_aliased(k).select(Vector::all(f64::NAN), error),
            );
        }
        sheet.put(layout.t_degrees(), at, degrees);
    }

    fn write_extras(&mut self, sheet: &mut Sheet<'_>, at: &Range<usize>) {
        let (likelihood, layout, windows) = (self.runner.likelihood, sheet.layout, self.windows);
        if windows.wants_mean {
            let mean = (self.runner.lanes()).mean(likelihood, windows.side.pow(2) / 2);
            sheet.put(layout.extra(0), at, mean);
        }
        if windows.wants_rmse {
            let rmse = self.runner.lanes().rmse(likelihood);
            sheet.put(layout.extra(windows.wants_mean.into()), at, rmse);
        }
    }

    #[cold]
    fn fit_alone(
        &self,
        (row, column): Pixel,
        sheet: &mut Sheet<'_>,
        at: usize,
    ) -> Result<(), Error> {
        let window = self.tile.window(row, column);
        let windows = self.windows;

        if window.len() <= self.pixels.x.columns() {
            sheet.fail(at, Status::TooFewRows);
            return Ok(());
        }
        let subset = Subset::new(&self.pixels, &window);
        let index = (windows.first_row as u64)
            .wrapping_add(row as u64)
            .wrapping_mul(windows.image_width as u64)
            .wrapping_add(windows.first_column as u64)
            .wrapping_add(column as u64);
        let (mut data, weights) = (
            subset.data(),
            self.robust_weights(subset.data()).transpose(),
        );
        match &weights {
            Ok(weights) => data.weights = weights.as_deref().or(data.weights),
            Err(error) => return sheet.write(at, Err(error.clone())).map(drop),
        }
        let Some(fit) = self.runner.fit_alone(data, index, sheet, at)? else {
            return Ok(());
        };
        if let (Some(correlogram), false) = (&windows.correlogram, fit.estimate.is_perfect()) {
            let (places, width) = (&window[..], windows.width);
            match fit.with_covariance(Covariance::Spatial {
                correlogram,
                places,
                width,
            }) {
                Ok(spatial) => drop(sheet.write(at, Ok(spatial.estimate.into_owned()))?),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(_) => {
                    let errors = sheet.layout.std_error(0)..sheet.layout.dispersion();
                    sheet.planes[errors]
                        .iter_mut()
                        .for_each(|plane| plane[at] = f64::NAN);
                }
            }
        }

        let mean = (windows.wants_mean).then(|| fit.fitted().map_or(f64::NAN, |means| means[0]));
        let rmse = windows.wants_rmse.then(|| fit.rmse().unwrap_or(f64::NAN));
        for (plane, value) in (sheet.layout.extra(0)..).zip(mean.into_iter().chain(rmse)) {
            sheet.planes[plane][at] = value;
        }
        Ok(())
    }

    fn robust_weights(&self, data: Data<'_>) -> Option<Result<Vec<f64>, Error>> {
        self.windows.is_robust.then(|| {
            let model = self.runner.model.plain();
            let estimate = model.estimate(data, 0)?;
            Fit::new(model, data, Cow::Owned(estimate)).robust_weights()
        })
    }
}
