//! A fit to the window around every pixel of an image.

use std::ops::Range;

use super::band::BandFitter;
use super::results::Batch;
use super::runner::Runner;
use super::sliding::{scale_model, slider};
use super::testing::Hypotheses;
use crate::inference::check_reweighting;
use crate::lanes::Accuracy;
use crate::{Correlogram, Data, Error, Glm, Input, TestKind, Work};

/// The longest side of a window.
const MAX_SIDE: usize = 255;
/// The most rows in a tile, whose planes then stay in cache.
const TILE_ROWS: usize = 16;
/// Tiles are made shorter until there are this many bands of them to share among threads.
const LEAST_SHARES: usize = 8;

/// Which windows of an image [`Glm::fit_windows`] fits, and what it reports of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Windows {
    pub(super) width: usize,
    pub(super) side: usize,
    rows: Option<Range<usize>>,
    pub(super) first_row: usize,
    pub(super) first_column: usize,
    pub(super) image_width: usize,
    pub(super) wants_mean: bool,
    pub(super) wants_rmse: bool,
    pub(super) is_robust: bool,
    pub(super) correlogram: Option<Correlogram>,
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
            first_column: 0,
            image_width: width,
            wants_mean: false,
            wants_rmse: false,
            is_robust: false,
            correlogram: None,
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

    /// Says likewise that the data begin at this column of an image that is `image_width` wide.
    #[must_use]
    pub fn first_column(self, column: usize, image_width: usize) -> Self {
        Self {
            first_column: column,
            image_width,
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

    /// Whether to refit each window with the [robust weights](crate::Fit::robust_weights) of its
    /// maximum likelihood fit.
    #[must_use]
    pub fn robust(self, is_robust: bool) -> Self {
        Self { is_robust, ..self }
    }

    /// Gives each window the [spatial covariance](crate::Covariance::Spatial), and Wald's t tests.
    #[must_use]
    pub fn spatial(self, correlogram: Correlogram) -> Self {
        Self {
            correlogram: Some(correlogram),
            ..self
        }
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
        Error::refuse_if(
            self.correlogram.is_some() && self.test != TestKind::Wald,
            "the likelihood ratio and r* take pixels to be independent; with a spatial covariance use Wald's test",
        )?;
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
    /// have frequencies or a negative weight; if a correlogram has too few pixels or goes with a test
    /// other than Wald's; or if proportions are to be robust.
    pub fn fit_windows(
        &self,
        mut pixels: Data<'_>,
        windows: &Windows,
    ) -> Result<WindowFits, Error> {
        let (rows, width) = (windows.check(&pixels)?, windows.width);
        let likelihood = self.bind(&mut pixels)?;
        let kernels = windows
            .correlogram
            .as_ref()
            .map(|it| it.kernels(likelihood))
            .transpose()?;
        let ones = vec![1.0; if windows.is_robust { pixels.rows() } else { 0 }];
        let mut pixels = pixels;
        if windows.is_robust {
            check_reweighting(self.family())?;
            pixels.weights = pixels.weights.or(Some(&ones));
        }
        let extras = usize::from(windows.wants_mean) + usize::from(windows.wants_rmse);
        let hypotheses = Hypotheses::new(windows.test, &[])?;
        let mut batch = Batch::new(
            likelihood,
            &pixels,
            rows.len() * width,
            [hypotheses.is_some(), kernels.is_some()],
            extras,
        )?;
        let (model, meter) = self.metered(Work::Pixels, (rows.len() * width) as u64);
        // An image may come a few rows at a time.
        let problems = windows.image_width.saturating_pow(2);
        let runner = || {
            let mut runner = Runner::new(&model, likelihood, &meter, problems);
            runner.accuracy = windows.accuracy;
            runner.testing(hypotheses)
        };
        // A short tile is mostly margin, which matters only where the fits are quick.
        let is_quick = runner().uses_lanes(windows.side.pow(2), &pixels);
        let band = (rows.len() / LEAST_SHARES).clamp(if is_quick { 9 } else { 1 }, TILE_ROWS);
        let is_bare = is_quick && hypotheses.is_none() && kernels.is_none() && !windows.wants_rmse;
        let method = model.lane_method().filter(|_| is_bare);
        let scale = method.and_then(|it| scale_model(likelihood, it, windows.accuracy, &pixels));
        batch.fill(band * width, &|start, sheet| {
            let top = rows.start + start / width;
            let mut band_fitter = BandFitter::new(runner(), pixels, windows, kernels.as_deref());
            let mut slider = scale.map(|it| slider(it, likelihood, pixels, [width, windows.side]));
            band_fitter.fit(top..rows.end.min(top + band), slider.as_deref_mut(), sheet)
        })?;
        let windows = windows.clone();
        Ok(WindowFits { batch, windows })
    }
}
