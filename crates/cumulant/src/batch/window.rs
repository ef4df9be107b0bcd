//! A fit to the window around every pixel of an image.

use std::ops::Range;

use super::results::{Batch, Sheet, Status};
use super::runner::{LANES, Runner};
use super::sliding::{Slider, scale_model, slider};
use super::testing::Hypotheses;
use super::tile::Tile;
use crate::algebra::vector::Mask;
use crate::data::Subset;
use crate::lanes::Accuracy;
use crate::{Data, Error, Glm, Input, TestKind, Work};

/// The longest side of a window.
const MAX_SIDE: usize = 255;
/// The columns of a tile, and its most rows: its planes then stay in cache.
const TILE: (usize, usize) = (16, 512);
/// Tiles are made shorter until there are this many bands of them to share among threads.
const LEAST_SHARES: usize = 8;
/// The meter hears of windows once they have this many pixels between them.
const REPORTED_ROWS: usize = 1024;

/// Which windows of an image [`Glm::fit_windows`] fits, and what it reports of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Windows {
    width: usize,
    side: usize,
    rows: Option<Range<usize>>,
    first_row: usize,
    wants_mean: bool,
    wants_rmse: bool,
    test: TestKind,
    accuracy: Accuracy,
}

impl Windows {
    /// Square windows of an odd `side`, from 3 to 255, on an image `width` pixels wide.
    pub fn new(width: usize, side: usize) -> Self {
        Self {
            width,
            side,
            rows: None,
            first_row: 0,
            wants_mean: false,
            wants_rmse: false,
            test: TestKind::Wald,
            accuracy: Accuracy::Batch,
        }
    }

    /// Fits only the windows centred on these rows of the data. The others are their margin.
    #[must_use]
    pub fn rows(self, rows: Range<usize>) -> Self {
        Self {
            rows: Some(rows),
            ..self
        }
    }

    /// Says that the data are a strip that begins at this row of a larger image. A bootstrap then
    /// draws for each pixel what it would if given the whole.
    #[must_use]
    pub fn first_row(self, row: usize) -> Self {
        Self {
            first_row: row,
            ..self
        }
    }

    /// Whether to report the fitted mean at each centre.
    #[must_use]
    pub fn mean(self, wanted: bool) -> Self {
        Self {
            wants_mean: wanted,
            ..self
        }
    }

    /// Whether to report each window's root mean square residual.
    #[must_use]
    pub fn rmse(self, wanted: bool) -> Self {
        Self {
            wants_rmse: wanted,
            ..self
        }
    }

    /// Sets the test behind the [`p_values`](Batch::p_values), as in [`Glm::test_batch`]. It is
    /// Wald's by default.
    #[must_use]
    pub fn test(self, kind: TestKind) -> Self {
        Self { test: kind, ..self }
    }

    /// Stops within about 1e-6 standard errors of each estimate, rather than 1e-8. That is quicker,
    /// and enough for results that are kept as `f32`.
    #[must_use]
    pub fn single_precision(self) -> Self {
        Self {
            accuracy: Accuracy::Single,
            ..self
        }
    }

    /// The rows to fit.
    fn check(&self, pixels: &Data<'_>) -> Result<Range<usize>, Error> {
        let Self { width, side, .. } = *self;
        if side.is_multiple_of(2) || !(3..=MAX_SIDE).contains(&side) {
            return Err(Error::invalid_request(format!(
                "a window's side is an odd number from 3 to {MAX_SIDE}, not {side}"
            )));
        }
        pixels.check_shape()?;
        Error::check_size("responses", pixels.rows(), pixels.y.len())?;
        let (count, weights) = (pixels.rows(), pixels.weights.unwrap_or_default());
        let is_ragged = width == 0 || !count.is_multiple_of(width);
        Error::refuse_if(
            is_ragged,
            format_args!("{count} pixels do not make whole rows of {width}"),
        )?;
        let reason = "pixels have no frequencies; give weights instead";
        Error::refuse_if(pixels.frequencies.is_some(), reason)?;
        if let Some(row) = weights.iter().position(|&weight| weight < 0.0) {
            let (input, value) = (Input::Weight, weights[row]);
            return Err(Error::InvalidWeight { input, row, value });
        }
        let height = pixels.rows() / width;
        match self.rows.clone().unwrap_or(0..height) {
            rows if rows.start <= rows.end && rows.end <= height => Ok(rows),
            rows => Err(Error::invalid_request(format!(
                "rows {rows:?} are not among the image's {height}"
            ))),
        }
    }
}

/// The results of [`Glm::fit_windows`], with an entry for each centre, row by row.
#[derive(Clone, Debug)]
pub struct WindowFits {
    batch: Batch,
    windows: Windows,
}

impl WindowFits {
    /// Each window's status, coefficients and standard errors.
    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// The fitted mean at each centre, [if it was asked for](Windows::mean). It is NaN where there
    /// is no estimate, or the family has no mean.
    pub fn means(&self) -> Option<&[f64]> {
        self.windows.wants_mean.then(|| self.batch.extra(0))
    }

    /// Each window's root mean square residual, [if it was asked for](Windows::rmse).
    pub fn rmse(&self) -> Option<&[f64]> {
        (self.windows.wants_rmse).then(|| self.batch.extra(self.windows.wants_mean.into()))
    }
}

impl Glm {
    /// Fits the window around each pixel of an image, as a [batch](Self::fit_batch).
    ///
    /// The rows of `pixels` are the image's pixels, row by row, so each column of its matrix is a
    /// band. A pixel is missing if a value is not finite, its response is outside the family's
    /// support, or its weight is zero. Windows are clipped at the image's edge and leave out missing
    /// pixels. One whose centre is missing, or that has no more pixels than the location has
    /// coefficients, is not fitted.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Data, Firth, Glm, Matrix, Status, Windows, families::Rayleigh, links::Log};
    ///
    /// let amplitudes = [0.3, 0.5, 0.2, 0.9, 0.4, f64::NAN, 0.6, 1.1, 0.1, 0.7, 0.5, 0.8];
    /// let pixels = Data::new(Matrix::column_major(&[1.0; 12], 12, 1)?, &amplitudes);
    ///
    /// let model = Glm::new(Rayleigh, Log).estimator(Firth);
    /// let fits = model.fit_windows(pixels, &Windows::new(4, 3).mean(true))?;
    /// assert_eq!(fits.batch().statuses()[5], Status::Missing);
    /// assert!(fits.means().unwrap()[0] < fits.means().unwrap()[3]);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the window or the model's settings are not valid, the inputs disagree in size, or they
    /// have frequencies or a negative weight.
    pub fn fit_windows(
        &self,
        mut pixels: Data<'_>,
        windows: &Windows,
    ) -> Result<WindowFits, Error> {
        let (rows, width) = (windows.check(&pixels)?, windows.width);
        let likelihood = self.bind(&mut pixels)?;
        let extras = usize::from(windows.wants_mean) + usize::from(windows.wants_rmse);
        let hypotheses = Hypotheses::new(windows.test, &[])?;
        let mut batch = Batch::new(
            likelihood,
            &pixels,
            rows.len() * width,
            hypotheses.is_some(),
            extras,
        )?;
        let (model, meter) = self.metered(Work::Pixels, (rows.len() * width) as u64);
        // An image may come a few rows at a time.
        let runner = || {
            let mut runner = Runner::new(&model, likelihood, &meter, width.saturating_mul(width));
            runner.accuracy = windows.accuracy;
            runner.testing(hypotheses)
        };
        // A short tile is mostly margin, which matters only where the fits are quick.
        let is_quick = runner().uses_lanes(windows.side.pow(2), &pixels);
        let band = (rows.len() / LEAST_SHARES).clamp(if is_quick { 9 } else { 1 }, TILE.0);
        let is_bare = is_quick && hypotheses.is_none() && !windows.wants_rmse;
        let method = model.lane_method().filter(|_| is_bare);
        let scale = method.and_then(|it| scale_model(likelihood, it, windows.accuracy, &pixels));
        batch.fill(band * width, &|start, sheet| {
            let top = rows.start + start / width;
            let mut band_fitter = BandFitter {
                runner: runner(),
                tile: Tile::new(likelihood, pixels, width, windows.side),
                pixels,
                windows,
                uses_lanes: is_quick,
                unreported: 0,
            };
            let mut slider = scale.map(|it| slider(it, likelihood, pixels, [width, windows.side]));
            band_fitter.fit(top..rows.end.min(top + band), slider.as_deref_mut(), sheet)
        })?;
        let windows = windows.clone();
        Ok(WindowFits { batch, windows })
    }
}

/// A row and a column.
type Pixel = (usize, usize);

/// One thread's way across a band of rows.
struct BandFitter<'a> {
    runner: Runner<'a>,
    tile: Tile<'a>,
    pixels: Data<'a>,
    windows: &'a Windows,
    uses_lanes: bool,
    /// The windows that are done, and that the meter has not heard of.
    unreported: usize,
}

impl BandFitter<'_> {
    fn fit(
        &mut self,
        rows: Range<usize>,
        mut slider: Option<&mut (dyn Slider + '_)>,
        sheet: &mut Sheet<'_>,
    ) -> Result<(), Error> {
        let (width, mut groups) = (self.windows.width, Vec::new());
        let means = self.windows.wants_mean.then(|| sheet.layout.extra(0));
        for left in (0..width).step_by(TILE.1) {
            let columns = left..width.min(left + TILE.1);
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
                for offset in groups.drain(..) {
                    let column = left + offset;
                    self.tile
                        .cover(&(row..row + 1), &(column..width.min(column + LANES)));
                    self.fit_group((row, column), sheet, start + offset)?;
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
            self.tile.load(row, column, self.runner.lanes());
            solved = (self.runner).solve_group(self.pixels.dispersion_varies(), sheet, at.clone());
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
            .wrapping_mul(windows.width as u64)
            .wrapping_add(column as u64);
        let Some(fit) = self.runner.fit_alone(subset.data(), index, sheet, at)? else {
            return Ok(());
        };

        let mean = (windows.wants_mean).then(|| fit.fitted().map_or(f64::NAN, |means| means[0]));
        let rmse = windows.wants_rmse.then(|| fit.rmse().unwrap_or(f64::NAN));
        for (plane, value) in (sheet.layout.extra(0)..).zip(mean.into_iter().chain(rmse)) {
            sheet.planes[plane][at] = value;
        }
        Ok(())
    }
}
